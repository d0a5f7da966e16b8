"""What a calculator found: values in SI, shown as a table in either system of units, or as JSON."""

import math
import unicodedata
from dataclasses import dataclass, field
from enum import Enum
from typing import Any, Literal, NamedTuple

from pumpmon.quantities.display import UnitSystem, rounded
from pumpmon.quantities.measures import SPECIFIC_CAPACITY, SPECIFIC_ENERGY
from pumpmon.quantities.units import Kind, Unit, find_unit

_CAPITALS = {"npsh": "NPSH", "npsha": "NPSHa", "npshr": "NPSHr", "bep": "BEP", "us": "US", "k": "K", "iec": "IEC"}
_CAPITALS |= {"nema": "NEMA", "euler": "Euler", "thoma": "Thoma", "nebraska": "Nebraska", "darcy": "Darcy"}


def _spelt(kind: Kind, metric: str, us: str) -> tuple[Unit, Unit]:
    return Unit(metric, find_unit(metric, kind).factor), Unit(us, find_unit(us, kind).factor)


class Measure(Enum):
    """The ending of a JSON key, and the metric and the US unit. JSON is in the metric one."""

    FLOW = "_m3h", _spelt(Kind.FLOW, "m³/h", "gpm")
    METRES = "_m", _spelt(Kind.LENGTH, "m", "ft")
    SIZE = "_mm", _spelt(Kind.LENGTH, "mm", "in")
    VOLUME = "_l", _spelt(Kind.VOLUME, "L", "in³")
    VELOCITY = "_m_s", _spelt(Kind.VELOCITY, "m/s", "ft/s")
    POWER = "_kw", _spelt(Kind.POWER, "kW", "hp")
    WORK = "_j", (Unit("J", 1.0), Unit("ft·lbf", find_unit("lbf·ft", Kind.TORQUE).factor))
    SPEED = "_rpm", _spelt(Kind.SPEED, "rpm", "rpm")
    TORQUE = "_nm", _spelt(Kind.TORQUE, "N·m", "lbf·ft")
    ANGLE = "_deg", _spelt(Kind.ANGLE, "deg", "deg")
    DENSITY = "_kg_m3", _spelt(Kind.DENSITY, "kg/m³", "lb/ft³")
    ENERGY_A_VOLUME = "_kwh_m3", (SPECIFIC_ENERGY.metric, SPECIFIC_ENERGY.us)
    FLOW_A_METRE = "_m3h_m", (SPECIFIC_CAPACITY.metric, SPECIFIC_CAPACITY.us)
    FRACTION = "", _spelt(Kind.RATIO, "%", "%")
    PLAIN = "", (Unit("", 1.0), Unit("", 1.0))

    def __init__(self, ending: str, units: tuple[Unit, Unit]) -> None:
        self.ending = ending
        self._units = {"metric": units[0], "us": units[1]}

    def unit(self, units: UnitSystem) -> str:
        return self._units[units].name

    def convert(self, value: Any, units: UnitSystem) -> Any:
        return value / self._units[units].factor


class Cell(NamedTuple):
    name: str
    value: Any
    measure: Measure = Measure.PLAIN

    @property
    def is_known(self) -> bool:
        return bool(self.value) if isinstance(self.value, str) else math.isfinite(self.value)

    def text(self, units: UnitSystem) -> str:
        if isinstance(self.value, str):
            return printable(self.value)
        is_count = isinstance(self.value, int) and self.measure is Measure.PLAIN
        return str(self.value) if is_count else rounded(round(self.measure.convert(self.value, units), 9), 4)

    def json(self) -> dict[str, Any]:
        if self.measure in (Measure.PLAIN, Measure.FRACTION):
            return {self.name: self.value}
        entries = {self.name + self.measure.ending: self.measure.convert(self.value, "metric")}
        if self.measure is Measure.POWER:
            entries[self.name + "_hp"] = self.measure.convert(self.value, "us")
        return entries


class Trace(NamedTuple):
    name: str
    x: Any
    y: Any
    style: Literal["line", "dashed", "faint", "points", "marker", "bars", "arrow"] = "line"


