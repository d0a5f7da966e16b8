# Each target sets up what it needs in .venv. PYTHON must be 3.11 or later.
PYTHON ?= python3
VENV ?= .venv
BIN := $(VENV)/bin
INSTALL := $(BIN)/python -m pip install --quiet --disable-pip-version-check --constraint requirements.lock
export PATH := $(abspath $(BIN)):$(PATH)

.PHONY: demo install test lint bench docs lock compiled

demo: $(VENV)/.installed
	$(BIN)/pumpmon demo $(ARGS)

install: $(VENV)/.installed

# Audits run at the lowest priority, and would starve beside tests at the usual one. OpenBLAS's idle threads spin at
# the start of each process.
test: compiled
	OPENBLAS_NUM_THREADS=1 nice -n 17 $(BIN)/pytest --numprocesses=3 --dist=worksteal $(ARGS)

lint: $(VENV)/.installed-dev
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports

bench: compiled
	$(BIN)/python -m benchmarks $(ARGS)

docs: $(VENV)/.installed-dev
	$(BIN)/python -m tests.support.reference

# As pip leaves an installed package. Tests and benchmarks start hundreds of processes, and Python may be told not to cache.
compiled: $(VENV)/.installed-dev
	@$(BIN)/python -m compileall -q pumpmon

lock: $(BIN)/python
	$(BIN)/python -m pip install --quiet uv
	$(BIN)/uv pip compile --quiet --universal --python-version 3.11 --all-extras --no-header --no-annotate \
		--output-file requirements.lock pyproject.toml

$(BIN)/python:
	@$(PYTHON) -c 'import sys; sys.exit(sys.version_info < (3, 11) and "pumpmon needs Python 3.11 or later: make PYTHON=python3.11")'
	$(PYTHON) -m venv $(VENV) || { rm -rf $(VENV); exit 1; }

$(VENV)/.installed: pyproject.toml requirements.lock | $(BIN)/python
	@echo "Installing pumpmon into $(VENV); this takes about a minute."
	$(INSTALL) --editable .
	@touch $@

$(VENV)/.installed-dev: pyproject.toml requirements.lock | $(BIN)/python
	$(INSTALL) --editable '.[dev]'
	@touch $@ $(VENV)/.installed
