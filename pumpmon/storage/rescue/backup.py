"""A whole copy of the database, which may be in use meanwhile."""

import os
import sqlite3
from contextlib import closing
from pathlib import Path

from pumpmon.errors import InputError
from pumpmon.storage.sqlite.database import Database


def back_up(database: Database, target: Path) -> None:
    """The database as it was at one moment, without its free pages. The file appears only once it is whole."""
    unfinished = target.with_name(f"{target.name}.{os.getpid()}.part")
    try:
        with closing(database.connect_to_read()) as db:
            db.execute("VACUUM INTO ?", (str(unfinished.absolute()),))
        with unfinished.open("r+b") as copy:
            os.fsync(copy.fileno())
        unfinished.replace(target)
    except sqlite3.Error as error:
        raise InputError(f"{target}: the copy failed ({error}); check that its folder has room") from None
    finally:
        unfinished.unlink(missing_ok=True)
