"""Units and quantities as people write them, to SI."""

import math
import re
import unicodedata
from dataclasses import dataclass, replace
from enum import Enum
from functools import cache, lru_cache
from typing import Any

from pumpmon.errors import InputError, quoted
from pumpmon.hydraulics.constants import GRAVITY
from pumpmon.hydraulics.constants import WATER_DENSITY as WATER_DENSITY
from pumpmon.quantities import unit_spellings as tables

_LONGEST_TEXT = 80


class Kind(Enum):
    """What a quantity measures: its SI unit, the units to suggest, and the spellings known without asking Pint."""

    LENGTH = "m", ("m", "ft", "mm", "in"), tables.LENGTH
    HEAD = "m", ("m", "ft"), tables.LENGTH
    AREA = "m2", ("cm2", "in2"), tables.AREA
    VOLUME = "m3", ("m3", "gal", "L"), tables.VOLUME
    FLOW = "m3/s", ("m3/h", "gpm", "L/s"), tables.FLOW
    VELOCITY = "m/s", ("m/s", "ft/s"), tables.VELOCITY
    PRESSURE = "Pa", ("bar", "psi", "kPa"), tables.PRESSURE
    POWER = "W", ("kW", "hp"), tables.POWER
    ENERGY = "J", ("kWh",), tables.ENERGY
    VOLTAGE = "V", ("V",), tables.VOLTAGE
    CURRENT = "A", ("A",), tables.CURRENT
    FREQUENCY = "Hz", ("Hz",), tables.FREQUENCY
    SPEED = "rad/s", ("rpm",), tables.SPEED
    TORQUE = "N*m", ("N*m", "lbf*ft"), tables.TORQUE
    TEMPERATURE = "K", ("degC", "degF"), tables.TEMPERATURE
    TEMPERATURE_RISE = "K", ("K", "degF"), tables.TEMPERATURE
    DURATION = "s", ("s", "min", "h"), tables.DURATION
    ANGLE = "rad", ("deg",), tables.ANGLE
    DENSITY = "kg/m3", ("kg/m3",), tables.DENSITY
    VISCOSITY = "Pa*s", ("mPa*s", "cP"), tables.VISCOSITY
    RATIO = "", ("%",), tables.RATIO
    DATA_SIZE = "B", ("MB", "GB"), tables.DATA_SIZE

    def __init__(self, si_unit: str, usual_units: tuple[str, ...], sizes: dict[str, float]) -> None:
        self.si_unit = si_unit
        self.usual_units = usual_units
        self.sizes = sizes

    @property
    def noun(self) -> str:
        return self.name.lower().replace("_", " ")


MASS_UNITS = {Kind.FLOW: tables.MASS_FLOW, Kind.VOLUME: tables.MASS}
"""Sizes in kg and seconds. Only a caller that knows the liquid can use them."""


@dataclass(frozen=True, slots=True)
class Unit:
    name: str
    factor: float
    offset: float = 0.0
    absolute: bool = False
    """The spelling says that a pressure is absolute, as `psia` does."""

    def to_si(self, value: Any) -> Any:
        return value * self.factor + self.offset

    def from_si(self, value: Any) -> Any:
        return (value - self.offset) / self.factor


# Letter case is ignored, except where a small m stands before a capital: mW is not MW, though mw and MWH are.
_MILLI = re.compile(r"^m(?=W(?:[ *·⋅._-]?[hH]|$)|J$|Pa(?![ *·⋅._-]?s)|Hz$|N[ *·⋅._-]?m$)")
_PRESSURE_REFERENCE = re.compile(r"(.+?)\(?(absolute|abs|a|gauge|g)\)?")
# Pint takes 1 Hz for 1 rad/s and 1 kVA for 1 kW, and it evaluates whatever expression it is given.
_NOT_FOR_PINT = (Kind.SPEED, Kind.FREQUENCY, Kind.ANGLE, Kind.RATIO, Kind.DATA_SIZE, Kind.POWER, Kind.ENERGY)
_SAFE_FOR_PINT = re.compile(r"[A-Za-z_]+[23]?([*/ ][A-Za-z_]+[23]?){0,3}")


