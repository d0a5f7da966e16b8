"""A hub's outbox. Messages wait in memory; what has been told is kept in InfluxDB, where any hub can go on from it."""

import itertools
import threading
from collections.abc import Collection, Mapping, Sequence
from contextlib import suppress
from functools import partial

from pumpmon.alerts.notify.outbox import Message
from pumpmon.storage.history import HistoryUnavailableError
from pumpmon.storage.influx.history import InfluxHistory
from pumpmon.storage.influx.writing import write_all
from pumpmon.storage.records import keyed
from pumpmon.storage.times import now_ms

TOLD = keyed.Shared("", "pump_notice")
Topic = tuple[str, str, str]
"""A target's key, a site's id, and what of that site is told."""


class HubOutbox:
    """Any thread may call it."""

    def __init__(self, history: InfluxHistory) -> None:
        self._link = history.link
        self._mirror = history.mirror(partial(keyed.fetch_versions, self._link, TOLD.measurement))
        self._lock = threading.RLock()
        self._keys = itertools.count(1)
        self._waiting: dict[int, Message] = {}
        self._marks: dict[int, dict[Topic, str]] = {}
        self._stored: Mapping[tuple[str, str], keyed.Version] = {}
        self._own: dict[Topic, str] = {}
        """What this hub has told, or has waiting, since it was elected."""
        self._unwritten: dict[Topic, str] = {}
        self._targets: Collection[str] = ()

    def send_only_to(self, targets: Collection[str]) -> None:
        """What waits for any other target is dropped: the hub that is elected for it finds it untold."""
        self._write()
        stored = self._mirror.read() if targets else self._stored
        with self._lock:
            self._stored, self._targets = stored, targets
            self._waiting = {key: message for key, message in self._waiting.items() if message.target in targets}
            self._own = {topic: text for topic, text in self._own.items() if topic[0] in targets}

    def told(self, topic: Topic) -> str | None:
        target, site, subject = topic
        stored = self._stored.get((site, f"{target}/{subject}"))
        return self._own.get(topic) or self._unwritten.get(topic) or (stored.text if stored else None)

    def all_told(self, target: str, site: str) -> dict[str, str]:
        with self._lock:
            subjects = {key.partition("/")[2] for its, key in self._stored if its == site}
            subjects.update(subject for _, its, subject in self._own if its == site)
        return {subject: text for subject in subjects if (text := self.told((target, site, subject)))}

    def add(self, messages: Sequence[Message], marks: Mapping[Topic, str]) -> None:
        """The marks are stored once the last of the messages has gone, and any earlier one on their topic."""
        with self._lock:
            if any(target not in self._targets for target, _, _ in marks):
                return
            self._own.update(marks)
            keys = [next(self._keys) for _ in messages]
            self._waiting.update(zip(keys, messages, strict=True))
            earlier = [key for key in self._waiting if not self._marks.get(key, {}).keys().isdisjoint(marks)]
            if keys or earlier:
                self._marks.setdefault((keys or earlier)[-1], {}).update(marks)
            else:
                self._unwritten.update(marks)

    def waiting(self, target: str) -> list[tuple[int, Message]]:
        with self._lock:
            return [(key, message) for key, message in self._waiting.items() if message.target == target]

    def remove(self, key: int) -> None:
        with self._lock:
            self._waiting.pop(key, None)
            self._unwritten.update(self._marks.pop(key, {}))
        self._write()

    def counts(self) -> dict[str, int]:
        return {target: len(self.waiting(target)) for target in self._targets}

    def _write(self) -> None:
        with self._lock, suppress(HistoryUnavailableError):
            now, marks = now_ms(), self._unwritten.items()
            lines = [
                it
                for (target, site, what), text in marks
                for it in keyed.lines(site, f"{target}/{what}", now, text, TOLD)
            ]
            if lines:
                write_all(self._link, lines)
                self._unwritten = {}
