"""A rotodynamic pump's curve: head, efficiency, shaft power and NPSHr against flow, at any speed."""

import math
from collections.abc import Callable
from dataclasses import dataclass
from typing import Protocol, cast, overload

from pumpmon.hydraulics import _curve_parts as parts
from pumpmon.hydraulics import _require
from pumpmon.hydraulics._curve_parts import Cells
from pumpmon.hydraulics._elementwise import NAN, AnyReal, Column, Real, divide, larger, magnitude, smaller, where
from pumpmon.hydraulics._piecewise import FallingInverse, Piecewise
from pumpmon.hydraulics.constants import FOOT, GPM, RPM
from pumpmon.hydraulics.errors import PhysicsError
from pumpmon.hydraulics.fluid import WATER_DENSITY

__all__ = ["BestPoint", "PumpCurve"]

RADIAL_REGION = (0.7, 1.2)
"""A radial pump's preferred region, which also serves where there is no curve."""


class _Line(Protocol):
    """The type of a curve's look-up: what it gives has the shape of the flow."""

    @overload
    def __call__(self, flow: float, speed_ratio: float = 1.0, *, extrapolate: bool = False) -> float: ...
    @overload
    def __call__(self, flow: Column, speed_ratio: Real = 1.0, *, extrapolate: bool = False) -> Column: ...
    @overload
    def __call__(self, flow: Real, speed_ratio: Real = 1.0, *, extrapolate: bool = False) -> Real: ...


def _line(method: Callable[..., Real]) -> _Line:
    return cast(_Line, method)


@dataclass(frozen=True)
class BestPoint:
    """The best efficiency point at the curve's speed: flow [m³/s], head [m] and efficiency (NaN if not given)."""

    flow: float
    head: float
    efficiency: float


