"""Headers in plain English, such as `Flow Rate (GPM)`. One is read only if every word and its unit agree."""

import re

from pumpmon.files.cells import fold
from pumpmon.files.layout import known_unit
from pumpmon.quantities.signals import SIGNALS
from pumpmon.quantities.units import MASS_UNITS, Kind, kinds_of, split_header

_OUT, _IN = "(discharge|disch|outlet|delivery)", "(suction|suct|inlet|intake)"
_PRESSURE = "(pressure|press|pres)"
_PHRASES = {
    "flow": r"((water|volume|volumetric|mass|discharge) )?(flow|flowrate)( rate)?( q)?|flow meter|pumping rate",
    "flow_total": r"(water |flow )?(totali[sz]er|meter reading)|(total |cumulative )?(water )?(volume|usage|use)"
    r"( pumped)?|(cumulative|totali[sz]ed|total) flow|water (total|consumption)",
    "head": r"(total )?(dynamic )?head( h)?|tdh",
    "suction_pressure": rf"({_IN} {_PRESSURE}|{_PRESSURE} {_IN})( (p|p1|pin|ps))?",
    "discharge_pressure": rf"({_OUT} {_PRESSURE}|{_PRESSURE} {_OUT})( (p|p2|pout|pd))?",
    "air_pressure": rf"(barometric|atmospheric) {_PRESSURE}",
    "water_depth": r"depth to water|pumping (water )?level depth",
    "power": r"((total|motor|input|electric|electrical|active|real) )*power"
    r"( (input|total|consumption|draw|demand|p1))?",
    "shaft_power": r"(shaft|brake) (power|horsepower)( p2)?",
    "energy_total": r"((total|cumulative|active|electric|electrical|import|imported|interval|daily) )*"
    r"(energy|usage|consumption)( (used|usage|consumed|consumption|delivered|total|today|import))?"
    r"|delivered|import|imported",
    "voltage": r"(line|supply|mains) (voltage|volts)|voltage|volts",
    "current": r"((line|motor) )?(current|amps)",
    "power_factor": r"((total|motor) )?(power factor|pf)|cos (phi|φ)",
    "frequency": r"(vfd|drive|output|motor)( output)? (frequency|freq)",
    "speed": r"((shaft|rotational) )?speed( n)?",
    "motor_speed": r"motor speed( n)?",
    "torque": r"((motor|shaft) )?torque( [tm])?",
    "temperature": r"(water|fluid|liquid|inlet) (temperature|temp)( t1?)?",
    "fuel_rate": r"fuel (rate|flow|use|consumption)( rate)?",
}
_FILLERS = frozenset(("pump", "avg", "average", "mean", "last", "measured", "actual", "instantaneous", "pv", "sensor"))
_DAILY_WORDS = re.compile("today|daily|heute")
_AMOUNT_WORDS = re.compile(r"usage|use(d)?(_|$)|consum|interval|deliver|import|verbrauch|pumped")


def is_unit_of(unit: str, signal: str) -> bool:
    """Strictly: a head may be given in bar, but a column in bar is no reason to think of a head."""
    kind = SIGNALS[signal].kind
    if signal in ("flow", "flow_total") and unit.casefold().replace(" ", "") in MASS_UNITS.get(kind, ()):
        return True
    kinds = kinds_of(unit)
    return known_unit(unit, kind) is not None and (kind in kinds or (kind is Kind.PRESSURE and not kinds))


def name_and_unit(header: str) -> tuple[str, str | None]:
    """Also where the unit is the header's last word, as in `flow_rate_gpm`."""
    name, unit = split_header(header)
    for joint in re.finditer(r"[\s_,]+", name) if unit is None else ():
        ending = re.sub("_(per_)?", "/", name[joint.end() :])
        # A lone letter may be a symbol or a phase.
        if len(ending) > 1 and kinds_of(ending):
            return name[: joint.start()], ending
    return name, unit


def plain_signal(name: str, unit: str | None) -> str | None:
    words = fold(re.sub(r"(?<=[a-z]{3})(?=[A-Z])", " ", name[:120])).split("_")
    phrase = " ".join(word for word in words if word not in _FILLERS)
    # pumpmon's own field for what is left after a drive.
    for signal, pattern in () if words == ["motor", "input", "power"] and "_" in name else _PHRASES.items():
        if (is_unit_of(unit, signal) if unit else signal == "power_factor") and re.fullmatch(pattern, phrase):
            return signal
    return None


def hint_in(header: str) -> str:
    """What the header of a volume or an energy says of its meaning."""
    words = fold(header)
    return "named_daily" if _DAILY_WORDS.search(words) else "named_amount" if _AMOUNT_WORDS.search(words) else ""
