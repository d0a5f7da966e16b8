"""What quantities of one sort have in common: how they are stored and shown, and what an instrument can read."""

import math
from dataclasses import dataclass, replace
from typing import NamedTuple

from pumpmon.errors import InputError, quoted
from pumpmon.hydraulics.constants import ACRE_FOOT, KILOWATT_HOUR
from pumpmon.quantities.display import UnitSystem, rounded
from pumpmon.quantities.units import Kind, Unit, find_unit, parse_measurement, split_quantity


class Accuracy(NamedTuple):
    """The error of a reading at 95 %: a share of the reading, plus a fixed amount in SI."""

    relative: float = 0.0
    absolute: float = 0.0


_EXACT = Accuracy()


@dataclass(frozen=True, slots=True)
class Measure:
    ending: str
    """Of a field's name."""
    kind: Kind
    stored: Unit
    metric: Unit
    us: Unit
    decimals: int
    """The most that a page shows."""
    sane: tuple[float, float] = (-math.inf, math.inf)
    """In the stored unit. No sound instrument at any pumping station reads outside it."""
    accuracy: Accuracy = _EXACT
    """Of a usual field instrument."""
    device_class: str | None = None
    """Home Assistant's."""

    def parse(self, text: str, is_difference: bool = False) -> float:
        """Text such as `2 bar`, in the stored unit."""
        number, name = split_quantity(text, self.kind)
        if self.metric.name == "%" and not name and abs(number) > self.sane[1]:
            raise InputError(f'{quoted(text)} is too high; write "{text} %" for a percentage')
        if self is SPECIFIC_ENERGY:
            energy, _, volume = name.partition("/")
            if not volume:
                raise InputError(f'{quoted(text)} is not an energy for each volume; write one such as "0.3 kWh/m3"')
            return (
                number * find_unit(energy, Kind.ENERGY).factor / find_unit(volume, Kind.VOLUME).factor / KILOWATT_HOUR
            )
        value, unit = parse_measurement(text, self.kind)
        if unit.absolute:
            raise InputError(f"{quoted(text)} is absolute; write a gauge pressure")
        return number * unit.factor / self.stored.factor if is_difference else float(self.stored.from_si(value))

    def show(self, value: float, units: UnitSystem, figures: int = 3) -> str:
        """A value in the stored unit, as text in the unit that people at the site use."""
        unit = self.us if units == "us" else self.metric
        shown = unit.from_si(self.stored.to_si(value))
        return (
            f"{round(shown, 1) + 0.0:.1f} %" if unit.name == "%" else f"{rounded(shown, figures)} {unit.name}".strip()
        )


def _units(kind: Kind, stored: str, us: str = "") -> tuple[Kind, Unit, Unit, Unit]:
    metric = stored.replace("3", "³").replace("deg", "°").replace("*", "·")
    return kind, find_unit(stored, kind), find_unit(metric, kind), find_unit(us or metric, kind)


FLOW = Measure("_m3h", *_units(Kind.FLOW, "m3/h", "gpm"), 2, (-3.6e5, 3.6e5), Accuracy(0.02), "volume_flow_rate")
FUEL_FLOW = Measure("_lh", *_units(Kind.FLOW, "L/h", "gal/h"), 2, (-1e5, 1e5), Accuracy(0.03))
VOLUME = Measure("_m3", *_units(Kind.VOLUME, "m3", "acre-ft"), 2, (-1e10, 1e10), Accuracy(0.02))
FUEL = Measure("_l", *_units(Kind.VOLUME, "L", "gal"), 1)
PRESSURE = Measure("_kpa", *_units(Kind.PRESSURE, "kPa", "psi"), 1, (-105, 1e5), Accuracy(0.01, 1000.0), "pressure")
KILOPASCAL = PRESSURE.stored.factor
HEAD = Measure("_m", *_units(Kind.HEAD, "m", "ft"), 1, (-2000, 10_000), Accuracy(0.005, 0.05), "distance")
DEPTH = replace(HEAD, kind=Kind.LENGTH, sane=(-2000, 2000))
VOLTAGE = Measure("_v", *_units(Kind.VOLTAGE, "V"), 1, (-20, 15_000), Accuracy(0.005))
CURRENT = Measure("_a", *_units(Kind.CURRENT, "A"), 1, (-5000, 5000), Accuracy(0.01))
POWER = Measure("_kw", *_units(Kind.POWER, "kW"), 2, (-2e4, 2e4), Accuracy(0.015), "power")
KILOWATT = POWER.stored.factor
MECHANICAL_POWER = replace(POWER, us=find_unit("hp", Kind.POWER))
ENERGY = Measure("_kwh", *_units(Kind.ENERGY, "kWh"), 1, (-1e9, 1e9), Accuracy(0.015))
TORQUE = Measure("_nm", *_units(Kind.TORQUE, "N*m", "lbf·ft"), 1, (-1e6, 1e6), Accuracy(0.01))
FREQUENCY = Measure("_hz", *_units(Kind.FREQUENCY, "Hz"), 1, (-600, 600), Accuracy(0.002))
SPEED = Measure("_rpm", *_units(Kind.SPEED, "rpm"), 0, (-20_000, 20_000), Accuracy(0.005))
TEMPERATURE = Measure("_c", *_units(Kind.TEMPERATURE, "degC", "°F"), 1, (-50, 250), Accuracy(0.0, 1.0), "temperature")
VELOCITY = Measure("_mms", *_units(Kind.VELOCITY, "mm/s", "in/s"), 3, (-1, 200), Accuracy(0.1))
DURATION = Measure("_s", *_units(Kind.DURATION, "s"), 1)
NUMBER = Measure("", *_units(Kind.RATIO, ""), 3, (-3, 3), Accuracy(0.01))
SHARE = replace(NUMBER, metric=find_unit("%", Kind.RATIO), us=find_unit("%", Kind.RATIO), decimals=1)
# Energy for each volume has the dimension of a pressure, and flow for each height that of an area in a second.
_KWH_M3, _M3H_M = Unit("kWh/m³", KILOWATT_HOUR), Unit("m³/h per m", FLOW.stored.factor)
SPECIFIC_ENERGY = Measure("_kwh_m3", Kind.PRESSURE, _KWH_M3, _KWH_M3, Unit("kWh/acre-ft", KILOWATT_HOUR / ACRE_FOOT), 3)
SPECIFIC_CAPACITY = Measure("_m3h_m", Kind.AREA, _M3H_M, _M3H_M, Unit("gpm/ft", FLOW.us.factor / HEAD.us.factor), 2)

BY_ENDING = {
    **{each.ending: each for each in (SPECIFIC_ENERGY, SPECIFIC_CAPACITY, FLOW, FUEL_FLOW, VOLUME, PRESSURE, HEAD)},
    **{each.ending: each for each in (VOLTAGE, CURRENT, POWER, ENERGY, FREQUENCY, SPEED, TEMPERATURE, VELOCITY)},
    **dict.fromkeys(("efficiency", "load", "slip", "ratio", "deviation", "share", "unbalance", "change"), SHARE),
    "_s": DURATION,
}
"""For a figure that is not in the catalogue, such as an alert's evidence. The first ending that fits counts."""
