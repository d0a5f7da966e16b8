"""The measured duty: the steady working points that a pump ran at, and for how long."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Self

import numpy as np
from numpy.typing import NDArray

from pumpmon.config.pumps.pump import Pump
from pumpmon.diagnosis.saving import Points
from pumpmon.hydraulics.constants import GRAVITY
from pumpmon.hydraulics.curve import PumpCurve
from pumpmon.hydraulics.fluid import WATER_DENSITY
from pumpmon.monitor.sample import Column
from pumpmon.monitor.summaries import Summaries
from pumpmon.quantities.moments import HOUR

_STEADY_SPREAD = 0.08
_CELL_WIDTH = 0.02
# Beyond this, a row is a mean over a start or a stop, whose speed is not the one that made its head.
_MOST_HEAD_OVER_CURVE = 1.3
_COMPARED = ("seconds", "flow", "head", "input", "speed", "lift", "drawdown")
_COLUMNS = ("seconds", "flow", "head", "speed", "input", "shaft", "lift", "drawdown", "slip")


@dataclass(frozen=True)
class MeasuredDuty:
    """Working points in SI, with NaN for what is not known. Like points are merged, so there are few."""

    seconds: Column
    flow: Column
    head: Column
    speed: Column
    """Over the curve's speed."""
    input: Column
    shaft: Column
    lift: Column
    """The part of the head that is a known rise in level."""
    drawdown: Column
    slip: Column
    lift_is_whole: bool
    """Whether the lift runs to the outlet's level, and so is all of the static head."""
    weight: float
    """ρg."""
    flow_uncertainty: float
    """Relative, at 95 %, as are the other two."""
    head_uncertainty: float
    power_uncertainty: float

    def __len__(self) -> int:
        return len(self.seconds)

    @property
    def water(self) -> Column:
        return self.weight * self.flow * self.head

    @property
    def energy(self) -> Column:
        return self.input * self.seconds

    def mean(self, values: Column) -> float:
        """Weighted by time, over the points where the values are known."""
        return self.means(values).item()

    def means(self, values: Column) -> Column:
        """The mean of each row, in a shape that goes with the rows."""
        known = np.isfinite(values)
        return _per(np.where(known, values, 0.0) @ self.seconds[:, None], known @ self.seconds[:, None])

    def quantile(self, values: Column, share: float) -> float:
        """The value that the pump stayed below for this share of the time."""
        order = np.argsort(values)
        below = np.cumsum(self.seconds[order])
        return float(values[order][min(np.searchsorted(below, share * below[-1]), len(self) - 1)])

    def take(self, rows: NDArray[np.bool_]) -> Self:
        return replace(self, **{name: getattr(self, name)[rows] for name in _COLUMNS})

    def points(self) -> Points:
        return _to_compare(vars(self))

    def powered(self) -> Self:
        """The points with a known input power."""
        return self.take(self.input > 0)


def _to_compare(columns: dict[str, Column]) -> Points:
    return Points(*(columns[name] for name in _COMPARED))


def _per(amount: Column, seconds: Column) -> Column:
    return amount / np.where(seconds > 0, seconds, np.nan)


def _share(summaries: Summaries, above: str, below: str) -> float:
    whole = summaries.column(below).sum()
    return float(summaries.column(above).sum() / whole) if whole > 0 else 0.0


def _steady(summaries: Summaries, points: dict[str, Column], curve: PumpCurve | None) -> NDArray[np.bool_]:
    flow, head, seconds = points["flow"], points["head"], points["seconds"]
    mean_square = _per(summaries.column("duty_flow_squared_sum"), seconds) / HOUR**2
    steady: NDArray[np.bool_] = (flow > 0) & (head > 0) & (points["speed"] > 0)
    steady &= mean_square <= flow**2 * (1 + _STEADY_SPREAD**2)
    if steady.any():
        # A shut valve or a lost prime is a fault to mend, and no duty to design for.
        steady &= flow > 0.05 * np.average(flow[steady], weights=(flow * seconds)[steady])
    if curve:
        steady &= ~(head > _MOST_HEAD_OVER_CURVE * curve.head(flow, points["speed"], extrapolate=True))
    settled = steady & (summaries.column("starting_s") == 0)
    # A pump that only ever runs for minutes has no other duty than its starts.
    return settled if seconds[settled].sum() >= 0.5 * seconds[steady].sum() else steady


