"""The agent's time. It keeps to the monotonic clock, and follows a jump of the system's only once that has lasted."""

import logging
import math
import time
from contextlib import suppress
from dataclasses import replace
from pathlib import Path

from pumpmon.alerts.wording import duration
from pumpmon.quantities.moments import DAY
from pumpmon.storage.history import HistoryUnavailableError
from pumpmon.storage.sqlite.faults import CannotWriteError
from pumpmon.storage.sqlite.measurements.retiming import Stretch
from pumpmon.storage.store import Store

_log = logging.getLogger(__name__)

EARLIEST = 1_735_689_600.0
"""The start of 2025. A clock that shows an earlier time has not been set."""
LEAST_JUMP = 30.0
"""A smaller step [s] is followed at once, and moves no history."""
PROBATION, LONG_PROBATION = 20.0, 600.0
"""How long a jump must last to be believed [s]: the second for one further ahead than a box is ever switched off."""
_LONGEST_LAY_UP = 300 * DAY
_TRUSTED_AFTER = DAY
"""A clock that has run so long [s] was right, and what was stored under it stays where it is."""
_MOST_SAMPLES_MOVED = 1_000_000
"""Polling waits while they are moved."""
_NEWS_SHOWN_FOR = DAY


def _steady() -> float:
    """Monotonic, with the time that the machine slept: else waking would pass for a jump."""
    asleep = 0.0
    if hasattr(time, "CLOCK_BOOTTIME"):
        asleep = round(time.clock_gettime(time.CLOCK_BOOTTIME) - time.clock_gettime(time.CLOCK_MONOTONIC))
    return time.monotonic() + asleep


def _boot() -> str:
    """Names the run of the machine, within which its monotonic clock holds. Empty where that is not known."""
    with suppress(OSError):
        return Path("/proc/sys/kernel/random/boot_id").read_text("ascii").strip()
    return ""


class Clock:
    """Any thread may ask the time. What writes is for the store's own thread."""

    def __init__(self, store: Store) -> None:
        self._store = store
        self._jump: tuple[float, float] | None = None
        """The offset that the system's clock has jumped to, and since when."""
        self._offset_before = math.inf
        self._news, self._news_at = "", -math.inf
        self._newest = 0.0
        """The time of the samples that were taken last."""
        with suppress(HistoryUnavailableError):
            self._newest = max((it.time for it in store.latest(store.station.site.id).values()), default=0.0)
        left, steady, wall = store.stretch(), _steady(), time.time()
        if left and left.boot and left.boot == _boot() and left.began <= steady:
            self._stretch = left
        else:
            is_unset = wall < EARLIEST
            # The true time is later than the last sample, and that is all that can be known.
            start = max(wall, self._newest + store.station.poll_interval) if is_unset else wall
            self._stretch = Stretch(_boot(), start - steady, steady, is_unset)
            store.begin_stretch(self._stretch)
        if self.is_unset:
            _log.warning("%s", self.problems[0])

    @property
    def is_unset(self) -> bool:
        return self._stretch.is_guess

    def now(self) -> float:
        wall, own = time.time(), _steady() + self._stretch.offset
        return wall if abs(wall - own) < LEAST_JUMP else own

    @property
    def problems(self) -> list[str]:
        if self.is_unset:
            return [
                "this machine's clock is not set, so the times shown are a guess; samples keep their spacing, and are "
                "moved to their right time and sent on once it is set"
            ]
        if jump := self._jump:
            return [
                f"this machine's clock has jumped {_words(jump[0] - self._stretch.offset)}; samples keep their time"
            ]
        return [self._news] if _steady() - self._news_at < _NEWS_SHOWN_FOR else []

    def has_been_set(self, *, is_last_look: bool = False) -> bool:
        """Whether the system's clock is now to be believed over the agent's. Ask at every poll."""
        steady, wall = _steady(), time.time()
        offset, step = wall - steady, wall - steady - self._stretch.offset
        if abs(step) < LEAST_JUMP and not self.is_unset:
            if self._jump:
                self._tell(
                    f"this machine's clock was wrong for {duration(steady - self._jump[1])}; no time was affected"
                )
            self._jump, self._stretch = None, replace(self._stretch, offset=offset)
            return False
        if self._jump is None or abs(offset - self._jump[0]) >= LEAST_JUMP:
            self._jump = offset, steady
        if wall < EARLIEST:
            return False
        is_far_ahead = step > _LONGEST_LAY_UP
        was_behind = (
            self._stretch.began + self._stretch.offset < self._newest - LEAST_JUMP and 0 < step <= _LONGEST_LAY_UP
        )
        if self.is_unset or was_behind or abs(offset - self._offset_before) < LEAST_JUMP:
            return True
        return steady - self._jump[1] >= (LONG_PROBATION if is_far_ahead else 0.0 if is_last_look else PROBATION)

    def follow(self) -> float | None:
        """Takes up the system's time. Gives the step [s] by which history moved, or None if the disk refuses."""
        assert self._jump is not None
        old, station, steady = self._stretch, self._store.station, _steady()
        step, lasted = round(self._jump[0] - old.offset, 3), steady - old.began
        is_trusted = lasted > min(_TRUSTED_AFTER, _MOST_SAMPLES_MOVED * station.poll_interval / len(station.pumps))
        new = replace(old, offset=old.offset + step, is_guess=False)
        try:
            if is_trusted and not old.is_guess:
                self._store.flush()
                self._store.begin_stretch(new := replace(new, began=steady))
                outcome = "earlier samples keep their times"
            else:
                moved = self._store.retime(step, new)
                outcome = f"the {moved:,} samples of the {duration(lasted)} before were moved to their right time"
        except CannotWriteError:
            return None
        self._stretch, self._jump, self._newest = new, None, -math.inf
        self._offset_before = math.inf if old.is_guess else old.offset
        self._tell(f"this machine's clock was set {_words(step)}; {outcome}")
        return step if new.began == old.began else 0.0

    def stop(self) -> None:
        """What was stored keeps its times for good, unless they are still in doubt."""
        if self.has_been_set(is_last_look=True):
            self.follow()
        if self._jump is None and not self.is_unset:
            self._store.end_stretch()

    def _tell(self, news: str) -> None:
        self._news, self._news_at = news, _steady()
        _log.warning("%s", news)


def _words(step: float) -> str:
    return f"{duration(abs(step))} {'ahead' if step > 0 else 'back'}"
