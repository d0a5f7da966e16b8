"""How the recording is doing, for the operator and for the API."""

from contextlib import suppress
from typing import Any

from pumpmon.storage.history import HistoryUnavailableError
from pumpmon.storage.rescue.replacing import DAMAGED_FILES
from pumpmon.storage.sqlite.database import Database
from pumpmon.storage.sqlite.writer import Writer
from pumpmon.storage.upkeep.maintenance import Upkeep


def problems(database: Database, writer: Writer, upkeep: Upkeep | None) -> list[str]:
    found = list(database.problems)
    if writer.failure:
        found.append(
            f"the disk is full or failing: the database cannot be written ({writer.failure}). Alerts go on, and "
            f"{writer.held} samples wait in memory; free some space, or replace the card"
        )
    elif upkeep and upkeep.disk.warning:
        found.append(upkeep.disk.warning)
    if writer.lost:
        found.append(f"{writer.lost} samples were lost while the database could not be written")
    if upkeep and upkeep.is_at_limit:
        found.append("the database is at its disk limit, so the oldest raw samples are being dropped")
    return found


def report(database: Database, writer: Writer, upkeep: Upkeep | None) -> dict[str, Any]:
    """`up` is whether samples reach the disk. `dropped` counts those that the disk limit kept from InfluxDB."""
    file, dropped, dropped_minutes = database.file, 0, 0
    size = free = None
    with suppress(OSError):
        size, free = file.stat().st_size, database.free_bytes()
        size += file.with_name(f"{file.name}-wal").stat().st_size
    with suppress(HistoryUnavailableError), database.reading() as db:
        dropped, dropped_minutes = db.counter("dropped"), db.counter("dropped_minutes")
    return {
        "up": not writer.failure,
        "problem": "; ".join(problems(database, writer, upkeep)),
        "size_bytes": size,
        "free_bytes": free,
        "limit_bytes": int(database.station.retention.disk_limit),
        "in_memory": writer.held if writer.failure else 0,
        "lost": writer.lost,
        "dropped": dropped,
        "dropped_minutes": dropped_minutes,
        "damaged_files": sorted(kept.name for kept in file.parent.glob(DAMAGED_FILES)),
    }
