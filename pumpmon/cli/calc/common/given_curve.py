"""A pump's curve from a file or the command line, and its charts."""

import math
import re
from dataclasses import dataclass
from pathlib import Path
from typing import Annotated, Any, TypeVar

import numpy as np
import typer
from pydantic import BaseModel, ValidationError

from pumpmon.cli.calc.common.options import NAN, count, known, need, option
from pumpmon.cli.calc.common.report import Chart, Measure, Trace
from pumpmon.config.loading import load_file
from pumpmon.config.pumps.curve import Curve
from pumpmon.errors import InputError
from pumpmon.hydraulics.curve import PumpCurve
from pumpmon.quantities.units import Kind

Model = TypeVar("Model", bound=BaseModel)

_FILE_HELP = 'A CSV file with columns such as "flow [L/s]", "head [m]", "efficiency [%]"; or a YAML `curve` block.'
CurveFiles = Annotated[list[Path], typer.Option("--curve", metavar="FILE", help=_FILE_HELP + " Repeat for each pump.")]


def checked(model: type[Model], given: dict[str, Any], flag: str) -> Model:
    """Words from the command line, held to the same rules as in a file."""
    try:
        return model.model_validate(given)
    except ValidationError as invalid:
        problems = []
        for error in invalid.errors():
            cause = error.get("ctx", {}).get("error")
            keys = [key for key in (*error["loc"], *getattr(cause, "place", ())) if key != "file"]
            problems.append(": ".join([flag, *map(str, keys), str(cause or error["msg"].lower())]))
        raise InputError("\n".join(problems)) from None


def read_curve(file: Path) -> Curve:
    if file.suffix.lower() in (".yaml", ".yml", ".json"):
        return load_file(file, Curve)
    return checked(Curve, {"file": str(file)}, "--curve")


def read_curves(files: list[Path]) -> dict[str, PumpCurve]:
    """Curves by their files' names; a repeated name is numbered."""
    curves: dict[str, PumpCurve] = {}
    for file in files:
        name, number = file.stem, 1
        while name in curves:
            number += 1
            name = f"{file.stem} ({number})"
        curves[name] = read_curve(file).fitted
    return curves


@dataclass
class GivenCurve:
    curve_file: Annotated[Path | None, typer.Option("--curve", metavar="FILE", help=_FILE_HELP)] = None
    column: Annotated[
        list[str] | None,
        typer.Option(metavar="TEXT", help='In place of a file, each column: "flow [L/s]: 0, 50, 100". Repeat.'),
    ] = None
    curve_speed: Annotated[float, option(Kind.SPEED, "The speed at which the curve holds.")] = NAN
    curve_diameter: Annotated[float, option(Kind.LENGTH, "The impeller diameter for which it holds.")] = NAN
    stages: Annotated[int | None, count("Stages in the pump; the curve is for all of them.")] = None

    @property
    def is_given(self) -> bool:
        return bool(self.curve_file or self.column)

    def read(self) -> Curve:
        need(self.is_given, "a pump's curve, as --curve FILE or as --column for flow and for head")
        if self.curve_file and self.column:
            raise InputError("--curve and --column each give the curve; give only one")
        curve = read_curve(self.curve_file) if self.curve_file else checked(Curve, self._columns(), "--column")
        more = {
            "speed": f"{self.curve_speed!r} rad/s" if known(self.curve_speed) else None,
            "impeller_diameter": f"{self.curve_diameter!r} m" if known(self.curve_diameter) else None,
            "stages": self.stages,
        }
        more = {key: value for key, value in more.items() if value}
        return checked(Curve, curve.model_dump() | more, "--curve") if more else curve

    def _columns(self) -> dict[str, list[str | None]]:
        columns: dict[str, list[str | None]] = {}
        for text in self.column or ():
            header, _, cells = (part.strip(' "') for part in text.replace("=", ":").partition(":"))
            if not cells or header in columns:
                raise InputError('--column: write each column once, as in "flow [L/s]: 0, 50, 100"')
            cells = cells.strip("[] ")
            # Among spaces or semicolons, a comma inside a number is its decimal mark.
            words = re.split(r"\s*;\s*|,?\s+" if re.search(r"[\s;]", cells) else ",", cells)
            columns[header] = [None if word in ("~", "") else word for word in words]
        return columns


def ratio_to_curve(value: float, of_curve: float | None, missing_flag: str) -> float:
    if not known(value):
        return 1.0
    need(of_curve, f"{missing_flag} as well")
    return value / (of_curve or math.nan)


def flows_of(curve: PumpCurve) -> Any:
    return np.linspace(curve.min_flow, curve.max_flow, 161)


def head_trace(name: str, curve: PumpCurve, speed_ratio: float = 1.0) -> Trace:
    flows = flows_of(curve)
    return Trace(name, flows * speed_ratio, curve.head(flows) * speed_ratio**2)


def head_chart(title: str, traces: list[Trace]) -> Chart:
    return Chart(title, ("flow", Measure.FLOW), ("head", Measure.METRES), traces)
