"""What a diagnosis knows of a pump and of its instruments, apart from the readings."""

import math
from dataclasses import dataclass
from typing import NamedTuple

from pumpmon.config.alerts import AlertSettings, settings_for
from pumpmon.config.pumps.pump import Pump
from pumpmon.config.station import Station
from pumpmon.hydraulics.constants import GRAVITY
from pumpmon.hydraulics.curve import PumpCurve
from pumpmon.monitor.baseline.learning import Duty
from pumpmon.monitor.chain.accuracy import accuracy_of
from pumpmon.quantities.measures import KILOPASCAL

MOST_SHARED_DOUBT = 0.04
"""A share of a header's flow that is less sure than this says nothing of the pump."""
_SAME_LEVEL_M = 0.002
"""A level this near the typed one is the typed one, after rounding."""
_LEAST_DOUBT = 0.01
"""No field instrument is trusted further."""
COVERAGE = 2
"""An uncertainty at 95 %, over its standard deviation."""


class Doubts(NamedTuple):
    """Uncertainties at 95 %, as shares."""

    flow: float = 0.02
    head: float = 0.015
    power: float = 0.02


@dataclass(frozen=True)
class Plant:
    pump: Pump
    settings: AlertSettings
    curve: PumpCurve | None
    metered: bool
    has_head: bool
    """False where head is not known, or is only the lift between two levels."""
    knows_speed: bool
    in_parallel: bool
    doubts: Doubts
    """Of the instruments alone."""
    level_doubt: float
    """How far the water may be from a level that was typed in place of a sensor [m]; 0 with a sensor."""
    standing: float
    """The outlet gauge's reading while the pump is stopped [m], or NaN."""

    @classmethod
    def of(
        cls, station: Station, pump_id: str, duty: Duty, doubts: Doubts, standing_kpa: float, **instruments: bool
    ) -> "Plant":
        """`duty` is a typical one, and `doubts` are those of its results."""
        pump = station.pumps[pump_id]
        weight = pump.nominal_density * GRAVITY
        level_doubt = 0.0
        typed = {"water_depth": -duty.level, "source_level": duty.level, "suction_pressure": duty.suction}
        for name, source in station.inputs(pump_id).items():
            if (
                name in typed
                and source.constant is not None
                and (name == "suction_pressure" or math.isnan(duty.suction))
            ):
                size, accuracy = weight if name == "suction_pressure" else 1.0, accuracy_of(source)
                # A log's own column takes the place of a constant.
                if abs(source.constant / size - typed[name]) < _SAME_LEVEL_M:
                    level_doubt = (accuracy.absolute + accuracy.relative * abs(source.constant)) / size
        by_level = level_doubt / (duty.head * duty.speed**2) if duty.head > 0 else 0.0
        doubts = doubts._replace(head=math.sqrt(max(doubts.head**2 - by_level**2, 0.0)))
        return cls(
            pump,
            settings_for(station.alerts, pump.alerts),
            pump.fitted_curve,
            in_parallel=any(pump_id in it.pumps and it.arrangement == "parallel" for it in station.stations.values()),
            doubts=Doubts(
                *(max(it, _LEAST_DOUBT) if it > 0 else usual for it, usual in zip(doubts, Doubts(), strict=True))
            ),
            level_doubt=level_doubt,
            standing=standing_kpa * KILOPASCAL / weight,
            **instruments,
        )

    @property
    def has_typed_depth(self) -> bool:
        return bool(self.level_doubt and self.pump.well)
