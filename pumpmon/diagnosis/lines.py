"""What a baseline leads us to expect of a pump at any flow, and how far that can be trusted."""

import math
from typing import NamedTuple

import numpy as np

from pumpmon.hydraulics.curve import PumpCurve
from pumpmon.monitor.baseline.learning import Duties, median
from pumpmon.monitor.sample import Column
from pumpmon.quantities.moments import HOUR

_BAND, _FEWEST_IN_A_BAND, _BAND_ERROR = 0.04, 3, 0.01
"""A band's width, as a share: about one zone's. Its middle, of so many windows or more, is good to this share."""
# How far the slope of ln(head) or ln(power) on ln(flow) may be from the catalogue's, and from a typical pump's.
_CATALOGUE_SLOPE_DOUBT, _TYPICAL_SLOPE_DOUBT = 0.15, 0.6
_SPEED_DOUBT = 0.2
"""For each part of speed beyond the learned ones: the affinity laws leave out the change in losses."""
_AS_LEARNED = 0.02
"""A share: a value this near the learned ones is within a meter's noise of them."""
_SHOWS_A_SLOPE, _LEARNED_SLOPE_DOUBT = 0.12, 0.3
"""Flows that span this share, three bands, show the pump's own slope to within this."""
_DEVIATION_OVER_MEDIAN = 1.48
"""Of normal scatter: its standard deviation over its median size."""


def bands(across: Column, values: Column) -> tuple[Column, Column]:
    """The middle of the points in each narrow band of `across`. Fitting these keeps noise from passing for a slope."""
    known = np.isfinite(values) & (across > 0)
    across, values = across[known], values[known]
    band = np.round(np.log(across / median(across)) / _BAND)
    names, counts = np.unique(band, return_counts=True)
    full = [band == name for name in names[counts >= _FEWEST_IN_A_BAND]]
    return np.array([median(across[rows]) for rows in full]), np.array([median(values[rows]) for rows in full])


def beyond(values: Column, learned: Column) -> Column:
    """How far each value lies outside the learned ones, as a share; `learned` rises."""
    outside: Column = np.abs(
        np.log(values / np.clip(values, (1 - _AS_LEARNED) * learned[0], (1 + _AS_LEARNED) * learned[-1]))
    )
    return outside


def straight_line(across: Column, values: Column) -> tuple[float, float, float]:
    """The least-squares line's value at zero, its slope, and the slope's uncertainty at 95 %."""
    from scipy.special import stdtrit

    (slope, value), covariance = np.polyfit(across, values, 1, cov=True)
    return float(value), float(slope), float(stdtrit(len(across) - 2, 0.975) * np.sqrt(covariance[0, 0]))


class Residuals(NamedTuple):
    """Of each duty from the baseline."""

    size: Column
    """ln(measured / expected)."""
    doubt: Column
    """How much of it may come from reading the baseline beyond the flows and speeds that it has seen."""


class LearnedLine:
    """Head or power against flow, at speed ratio 1: the catalogue's shape, or a typical one, bent to the baseline."""

    def __init__(self, name: str, learned: Duties, curve: PumpCurve | None) -> None:
        self._name = name
        with np.errstate(all="ignore"):
            self._flows, values = bands(learned["flow"], np.log(learned[name]))
        self.usable = len(self._flows) > 0
        self.slope_doubt, self.scatter = 0.0, 0.0
        """The standard deviation of the baseline's own duties about the line."""
        if not self.usable:
            return
        centre = median(self._flows)
        self._grid = centre * np.linspace(0.02, 2.5, 125)
        shape, from_catalogue = _shape(name, self._grid, centre, curve)
        self.slope_doubt = _CATALOGUE_SLOPE_DOUBT if from_catalogue else _TYPICAL_SLOPE_DOUBT
        offsets = self._flows / centre - 1
        terms = np.vander(offsets, 3, increasing=True)
        stiffness = np.diag([0.0, 1.0, 1.0]) * (_BAND_ERROR / self.slope_doubt) ** 2
        bend = np.linalg.solve(
            terms.T @ terms + stiffness, terms.T @ (values - np.interp(self._flows, self._grid, shape))
        )
        everywhere = self._grid / centre - 1
        inside = np.clip(everywhere, offsets[0], offsets[-1])
        self._line = shape + bend[0] + bend[1] * everywhere + bend[2] * inside * (2 * everywhere - inside)
        if offsets[-1] - offsets[0] > _SHOWS_A_SLOPE:
            self.slope_doubt = min(self.slope_doubt, _LEARNED_SLOPE_DOUBT)
        self._speeds = np.array([learned["speed"].min(), learned["speed"].max()])
        self.scatter = _DEVIATION_OVER_MEDIAN * median(np.abs(self.residuals(learned).size))

    def residuals(self, duties: Duties) -> Residuals:
        if not self.usable:
            return Residuals(np.full(len(duties), np.nan), np.zeros(len(duties)))
        flows = duties["flow"]
        with np.errstate(all="ignore"):
            size = np.log(duties[self._name]) - np.interp(flows, self._grid, self._line, math.nan, math.nan)
            doubt = self.slope_doubt * beyond(flows, self._flows) + _SPEED_DOUBT * beyond(duties["speed"], self._speeds)
        return Residuals(size, doubt)

    def slope(self, flows: Column) -> float:
        """Of ln(value) on ln(flow), from these flows towards the learned ones."""
        if not self.usable:
            return 0.0
        here = median(flows)
        there = float(np.clip(here, self._flows[0], self._flows[-1]))
        low, high = min(here, there) / (1 + _BAND), max(here, there) * (1 + _BAND)
        return float(np.diff(np.interp([low, high], self._grid, self._line))[0] / math.log(high / low))


def _shape(name: str, flows: Column, centre: float, curve: PumpCurve | None) -> tuple[Column, bool]:
    """The logarithm of the line before it is bent, and whether it is the catalogue's own."""
    if curve is not None and (name == "head" or curve.has_efficiency):
        look_up = curve.head if name == "head" else curve.shaft_power
        values = np.asarray(look_up(flows / HOUR, extrapolate=True))
        if np.isfinite(values).all() and values.max() > 0:
            return np.log(np.maximum(values, 0.02 * values.max())), not curve.assumed
    share = flows / centre
    return np.log(np.maximum(1.25 - 0.25 * share**2, 0.03) if name == "head" else 0.6 + 0.4 * share), False
