"""How often readings usually come, and when a silence between them is a gap."""

import numpy as np

from pumpmon.hydraulics._elementwise import Column, Real, Truth

SHORTEST_GAP = 600.0
INTERVALS_IN_A_GAP = 3


def usual_step(time: Column) -> float:
    """The lower median, as a mean of the middle two could be half of a gap. 0 where there is no step."""
    steps = np.diff(time)
    np.abs(steps, out=steps).sort()
    steps = steps[np.searchsorted(steps, 0, "right") : np.searchsorted(steps, np.inf, "right")]
    return float(steps[(len(steps) - 1) // 2]) if len(steps) else 0.0


def shortest_gap(usual_interval: float) -> float:
    """A reading does not stand for a silence that is longer than this [s]."""
    return max(SHORTEST_GAP, INTERVALS_IN_A_GAP * usual_interval)


def is_gap(seconds: Real, usual_interval: float) -> Truth:
    """Whether a silence is too long for the sample before it to stand for."""
    return seconds > shortest_gap(usual_interval)
