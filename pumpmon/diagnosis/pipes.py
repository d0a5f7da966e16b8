"""What the pipes say. They are a third witness: whatever the pump does, it works somewhere on their curves.

Wear moves the working point down each zone's system curve. A flow meter that drifts seems to move it sideways, off
them, and a gauge that drifts seems to move it up or down. So an explanation is tested by undoing the reading's error
that it claims, and asking whether the pump is then on the system curves that the baseline saw.
"""

import math

import numpy as np

from pumpmon.diagnosis.plant import Plant
from pumpmon.monitor.baseline.learning import Duties, median
from pumpmon.monitor.sample import Column

_SLOPES = np.array([0.08, 0.3, 0.6, 1.0, 1.5, 2.0, 2.6, 8.0])
"""Of ln(outlet head) on ln(flow) along a system curve: 2 with friction alone, nearly 0 against a high lift, and more
than 2 where sprinklers or drippers regulate their own flow."""
_USUAL_SLOPES = np.array([0.04, 0.06, 0.1, 0.18, 0.22, 0.22, 0.1, 0.08])
_SLOPES_IF_DRAINED = np.array([0.015, 0.015, 0.04, 0.1, 0.22, 0.36, 0.13, 0.12])
"""A gauge that falls to nothing at a stop has no lift beyond it, unless it stands before the check valve."""
_SLOPES_IF_HELD = np.array([0.01, 0.005, 0.005, 0.02, 0.06, 0.3, 0.2, 0.4])
"""A drive that holds the pressure feeds sprinklers or drippers, and many of those regulate."""
_HELD_BY_A_LIFT = 0.3
"""A gauge that keeps this share of its reading while the pump stands shows the static head."""
_STEP, _REACH = 0.0025, 240
"""Shifts of the opening are tried in such steps of its logarithm, so many each way."""
_ZONE_WIDTH = 0.012
"""How far one zone's flow wanders from day to day, as a standard deviation."""
_USUAL_DENSITY = 6.0
"""Of windows over the opening. The mix of zones changes with the season, so a commoner opening fits no better."""
_STRAY, _NEW_AND_LARGER = 0.04, 0.4
"""How often an unknown opening is met, against a known one; and a larger one, as summer adds blocks."""
_WINDOWS_A_SPELL, _FEWEST_SPELLS, _MOST_SPELLS = 36, 3, 14
"""Windows are far from independent."""
_KEPT, _KEPT_WITHIN, _CHANGED_WITHIN = 0.88, 0.008, 0.12
"""The chance that the pipes are as they were, to within this share of the flow; and the size of a change if not."""
_ALL_BUT_STRAYS = 0.98
"""Of the windows: an opening above this share of them is larger than any known one."""
_LEAST_STEEPNESS = 0.1
"""Of ln(head) on ln(flow) along the pump's curve: on a level one, the smallest shift would be boundless."""
_GROWTH = np.array([0.7, 0.85, 1.0, 1.15, 1.3])
"""A growing fault has no one size in the windows that are compared."""
_SHIFTS = np.linspace(-_REACH * _STEP, _REACH * _STEP, 2 * _REACH + 1)


def _normal(values: Column, deviation: float) -> Column:
    return np.asarray(np.exp(-0.5 * (values / deviation) ** 2) / (deviation * math.sqrt(2 * math.pi)))


_KERNEL = _normal(_SHIFTS[_REACH - 20 : _REACH + 21], _ZONE_WIDTH)
_DRIFT = np.add(_KEPT * _normal(_SHIFTS, _KEPT_WITHIN), (1 - _KEPT) * _normal(_SHIFTS, _CHANGED_WITHIN))


def _support(counts: Column, if_above: float) -> Column:
    """The logarithm of how well each opening fits among these, from 0 for one below them all."""
    density = np.minimum(np.convolve(counts / counts.sum(), _KERNEL, "same"), _USUAL_DENSITY) / _USUAL_DENSITY
    is_above = np.cumsum(counts) > _ALL_BUT_STRAYS * counts.sum()
    return np.asarray(np.log1p(np.maximum(density, if_above * is_above) / _STRAY))


