"""Columns that were not read, though they may change the totals."""

from collections.abc import Collection, Iterable
from itertools import pairwise

from pumpmon.errors import quoted
from pumpmon.files.cells import is_date_or_clock, read_number
from pumpmon.files.layout import Layout
from pumpmon.sources.logs.log import ColumnUse
from pumpmon.sources.logs.tally import listed

_SPEEDS = ("speed", "motor_speed", "frequency")
_INLETS = ("head", "suction_pressure", "source_level", "water_depth")
_NOT_MISSED_BESIDE = {
    "flow": (),
    "flow_total": ("flow",),
    "power": (),
    "energy_total": ("power",),
    "fuel_rate": (),
    "head": ("discharge_pressure", "discharge_level"),
    "discharge_pressure": ("head",),
    "discharge_level": ("head", "discharge_pressure"),
    "suction_pressure": ("head",),
    "source_level": _INLETS,
    "water_depth": _INLETS,
    "shaft_power": ("torque",),
    "torque": ("shaft_power",),
    **dict.fromkeys(("voltage", "current", "power_factor"), ("power", "energy_total")),
    **dict.fromkeys(_SPEEDS, _SPEEDS),
}


def unread_cautions(guesses: Iterable[ColumnUse], signals_by_pump: Collection[Collection[str]]) -> list[str]:
    return [
        f"Column {quoted(guess.header)} looks like {(name := guess.signal.replace('_', ' '))}, but was not read. These"
        f" totals go without it, or with an estimate or a constant in its place. If it is the {name}, name it under"
        " the pump's `columns:`."
        for guess in guesses
        if guess.signal and guess.signal in _NOT_MISSED_BESIDE
        if any({guess.signal, *_NOT_MISSED_BESIDE[guess.signal]}.isdisjoint(signals) for signals in signals_by_pump)
    ]


def mixture_cautions(layout: Layout, columns: Iterable[int]) -> list[str]:
    """A column in which a few names take turns tells the rows of several meters or pumps apart."""
    cautions = []
    for column in list(columns)[:200]:
        cells = layout.cells(column)
        names, turns = sorted(set(cells)), sum(one != other for one, other in pairwise(cells))
        takes_turns = 1 < len(names) <= len(cells) / 3 and turns > 0.8 * len(layout.sample)
        if takes_turns and not any(read_number(name) or is_date_or_clock(name) for name in names):
            cautions.append(
                f"Rows of {listed(names)} take turns in column {quoted(layout.headings[column].text)}, but were all"
                " taken for one pump's, so these totals may be wrong. If they are pumps, give the station file pumps"
                ' of those names. If they are tags, head that column "tag" and the values "value".'
            )
    return cautions
