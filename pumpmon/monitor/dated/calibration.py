"""Flow from power and pressure, by a test with a portable flow meter.

Each thing that the pump's own instruments see (its power, its head, or only its gauge) gets a line against flow: the
catalogue's shape, or a typical one, bent to pass through the test's points. Each line is then read backwards. That
weighs every flow that would fit a reading, so a flat or humped line gives a wide range and not a wrong flow.
"""

from collections.abc import Callable, Sequence
from typing import NamedTuple

import numpy as np

from pumpmon.hydraulics._elementwise import (
    NAN,
    Column,
    Real,
    anywhere,
    divide,
    first_known,
    is_unknown,
    look_up,
    magnitude,
    sqrt,
    where,
)
from pumpmon.hydraulics.uncertainty import combine
from pumpmon.monitor.chain.methods import Methods
from pumpmon.monitor.chain.working import Working
from pumpmon.quantities.moments import YEAR

_FLOWS = np.linspace(0.02, 2.0, 397)
"""Over the test's mean flow."""
# The figures down to the bends are standard deviations, as shares.
_READING_NOISE = 0.01
_TEST_NOISE = 0.005
_NEAR_THE_TEST = 0.12
"""How far a pump's duties usually lie outside the flows that were tested."""
_BENDS_OF_A_CATALOGUE = (1.0, 0.06, 0.12, 0.15)
_BENDS_OF_A_TYPICAL_LINE = (1.0, 0.18, 0.3, 0.3)
"""How far the logarithm of a line may stray from its shape: in level, slope, curvature and twist."""
_MOST_DEVIATIONS = 5
"""A reading further than this from anything on its line is of a pump that has lost prime, or has changed."""
# These are at 95 %.
_DRIFT_IN_A_YEAR = {"power": 0.02, "head": 0.04, "gauge": 0.04}
"""From wear and the instruments."""
_WELL_MOVES_M, _OPEN_WATER_MOVES_M = 0.8, 0.15
"""A gauge alone also sees the source's level move: by about this in a day, and then with the root of the time."""
_SLIP_IN_A_YEAR = 0.04
_AFFINITY_ERROR = 0.1
"""Of a reading, for each unit by which the speed ratio differs from the test's: motors and drives do not scale."""

_TYPICAL_HEAD = (1.28, 0.0, -0.28)
_TYPICAL_POWER = {
    "turbine": (0.65, 0.55, -0.2),
    "submersible": (0.65, 0.55, -0.2),
    "mixed_flow": (1.0, 0.1, -0.1),
    "axial": (1.8, -0.8, 0.0),
}
_TYPICAL_RADIAL_POWER = (0.45, 0.65, -0.1)
"""Parabolas in flow, about a usual duty. Power rises with flow in a radial pump, and falls in an axial one."""


class TestedPoint(NamedTuple):
    """One of a test's entries, through the chain."""

    at: float
    working: Working
    speed_ratio: float


class _Line:
    """Read backwards: from a reading at the curve's speed, to the flow at that speed."""

    def __init__(
        self, flows: Column, readings: Column, shape: Callable[[Column], Column], bends: Sequence[float]
    ) -> None:
        usual = float(flows.mean())
        grid, prior = _FLOWS * usual, np.square(bends)

        def shaped(flow: Column) -> Column:
            return np.asarray(np.log(np.maximum(shape(flow), 0.02 * shape(flows).mean())))

        tested, everywhere = (np.vander(each / usual - 1, len(bends), increasing=True) for each in (flows, grid))
        misses = np.log(readings) - shaped(flows)
        covariance = np.linalg.inv(tested.T @ tested / _TEST_NOISE**2 + np.diag(1 / prior))
        bend = covariance @ tested.T @ (misses - misses.mean()) / _TEST_NOISE**2
        line = shaped(grid) + misses.mean() + everywhere @ bend
        scatter = np.mean((misses - misses.mean() - tested @ bend) ** 2)
        spread = np.sqrt(((everywhere @ covariance) * everywhere).sum(axis=1) + _READING_NOISE**2 + scatter)

        logs = np.log(readings.mean()) + np.linspace(-1.2, 0.8, 801)
        deviations = (logs[:, None] - line) / spread
        outside = np.maximum(np.maximum(flows.min() - grid, grid - flows.max()), 0) / (_NEAR_THE_TEST * usual)
        weights = np.exp(-0.5 * np.minimum(deviations**2, 600)) / spread * (1 + outside**2) ** -1.5
        below = np.cumsum(weights, axis=1) - weights / 2
        low, middle, high = np.array([np.interp(np.array([0.025, 0.5, 0.975]) * row[-1], row, grid) for row in below]).T
        fits = np.where(np.abs(deviations).min(axis=1) < _MOST_DEVIATIONS, 1.0, np.nan)
        fits[[0, -1]] = np.nan
        self._readings = np.exp(logs)
        self._columns = [each * fits for each in (middle, (high - low) / 2, np.gradient(middle, logs))]

    def flow_at(self, reading: Real, drift: Real) -> tuple[Real, Real]:
        """With its uncertainty, given the share by which the reading may have drifted since the test."""
        flow, error, sensitivity = (look_up(reading, self._readings, column) for column in self._columns)
        return flow, combine(error, sensitivity * drift)


