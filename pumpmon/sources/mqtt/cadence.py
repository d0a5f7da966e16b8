"""Learns how often a point reports, and so how long its reading stays fresh."""

from collections import deque

from pumpmon.sources.readings import INTERVALS_FRESH, LEAST_MAX_AGE

_GAPS_KEPT = 12
_GAPS_TO_TRUST = 3
_LONGEST_GAP_SEEN_ONCE = 3600.0


class Cadence:
    def __init__(self, expected: float | None) -> None:
        self._expected = expected or 0.0
        self._gaps: deque[float] = deque(maxlen=_GAPS_KEPT)
        self._last: float | None = None

    def note(self, taken: float) -> None:
        """A report made at this moment on the monotonic clock."""
        if self._last is not None:
            self._gaps.append(taken - self._last)
        self._last = taken

    def interrupt(self) -> None:
        """Reports may have been missed, so the gap to the next says nothing of the device."""
        self._last = None

    @property
    def max_age(self) -> float:
        return max(LEAST_MAX_AGE, INTERVALS_FRESH * self._usual_interval())

    def _usual_interval(self) -> float:
        gaps = sorted(self._gaps)
        if not gaps:
            return self._expected
        usual = gaps[(len(gaps) - 1) // 2]
        if INTERVALS_FRESH * usual < LEAST_MAX_AGE:
            # Reports may come in bursts. A long gap seen once is an outage; seen twice, it is the device's habit.
            usual = gaps[-2] if len(gaps) >= _GAPS_TO_TRUST else self._gaps[-1]
        if len(gaps) >= _GAPS_TO_TRUST:
            return usual
        # Or the days since an old retained message would keep the first live one fresh for thrice as many.
        is_seen_twice = len(gaps) > 1 and usual == gaps[0]
        return max(usual if is_seen_twice else min(usual, _LONGEST_GAP_SEEN_ONCE), self._expected)