def _fold(text: str) -> str:
    text = unicodedata.normalize("NFKC", text.replace("º", "°").replace("″", '"').replace("′", "'"))
    text = re.sub(r"(?<=[a-zA-Z3])\s+per\s+", "/", text, flags=re.IGNORECASE)
    # "ML" is a megalitre, but in "ML/MIN" it is only shouting.
    text = re.sub(r"^M[Ll]\b(?!\s*/\s*(?i:s|min))", "megalitre", text.strip())
    text = _MILLI.sub("milli", text)
    text = text.replace("”", '"').replace("’", "'").replace("⁄", "/").replace("∕", "/")
    return re.sub(r"[\s^*·⋅._−–-]", "", text).casefold()


def _from_tables(name: str, kind: Kind, density: float) -> Unit | None:
    folded = _fold(name)
    if folded in kind.sizes:
        zero = tables.TEMPERATURE_ZERO.get(folded, 0.0) if kind is Kind.TEMPERATURE else 0.0
        return Unit(name, kind.sizes[folded], zero)
    if kind is Kind.HEAD and folded in tables.PRESSURE:
        return Unit(name, tables.PRESSURE[folded] / (density * GRAVITY))
    if kind is Kind.PRESSURE:
        if folded in tables.LENGTH:
            return Unit(name, tables.LENGTH[folded] * density * GRAVITY)
        marked = _PRESSURE_REFERENCE.fullmatch(folded)
        if marked and marked[1] in tables.PRESSURE:
            return Unit(name, tables.PRESSURE[marked[1]], absolute=marked[2].startswith("a"))
    return None


@cache
def _pint_registry() -> Any:
    # Loaded only for a spelling that the tables lack: it costs half a second and 30 MB.
    import pint

    return pint.UnitRegistry()


def _from_pint(name: str, kind: Kind) -> Unit | None:
    if kind in _NOT_FOR_PINT or not _SAFE_FOR_PINT.fullmatch(name):
        return None
    import pint

    unit, si_unit = (re.sub(r"([23])", r"**\1", text) for text in (name, kind.si_unit))
    try:
        zero, one = (float(_pint_registry().Quantity(value, unit).to(si_unit).magnitude) for value in (0.0, 1.0))
    except (pint.PintError, ValueError, TypeError, AttributeError):
        return None
    return Unit(name, one - zero, zero if kind is Kind.TEMPERATURE else 0.0)


def kinds_of(name: str) -> list[Kind]:
    """The kinds of quantity that a unit is known to measure."""
    folded = _fold(name)
    return [kind for kind in Kind if folded in kind.sizes]


def _either(choices: list[str]) -> str:
    return choices[0] if len(choices) == 1 else ", ".join(choices[:-1]) + " or " + choices[-1]


@lru_cache(maxsize=1024)
def find_unit(name: str, kind: Kind, density: float = WATER_DENSITY) -> Unit:
    """The unit so spelt. A head may be given as a pressure and the reverse, for a liquid of this density [kg/m³]."""
    name = name.strip()
    usual = _either(list(kind.usual_units))
    if len(name) <= _LONGEST_TEXT:
        if unit := _from_tables(name, kind, density):
            return unit
        if others := kinds_of(name) if name else []:
            raise InputError(f"{quoted(name)} is a unit of {others[0].noun}, not of {kind.noun}; use {usual}")
        if _fold(name) in MASS_UNITS.get(kind, ()):
            raise InputError(f"{quoted(name)} measures mass, which is read only for the water in a log; use {usual}")
        if unit := _from_pint(name, kind):
            return unit
    if not name:
        raise InputError(f"there is no unit; give one of {kind.noun}, such as {usual}")
    raise InputError(f"{quoted(name)} is not a known unit of {kind.noun}; use one such as {usual}")


