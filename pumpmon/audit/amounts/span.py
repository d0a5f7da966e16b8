"""How long a record spans, leaving out rows that a wrong clock has put far from all the others."""

import numpy as np

from pumpmon.monitor.sample import Column
from pumpmon.quantities.moments import DAY, MINUTE

_LEAST_GAP = DAY
_STRAY_SHARE = 0.01
"""Rows are strays if they fill their gap this much more thinly than the others fill their own time."""
_ALWAYS_TOO_THIN = 1e-5
"""Five minutes in a year."""


def time_spanned(time: Column, covered: Column) -> float:
    """From the first row to the end of the last [s]. Strays add only the seconds that they cover."""
    whole, time, covered = float(covered.sum()), time[covered > 0], covered[covered > 0]
    while len(time) > 1:
        cut = int(np.argmax(np.diff(time))) + 1
        few, most = sorted((slice(cut), slice(cut, None)), key=lambda rows: float(covered[rows].sum()))
        gap, filled = time[cut] - time[cut - 1], covered[most].sum() / (np.ptp(time[most]) + covered[most][-1])
        if gap < _LEAST_GAP or covered[few].sum() / gap >= max(_STRAY_SHARE * min(filled, 1), _ALWAYS_TOO_THIN):
            break
        if covered[few].sum() > max(_STRAY_SHARE * whole, 10 * MINUTE) and gap < 366 * DAY:
            # A day's work after a winter is no stray.
            break
        time, covered = time[most], covered[most]
    return max(float(time[-1] - time[0] + covered[-1] + whole - covered.sum()), whole) if len(time) else 0.0
