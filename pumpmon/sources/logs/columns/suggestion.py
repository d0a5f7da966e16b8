"""Guesses what unknown columns hold, for the user to check. A guess is never used by itself."""

import json
import re
from collections.abc import Collection, Sequence
from dataclasses import replace

from pumpmon.files.cells import NO_VALUE, fold, read_number
from pumpmon.files.layout import Layout, known_unit
from pumpmon.quantities.catalogue import QUANTITIES
from pumpmon.quantities.signals import SIGNALS
from pumpmon.quantities.units import MASS_UNITS, Kind, kinds_of
from pumpmon.sources.logs.columns.plain_headers import is_unit_of, name_and_unit, plain_signal
from pumpmon.sources.logs.log import ColumnUse

# The first that fits the unit and the words wins.
_CLUES = (
    ("fuel_rate", "fuel|diesel"),
    ("flow_total", "total|volume|counter"),
    ("flow", "flow|durchfluss|caudal|d[ée]bit|vaz[ãa]o|portata|^q_|^q$|^fi?t?_?[0-9]"),
    ("air_pressure", "baro|atm|(^|_)air"),
    ("suction_pressure", "suct|succi|inlet|intake|saug|aspir|entrada|(^|_)p?_?in(_|$)"),
    ("head", "(^|_)(diff|differential|dp)(_|$)"),
    ("discharge_pressure", "disch|outlet|deliver|press|presi|druck|(^|_)p?_?out(_|$)"),
    ("head", "(^|_)head|tdh|h[öo]he|^h$"),
    ("water_depth", "depth|well|pumping"),
    ("discharge_level", "tank|tower|disch|outlet"),
    ("source_level", "level|sump|canal|pegel|nivel|niveau"),
    ("shaft_power", "shaft|brake|bhp"),
    ("power_factor", "power_?factor|(^|_)pf(_|$)|(^|_)cos_?(phi|φ|fi)?(_|$)|leistungsfaktor|factor_de_pot"),
    ("energy_total", "energy|kwh"),
    ("power", "power|leistung|potencia|puissance|(^|_)kw(_|$)"),
    *((f"voltage_l{pair}", f"l?{pair[0]}_?l?{pair[1]}(_|$)") for pair in ("12", "23", "31")),
    *((f"voltage_l{phase}", f"(l|phase_?){phase}(_?n)?(_|$)") for phase in "123"),
    *((f"current_l{phase}", f"(l|i|phase_?){phase}(_|$)|(^|_)i?{letter}(_|$)") for phase, letter in ("1a", "2b", "3c")),
    ("voltage", "volt|spannung"),
    ("current", "curr|(^|_)amp|strom"),
    ("frequency", "freq|hz"),
    ("motor_speed", "motor"),
    ("speed", "speed|rpm|drehzahl"),
    ("torque", "torque"),
    ("temperature", "temp"),
)
_KNOWN_BY_UNIT = frozenset(
    (
        "flow_total",
        "flow",
        "discharge_pressure",
        "energy_total",
        "power",
        "voltage",
        "current",
        "frequency",
        "speed",
        "torque",
        "temperature",
    )
)
"""For these a fitting unit will do, without the words."""
_NEED_A_UNIT = re.compile(r"(voltage|current)_l|motor_speed|discharge_level|water_depth")
_NO_SIGNAL = re.compile(
    r"batt|price|cost|efficiency|set_?point|(?<![0-9])(^|_)(sp|min|max|peak|std|npsh\w?)(_|$)|limit|alarm|target|rated|reactive"
    r"|apparent|solar|export|wind_|rain|elevation|velocity|static|friction|loss|diameter|filter|oil"
)
# Words that say what sort of thing a column is, whatever else its header holds.
_ONLY = {
    "temp": ("temperature",),
    "press": ("suction_pressure", "discharge_pressure", "air_pressure", "head"),
    "level": ("source_level", "discharge_level", "water_depth"),
}
_NOT_THE_WATER = re.compile("motor|bearing|winding|air|ambient|panel|outside|engine|coolant|logger|cpu")
_SIGNAL_FIELDS = {each.field for each in SIGNALS.values()}
_SHOWN_CELLS, _CELLS_WITH_A_UNIT = 5, 20


