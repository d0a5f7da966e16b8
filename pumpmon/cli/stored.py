"""What the commands read from a station's database."""

import sys
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from pumpmon.config.station import Station, load_station
from pumpmon.errors import InputError
from pumpmon.logbook.book import with_logbook
from pumpmon.storage.history import HistoryUnavailableError
from pumpmon.storage.sqlite.history import SqliteHistory
from pumpmon.storage.store import Store


def load_with_logbook(path: Path) -> Station:
    """For a command that works without a database too."""
    station = load_station(path)
    try:
        return with_logbook(station)
    except InputError as error:
        print(f"Warning: the logbook is left out. {error}", file=sys.stderr)
        return station


@contextmanager
def stored_history(station: Station) -> Iterator[SqliteHistory]:
    """Damage may be met at any read, and is then told as bad input is."""
    with Store.read_only(station) as history:
        try:
            yield history
        except HistoryUnavailableError as error:
            raise InputError(f"{history.database.file}: {error}") from None
