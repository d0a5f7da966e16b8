"""A database brought back from a backup, or from InfluxDB. What was there is kept aside."""

import math
import sqlite3
from collections.abc import Callable, Iterator
from contextlib import closing
from pathlib import Path
from time import time as now

from pumpmon.config.station import Station
from pumpmon.errors import InputError, quoted
from pumpmon.storage.history import HistoryUnavailableError
from pumpmon.storage.influx import backlog
from pumpmon.storage.influx.influxql import Query, Rows, select_by_windows, tag_is
from pumpmon.storage.influx.link import InfluxLink
from pumpmon.storage.records import alerts, keyed, samples, summaries
from pumpmon.storage.rescue import automatic_backup
from pumpmon.storage.rescue.mending import Losses, mend, within
from pumpmon.storage.rescue.pages import MAGIC
from pumpmon.storage.rescue.replacing import REPLACED_FILES, rebuild
from pumpmon.storage.rescue.salvage import salvage
from pumpmon.storage.sqlite import schema
from pumpmon.storage.sqlite.connection import Connection, connect_to_read
from pumpmon.storage.sqlite.database import FILE_NAME
from pumpmon.storage.sqlite.faults import is_damage
from pumpmon.storage.sqlite.lock import take_lock
from pumpmon.storage.sqlite.measurements.compaction import insert_rows
from pumpmon.storage.sqlite.measurements.reading import stored_minutes
from pumpmon.storage.sqlite.packing import FIRST, LAST, SUMS_HEAD, TIME, runs, stack_sums
from pumpmon.storage.times import ALL_TIME, HOUR_MS

_NOT_OURS = "is not a pumpmon database; name one that `pumpmon backup` wrote"


def restore(station: Station, backup: Path | None) -> tuple[Path | None, list[str]]:
    """Gives where the database that was there is kept, and what the user should know."""
    notes: list[str] = []
    with closing(take_lock(station.data_dir)):
        database = station.data_dir / FILE_NAME
        try:
            if backup is None:
                kept = rebuild(database, REPLACED_FILES, lambda new: _from_influxdb(station, new))
            else:
                kept = _from_backup(station, database, backup, notes)
        except HistoryUnavailableError as error:
            raise InputError(f"{error}; nothing was changed") from None
        except sqlite3.Error as error:
            cure = "check that its disk has room for a second copy; nothing was changed"
            raise InputError(f"{database}: cannot be written ({error}); {cure}") from None
    return kept, notes


def _from_backup(station: Station, database: Path, file: Path, notes: list[str]) -> Path | None:
    if not file.is_file():
        raise InputError(f"{file}: there is no such file; name one that `pumpmon backup` wrote")
    with file.open("rb") as opened:
        # A first page of zeros is damage, and the rest may be sound.
        if opened.read(len(MAGIC)) not in (MAGIC, bytes(len(MAGIC))):
            raise InputError(f"{file}: {_NOT_OURS}")
    if database.exists() and file.samefile(database):
        raise InputError(f"{file}: is the database itself; name a backup of it")

    def salvaged(source: Path, new: Connection) -> None:
        lost = salvage(source, new, station.pumps, station.site.zone)
        notes.extend([f"{source} is damaged. Lost: {'; '.join(lost)}."] if lost else [])

    def build(fill: Callable[[Connection], None], copy_of: Connection | None = None) -> Path | None:
        def fill_and_renew(new: Connection) -> None:
            fill(new)
            if not new.value("SELECT 1 FROM notes UNION ALL SELECT 1 FROM totals"):
                raise InputError(f"{file}: {_NOT_OURS}")
            # The hub must take these versions for the newest. What waited to be sent then is old news.
            keyed.renew(new, now())
            new.execute("DELETE FROM counters WHERE name = 'clock'")
            new.execute("DELETE FROM outbox")

        return rebuild(database, REPLACED_FILES, fill_and_renew, copy_of)

    try:
        with closing(connect_to_read(file)) as backup:
            if schema.version(backup, str(file)) and backup.value("PRAGMA quick_check(1)") == "ok":
                if not (backup.counter(automatic_backup.MARK) and database.exists()):
                    return build(lambda new: new.set_counter(automatic_backup.MARK, 0), backup)
                notes.append("This backup holds baselines, alerts and the logbook. The history that was there stays.")
                return build(lambda new: _merge(backup, new, lambda: salvaged(database, new)))
    except sqlite3.Error as error:
        if not is_damage(error):
            raise
    return build(lambda new: salvaged(file, new))


