"""A pump's curve as the user gives it: columns in the file, or a file of its own."""

import math
import re
from functools import lru_cache
from typing import Any

from pydantic import Field, ModelWrapValidatorHandler, PrivateAttr, ValidationInfo, model_serializer, model_validator

from pumpmon.config.blocks import Block, Count, Length, Speed, blaming, folder_of
from pumpmon.config.pumps.curve_file import CURVE_COLUMNS, read_curve_file
from pumpmon.errors import InputError, MisplacedError, quoted, suggest
from pumpmon.hydraulics.curve import PumpCurve
from pumpmon.hydraulics.errors import PhysicsError
from pumpmon.quantities.units import Kind, find_unit, parse_number, split_header

_Columns = dict[str, tuple[float, ...]]


def _column(header: str, cells: Any) -> tuple[str, tuple[float, ...]]:
    written, unit_name = split_header(header)
    name = written.lower().replace(" ", "_")
    if name not in CURVE_COLUMNS:
        raise InputError(f"unknown key {quoted(header)}; {suggest(name, [*CURVE_COLUMNS, 'file', *Curve.keys()])}")
    kind = CURVE_COLUMNS[name]
    if not unit_name and kind is not Kind.RATIO:
        raise InputError(f'has no unit; write "{name} [{kind.usual_units[0]}]"')
    if isinstance(cells, str) and not re.search(r"[\s,;]", cells):
        cells = [cells]
    if not isinstance(cells, list):
        raise InputError("must be a list of numbers, such as [0, 110, 165]")
    unit = find_unit(unit_name or "", kind)
    numbers = (
        math.nan if cell in (None, "-") else parse_number(cell) if isinstance(cell, str) else cell for cell in cells
    )
    try:
        values = tuple(math.nan if math.isnan(number) else float(unit.to_si(number)) for number in numbers)
    except TypeError:
        raise InputError("must be a list of numbers, such as [0, 110, 165]") from None
    if kind is Kind.RATIO and any(value > 1 for value in values):
        raise InputError("is above 100 %; check the values" if unit_name else 'is above 1; write "efficiency [%]"')
    return name, values


def _columns(given: dict[str, Any], file: str | None) -> _Columns:
    columns: _Columns = {}
    for header, cells in given.items():
        try:
            name, values = _column(header, cells)
            if name in columns:
                raise InputError(f"{name} is given twice; keep one")
            length = len(next(iter(columns.values()), values))
            if len(values) != length:
                cure = "give one for each, with ~ for a gap and a point as the decimal mark"
                raise InputError(f"has {len(values)} values where {next(iter(columns))} has {length}; {cure}")
        except InputError as error:
            if file:
                raise MisplacedError(("file",), f"{file}: column {quoted(header)}: {error}") from None
            raise MisplacedError((header,), str(error)) from None
        columns[name] = values
    if missing := [name for name in ("flow", "head") if name not in columns]:
        if file:
            header = f"{missing[0]} [{CURVE_COLUMNS[missing[0]].usual_units[0]}]"
            raise MisplacedError(("file",), f'{file}: has no values of {missing[0]}; add a column such as "{header}"')
        raise InputError('a curve needs both "flow [m3/h]" and "head [m]", in any units; or "file: curve.csv"')
    return columns


def _stacked(columns: _Columns, stages: int) -> _Columns:
    """Stages add their heads and their powers. Only the first has the suction, so the NPSHr stays."""
    adding = {name: values for name, values in columns.items() if name in ("head", "shaft_power")}
    return columns | {name: tuple(stages * value for value in values) for name, values in adding.items()}


@lru_cache(maxsize=256)
def _fit(columns: tuple[Any, ...], speed: float | None, stages: int, impeller_diameter: float | None) -> PumpCurve:
    # A station of like pumps fits its curve once.
    return PumpCurve.fit(**dict(columns), speed=speed, stages=stages, impeller_diameter=impeller_diameter)


class Curve(Block):
    speed: Speed | None = None
    stages: Count = 1
    per_stage: bool = Field(default=False, exclude=True)
    """The head and the power are those of one stage, as many catalogues give them."""
    impeller_diameter: Length | None = None
    _columns: _Columns = PrivateAttr()
    _fitted: PumpCurve = PrivateAttr()

    @property
    def columns(self) -> _Columns:
        """The points of the whole pump, in SI, by the names in `CURVE_COLUMNS`; NaN is a gap."""
        return self._columns

    @property
    def fitted(self) -> PumpCurve:
        return self._fitted

    def as_one_of(self, stages: int) -> "Curve":
        """The whole pump's curve, if this is that of one of its stages."""
        return self.model_copy(update={"stages": stages, "per_stage": True})._fit_to(self._columns)

    def _fit_to(self, columns: _Columns) -> "Curve":
        self._columns = _stacked(columns, self.stages) if self.per_stage else columns
        self._fitted = _fit(tuple(self._columns.items()), self.speed, self.stages, self.impeller_diameter)
        return self

    @model_validator(mode="wrap")
    @classmethod
    def _read(cls, given: Any, handler: ModelWrapValidatorHandler["Curve"], info: ValidationInfo) -> "Curve":
        if not isinstance(given, dict):
            return handler(given)
        curve = handler({key: value for key, value in given.items() if key in cls.model_fields})
        table = {key: value for key, value in given.items() if key not in cls.model_fields}
        file = table.pop("file", None)
        if file is not None:
            if table:
                raise MisplacedError(
                    (next(iter(table)),), f"cannot stand beside a file; {suggest(next(iter(table)), cls.keys())}"
                )
            with blaming("file"):
                table = read_curve_file(folder_of(info) / str(file))
        columns = _columns(table, file)
        if curve.per_stage and "stages" not in curve.model_fields_set:
            raise MisplacedError(("stages",), "is missing; a curve for one stage needs the number of stages")
        try:
            return curve._fit_to(columns)
        except PhysicsError as error:
            raise InputError(str(error)) from None

    @model_serializer(mode="wrap")
    def _write(self, handler: Any) -> dict[str, Any]:
        table = {
            f"{name} [{CURVE_COLUMNS[name].si_unit}]": [None if math.isnan(value) else value for value in values]
            for name, values in self._columns.items()
        }
        return {**handler(self), **table}
