"""A station's logbook in its database. Any process may change it; a running agent notices within a second."""

import sqlite3
from collections.abc import Iterator, Sequence
from contextlib import contextmanager, suppress

from pumpmon.config.pumps.entries import Entry
from pumpmon.config.station import Station
from pumpmon.errors import InputError, quoted
from pumpmon.logbook.drafts import Draft, check_meters, entry_of
from pumpmon.storage.records import keyed
from pumpmon.storage.rescue import automatic_backup
from pumpmon.storage.sqlite.connection import Connection
from pumpmon.storage.sqlite.database import Database
from pumpmon.storage.sqlite.lock import is_held
from pumpmon.storage.store import Store

_REMOVED = "{}"
"""Takes an entry's place, so that the hub learns that it has gone."""


class NoSuchEntryError(InputError):
    pass


def with_logbook(station: Station) -> Station:
    """The station with the entries that are stored for it. It writes nothing, and reads a file of any version."""
    database = Database(station)
    if not database.file.exists() or not database.file.stat().st_size:
        return station
    with database.as_guest("ro") as db:
        return station.with_entries(keyed.read_entries(db))


@contextmanager
def _changing(station: Station) -> Iterator[tuple[Connection, dict[str, Entry]]]:
    database = Database(station)
    if not database.file.exists():
        Store.open(station).close()
    database.check_readable()
    with database.as_guest("rw") as db:
        yield db, {entry.id: entry for entry in station.with_entries(keyed.read_entries(db)).entries()}
        db.count(keyed.LOGBOOK_EDITION, 1)
    # A running agent takes the automatic backup itself.
    with suppress(InputError, OSError, sqlite3.Error):
        if not is_held(station):
            with database.as_guest("ro") as db:
                automatic_backup.take(station.data_dir, db)


def _check(station: Station, draft: Draft, entry_id: str | None = None) -> Entry:
    try:
        return entry_of(station, draft, entry_id)
    except InputError as error:
        raise InputError(f"{draft.place}{error}") from None


def _likeness(entry: Entry) -> tuple[object, ...]:
    return entry.pump, entry.kind, entry.at, " ".join(entry.text.split()), entry.cost, *sorted(entry.by_field().items())


def add(station: Station, drafts: Sequence[Draft], *, only_new: bool = False) -> list[Entry]:
    """All of them or, if one is bad, none. With `only_new`, one that the logbook already has is passed over."""
    checked = [(_check(station, draft), draft.place) for draft in drafts]
    check_meters(station, [entry for entry, _ in checked], {entry.id: place for entry, place in checked})
    with _changing(station) as (db, known):
        there = {_likeness(entry) for entry in known.values()} if only_new else set()
        new = [entry for entry, _ in checked if _likeness(entry) not in there]
        check_meters(station, [*known.values(), *new], {entry.id: place for entry, place in checked})
        keyed.save(db, keyed.entry_texts(new))
    return new


def find(station: Station, entry_id: str) -> Entry:
    for entry in with_logbook(station).entries():
        if entry.id == entry_id:
            return entry
    raise NoSuchEntryError(f"there is no entry {quoted(entry_id)}; `pumpmon logbook list` shows the ids")


def correct(station: Station, entry_id: str, draft: Draft) -> Entry:
    return put(station, find(station, entry_id).id, draft)


def put(station: Station, entry_id: str, draft: Draft) -> Entry:
    """Under this id, whether or not it is there already."""
    entry = _check(station, draft, entry_id)
    with _changing(station) as (db, known):
        check_meters(station, (known | {entry.id: entry}).values(), {entry.id: ""})
        keyed.save(db, keyed.entry_texts([entry]))
    return entry


def remove(station: Station, entry_id: str) -> Entry:
    entry = find(station, entry_id)
    with _changing(station) as (db, _):
        keyed.save(db, {keyed.LOGBOOK.prefix + entry.id: _REMOVED})
    return entry
