"""A piecewise cubic with SciPy's coefficients.

It is evaluated here, since a call into SciPy for one float costs ten times more, and so that a live sample and a log
round alike.
"""

from bisect import bisect_right
from collections.abc import Sequence
from typing import overload

import numpy as np
from numpy import ndarray

from pumpmon.hydraulics._elementwise import (
    NAN,
    AnyReal,
    Column,
    Real,
    divide,
    first_known,
    larger,
    magnitude,
    smaller,
    sqrt,
    where,
)


class Piecewise:
    """The cubic Hermite curve through knots with given slopes; NaN outside them."""

    def __init__(self, knots: Column, values: Column, slopes: Column) -> None:
        from scipy.interpolate import CubicHermiteSpline

        self._rows = np.vstack([knots[:-1], CubicHermiteSpline(knots, values, slopes).c])
        self._pieces: list[list[float]] = self._rows.T.tolist()
        self._inner_knots: list[float] = knots[1:-1].tolist()
        self.low, self.high = float(knots[0]), float(knots[-1])
        # An end point that went through a unit conversion or a speed ratio is still on the curve.
        rounding = 1e-9 * self.high
        self._lowest, self._highest = self.low - rounding, self.high + rounding

    @overload
    def at(self, position: float) -> float: ...
    @overload
    def at(self, position: Column) -> Column: ...
    def at(self, position: Real) -> Real:
        start, cube, square, slope, value = self._piece(position)
        step = position - start
        return value + step * (slope + step * (square + step * cube))

    def slope(self, position: AnyReal) -> AnyReal:
        start, cube, square, slope, _ = self._piece(position)
        step = position - start
        return slope + step * (2 * square + 3 * step * cube)

    def along_tangent(self, position: AnyReal) -> AnyReal:
        """The curve, continued in a straight line beyond each end."""
        nearest = smaller(larger(position, self.low), self.high)
        return self.at(nearest) + self.slope(nearest) * (position - nearest)

    def grid(self, count: int) -> Column:
        return np.linspace(self.low, self.high, count)

    def _piece(self, position: AnyReal) -> Sequence[AnyReal]:
        """Where the piece under a position starts, and its coefficients from the highest power down."""
        if isinstance(position, ndarray):
            knots_passed = np.less_equal.outer(self._inner_knots, position).sum(axis=0, dtype=np.uint16)
            start, *coefficients = self._rows.take(knots_passed, axis=1)
            return [where((position >= self._lowest) & (position <= self._highest), start, NAN), *coefficients]
        is_within = self._lowest <= position <= self._highest
        return self._pieces[bisect_right(self._inner_knots, position)] if is_within else [NAN] * 5


class FallingInverse:
    """The furthest position at which a curve falls through a value. SciPy's `solve` takes one value at a time."""

    def __init__(self, curve: Piecewise) -> None:
        self._curve = curve
        grid = curve.grid(1025)
        self._step = float(grid[1] - grid[0])
        values = curve.at(grid)
        self._depths = -np.maximum.accumulate(values[::-1])[::-1]
        self._depth_list: list[float] = self._depths[1:-1].tolist()
        rounding = 1e-9 * float(values.max())
        self._lowest, self._highest = float(values[-1]) - rounding, float(values.max()) + rounding

    def at(self, value: AnyReal) -> AnyReal:
        if isinstance(value, ndarray):
            left: AnyReal = self._curve.low + self._step * np.searchsorted(self._depths[1:-1], -value, side="right")
        else:
            left = self._curve.low + self._step * bisect_right(self._depth_list, -value)
        curve = self._curve
        # A parabola through the cell's left end is exact to rounding, and unlike Newton's method holds at a flat top.
        drop, slope = curve.at(left) - value, curve.slope(left)
        bend = (curve.at(left + self._step) - value - drop - slope * self._step) / self._step**2
        advance = first_known(divide(2 * drop, sqrt(magnitude(slope * slope - 4 * bend * drop)) - slope), 0.0)
        position = left + smaller(larger(advance, 0.0), self._step)
        return where((value >= self._lowest) & (value <= self._highest), position, NAN)