def _merge(backup: Connection, new: Connection, take_history: Callable[[], None]) -> None:
    take_history()
    keyed.save(new, keyed.read(backup))
    known = {key for (key,) in new.execute("SELECT id FROM alerts")}
    for (key,) in backup.execute("SELECT id FROM alerts").fetchall():
        alerts.add_changes(new, [] if key in known else alerts.read_changes(backup, key), new.counter("age"))


def _from_influxdb(station: Station, new: Connection) -> None:
    if station.influxdb is None:
        raise InputError("the station file has no `influxdb` to restore from; add it, or name a backup")
    site = station.site.id
    with closing(InfluxLink(station.influxdb)) as link:
        backlog.aim_at(new, station.influxdb, site)
        for measurement in {kind.measurement for kind in keyed.SHARED}:
            found = keyed.fetch_versions(link, measurement, 0, tag_is("site", site))
            keyed.save(new, {key: it.text for (_, key), it in found.items() if keyed.kind_of(key) in keyed.SHARED})
        changes = [it for it in alerts.fetch_changes(link) if it.alert.site == site]
        alerts.add_changes(new, changes, 0.0)
        new.set_counter("changes_sent", len(changes))

        def points(measurement: str, start: int) -> Iterator[Rows]:
            query = Query("*", measurement, (tag_is("site", site),), 'GROUP BY "site", "pump"')
            return select_by_windows(link, query, start, ALL_TIME[1])

        for rows in points(summaries.OF_MINUTES, 0):
            key, (names, minutes) = new.pump_key(rows.tags["pump"]), summaries.as_stored(rows)
            for hour in runs(minutes[:, FIRST] // HOUR_MS):
                insert_rows(new, "minutes", key, names, minutes[hour], minutes[hour, LAST].max(), 0.0)
        new.set_counter("minutes_sent", new.value("SELECT max(id) FROM minutes") or 0)
        newest = min(new.value("SELECT max(last) FROM minutes") or 0, now() * 1000)
        raw_from = max(math.floor(newest - station.retention.raw * 1000) // HOUR_MS * HOUR_MS, 0)
        for rows in points(samples.MEASUREMENT, raw_from):
            _restore_samples(new, rows)
    if not new.value("SELECT 1 FROM pumps UNION ALL SELECT 1 FROM notes"):
        raise InputError(f"InfluxDB has nothing of the site {quoted(site)}; check site.id. Nothing was changed")
    # The samples of the last minute or two are in no summary. Mending sums them, and makes the totals.
    mend(new, station.pumps, Losses(station.site.zone))


def _restore_samples(new: Connection, found: Rows) -> None:
    table = samples.from_points(found.tags["pump"], [found])
    key, rows = new.pump_key(table.pump), new.sample_rows(table)
    minutes = stack_sums(list(stored_minutes(new, key, int(rows[0, TIME]) - HOUR_MS, int(rows[-1, TIME]) + 1))).rows
    # A minute that was emptied stands over samples that have been moved or replaced.
    is_real = minutes[:, SUMS_HEAD:].any(axis=1)
    rows = rows[within(rows[:, TIME], minutes[is_real]) >= within(rows[:, TIME], minutes[~is_real])]
    for hour in runs(rows[:, TIME] // HOUR_MS):
        insert_rows(new, "blocks", key, tuple(table.values), rows[hour], rows[hour.stop - 1, TIME], 0.0)
