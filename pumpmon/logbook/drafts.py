"""From what someone typed to an entry, or to the reason why it cannot be one."""

import math
import secrets
import time
import unicodedata
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field
from datetime import datetime
from itertools import pairwise

from pumpmon.config.pumps.entries import ENTRY_KINDS, NEW_METER, OWN_READINGS, Entry, EntryKind
from pumpmon.config.station import Station
from pumpmon.errors import InputError, quoted, suggest
from pumpmon.monitor.chain.methods import Methods
from pumpmon.monitor.explaining.implausible import likely_causes
from pumpmon.monitor.spot import spot_test
from pumpmon.quantities.moments import DAY, iso_moment, parse_moment
from pumpmon.quantities.signals import SIGNALS, parse_readings, reading_name

LONGEST_TEXT = 4000
_LONGEST_READING = 100
_CLOCKS_DIFFER = 600
"""A phone's clock may be this far ahead of the agent's [s]."""
_MOST_OVER_USUAL_RATE = 5
"""A meter that rose faster than this many times the pump's size was misread, or is in another unit."""
_COUNTERS = ("flow_total", "energy_total")
READINGS: dict[EntryKind, dict[str, str]] = {
    "sounding": {"water_depth": "120 ft", "rested_depth": "85 ft"},
    "meter_reading": {"flow_total": "48210 m3", "energy_total": "90500 kWh"},
    "fuel": {"volume": "400 L"},
}
"""Of the kinds that take only some: each name with an example. One at least is needed."""


@dataclass(frozen=True)
class Draft:
    pump: str | None
    kind: str
    at: str | None
    """None is now."""
    text: str = ""
    cost: float | None = None
    readings: Mapping[str, str] = field(default_factory=dict)
    place: str = ""
    """Where it was written, such as a file's line, for messages."""

    @classmethod
    def of(cls, entry: Entry) -> "Draft":
        return cls(entry.pump, entry.kind, iso_moment(entry.at), entry.text, entry.cost, entry.readings)


def find_kind(name: str) -> EntryKind:
    for kind in ENTRY_KINDS:
        if kind == reading_name(name):
            return kind
    raise InputError(f"{quoted(name)} is not a kind of entry; {suggest(name[:100], ENTRY_KINDS)}")


def entry_of(station: Station, draft: Draft, entry_id: str | None = None) -> Entry:
    """Checked by itself. `check_meters` checks it against the others."""
    kind, pump, now = find_kind(draft.kind), station.choose_pump(draft.pump), time.time()
    at = parse_moment(draft.at, station.site.zone) if draft.at else float(int(now))
    if at > now + _CLOCKS_DIFFER:
        raise InputError(f"{quoted(draft.at)} is in the future; an entry tells what has happened, so check the date")
    if draft.cost is not None and not 0 <= draft.cost < 1e12:
        raise InputError(f"a cost of {draft.cost:g} is not possible; write what was paid, as a number such as 4200")
    if len(draft.text) > LONGEST_TEXT:
        raise InputError(f"the text has {len(draft.text):,} characters; keep it to {LONGEST_TEXT:,}")
    # Control characters would drive a terminal, and half of a surrogate pair cannot be written at all.
    text = "".join(it for it in draft.text if it in "\n\t" or unicodedata.category(it) not in ("Cc", "Cs")).strip()
    readings = {reading_name(name): " ".join(typed.split()) for name, typed in draft.readings.items() if typed.strip()}
    if kind == "note" and not text:
        raise InputError("a note needs some text")
    for name, typed in readings.items():
        if len(typed) > _LONGEST_READING or not typed.isprintable():
            raise InputError(f"{quoted(name)} is not a reading; write a number and its unit")
    values = _test_values(station.at(at), pump, readings, at) if kind == "test" else _values(kind, readings)
    _check_values(station.at(at), pump, kind, values, readings)
    return Entry(entry_id or secrets.token_hex(4), pump, kind, at, text, draft.cost, readings, values)