def written_unit(layout: Layout, column: int) -> str | None:
    """From the header, the rows beside it or the cells, whatever it measures."""
    heading = layout.headings[column]
    beside = (text.strip("[]() ") for text in heading.beside)
    in_cells = (number.unit for number in map(read_number, layout.cells(column, _CELLS_WITH_A_UNIT)) if number)
    written = (name_and_unit(heading.text)[1] or "", *beside, heading.text if len(heading.text) > 1 else "", *in_cells)
    return next(filter(_is_unit, written), None) or written[0] or None


def _is_unit(text: str) -> bool:
    is_mass = any(text.lower() in table for table in MASS_UNITS.values()) and "/" in text
    return bool(text and (kinds_of(text) or is_mass or known_unit(text, Kind.PRESSURE)))


def values_fit(layout: Layout, column: int, signal: str, unit: str | None) -> bool:
    """Whether the first cells are numbers that an instrument could read."""
    numbers = [number for number in map(read_number, layout.cells(column)) if number is not NO_VALUE]
    values = [number.value for number in numbers if number]
    if len(values) < len(numbers) / 2:
        return False
    quantity = SIGNALS[signal]
    if signal == "power_factor":
        return sum(abs(value) > 100.5 for value in values) <= len(values) / 2
    if not (unit and (found := known_unit(unit, quantity.kind))):
        return True
    low, high = quantity.sane
    return (
        sum(not low <= quantity.field_unit.from_si(found.to_si(value)) <= high for value in values) <= len(values) / 2
    )


def _signal_of(layout: Layout, column: int, unit: str | None, taken: Collection[str]) -> str | None:
    header = layout.headings[column].text
    name = name_and_unit(header)[0]
    if header.removesuffix("_uncertainty") in QUANTITIES and header not in _SIGNAL_FIELDS:
        return None
    if plain := plain_signal(name, unit):
        return plain if plain not in taken and values_fit(layout, column, plain, unit) else None
    words = fold(name)
    allowed = next((signals for word, signals in _ONLY.items() if word in words), SIGNALS)
    for signal, clue in () if _NO_SIGNAL.search(words) else _CLUES:
        is_named = re.search(clue, words)
        if unit:
            is_stretched = "press" in words or "diff" in clue
            fits = is_unit_of(unit, signal) or (is_stretched and known_unit(unit, SIGNALS[signal].kind) is not None)
            fits = fits and bool(is_named or signal in _KNOWN_BY_UNIT)
        else:
            fits = bool(is_named) and not _NEED_A_UNIT.match(signal)
        if fits and signal in allowed and not (signal == "temperature" and _NOT_THE_WATER.search(words)):
            # A second inlet pressure is not the outlet's.
            return signal if signal not in taken and values_fit(layout, column, signal, unit) else None
    return None


def describe_column(layout: Layout, column: int) -> ColumnUse:
    return ColumnUse(layout.headings[column].text, written_unit(layout, column), layout.cells(column, _SHOWN_CELLS))


def guess_columns(layout: Layout, columns: Sequence[int], known: Collection[str]) -> list[ColumnUse]:
    """One for each of these columns, with a signal where one can be guessed that is not `known` already."""
    uses = {column: describe_column(layout, column) for column in columns}
    # The plainest headers choose first, and then those with a unit.
    for column in sorted(
        uses, key=lambda it: (not plain_signal(name_and_unit(uses[it].header)[0], uses[it].unit), not uses[it].unit)
    ):
        taken = {*known, *(use.signal for use in uses.values() if use.signal)}
        uses[column] = replace(uses[column], signal=_signal_of(layout, column, uses[column].unit, taken))
    return list(uses.values())


def columns_block(guesses: Sequence[ColumnUse], pump: str) -> str:
    """For the station file. Empty if nothing was guessed."""
    lines = {}
    for guess in guesses:
        if guess.signal and guess.signal not in lines:
            keys, remark = f"column: {json.dumps(guess.header, ensure_ascii=False)}", ""
            if guess.unit and not guess.header.endswith((f"[{guess.unit}]", f"({guess.unit})")):
                keys += f", unit: {json.dumps(guess.unit, ensure_ascii=False)}"
            elif not guess.unit and guess.signal != "power_factor":
                keys, remark = f"{keys}, unit: UNIT", f"  # such as {SIGNALS[guess.signal].kind.usual_units[0]}"
            lines[guess.signal] = f"      {guess.signal}: {{{keys}}}{remark}"
    key = pump if re.fullmatch(r"\w[\w.-]*", pump) else json.dumps(pump, ensure_ascii=False)
    return "\n".join(["pumps:", f"  {key}:", "    columns:", *lines.values()]) if lines else ""