def _chances_of_slopes(plant: Plant, learned: Duties, outlet: float) -> Column:
    with np.errstate(all="ignore"):
        pressure, speed = (median(np.abs(each / median(each) - 1)) for each in (learned.outlet_head, learned["speed"]))
    is_held, is_drained = pressure < speed, plant.standing < _HELD_BY_A_LIFT * outlet
    chances = _SLOPES_IF_HELD if is_held else _SLOPES_IF_DRAINED if is_drained else _USUAL_SLOPES
    if not plant.standing > _HELD_BY_A_LIFT * outlet:
        return chances
    # Friction goes with the square of the flow, and is what the lift leaves of the head.
    slope = 2 * (1 - plant.standing / outlet)
    by_lift = np.arange(len(_SLOPES)) == np.abs(_SLOPES - slope).argmin()
    # Other pumps on the main, or a pressure tank, hold the gauge up too.
    return np.asarray(np.average([chances, by_lift], axis=0, weights=(1, 1) if is_held else (1, 4)))


class Pipes:
    def __init__(self, plant: Plant, learned: Duties, recent: Duties, head_slope: float, grown: float) -> None:
        """`head_slope` is that of ln(head) on ln(flow) along the pump's curve. In the `recent` duties, the fault had
        `grown` to this share of the size that is asked about."""
        self._grown = grown
        outlet, head = median(recent.outlet_head), median(recent["head"] * recent["speed"] ** 2)
        self._head_over_outlet = head / outlet if outlet > 0 else math.nan
        self._steepness = max(-head_slope, _LEAST_STEEPNESS) * self._head_over_outlet
        self._chances = _chances_of_slopes(plant, learned, outlet)
        speaks = plant.metered and plant.has_head and math.isfinite(self._steepness)
        self._fits = [self._fit(learned, recent, slope) for slope in _SLOPES] if speaks else []

    def _fit(self, learned: Duties, recent: Duties, slope: float) -> Column:
        """For each of `_SHIFTS`, the likelihood of the recent duties if readings were out by that much."""
        with np.errstate(all="ignore"):
            then, now = (
                (slope * np.log(duties.actual_flow) - np.log(duties.outlet_head)) / (slope + self._steepness)
                for duties in (learned, recent)
            )
        edges = median(then) + np.append(_SHIFTS, _SHIFTS[-1] + _STEP) - _STEP / 2
        seen, lately = (np.histogram(each[np.isfinite(each)], edges)[0].astype(float) for each in (then, now))
        if not (seen.any() and lately.any()):
            return np.ones(len(_SHIFTS))
        # Recent duties should be known ones; and, once they have had the time, the known ones should have come round.
        spells = min(min(len(learned), len(recent)) / _WINDOWS_A_SPELL, _MOST_SPELLS)
        match = max(spells, _FEWEST_SPELLS) * np.correlate(
            lately / lately.sum(), _support(seen, _NEW_AND_LARGER), "same"
        )
        match = match + max(spells - 1, 0) * np.correlate(_support(lately, 0.0), seen / seen.sum(), "same")
        weights = np.exp(match - match.max())
        return np.convolve(weights / weights.sum(), _DRIFT, "same")

    def likelihood(self, flow_error: Column, head_error: Column) -> Column:
        """If the flow and the outlet's gauge read wrongly by these logarithms, the latter as a share of the head."""
        total = np.zeros(len(flow_error)) if self._fits else np.ones(len(flow_error))
        for slope, chance, fit in zip(_SLOPES, self._chances, self._fits, strict=False):
            shift = (slope * flow_error - head_error * self._head_over_outlet) / (slope + self._steepness)
            total += chance * np.interp(np.outer(_GROWTH * self._grown, shift), _SHIFTS, fit).mean(axis=0)
        return total