_FRACTION = re.compile(r"(?:(\d+)[ -])?(\d+)/([1-9]\d*)(?=\s*[^\d\s/]|$)")
_NUMBER = re.compile(r"[+-]?(?:\d{1,3}(?:[ '’_]\d{3})+(?![\d/])|\d+|(?=[.,]\d))(?:[.,]\d+)*\.?(?:[eE][+-]?\d+)?")


def parse_number(text: str) -> float:
    """A number with either decimal mark and any grouping; one that could be read two ways is refused."""
    plain = re.sub(r"[ '’_]", "", _plain(text))
    if re.fullmatch(r"[+-]?[1-9]\d{0,2},\d{3}", plain):
        raise InputError(
            f"{quoted(text)} could be {plain.replace(',', '')} or {plain.replace(',', '.')}; write one of those"
        )
    if re.fullmatch(r"[+-]?\d{1,3}(,\d{3})+\.\d*|[+-]?\d{1,3}(,\d{3}){2,}", plain):
        plain = plain.replace(",", "")
    elif re.fullmatch(r"[+-]?\d{1,3}(\.\d{3})+,\d*", plain):
        plain = plain.replace(".", "")
    try:
        number = float(plain.replace(",", "."))
    except ValueError:
        raise InputError(f"{quoted(text)} is not a number; write one such as 12.5") from None
    if not math.isfinite(number):
        raise InputError(f"{quoted(text)} is not a finite number; write one such as 12.5")
    return number


def _plain(text: str) -> str:
    return re.sub(r"\s+", " ", re.sub(r"^\s*[−–]", "-", text)).strip()


def split_quantity(text: object, kind: Kind) -> tuple[float, str]:
    """The number and the unit's name in text such as `1 1/2 in` or `7,5kW`. `kind` chooses an error's example."""
    words = _plain(str(text)) if isinstance(text, str | int | float) and not isinstance(text, bool) else ""
    if len(words) > _LONGEST_TEXT:
        raise InputError(f"{quoted(words)} is too long for a quantity; the limit is {_LONGEST_TEXT} characters")
    if fraction := _FRACTION.match(words):
        return int(fraction[1] or 0) + int(fraction[2]) / int(fraction[3]), words[fraction.end() :].strip()
    number = _NUMBER.match(words)
    if not number:
        found = quoted(words) if words else "this"
        raise InputError(f'{found} is not a quantity; write a number and its unit, such as "10 {kind.usual_units[0]}"')
    return parse_number(number[0]), words[number.end() :].strip()


def parse_measurement(text: object, kind: Kind, density: float = WATER_DENSITY) -> tuple[float, Unit]:
    """A quantity's value in SI, and the unit that it was written in."""
    number, name = split_quantity(text, kind)
    if not name and kind is not Kind.RATIO:
        examples = _either([f'"{number:g} {unit}"' for unit in kind.usual_units])
        raise InputError(f"{quoted(text)} has no unit; write {examples}")
    unit = find_unit(name, kind, density)
    return float(unit.to_si(number)), unit


def parse_quantity(text: object, kind: Kind, density: float = WATER_DENSITY) -> float:
    """The value in SI of text such as `500 gpm`. Only a ratio may go without a unit."""
    return parse_measurement(text, kind, density)[0]


def parse_difference(text: object, kind: Kind, density: float = WATER_DENSITY) -> float:
    """As `parse_quantity`, for a step on a scale: 1 degC is 1 K."""
    number, name = split_quantity(text, kind)
    return float(replace(find_unit(name, kind, density), offset=0.0).to_si(number))


def split_header(header: str) -> tuple[str, str | None]:
    """The name and the unit in `flow [m3/h]` or `Flow (m3/h)`; the unit is None where there are no brackets."""
    text = header.strip()
    if text.endswith("]") and "[" in text:
        name, _, unit = text[:-1].rpartition("[")
        return name.strip(), unit.strip()
    depth = 0
    for position in range(len(text) - 1, -1, -1) if text.endswith(")") else ():
        depth += (text[position] == ")") - (text[position] == "(")
        if depth == 0:
            return text[:position].strip(), text[position + 1 : -1].strip()
    return text, None
