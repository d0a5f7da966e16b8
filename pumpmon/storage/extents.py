"""The range of a site's history, without the rows at its ends that a wrong clock must have dated."""

from collections.abc import Callable

from pumpmon.storage.times import ALL_TIME, DAY_MS, HOUR_MS, MINUTE_MS, Span, now_ms

_EARLIEST_MS = 631_152_000_000
"""The start of 1990. An earlier time is that of a clock that was not set."""
_LONGEST_STRAY_MS, _STRAY_GAP_MS = 10 * MINUTE_MS, 30 * DAY_MS
"""So little history, so far from the rest, is a stray."""


class Extents:
    def __init__(self, held_within: Callable[[str, int, int], Span | None]) -> None:
        """`held_within` gives the span that just holds what a site has in a span."""
        self._held_within = held_within
        self._without_strays: dict[str, Span] = {}

    def of(self, site: str) -> tuple[float, float] | None:
        """In Unix seconds."""
        if (whole := self._held_within(site, *ALL_TIME)) is None:
            return None
        held, ends = whole, (whole[0], whole[1] // HOUR_MS)
        if self._without_strays.get(site) != ends:
            while inner := self._less_strays(site, *held):
                held = inner
            if held == whole:
                self._without_strays[site] = ends
        return held[0] / 1000, held[1] / 1000

    def _less_strays(self, site: str, first: int, end: int) -> Span | None:
        """Without those at one end; None if there are none."""
        if end - first <= _STRAY_GAP_MS:
            return None
        if first < _EARLIEST_MS < end:
            return self._held_within(site, _EARLIEST_MS, end)
        now = now_ms()
        if first < now < end - DAY_MS:
            before, ahead = self._either_side(site, first, now + DAY_MS, end)
            if before and ahead and ahead[0] - before[1] > _STRAY_GAP_MS:
                return before
        # An agent that has just started after a winter is no stray.
        if abs(end - now) > DAY_MS:
            rest, last = self._either_side(site, first, end - _LONGEST_STRAY_MS, end)
            if _is_stray(last, rest):
                return rest
        early, rest = self._either_side(site, first, first + _LONGEST_STRAY_MS, end)
        return rest if _is_stray(early, rest) else None

    def _either_side(self, site: str, first: int, cut: int, end: int) -> tuple[Span | None, Span | None]:
        return self._held_within(site, first, cut), self._held_within(site, cut, end)


def _is_stray(few: Span | None, rest: Span | None) -> bool:
    if few is None or rest is None:
        return False
    return max(few[0] - rest[1], rest[0] - few[1]) > _STRAY_GAP_MS and few[1] - few[0] < rest[1] - rest[0]