def _merged(points: dict[str, Column], names: Sequence[str]) -> dict[str, Column]:
    key = np.isfinite(points["input"]) + 2.0 * np.isfinite(points["shaft"])
    for name in ("flow", "head", "speed"):
        key = key * 4096 + np.round(np.log(points[name]) / _CELL_WIDTH)
    _, cell = np.unique(key, return_inverse=True)
    seconds = points["seconds"]

    def summed(values: Column) -> Column:
        return np.bincount(cell, values * seconds).astype(float)

    merged = {"seconds": summed(np.ones(len(seconds)))}
    for name in names[1:]:
        known = np.isfinite(points[name])
        merged[name] = _per(summed(np.where(known, points[name], 0)), summed(known.astype(float)))
    return merged


def _whole_power(summaries: Summaries, energy: str, counted: str) -> Column:
    is_whole = summaries.column(counted) >= 0.9 * summaries.column("duty_s")
    return _per(summaries.column(energy) * 1000 * HOUR, summaries.column(counted) * is_whole)


def steady_points(summaries: Summaries, pump: Pump) -> tuple[dict[str, Column], NDArray[np.bool_]]:
    """Each period's working point, and whether it is a steady one."""
    seconds = summaries.column("duty_s")
    has_speed = "duty_speed_ratio_seconds" in summaries.sums
    points = {
        "seconds": seconds,
        "flow": _per(summaries.column("duty_flow_m3h_sum"), seconds) / HOUR,
        "head": _per(summaries.column("duty_head_m_sum"), seconds),
        "speed": summaries.mean("duty_speed_ratio") if has_speed else np.ones(len(summaries)),
        "input": _whole_power(summaries, "matched_input_kwh", "matched_s"),
        "shaft": _whole_power(summaries, "shaft_kwh", "shaft_s"),
        "lift": summaries.mean("duty_lift_m"),
        "drawdown": summaries.mean("drawdown_m"),
        "slip": summaries.mean("pump_slip"),
    }
    return points, _steady(summaries, points, pump.fitted_curve)


def merged_points(points: dict[str, Column], rows: NDArray[np.bool_]) -> Points:
    """Some of the `steady_points`, for a comparison."""
    places = np.flatnonzero(rows)
    return _to_compare(_merged({name: column[places] for name, column in points.items()}, _COMPARED))


def duty_of(summaries: Summaries, pump: Pump) -> MeasuredDuty:
    points, steady = steady_points(summaries, pump)
    water = _whole_power(summaries, "matched_water_kwh", "matched_s")[steady]
    points = {name: column[steady] for name, column in points.items()}
    weights = (water / (points["flow"] * points["head"]))[np.isfinite(water)]

    flow = _share(summaries, "duty_flow_uncertainty_sum", "duty_flow_m3h_sum")
    head = _share(summaries, "duty_head_uncertainty_sum", "duty_head_m_sum")
    overall = _share(summaries, "matched_uncertainty_kwh", "matched_water_kwh")
    # The power at the shaft has the meter's error and the motor model's.
    overall = max(overall, _share(summaries, "shaft_uncertainty_kwh", "shaft_water_kwh"))
    return MeasuredDuty(
        **_merged(points, _COLUMNS),
        lift_is_whole=_share(summaries, "duty_outlet_level_s", "duty_s") > 0.9,
        weight=float(np.median(weights)) if len(weights) else WATER_DENSITY * GRAVITY,
        flow_uncertainty=min(flow, 0.5),
        head_uncertainty=min(head, 0.5),
        power_uncertainty=min(float(np.sqrt(max(overall**2 - flow**2 - head**2, 0.005**2))), 0.5),
    )
