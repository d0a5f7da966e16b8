"""A command line's request to the running agent. It goes through the database, so it needs no port and no password."""

import json
import sqlite3
import time
from contextlib import closing, suppress
from typing import Any

from pumpmon.config.station import Station
from pumpmon.errors import InputError
from pumpmon.storage.history import HistoryUnavailableError
from pumpmon.storage.sqlite.connection import connect
from pumpmon.storage.sqlite.database import Database
from pumpmon.storage.sqlite.faults import CannotWriteError


class CommandRequests:
    """The agent's end."""

    def __init__(self, database: Database) -> None:
        self._database = database
        self._taken: set[tuple[int, int]] = set()

    def clear(self) -> None:
        """Whoever asked an earlier agent has long since been told that it did not answer."""
        with suppress(CannotWriteError), self._database.writing() as db:
            db.execute("DELETE FROM requests")

    def take(self) -> list[tuple[int, dict[str, Any]]]:
        """Each comes once, even if its answer cannot be written, with the key by which to answer it."""
        generation, taken = self._database.generation, self._taken
        with suppress(HistoryUnavailableError):
            rows = self._database.glance("SELECT id, request FROM requests")
            self._taken = {(generation, key) for key, _ in rows}
            return [(key, json.loads(request)) for key, request in rows if (generation, key) not in taken]
        return []

    def answer(self, key: int, error: str | None) -> None:
        with suppress(CannotWriteError), self._database.writing() as db:
            db.execute("UPDATE requests SET answer = ? WHERE id = ?", (error or "", key))


def submit(station: Station, request: dict[str, Any], patience: float | None = None) -> None:
    """Waits for the agent's answer. Its refusal, or no answer within `patience` seconds, is an InputError."""
    database = Database(station)
    database.check_readable()
    deadline = time.monotonic() + (3 * station.poll_interval + 20 if patience is None else patience)
    try:
        with closing(connect(database.file, "rw")) as db:
            key = db.execute("INSERT INTO requests (request) VALUES (?)", (json.dumps(request),)).lastrowid
            try:
                while (answer := db.value("SELECT answer FROM requests WHERE id = ?", key)) is None:
                    if time.monotonic() > deadline:
                        raise InputError("the agent did not answer; look at its log, and try again")
                    time.sleep(0.05)
            finally:
                db.execute("DELETE FROM requests WHERE id = ?", (key,))
    except sqlite3.Error as error:
        raise InputError(f"{database.file}: cannot be written ({error}); run this as the agent's user") from None
    if answer:
        raise InputError(answer)
