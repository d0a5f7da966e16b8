"""A copy of records that are spread over all of history, kept up at a cost that does not grow with that history."""

import math
import time
from collections.abc import Callable, Hashable
from typing import Generic, TypeVar

from pumpmon.storage.times import HOUR_MS, now_ms

Key = TypeVar("Key", bound=Hashable)
Value = TypeVar("Value")
_PAUSE_OVER_WORK, _LONGEST_PAUSE = 50, 600.0


class Pace:
    """When to read all of history again: after fifty times as long as it last took, and within ten minutes."""

    def __init__(self, *, always: bool = False) -> None:
        self._always = always
        self._due = self._began = -math.inf

    def begin(self) -> bool:
        """Whether it is due. If so, call `end` once it is done."""
        self._began = time.monotonic()
        return self._always or self._due <= self._began

    def end(self) -> None:
        now = time.monotonic()
        self._due = now + min(_PAUSE_OVER_WORK * (now - self._began), _LONGEST_PAUSE)

    def hurry(self) -> None:
        self._due = -math.inf


class Mirror(Generic[Key, Value]):
    """Between whole readings only the last hour is asked for. A whole one finds what came late, or was deleted."""

    def __init__(self, fetch_since: Callable[[int], dict[Key, Value]], pace: Pace) -> None:
        self._fetch_since, self.pace = fetch_since, pace
        self._records: dict[Key, Value] = {}
        self._asked_at = 0

    def read(self) -> dict[Key, Value]:
        """For one thread at a time. While nothing changes it gives the same object, which nobody may change."""
        now = now_ms()
        if self.pace.begin():
            if (records := self._fetch_since(0)) != self._records:
                self._records = records
            self.pace.end()
        else:
            recent = self._fetch_since(min(self._asked_at, now) - HOUR_MS)
            if any(self._records.get(key) != value for key, value in recent.items()):
                self._records = self._records | recent
        self._asked_at = now
        return self._records