@dataclass(frozen=True, eq=False, repr=False)
class PumpCurve:
    """A fitted pump curve. Make one with `PumpCurve.fit`.

    Each method takes a flow [m³/s] and the speed over the curve's speed, and follows the affinity laws (Q ∝ N, H ∝ N²,
    P ∝ N³, the same efficiency). It gives NaN outside the points that were fitted, unless asked to extrapolate.

    >>> curve = PumpCurve.fit([0, 0.05, 0.1], [52, 41.5, 10], efficiency=[0, 0.8, 0.3])
    >>> round(curve.head(0.04, speed_ratio=0.8), 2), round(curve.flow_at_head(30), 4)
    (26.56, 0.0724)
    >>> curve.head(0.11), round(curve.head(0.11, extrapolate=True), 2)
    (nan, 1.18)
    """

    speed: float | None
    """The speed at which the curve holds [rad/s], if known."""
    stages: int
    impeller_diameter: float | None
    density: float
    """The density for which the shaft power holds [kg/m³]."""
    best: BestPoint | None
    assumed: bool
    """Whether the head's shape is a typical one, from fewer than three points."""
    assumed_efficiency: bool
    """The same for efficiency, and so for the best efficiency point."""
    assumed_npshr: bool
    """The same for NPSHr, from one point."""
    warnings: tuple[str, ...]
    """What was assumed, and where the points contradict each other."""
    _head: Piecewise
    _flow: FallingInverse
    _efficiency: Piecewise | None
    _power: Piecewise | None
    _npshr: Piecewise | None

    @classmethod
    def fit(
        cls,
        flow: Cells,
        head: Cells,
        *,
        speed: float | None = None,
        efficiency: Cells | None = None,
        shaft_power: Cells | None = None,
        npshr: Cells | None = None,
        stages: int = 1,
        impeller_diameter: float | None = None,
        density: float = WATER_DENSITY,
    ) -> "PumpCurve":
        """Fit flow [m³/s], head [m], efficiency, shaft power [W] and NPSHr [m] of the whole pump, all stages.

        Points may come in any order, with NaN for an empty cell. A few clean points are passed through exactly; many
        or noisy ones are smoothed. One or two give a typical shape (for one, EPANET's), marked `assumed`.
        Efficiency and shaft power each follow from the other where only one is given.
        """
        _require.positive(
            speed=NAN if speed is None else speed,
            impeller_diameter=NAN if impeller_diameter is None else impeller_diameter,
            number_of_stages=stages,
            density=density,
        )
        if stages != int(stages):
            raise PhysicsError(f"the number of stages must be whole, not {stages:g}")
        notes: list[str] = []
        heads = parts.known_points("head", flow, head)
        head_line = parts.head_line(heads, notes)
        efficiency_line, power_line, assumed_efficiency = parts.efficiency_and_power_lines(
            head_line,
            parts.known_points("efficiency", flow, efficiency),
            parts.known_points("shaft power", flow, shaft_power),
            density,
            notes,
        )
        npshr_line, assumed_npshr = parts.npshr_line(parts.known_points("NPSHr", flow, npshr), head_line.high, notes)
        best = None
        if efficiency_line and not math.isnan(best_flow := parts.best_flow(efficiency_line, notes)):
            best = BestPoint(best_flow, head_line.along_tangent(best_flow), efficiency_line.at(best_flow))
        elif not efficiency_line and heads.flows == 1:
            notes.append("The curve's one point is taken as the best efficiency point.")
            best = BestPoint(float(heads.flow[0]), float(heads.values.mean()), NAN)
        lines = (head_line, FallingInverse(head_line), efficiency_line, power_line, npshr_line)
        assumptions = (heads.flows < 3, assumed_efficiency, assumed_npshr, tuple(notes))
        fields = (speed, int(stages), impeller_diameter, density, best, *assumptions, *lines)
        return cls(*fields)

    def __repr__(self) -> str:
        return f"<PumpCurve from {self.min_flow:.4g} to {self.max_flow:.4g} m³/s, best {self.best}>"

    @property
    def min_flow(self) -> float:
        """The lowest flow with a known head [m³/s]."""
        return self._head.low

    @property
    def max_flow(self) -> float:
        """The highest flow with a known head [m³/s]."""
        return self._head.high

    @property
    def shutoff_head(self) -> float:
        """Head at no flow [m]; NaN if the points start beyond 5 % of the highest flow."""
        return float(self.head(0.0, extrapolate=self.min_flow <= 0.05 * self.max_flow))

    @property
    def has_efficiency(self) -> bool:
        return self._efficiency is not None

    @property
    def has_npshr(self) -> bool:
        return self._npshr is not None

    @property
    def preferred_region(self) -> tuple[float, float]:
        """The lowest and highest flow over best efficiency flow for steady running, after ANSI/HI 9.6.3."""
        if self.best and self.speed and self.best.head > 0:
            stage_head = self.best.head / self.stages
            if self.speed / RPM * math.sqrt(self.best.flow / GPM) / (stage_head / FOOT) ** 0.75 > 4500:
                return 0.8, 1.2
        return RADIAL_REGION

    @_line
    def head(self, flow: Real, speed_ratio: Real = 1.0, *, extrapolate: bool = False) -> Real:
        """Head [m]. Extrapolation is along a parabola, which levels out at shut-off and steepens towards run-out."""
        line, flow = self._head, _at_curve_speed(flow, speed_ratio)
        if not extrapolate:
            return line.at(flow) * speed_ratio * speed_ratio
        nearest = smaller(larger(flow, line.low), line.high)
        slope = smaller(line.slope(nearest), 0.0)
        beyond = where(nearest > 0, slope * divide(flow * flow - nearest * nearest, 2 * nearest), slope * flow)
        return (line.at(nearest) + beyond) * speed_ratio * speed_ratio

    def head_slope(self, flow: AnyReal, speed_ratio: AnyReal = 1.0) -> AnyReal:
        """The change of head with flow [m per m³/s]."""
        return self._head.slope(_at_curve_speed(flow, speed_ratio)) * speed_ratio

    @_line
    def efficiency(self, flow: Real, speed_ratio: Real = 1.0, *, extrapolate: bool = False) -> Real:
        """Pump efficiency. Extrapolation is along the tangent, and not below zero."""
        return _look_up(self._efficiency, flow, speed_ratio, extrapolate)

    @_line
    def shaft_power(self, flow: Real, speed_ratio: Real = 1.0, *, extrapolate: bool = False) -> Real:
        """Shaft power [W] at the curve's density. Extrapolation is along the tangent, and not below zero."""
        return _look_up(self._power, flow, speed_ratio, extrapolate) * speed_ratio * speed_ratio * speed_ratio

    @_line
    def npshr(self, flow: Real, speed_ratio: Real = 1.0, *, extrapolate: bool = False) -> Real:
        """NPSH required [m]. Extrapolation is along the tangent, and not below the nearest point."""
        required = _look_up(self._npshr, flow, speed_ratio, extrapolate)
        if extrapolate and (line := self._npshr):
            required = larger(
                required, line.at(smaller(larger(_at_curve_speed(flow, speed_ratio), line.low), line.high))
            )
        return required * speed_ratio * speed_ratio

    def flow_at_head(self, head: AnyReal, speed_ratio: AnyReal = 1.0) -> AnyReal:
        """The flow [m³/s] at a head [m]. Where the curve rises before it falls, the larger, stable flow."""
        return self._flow.at(divide(head, speed_ratio * magnitude(speed_ratio))) * speed_ratio


def _at_curve_speed(flow: AnyReal, speed_ratio: AnyReal) -> AnyReal:
    return flow / where(speed_ratio > 0, speed_ratio, NAN)


def _look_up(line: Piecewise | None, flow: AnyReal, speed_ratio: AnyReal, extrapolate: bool) -> AnyReal:
    flow = _at_curve_speed(flow, speed_ratio)
    if line is None:
        return flow * NAN
    return larger(line.along_tangent(flow), 0.0) if extrapolate else line.at(flow)
