"""Turns a function that returns a `Report` into a command with `--json`, `--units` and `--plot`.

A parameter whose type is a dataclass stands for that dataclass's fields, so that calculators share groups of options.
"""

import inspect
import sys
from collections.abc import Callable, Iterator
from dataclasses import is_dataclass
from pathlib import Path
from typing import Annotated, Any

import numpy as np
import typer

from pumpmon.cli.calc.common import plot
from pumpmon.cli.calc.common.report import Report
from pumpmon.cli.options import AsJson, print_json
from pumpmon.errors import InputError
from pumpmon.quantities.display import UnitSystem

_KEYWORD = inspect.Parameter.KEYWORD_ONLY
_UnitsOption = Annotated[
    UnitSystem, typer.Option(case_sensitive=False, help="Units of the table and plot; JSON is metric.")
]
_PlotOption = Annotated[Path | None, typer.Option("--plot", metavar="FILE.html", help="Draw it in one HTML file.")]


def register(app: typer.Typer, name: str, calculate: Callable[..., Report], *, draws: bool = False) -> None:
    """The function's docstring is the help: a summary, any details, and examples that start with `pumpmon`."""

    def run(*, as_json: bool, units: UnitSystem, plot_file: Path | None = None, **given: Any) -> None:
        try:
            with np.errstate(all="ignore"):
                report = _call(calculate, given)
        except (ArithmeticError, np.linalg.LinAlgError):
            raise InputError(
                "a value is too large or too small to work with; check the inputs and their units"
            ) from None
        if plot_file:
            _draw(report, units, plot_file)
        if as_json:
            print_json(report.json())
            sys.stderr.writelines(f"{remark}\n" for remark in report.remarks() if remark.startswith("Warning"))
        else:
            print(report.text(units))

    parameters = [
        *_options(calculate),
        inspect.Parameter("units", _KEYWORD, default="metric", annotation=_UnitsOption),
        inspect.Parameter("as_json", _KEYWORD, default=False, annotation=AsJson),
        *[inspect.Parameter("plot_file", _KEYWORD, default=None, annotation=_PlotOption)] * draws,
    ]
    run.__signature__ = inspect.Signature(parameters)  # type: ignore[attr-defined]
    run.__annotations__ = {parameter.name: parameter.annotation for parameter in parameters}
    paragraphs = (inspect.getdoc(calculate) or "").split("\n\n")
    # A backspace keeps a paragraph from being wrapped again.
    text = "\n\n".join(f"\b\n{part}" if part.startswith("pumpmon") else part for part in paragraphs)
    app.command(name, help=text, short_help=" ".join(paragraphs[0].split()))(run)


def _options(function: Callable[..., Any]) -> Iterator[inspect.Parameter]:
    for parameter in inspect.signature(function).parameters.values():
        if _is_group(parameter):
            yield from _options(parameter.annotation)
        else:
            yield parameter.replace(kind=_KEYWORD)


def _call(function: Callable[..., Any], given: dict[str, Any]) -> Any:
    parameters = inspect.signature(function).parameters.items()
    return function(**{name: _call(it.annotation, given) if _is_group(it) else given[name] for name, it in parameters})


def _is_group(parameter: inspect.Parameter) -> bool:
    return isinstance(parameter.annotation, type) and is_dataclass(parameter.annotation)


def _draw(report: Report, units: UnitSystem, file: Path) -> None:
    if file.suffix.lower() not in (".html", ".htm"):
        raise InputError(f"--plot: {file} must end in .html")
    if not report.charts:
        raise InputError("--plot: these inputs are too few to draw anything; see --help")
    file.write_text(plot.page(report, units), encoding="utf-8")
