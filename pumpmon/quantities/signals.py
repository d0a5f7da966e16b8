"""The signals that a pump can have, and what is known of the source of each."""

import re
from collections.abc import Iterable, Mapping
from dataclasses import dataclass

from pumpmon.errors import InputError, quoted, suggest
from pumpmon.quantities.catalogue import QUANTITIES, Quantity
from pumpmon.quantities.measures import Accuracy
from pumpmon.quantities.units import WATER_DENSITY, Kind, Unit, parse_difference, parse_measurement, split_quantity

SIGNALS = {each.name: each for each in QUANTITIES.values() if each.is_signal}
SWITCH_WORDS = {
    **dict.fromkeys(("true", "on", "yes", "run", "running"), 1.0),
    **dict.fromkeys(("false", "off", "no", "stop", "stopped"), 0.0),
}
SWITCHED_ON = 0.5
"""A switch is on above this: a log may hold its mean over a row."""
FLOW_SIGNALS = ("flow", "flow_total")


def find_signal(name: str) -> Quantity:
    if name not in SIGNALS:
        raise InputError(f"{quoted(name)} is not a signal; {suggest(name, SIGNALS)}")
    return SIGNALS[name]


_OF_FULL_SCALE = re.compile(r"%\s*(?:of\s+)?(?:fs|f\.s\.?|full[ _-]?scale|span|range)", re.IGNORECASE)
_OF_READING = re.compile(r"%\s*(?:(?:of\s+)?(?:reading|rdg|rate))?", re.IGNORECASE)


def parse_accuracy(text: str, kind: Kind, full_scale: float | None = None, density: float = WATER_DENSITY) -> Accuracy:
    """`1 %` of the reading, `0.5 % of 10 bar`, `0.5 % FS` of a full scale in SI, `0.02 bar`, or a sum of these."""
    relative = absolute = 0.0
    for term in re.sub(r"±|\+/?-", "", text).split("+"):
        number, rest = split_quantity(term, kind)
        if number < 0:
            raise InputError(f'{quoted(text)} is below zero; write an accuracy such as "1 %"')
        if _OF_READING.fullmatch(rest):
            relative += number / 100
        elif _OF_FULL_SCALE.fullmatch(rest):
            if full_scale is None:
                example = f"{number:g} % of 10 {kind.usual_units[0]}"
                raise InputError(f'{quoted(text)} needs the full scale; write it in, as in "{example}"')
            absolute += number / 100 * full_scale
        elif scale := re.fullmatch(r"%\s*of\s+(.+)", rest):
            absolute += number / 100 * abs(parse_difference(scale[1], kind, density))
        else:
            absolute += parse_difference(term, kind, density)
    return Accuracy(relative, absolute)


@dataclass(frozen=True, slots=True)
class Input:
    """One signal of one pump, wherever it comes from: a device's point, a constant, a log's column or the keyboard."""

    signal: str
    unit: Unit
    """The unit that it arrives in."""
    accuracy: Accuracy | None = None
    """None leaves it to the default for the signal."""
    absolute: bool = False
    """A pressure measured from vacuum."""
    constant: float | None = None
    """In SI."""
    device: str | None = None
    point: str | None = None
    wraps_at: float | None = None
    """Where a counter starts again from zero, in SI."""
    station: str | None = None
    """The station whose instrument it is, where it is common to several pumps."""


def reading_name(typed: str) -> str:
    return typed.strip().lower().replace(" ", "_").replace("-", "_")


def split_readings(readings: Iterable[str]) -> dict[str, str]:
    """Each `name=value` as it is typed on the command line."""
    split: dict[str, str] = {}
    for reading in readings:
        name, equals, text = reading.partition("=")
        if not equals:
            # Most often a unit that the shell has split from its number.
            stray = f"{list(split)[-1]} has no unit, and " if split and list(split.values())[-1][-1:].isdigit() else ""
            raise InputError(
                f'{stray}{quoted(reading)} is not a reading; quote each with its unit, as in "flow=500 gpm"'
            )
        if reading_name(name) in split:
            raise InputError(f"{reading_name(name)} is given twice; keep one")
        split[reading_name(name)] = text
    return split


def parse_readings(
    readings: Mapping[str, str], density: float = WATER_DENSITY
) -> tuple[dict[str, float], dict[str, Input]]:
    """By signal, texts such as `500 gpm` or `500 gpm +-5 %`: their values in SI, and what else they say."""
    values, inputs = {}, {}
    for name, text in readings.items():
        kind = find_signal(name).kind
        quantity, _, error = text.replace("+/-", "±").replace("+-", "±").partition("±")
        try:
            values[name], unit = parse_measurement(quantity, kind, density)
            accuracy = parse_accuracy(error, kind, density=density) if error else None
        except InputError as problem:
            raise InputError(f"{name}: {problem}") from None
        inputs[name] = Input(name, unit, accuracy, unit.absolute)
    return values, inputs
