"""A displacement pump's slip, against its limit and against its baseline at that pressure."""

import math
from typing import NamedTuple

import numpy as np

from pumpmon.diagnosis.lines import bands, beyond
from pumpmon.diagnosis.plant import COVERAGE, Plant
from pumpmon.monitor.baseline.learning import Duties, median
from pumpmon.monitor.sample import Column

_NEWEST, _FEWEST = 12, 3
"""Windows: four hours of running say how the pump is now, and one hour is the least."""
_STARVED_NPSH_M, _STARVED_MARGIN_M, _AMPLE_NPSH_M = 3.0, 0.5, 8.0
"""Few piston pumps fill on less than the first, or this near their NPSHr; all do on the last."""
_FALLEN_TO, _FALLEN_BY_M = 0.6, 2.0
"""An NPSHa that has fallen to this share of its usual, and by this much, has done more than follow the level."""
_LEAST_SLIP = 0.02
"""A meter's error. A smaller learned slip would make an unseen pressure look surer than it is."""
_HYSTERESIS, _RISE_HYSTERESIS = 0.85, 0.5
"""Of the limit and of the allowed rise: each leaves about a meter's error."""


class SlipState(NamedTuple):
    slip: float
    expected: float
    """The baseline's at this pressure, or NaN."""
    loss: float
    """Over its limit."""
    is_mended: bool
    is_starved: bool
    npsha: float


def _expected(learned: Duties, duties: Duties) -> tuple[Column, Column]:
    """The baseline's slip at each duty's pressure and speed, and the doubt where it has not seen that pressure."""
    # What leaks back is set by the pressure, so its share of the flow grows as the pump slows.
    leaks = learned["slip"] * learned["speed"]
    heads, banded = bands(learned["head"], leaks)
    if not len(heads):
        return median(leaks) / duties["speed"], np.zeros(len(duties))
    expected = np.interp(duties["head"], heads, banded) / duties["speed"]
    with np.errstate(all="ignore"):
        return expected, np.maximum(np.abs(expected), _LEAST_SLIP) * np.expm1(beyond(duties["head"], heads))


def slip_state(plant: Plant, learned: Duties, recent: Duties) -> SlipState | None:
    settings, duties = plant.settings.slip_high, recent.where(slice(-_NEWEST, None))
    if np.isfinite(duties["slip"]).sum() < _FEWEST:
        return None
    expected, beyond_learned = _expected(learned, duties)
    slip, rise = median(duties["slip"]), median(duties["slip"] - expected - beyond_learned)
    doubt = plant.doubts.flow * (1 - slip)
    loss = max(
        (slip - doubt / COVERAGE) / settings.limit, rise / max(settings.rise, doubt) if math.isfinite(rise) else 0.0
    )
    worst, usual = duties.where(duties["slip"] >= slip).typical(), median(learned["npsha"])
    has_fallen = worst.npsha < min(_FALLEN_TO * usual, usual - _FALLEN_BY_M, _AMPLE_NPSH_M)
    return SlipState(
        median(duties["slip"][-_FEWEST:]),
        median(expected),
        loss,
        slip < _HYSTERESIS * settings.limit and not rise > _RISE_HYSTERESIS * settings.rise,
        worst.margin < _STARVED_MARGIN_M or worst.npsha < _STARVED_NPSH_M or has_fallen,
        median(duties["npsha"][-_FEWEST:]),
    )
