"""The queue of notifications. It goes on working from memory while the disk is full, when alerts matter no less."""

from collections import Counter
from collections.abc import Iterable
from contextlib import suppress
from dataclasses import astuple

from pumpmon.alerts.notify.outbox import Message
from pumpmon.storage.history import HistoryUnavailableError
from pumpmon.storage.sqlite.connection import Connection
from pumpmon.storage.sqlite.database import Database
from pumpmon.storage.sqlite.faults import CannotWriteError


def _stored_messages(db: Connection) -> dict[int, Message]:
    return {key: Message(*rest) for key, *rest in db.execute("SELECT * FROM outbox ORDER BY id")}


class StoredOutbox:
    def __init__(self, database: Database) -> None:
        self._database = database
        self._messages: dict[int, Message] = {}
        with suppress(HistoryUnavailableError), database.reading() as db:
            self._messages = _stored_messages(db)
        self._last_key = max(self._messages, default=0)
        self.unwritten: set[int] = set()
        """The keys that were added or removed. Whoever commits a `write` clears it."""

    def take_up(self, db: Connection) -> None:
        """The messages of a file that could not be read at the start."""
        stored = _stored_messages(db)
        self.unwritten.update(stored)
        self._last_key = max([self._last_key, *stored])
        self.add(stored.values())

    def add(self, messages: Iterable[Message]) -> None:
        """With the database's lock held, as is `write`."""
        for message in messages:
            self._last_key += 1
            self._messages[self._last_key] = message
            self.unwritten.add(self._last_key)

    def write(self, db: Connection) -> None:
        for key in self.unwritten:
            db.execute("DELETE FROM outbox WHERE id = ?", (key,))
            if key in self._messages:
                db.execute("INSERT INTO outbox VALUES (?, ?, ?, ?)", (key, *astuple(self._messages[key])))

    def waiting(self, target: str) -> list[tuple[int, Message]]:
        return [(key, message) for key, message in self._messages.copy().items() if message.target == target]

    def remove(self, key: int) -> None:
        with self._database.lock, suppress(CannotWriteError):
            self._messages.pop(key, None)
            self.unwritten.add(key)
            with self._database.writing() as db:
                db.execute("DELETE FROM outbox WHERE id = ?", (key,))
            self.unwritten.remove(key)

    def counts(self) -> dict[str, int]:
        return dict(Counter(message.target for message in self._messages.copy().values()))
