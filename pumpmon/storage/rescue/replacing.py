"""A new database takes the file's place, and the old one is kept beside it. A kill leaves one or the other."""

import time
from collections.abc import Callable
from contextlib import suppress
from pathlib import Path

from pumpmon.storage.sqlite.connection import Connection, building

DAMAGED_FILES, REPLACED_FILES = "pumpmon.damaged-*.db", "pumpmon.replaced-*.db"
DAMAGE_MET = "damage-met"
"""An empty file, by which a reader in another process asks the agent to replace the database."""

_READY = ".next"
"""Ends the name of a whole new database that waits to take the file's place. The rest is where that is to be kept."""


def rebuild(
    file: Path, kept_as: str, fill: Callable[[Connection], None], copy_of: Connection | None = None
) -> Path | None:
    """Says where the old one is, if there was one."""
    file.parent.mkdir(parents=True, exist_ok=True)
    finish_rebuild(file)
    with building(Path(f"{_unused_name(file.parent, kept_as)}{_READY}"), copy_of=copy_of) as new:
        fill(new)
    return finish_rebuild(file)


def finish_rebuild(file: Path) -> Path | None:
    ready = next(file.parent.glob(f"pumpmon.*.db{_READY}"), None)
    if ready is None:
        return None
    kept, log = ready.with_suffix(""), Path(f"{file}-wal")
    Path(f"{file}-shm").unlink(missing_ok=True)
    if file.exists() and file.stat().st_size:
        # The log goes first: left behind by a power cut, it would be applied to the new file.
        with suppress(FileNotFoundError):
            log.rename(f"{kept}-wal")
        file.rename(kept)
    log.unlink(missing_ok=True)
    file.with_name(DAMAGE_MET).unlink(missing_ok=True)
    ready.replace(file)
    return kept if kept.exists() else None


def _unused_name(folder: Path, pattern: str) -> Path:
    moment = time.time()
    while (path := folder / pattern.replace("*", time.strftime("%Y%m%dT%H%M%SZ", time.gmtime(moment)))).exists():
        moment += 1
    return path