def _values(kind: EntryKind, readings: Mapping[str, str]) -> dict[str, float]:
    allowed, values = READINGS.get(kind, {}), {}
    examples = " or ".join(f'"{name}={example}"' for name, example in allowed.items())
    for name, typed in readings.items():
        if name == NEW_METER and kind == "meter_reading":
            if typed.lower() not in ("yes", "true"):
                raise InputError(f'write "{NEW_METER}=yes", or leave it out')
        elif name not in allowed:
            cure = f"write {examples}" if allowed else "put it in the text, or in a `test` of its own"
            raise InputError(f"a {kind} takes no reading {quoted(name)}; {cure}")
        else:
            signal = OWN_READINGS.get(name, name)
            try:
                values[name] = parse_readings({signal: typed})[0][signal]
            except InputError as error:
                raise InputError(name + str(error).removeprefix(signal)) from None
    if allowed and not values:
        raise InputError(f"a {kind} needs a reading, such as {examples}")
    return values


def _test_values(station: Station, pump_id: str, readings: Mapping[str, str], at: float) -> dict[str, float]:
    pump = station.pumps[pump_id]
    values, inputs = parse_readings(readings, pump.nominal_density)
    methods = Methods(pump, values)
    if not (pump.is_displacement and methods.flow) and not (
        methods.input or methods.shaft or methods.discharge or methods.head
    ):
        raise InputError('a test needs the power or a pressure beside the flow, as in "flow=500 gpm" "power=31 kW"')
    sample = spot_test(station, pump_id, values, inputs, at)
    if sample.state == "implausible":
        raise InputError(f"this test is impossible. {' '.join(likely_causes(station, sample))}")
    if not sample.running:
        raise InputError("these readings are those of a stopped pump; a test is taken while it runs")
    if pump.drive.type == "vfd" and not methods.speed_signals:
        raise InputError('this pump\'s speed varies, so its test needs that too; add, for example, "frequency=48 Hz"')
    return values


def _check_values(
    station: Station, pump_id: str, kind: EntryKind, values: Mapping[str, float], readings: Mapping[str, str]
) -> None:
    pump = station.pumps[pump_id]
    for name, value in values.items():
        signal = SIGNALS[OWN_READINGS.get(name, name)]
        low, high = signal.sane
        is_negative = value < 0 and (kind != "test" or name == "flow")
        if is_negative or not low <= signal.field_unit.from_si(value) <= high or (name == "volume" and not value):
            raise InputError(f"{name}: {quoted(readings[name])} is not possible; check its sign and its unit")
        if name.endswith("_depth") and pump.well and value > (pump.well.pump_depth or math.inf):
            raise InputError(f"{name}: {quoted(readings[name])} is below the pump; check its unit, or well.pump_depth")
    if values.get("rested_depth", 0.0) > values.get("water_depth", math.inf):
        raise InputError("rested_depth is below water_depth, but pumping draws the water down; are they swapped?")
    if kind == "fuel" and not pump.engine:
        raise InputError(f"{pump_id} has no engine; add `engine: {{fuel: diesel}}` to it in the station file")


def check_meters(station: Station, entries: Iterable[Entry], new: Mapping[str, str]) -> None:
    """Each new reading against those before and after it. `new` has each new entry's place, by its id."""
    ordered = sorted(entries, key=lambda entry: (entry.pump, entry.at, NEW_METER in entry.readings))
    for name in _COUNTERS:
        for earlier, later in pairwise(
            entry for entry in ordered if entry.kind == "meter_reading" and name in entry.values
        ):
            if earlier.pump != later.pump or NEW_METER in later.readings or not new.keys() & {earlier.id, later.id}:
                continue
            methods, rise = Methods(station.pumps[later.pump], ()), later.values[name] - earlier.values[name]
            usual = (methods.typical_flow if name == "flow_total" else methods.typical_power) or math.inf
            place = new.get(later.id) or new.get(earlier.id, "")
            both = " to ".join(
                f"{each.readings[name]} on {datetime.fromtimestamp(each.at, station.site.zone):%Y-%m-%d %H:%M}"
                for each in (earlier, later)
            )
            cure = f'check the reading, its unit and its date, or add "{NEW_METER}=yes" to a new meter\'s first'
            if rise < 0:
                raise InputError(f"{place}the meter would run backwards, from {both}; {cure}")
            # A date alone may stand for any time of that day.
            if rise > _MOST_OVER_USUAL_RATE * usual * (later.at - earlier.at + DAY):
                raise InputError(f"{place}the meter would rise faster than this pump can turn it, from {both}; {cure}")
