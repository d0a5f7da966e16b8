"""What can be wrong with the file or its disk, and how each shows."""

import errno
import os
import sqlite3
import zlib
from contextlib import suppress
from pathlib import Path

from pumpmon.storage.sqlite.connection import Connection
from pumpmon.storage.sqlite.packing import DamagedDataError

# Reading more than this would hold up the start; damage in a larger file is found when it is met.
_LARGEST_CHECKED_AT_START = 32_000_000
_NEEDED_AT_START = ("counters", "layouts", "pumps", "notes", "alerts", "alert_changes", "outbox")


class CannotWriteError(Exception):
    """A transaction was rolled back. It may succeed later."""


def is_damage(error: Exception) -> bool:
    code = getattr(error, "sqlite_errorcode", 0) & 0xFF
    return isinstance(error, DamagedDataError) or code in (sqlite3.SQLITE_CORRUPT, sqlite3.SQLITE_NOTADB)


def is_disk_trouble(error: Exception, folder: Path) -> bool:
    """Whether the disk is full, failing or mounted read-only, as against a folder that is not this user's."""
    code = getattr(error, "sqlite_errorcode", 0) & 0xFF
    of_the_system = (errno.ENOSPC, errno.EDQUOT, errno.EFBIG, errno.EIO, errno.EROFS)
    if code in (sqlite3.SQLITE_FULL, sqlite3.SQLITE_IOERR) or getattr(error, "errno", None) in of_the_system:
        return True
    with suppress(OSError, AttributeError):
        disk = os.statvfs(folder)
        return bool(disk.f_flag & os.ST_RDONLY or not disk.f_bavail)
    return False


def check_at_start(db: Connection, size: int, *, has_tables: bool) -> None:
    """DamagedDataError unless all is sound that there is time to check in a file of so many bytes."""
    is_small = size <= _LARGEST_CHECKED_AT_START
    # Given a number, SQLite checks every table, and stops after that many faults.
    checked = ["1"] if is_small or not has_tables else _NEEDED_AT_START
    if any(db.value(f"PRAGMA quick_check({part})") != "ok" for part in checked):
        raise DamagedDataError("it fails SQLite's check")
    if has_tables:
        check_texts(db)
        if is_small:
            _check_numbers(db)


def check_texts(db: Connection) -> None:
    """A page of zeros at the end of a long text passes SQLite's own check."""
    if db.value("SELECT 1 FROM notes WHERE instr(CAST(text AS BLOB), x'00')"):
        raise DamagedDataError("a stored text has a hole")


def _check_numbers(db: Connection) -> None:
    """SQLite's check does not look at what a row holds."""
    try:
        for table in ("blocks", "minutes", "totals"):
            for (data,) in db.execute(f"SELECT data FROM {table}"):
                zlib.decompress(data)
    except (zlib.error, TypeError):
        raise DamagedDataError("a stored block fails its checksum") from None