@dataclass
class Chart:
    title: str
    x: tuple[str, Measure]
    y: tuple[str, Measure]
    traces: list[Trace]
    to_scale: bool = False


@dataclass
class Report:
    title: str
    values: list[Cell] = field(default_factory=list)
    tables: dict[str, list[list[Cell]]] = field(default_factory=dict)
    charts: list[Chart] = field(default_factory=list)
    notes: list[str] = field(default_factory=list)
    warnings: list[str] = field(default_factory=list)
    json_only: dict[str, Any] = field(default_factory=dict)

    def add(self, measure: Measure, **values: Any) -> None:
        """Add the values that are known."""
        cells = (Cell(name, value, measure) for name, value in values.items())
        self.values += [cell for cell in cells if cell.is_known]

    def add_row(self, table: str, *cells: Cell) -> None:
        self.tables.setdefault(table, []).append(list(cells))

    def add_efficiencies(self, **efficiencies: float) -> None:
        self.add(Measure.FRACTION, **efficiencies)
        for name, value in efficiencies.items():
            if value > 1 + 1e-9:
                self.warnings.append(f"{label(name)} above 100 % is implausible; check the inputs and their units.")

    def settle(self, name: str, *estimates: float) -> float:
        """The first known of several ways to one value, with a warning if another disagrees with it."""
        known = [estimate for estimate in estimates if not math.isnan(estimate)]
        if any(not math.isclose(known[0], other, rel_tol=0.01) for other in known[1:]):
            self.warnings.append(f"The inputs give the {name} in ways that disagree; the most direct one is used.")
        return known[0] if known else math.nan

    def json(self) -> dict[str, Any]:
        def entries(cells: list[Cell]) -> dict[str, Any]:
            return {key: value for cell in cells for key, value in cell.json().items()}

        tables = {name: [entries(row) for row in rows] for name, rows in self.tables.items()}
        return self.json_only | entries(self.values) | tables | {"notes": self.notes, "warnings": self.warnings}

    def grids(self, units: UnitSystem) -> list[tuple[list[str], list[list[str]], list[bool]]]:
        """Each table as its headings, its rows of text, and which columns hold numbers."""
        rows = [[label(cell.name), cell.text(units), cell.measure.unit(units)] for cell in self.values]
        grids: list[tuple[list[str], list[list[str]], list[bool]]] = [([], rows, [False, True, False])] if rows else []
        for table in self.tables.values():
            shown = [index for index in range(len(table[0])) if any(row[index].is_known for row in table)]
            first = [table[0][index] for index in shown]
            headings = [heading(cell.name, cell.measure, units) for cell in first]
            rows = [[row[index].text(units) for index in shown] for row in table]
            grids.append((headings, rows, [not isinstance(cell.value, str) for cell in first]))
        return grids

    def remarks(self) -> list[str]:
        return [printable(remark) for remark in (*self.notes, *(f"Warning: {text}" for text in self.warnings))]

    def text(self, units: UnitSystem) -> str:
        blocks = []
        for headings, rows, numeric in self.grids(units):
            lines = [headings, *rows] if headings else rows
            widths = [max(map(len, column)) for column in zip(*lines, strict=True)]
            formats = [f"{'>' if right else '<'}{width}" for right, width in zip(numeric, widths, strict=True)]
            blocks.append("\n".join("  ".join(map(format, line, formats)).rstrip() for line in lines))
        return "\n\n".join(filter(None, [*blocks, "\n".join(self.remarks())]))


def label(name: str) -> str:
    text = " ".join(_CAPITALS.get(word, word) for word in name.split("_"))
    return text[0].upper() + text[1:]


def heading(name: str, measure: Measure, units: UnitSystem) -> str:
    return f"{label(name)} [{measure.unit(units)}]" if measure.unit(units) else label(name)


def printable(text: str) -> str:
    """A file's name may hold characters that would steer a terminal."""
    return "".join("?" if unicodedata.category(letter) in ("Cc", "Cs") else letter for letter in text)
