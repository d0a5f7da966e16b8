"""Rows whose date is wrong, as the rows round them show."""

import numpy as np
from numpy.typing import NDArray

from pumpmon.quantities.moments import DAY
from pumpmon.sources.intervals import usual_step
from pumpmon.sources.logs.log import Floats
from pumpmon.sources.logs.meanings.on_change import is_regular

_LEAST_ROWS = 8
_MOST_IN_A_RUN = 3
_LEAST_JUMP = 0.8 * DAY
_FAR = 30 * DAY
_MOST_STEPS_BACK = 0.25


def stray_rows(time: Floats) -> NDArray[np.intp]:
    """`time` is in the order of the file."""
    steps, strays = np.diff(time), list[int]()
    jumps = np.flatnonzero(np.abs(steps) > _LEAST_JUMP) + 1
    if len(time) < _LEAST_ROWS or not len(jumps) or min((steps < 0).mean(), (steps > 0).mean()) > _MOST_STEPS_BACK:
        return jumps[:0]
    usual = usual_step(time)
    jumps = jumps[np.abs(steps[jumps - 1]) > (_MOST_IN_A_RUN + 2) * usual]
    for start, stop in zip([0, *jumps], [*jumps, len(time)], strict=True):
        if stop - start > _MOST_IN_A_RUN:
            continue
        if start and stop < len(time):
            # The log goes on afterwards as if nothing had happened.
            is_stray = abs(time[stop] - time[start - 1]) < min(abs(steps[start - 1]), abs(steps[stop - 1])) / 2
        else:
            jump, rest = (abs(steps[start - 1]), time[:start]) if start else (abs(steps[stop - 1]), time[stop:])
            keeps_the_clock = usual < DAY / 2 and min(abs(jump % DAY - each) for each in (usual, DAY - usual)) < 1
            is_stray = jump > max(_FAR, np.ptp(rest)) or (keeps_the_clock and is_regular(rest))
        strays += range(start, stop) if is_stray else ()
    return np.array(strays, np.intp)