class Calibration:
    def __init__(self, methods: Methods, points: Sequence[TestedPoint], follows_speed: bool) -> None:
        """Without `follows_speed`, the pump is taken always to turn as it did in the test."""
        self._follows_speed, self._is_displacement = follows_speed, methods.pump.is_displacement
        self._tested_at = points[0].at
        workings, ratios = [point.working for point in points], np.array([point.speed_ratio for point in points])
        self._ratio = float(ratios.mean())
        flows = np.array([working.flow for working in workings]) / ratios
        self._usual_flow = float(flows.mean())
        self._meter_error = float(np.sum([working.flow_error for working in workings]) / (flows @ ratios))
        self._at_shaft = bool(methods.shaft) and not any(anywhere(is_unknown(it.shaft_power)) for it in workings)
        lifts = np.array([it.head_as_read - it.discharge_head for it in workings])
        if methods.curve and np.isnan(lifts).any():
            heads = np.array([it.discharge_head for it in workings])
            lifts = np.maximum(methods.curve.head(flows * ratios, ratios, extrapolate=True) - heads, 0)
        self._lift = float(np.nan_to_num(np.mean(lifts)))
        is_well = methods.pump.well or methods.pump.type in ("turbine", "submersible")
        self._level_moves = _WELL_MOVES_M if is_well else _OPEN_WATER_MOVES_M
        self._lines: dict[str, _Line] = {}
        seen = [self._seen(working, ratio) for working, ratio in zip(workings, ratios.tolist(), strict=True)]
        for name in () if self._is_displacement else seen[0]:
            readings = np.array([each[name] for each in seen])
            if (known := readings > 0).any() and flows[known].any():
                self._lines[name] = _Line(flows[known], readings[known], *self._shape(methods, name))

    def _shape(self, methods: Methods, name: str) -> tuple[Callable[[Column], Column], Sequence[float]]:
        curve = methods.curve
        if curve and name == "power" and curve.has_efficiency and not curve.assumed_efficiency:
            return lambda flow: curve.shaft_power(flow, extrapolate=True), _BENDS_OF_A_CATALOGUE
        if curve and name != "power" and not curve.assumed:
            # A gauge alone misses the way in which the suction side follows the flow.
            bends = _BENDS_OF_A_CATALOGUE if name == "head" else _BENDS_OF_A_TYPICAL_LINE
            return lambda flow: curve.head(flow, extrapolate=True), bends
        level, slope, bow = (
            _TYPICAL_POWER.get(methods.pump.type, _TYPICAL_RADIAL_POWER) if name == "power" else _TYPICAL_HEAD
        )
        usual = self._usual_flow
        return lambda flow: level + slope * flow / usual + bow * (flow / usual) ** 2, _BENDS_OF_A_TYPICAL_LINE

    def _seen(self, working: Working, ratio: Real) -> dict[str, Real]:
        """At the curve's speed."""
        return {
            "power": divide(working.shaft_power if self._at_shaft else working.input_power, ratio**3),
            "head": divide(working.head_as_read, ratio**2),
            "gauge": divide(working.discharge_head + self._lift, ratio**2),
        }

    def flow(self, working: Working) -> tuple[Real, Real]:
        """In m³/s, with its uncertainty."""
        ratio = working.speed_ratio if self._follows_speed else 1.0
        years = first_known(magnitude(working.time - self._tested_at) / YEAR, 0.0)
        off_speed = _AFFINITY_ERROR * magnitude(ratio - self._ratio)
        if self._is_displacement:
            flow = self._usual_flow * ratio
            return flow, flow * combine(self._meter_error, _SLIP_IN_A_YEAR * (0.5 + years), off_speed)
        seen = self._seen(working, ratio)
        if "head" in self._lines:
            seen["gauge"] = where(is_unknown(seen["head"]), seen["gauge"], NAN)
        levels = {"gauge": self._level_moves * sqrt(1 + 365.25 * years), "head": first_known(working.depth_error, 0.0)}
        weight: Real = 0.0
        total: Real = 0.0
        squares: Real = 0.0
        for name, line in self._lines.items():
            by_level = divide(levels.get(name, 0.0), seen[name] * ratio**2)
            flow, error = line.flow_at(seen[name], combine(_DRIFT_IN_A_YEAR[name] * years + off_speed, by_level))
            # A reading that is missing is left out. One that fits no flow leaves the flow unknown.
            share, flow = (where(is_unknown(seen[name]), 0.0, each) for each in (divide(1.0, error * error), flow))
            weight, total, squares = weight + share, total + share * flow, squares + share * flow * flow
        flow = divide(total, weight)
        disagreement = sqrt(magnitude(divide(squares, weight) - flow * flow))
        error = combine(
            sqrt(divide(1.0, weight)),
            2 * disagreement,
            flow * self._meter_error,
            flow * years * _DRIFT_IN_A_YEAR["power"],
        )
        return flow * ratio, error * ratio
