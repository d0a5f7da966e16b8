"""The figures of a pump test: each run, and what a repair would bring."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

from pumpmon.audit.advice.repair import SOUND, SOUND_SPREAD
from pumpmon.config.prices.fuel import fuel_price_si
from pumpmon.config.prices.tariff import mean_price
from pumpmon.config.pumps.pump import Pump
from pumpmon.config.station import Station
from pumpmon.hydraulics import fuel
from pumpmon.hydraulics._elementwise import NAN, divide, first_known
from pumpmon.hydraulics.constants import KILOWATT_HOUR
from pumpmon.monitor.sample import Sample
from pumpmon.quantities.measures import FLOW

_LEVEL_ERROR = 0.15
"""Of a level that is sounded with a tape [m]."""


class Figure(NamedTuple):
    value: float = NAN
    error: float = NAN
    estimated: bool = False

    @property
    def share(self) -> float:
        return abs(divide(self.error, self.value))


@dataclass(frozen=True)
class Run:
    sample: Sample
    figures: dict[str, Figure]
    """By field, with `standing_level_m`, `specific_capacity_m3h_m` and `cost_per_m3` too."""

    def __getitem__(self, name: str) -> Figure:
        return self.figures.get(name, Figure())


def price_of_input(station: Station, pump: Pump) -> float:
    """Of a kWh, in fuel or in electricity. Under a tariff it is the mean of the year."""
    if pump.engine:
        a_m3 = fuel_price_si(station.site, pump.engine.fuel)
        return NAN if a_m3 is None else a_m3 / (fuel.fuel_power(1.0, pump.engine.fuel) / KILOWATT_HOUR)
    return NAN if (price := mean_price(station.site)) is None else price


def run_of(station: Station, sample: Sample, standing_level: float = NAN) -> Run:
    values, is_sound = sample.values, sample.state == "running"
    figures = {
        name: Figure(value, values.get(f"{name}_uncertainty", NAN), name in sample.estimated)
        for name, value in values.items()
        if is_sound or "efficiency" not in name
    }
    flow, power, depth = (figures.get(name, Figure()) for name in ("flow_m3h", "input_power_kw", "water_depth_m"))
    standing = first_known(standing_level, depth.value - values.get("drawdown_m", NAN))
    drawdown = Figure(
        depth.value - standing, math.hypot(_LEVEL_ERROR, first_known(depth.error, _LEVEL_ERROR)), depth.estimated
    )
    capacity = flow.value / drawdown.value if drawdown.value > drawdown.error else NAN
    energy = divide(power.value, flow.value) if is_sound and flow.value > 0 else NAN
    share, is_rough = math.hypot(flow.share, power.share), flow.estimated or power.estimated
    cost = energy * price_of_input(station, station.pumps[sample.pump])
    figures |= {
        "standing_level_m": Figure(standing),
        "drawdown_m": drawdown,
        "specific_capacity_m3h_m": Figure(
            capacity, capacity * math.hypot(flow.share, drawdown.share), flow.estimated or depth.estimated
        ),
        "specific_energy_kwh_m3": Figure(energy, energy * share, is_rough),
        "cost_per_m3": Figure(cost, cost * share, is_rough),
    }
    return Run(sample, figures)


def usual_run(runs: Sequence[Run]) -> int | None:
    """Testers begin with the pump as it is used, unless they begin at a closed valve."""
    rated = [index for index, run in enumerate(runs) if run["overall_efficiency"].value > 0]
    most = max((runs[index]["flow_m3h"].value for index in rated), default=0.0)
    return next((index for index in rated if runs[index]["flow_m3h"].value > most / 2), None)


@dataclass(frozen=True)
class Repaired:
    efficiency: Figure
    by_curve: bool
    """Else by the Nebraska criteria."""
    saving: Figure
    """A share of the energy for the same water at the same head."""

    @property
    def is_clear(self) -> bool:
        return self.saving.value > self.saving.error


def after_repair(pump: Pump, run: Run) -> Repaired | None:
    now, values = run["overall_efficiency"], run.sample.values
    curve = pump.fitted_curve
    ends = []
    if curve and curve.has_efficiency and not curve.assumed and run["pump_efficiency"].value > 0:
        # A mended pump settles between today's flow and the flow that it would give at today's head.
        speed = values["speed_ratio"]
        flows = FLOW.stored.to_si(values["flow_m3h"]), float(curve.flow_at_head(values["head_m"], speed))
        drivetrain = now.value / values["pump_efficiency"]
        ends = [SOUND * drivetrain * it for flow in flows if (it := curve.efficiency(flow, speed)) > 0]
    if ends:
        mean = sum(ends) / len(ends)
        target = Figure(mean, math.hypot(SOUND_SPREAD * mean, (max(ends) - min(ends)) / 2), True)
    else:
        mean = divide(now.value, values.get("nebraska_rating", NAN))
        target = Figure(mean, 2 * SOUND_SPREAD * mean, True)
    if not mean > 0 or run["flow_m3h"].estimated:
        return None
    ratio = now.value / mean
    return Repaired(target, bool(ends), Figure(1 - ratio, ratio * math.hypot(now.share, target.share)))
