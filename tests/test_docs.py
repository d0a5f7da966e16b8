"""The docs' examples work.

An `sh` or `python` block is run. A `console` block needs hardware or a server, or never ends, so it is only held
against the commands' options. A `yaml` block is checked, and is saved where its first line names a file.
"""

import os
import re
import shlex
import shutil
import subprocess
import sys
from contextlib import ExitStack
from pathlib import Path

import pytest
from ruamel.yaml import YAML

from pumpmon.config.hub import load_hub
from pumpmon.config.station import Station, parse_station
from pumpmon.simulator.datasheet import to_yaml
from pumpmon.simulator.farm import Farm
from pumpmon.simulator.serving import PlantServer
from tests.support import reference
from tests.support.surface import commands

ROOT = Path(__file__).parents[1]
PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]
each_page = pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)


def blocks(page):
    return re.findall(r"^```(\w*)\n(.*?)^```", page.read_text(encoding="utf-8"), re.DOTALL | re.MULTILINE)


def check_station_keys(text, folder):
    """A fragment is given the pumps and the connections that it speaks of."""
    content = YAML(typ="safe", pure=True).load(text)
    assert content.keys() <= set(Station.keys()), text
    named = [pump for target in content.get("notify", []) for pump in target.get("pumps", [])]
    content.setdefault("pumps", {pump: {} for pump in named or ["pump"]})
    for device in content.get("devices", {}).values():
        url = "mqtt://127.0.0.1" if "topic" in str(device) else "modbus-tcp://127.0.0.1"
        content.setdefault("connections", {}).setdefault(device["connection"], {"url": url})
    parse_station(to_yaml(content), folder / "station.yaml")


def check_typed_command(line):
    words = shlex.split(line, comments=True)
    if words[0] == "make":
        targets = [word for word in words[1:] if "=" not in word]
        assert all(f"\n{target}:" in (ROOT / "Makefile").read_text() for target in targets), line
    position = next((index for index, word in enumerate(words[:-1]) if Path(word).name == "pumpmon"), None)
    if position is not None and (position == 0 or "/bin/" in words[position]):
        rest = words[position + 1 :]
        options = commands().get(" ".join(rest[:2])) or commands()[rest[0]]
        assert {word for word in rest if re.match(r"--?[a-z]", word)} <= options | {"--help"}, line


def run_program(*words):
    done = subprocess.run(words, capture_output=True, text=True)
    assert done.returncode == 0, f"{words[-1]}\n{done.stderr}"
    return done.stdout


def type_line(line, printed, pumpmon):
    """A plain command runs in this process, which saves seconds of imports. `ID` is the first id that was printed."""
    words = shlex.split(line, comments=True)
    if words[0] != "pumpmon" or {"|", ">"} & set(words):
        return run_program("bash", "-o", "pipefail", "-c", line)
    done = pumpmon(*(re.search(r"\b[0-9a-f]{8,12}\b", printed)[0] if word == "ID" else word for word in words[1:]))
    assert done.exit_code == 0, f"{line}\n{done.output}"
    return done.stdout


def start_the_simulator(running):
    """As a reader does in a second terminal, but on free ports, to which the example stations are then pointed."""
    plant = running.enter_context(PlantServer(Farm()))
    for station in Path("config").glob("*.yaml"):
        text = station.read_text(encoding="utf-8").replace("modbus-tcp://127.0.0.1:5020", plant.modbus_url)
        station.write_text(text.replace("mqtt://127.0.0.1:11883", plant.mqtt_url), encoding="utf-8")


@pytest.fixture
def running():
    with ExitStack() as stack:
        yield stack


@pytest.mark.parametrize("page", [page for page in PAGES if blocks(page)], ids=lambda page: page.name)
def test_examples(page, tmp_path, monkeypatch, pumpmon, running):
    shutil.copytree(ROOT / "config", tmp_path / "config", ignore=shutil.ignore_patterns("data"))
    monkeypatch.chdir(tmp_path)
    monkeypatch.setenv("PATH", f"{Path(sys.executable).parent}{os.pathsep}{os.environ['PATH']}")
    printed = ""
    for language, text in blocks(page):
        for name in re.findall(r"\$\{(\w+)\}", text) if language == "yaml" else ():
            monkeypatch.setenv(name, "json://127.0.0.1/hook" if name.endswith("URL") else "a-long-enough-secret")
        if named := re.match(r"# ([\w./-]+\.(?:yaml|csv))\b", text):
            Path(named[1]).write_text(text, encoding="utf-8")
        if language == "yaml" and (not named or "station" in named[1]):
            check_station_keys(text, tmp_path)
        elif named and named[1] == "hub.yaml":
            load_hub(Path(named[1]), pytest.fail)
        elif language == "python":
            run_program(sys.executable, "-c", text)
        elif language == "sh":
            for line in text.replace("\\\n", "").splitlines():
                printed += type_line(line, printed, pumpmon)
        elif language == "console":
            for line in re.findall(r"^\$ (.+)", text.replace("\\\n", ""), re.MULTILINE):
                check_typed_command(line)
                if line == "pumpmon simulate":
                    start_the_simulator(running)


@each_page
def test_links_lead_somewhere(page):
    for path, anchor in re.findall(r"\]\((?!http)([^)#]*)#?([^)]*)\)", page.read_text(encoding="utf-8")):
        target = page.parent / path if path else page
        assert target.exists(), path
        if anchor:
            headings = re.findall(r"^#+ (.+)", target.read_text(encoding="utf-8"), re.MULTILINE)
            assert anchor in {re.sub(r"[^\w -]", "", heading).lower().replace(" ", "-") for heading in headings}


def test_the_readme_lists_every_page():
    readme = PAGES[0].read_text(encoding="utf-8")
    assert [page.name for page in PAGES[1:] if f"docs/{page.name}" not in readme] == []


@each_page
def test_the_tables_are_what_the_code_says(page):
    text = page.read_text(encoding="utf-8")
    assert text == reference.filled_in(text), "run `make docs`"


def test_each_table_stands_once():
    names = [place[2] for page in PAGES for place in reference.PLACE.finditer(page.read_text(encoding="utf-8"))]
    assert sorted(names) == sorted(reference.TABLES)
