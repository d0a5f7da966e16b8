"""What an agent does by itself about a database that is damaged or lost."""

import sqlite3
from collections.abc import Callable
from contextlib import suppress
from pathlib import Path

from pumpmon.config.station import Station
from pumpmon.storage.rescue import automatic_backup
from pumpmon.storage.rescue.replacing import DAMAGED_FILES, rebuild
from pumpmon.storage.rescue.salvage import salvage
from pumpmon.storage.sqlite.connection import Connection
from pumpmon.storage.sqlite.faults import is_disk_trouble

_LEFT_OUT_FOR_ROOM = ((), ("blocks",), ("blocks", "minutes"))
_MOST_LOSSES_SHOWN = 12


def recover(file: Path, damage: str, station: Station, free_bytes: Callable[[], int]) -> str:
    """Puts a sound database in the file's place. Says what the operator should know."""
    if not file.exists() or not file.stat().st_size:
        return _begin_anew(file, damage)
    lost: list[str] = []

    def fill(new: Connection) -> None:
        lost[:] = salvage(file, new, station.pumps, station.site.zone, left_out)

    for left_out in _LEFT_OUT_FOR_ROOM:
        try:
            kept = rebuild(file, DAMAGED_FILES, fill)
            break
        except sqlite3.OperationalError as error:
            # A failure that passes must not cost the raw samples.
            lacks_room = is_disk_trouble(error, file.parent) and free_bytes() < file.stat().st_size
            if left_out == _LEFT_OUT_FOR_ROOM[-1] or not lacks_room:
                raise
    assert kept is not None
    account = kept.with_suffix(".txt")
    head = f"the database was damaged ({damage}); all that could be read was salvaged, and it is kept as {kept.name}"
    with suppress(OSError):
        account.write_text("\n".join([head, "Lost:", *(lost or ["nothing"]), ""]), "utf-8")
    shown = lost[:_MOST_LOSSES_SHOWN] + [f"and more, listed in {account.name}"] * (len(lost) > _MOST_LOSSES_SHOWN)
    return f"{head}. {'Lost: ' + '; '.join(shown) if lost else 'Nothing was lost'}"


def _begin_anew(file: Path, damage: str) -> str:
    taken: list[str | None] = []
    rebuild(
        file,
        DAMAGED_FILES,
        lambda new: taken.append(automatic_backup.fill_in(file.parent, new, automatic_backup.TABLES)),
    )
    back = f", with the baselines, alerts and logbook of the automatic backup of {taken[0]}" if taken[0] else ""
    return f"the database is lost ({damage}); a new one is begun{back}. `pumpmon restore` can bring back history"
