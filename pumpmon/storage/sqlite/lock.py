"""One writer to a data folder. Every system lets go of these locks when their process dies.

The lock on the folder itself cannot be deleted, and needs no room on the disk. That on `agent.lock` is SQLite's own:
it serves where folders cannot be locked, and an older pumpmon knows no other.
"""

import errno
import os
import sqlite3
import sys
import time
from contextlib import ExitStack
from pathlib import Path

from pumpmon.config.station import Station
from pumpmon.errors import InputError
from pumpmon.storage.sqlite.faults import is_disk_trouble

_NAME = "agent.lock"
# Long enough to outlast another process's `is_held`.
_PATIENCE = 0.5


def _lock_folder(folder: Path, patience: float, held: ExitStack) -> bool:
    if sys.platform == "win32":
        return True
    import fcntl

    descriptor, deadline = os.open(folder, os.O_RDONLY), time.monotonic() + patience
    held.callback(os.close, descriptor)
    while True:
        try:
            fcntl.flock(descriptor, fcntl.LOCK_EX | fcntl.LOCK_NB)
            return True
        except OSError as error:
            if error.errno != errno.EWOULDBLOCK or time.monotonic() > deadline:
                return error.errno != errno.EWOULDBLOCK
            time.sleep(0.01)


def _lock_file(file: Path, patience: float, held: ExitStack) -> bool:
    try:
        if file.exists() and file.stat().st_size:
            file.write_bytes(b"")
        connection = sqlite3.connect(file, timeout=patience, isolation_level=None, check_same_thread=False)
        held.callback(connection.close)
        connection.execute("PRAGMA journal_mode = OFF")
        connection.execute("BEGIN EXCLUSIVE")
    except (OSError, sqlite3.Error) as error:
        if getattr(error, "sqlite_errorcode", None) == sqlite3.SQLITE_BUSY:
            return False
        if not is_disk_trouble(error, file.parent):
            raise
    return True


def _take(folder: Path, patience: float) -> ExitStack | None:
    with ExitStack() as held:
        is_ours = _lock_folder(folder, patience, held) and _lock_file(folder / _NAME, patience, held)
        return held.pop_all() if is_ours else None


def take_lock(folder: Path) -> ExitStack:
    """Held until it is closed."""
    try:
        folder.mkdir(parents=True, exist_ok=True)
        lock = _take(folder, _PATIENCE)
    except (OSError, sqlite3.Error) as error:
        cause = getattr(error, "strerror", None) or error
        raise InputError(f"{folder}: cannot be written ({cause}); set data_dir to a folder this user owns") from None
    if lock is None:
        raise InputError(f"{folder}: another pumpmon is already using this folder; stop it, or choose another data_dir")
    return lock


def is_held(station: Station) -> bool:
    """Whether an agent has the station's data folder."""
    if not station.data_dir.is_dir():
        return False
    try:
        lock = _take(station.data_dir, 0.05)
    except (OSError, sqlite3.Error) as error:
        raise InputError(
            f"{station.data_dir / _NAME}: cannot be opened ({error}); run this as the agent's user"
        ) from None
    if lock is not None:
        lock.close()
    return lock is None
