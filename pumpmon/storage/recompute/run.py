"""A day of one pump at a time, each in one short transaction: an agent can run meanwhile, and a kill loses nothing."""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from functools import partial
from typing import Any

import numpy as np
from numpy.typing import NDArray

from pumpmon.config.station import Station
from pumpmon.errors import InputError
from pumpmon.monitor import as_read
from pumpmon.monitor.sample import SampleTable
from pumpmon.monitor.summaries import Summaries
from pumpmon.quantities.moments import HOUR, MINUTE, iso_moment
from pumpmon.storage.recompute.reworker import Reworker
from pumpmon.storage.records import keyed
from pumpmon.storage.sqlite.connection import Connection
from pumpmon.storage.sqlite.database import Database
from pumpmon.storage.sqlite.measurements import days
from pumpmon.storage.sqlite.measurements.days import StoredDay, StoredRow
from pumpmon.storage.sqlite.packing import FIRST, LAST, SAMPLE_HEAD, SUMS_HEAD, TIME, Matrix, Names, Sums, stack
from pumpmon.storage.times import DAY_MS, MINUTE_MS, milliseconds

_TRIES = 5
"""A running agent adds to today once a minute, and a day that changed while it was worked on is begun again."""
_NO_READINGS = "it was stored before summaries kept each signal, and its samples have expired"
_NO_MINUTES = "its minutes have expired, and only sums by the hour are left"


@dataclass(slots=True)
class Period:
    start: float
    end: float
    reason: str


@dataclass(slots=True)
class Recomputed:
    pump: str
    hours: float = 0.0
    """Of history that was worked out again."""
    days_changed: int = 0
    not_redone: list[Period] = field(default_factory=list)
    redone_until: float = -math.inf

    def leave(self, start: float, end: float, reason: str) -> None:
        last = self.not_redone[-1] if self.not_redone else None
        if last and last.reason == reason and self.redone_until <= last.end:
            last.end = max(end, last.end)
        else:
            self.not_redone.append(Period(start, end, reason))

    def to_json(self, station: Station) -> dict[str, Any]:
        zone = station.site.zone
        left = [
            {"from": iso_moment(it.start, zone), "to": iso_moment(it.end, zone), "reason": it.reason}
            for it in self.not_redone
        ]
        return {"pump": self.pump, "hours": self.hours, "days_changed": self.days_changed, "not_redone": left}


def recompute(
    station: Station,
    start: float = 0.0,
    end: float = math.inf,
    pumps: Sequence[str] | None = None,
    progress: Callable[[float], None] = lambda share: None,
) -> list[Recomputed]:
    """Of the minutes that begin in a range of Unix seconds. `progress` is given the share that is done."""
    database, span = Database(station), (milliseconds(start), milliseconds(end))
    database.check_readable()
    query = (
        "SELECT start, pump FROM totals JOIN pumps ON pumps.id = pump "
        "WHERE name = ? AND period = ? AND start + period > ? AND start < ?"
    )
    with database.as_guest("ro") as db:
        ids = {pump: (pump, *station.pumps[pump].formerly) for pump in pumps or station.pumps}
        work = {
            pump: sorted(day for it in own for day in db.execute(query, (it, DAY_MS, *span)))
            for pump, own in ids.items()
        }
        logged = {pump: [name for it in own for name in keyed.logged_signals(db, it)] for pump, own in ids.items()}
    results, done = [], 0
    for pump, own_days in work.items():
        job = _PumpJob(database, station, pump, logged[pump], span)
        for day, key in own_days:
            job.redo(key, day)
            done += 1
            progress(done / sum(map(len, work.values())))
        results.append(job.result)
    return results


class _PumpJob:
    def __init__(
        self, database: Database, station: Station, pump: str, logged: list[str], span: tuple[int, int]
    ) -> None:
        self._database, self._span = database, span
        self._new_reworker = partial(Reworker, station, pump, logged)
        self._of_samples, self._of_minutes = self._new_reworker(), self._new_reworker()
        self._last_day = -1
        self.result = Recomputed(pump)

    def _is_wanted(self, time: Matrix) -> NDArray[np.bool_]:
        return (time >= self._span[0]) & (time < self._span[1])

    def redo(self, key: int, start: int) -> None:
        for _ in range(_TRIES):
            # A pump's state cannot go back in time: for another try, or for the day on which it was renamed.
            if start == self._last_day:
                self._of_samples, self._of_minutes = self._new_reworker(), self._new_reworker()
            self._last_day = start
            with self._database.as_guest("ro") as db:
                day, blocks = StoredDay.read(db, key, start), days.stored_rows(db, "blocks", key, start)
                unpacked = [db.samples(layout, data) for _, layout, data in blocks]
                names, rows = stack(unpacked, SAMPLE_HEAD, np.nan)
                order = np.argsort(rows[:, TIME], kind="stable")
                old = db.sample_table("", names, rows[order])
            new = self._of_samples.samples(old) if len(old) else old
            minutes, is_redone = self._minutes(day, new)
            with self._database.as_guest("rw") as db:
                if (day.stored, blocks) == (
                    days.stored_rows(db, "minutes", key, start),
                    days.stored_rows(db, "blocks", key, start),
                ):
                    changed = self._write_blocks(db, blocks, unpacked, new, np.argsort(order))
                    self.result.days_changed += day.write(db, minutes) or changed
                    break
        else:
            raise InputError("the history keeps changing meanwhile; is another recompute running? Run this one again")
        self._account(day, is_redone)

    def _minutes(self, day: StoredDay, samples: SampleTable) -> tuple[Sums, NDArray[np.bool_]]:
        new, stored = day.minutes, day.minutes.rows
        # Leaves out those with no data, and those that a log has replaced.
        order = np.flatnonzero(stored[:, SUMS_HEAD:].any(axis=1))
        order = order[np.argsort(stored[order, FIRST], kind="stable")]
        first, last, is_redone = stored[order, FIRST], stored[order, LAST], np.zeros(len(stored), bool)
        if not len(order):
            return new, is_redone
        time = np.round(samples.time * 1000)
        # After the clock has gone back, two minutes can cover the same time, and then which samples were whose is lost.
        overlaps = first[1:] <= np.maximum.accumulate(last)[:-1]
        by_samples = (
            np.isin(first, time) & np.isin(last, time) & ~np.append(overlaps, False) & ~np.append(False, overlaps)
        )
        has_readings = (
            day.minutes.column(as_read.state_column("run")) + day.minutes.column(as_read.state_column("idle"))
        )[order] > 0
        readings = {name: day.minutes.column(name) for name in new.names if name.startswith(as_read.PREFIX)}
        if (chosen := by_samples & self._is_wanted(first)).any():
            minute = np.searchsorted(first, time, "right") - 1
            own = (minute >= 0) & chosen[minute] & (time <= last[minute])
            sums = self._of_samples.sums_of(samples.take(own), minute[own] * 1.0, keep_readings=True)
            rows, had = order[chosen], has_readings[chosen]
            kept = {
                name: np.where(had, day.minutes.column(name)[rows], sums.column(name))
                for name in (*readings, *sums.sums)
                if name.startswith(as_read.PREFIX)
            }
            new, is_redone[rows] = days.with_columns(new, rows, sums.sums | kept), True
        if (chosen := ~by_samples & has_readings & self._is_wanted(first)).any():
            rows = order[chosen]
            old = Summaries(
                first[chosen] / 1000, dict(zip(day.minutes.names, stored[rows, SUMS_HEAD:].T.copy(), strict=True))
            )
            kept = {name: column[rows] for name, column in readings.items()}
            new, is_redone[rows] = days.with_columns(new, rows, self._of_minutes.minutes(old) | kept), True
        return new, is_redone

    def _write_blocks(
        self,
        db: Connection,
        blocks: list[StoredRow],
        unpacked: list[tuple[Names, Matrix]],
        new: SampleTable,
        places: NDArray[np.intp],
    ) -> bool:
        if not blocks:
            return False
        names, whole, done, changed = tuple(new.values), db.sample_rows(new)[places], 0, False
        for (block, _, _), old in zip(blocks, unpacked, strict=True):
            rows, done = whole[done : done + len(old[1])], done + len(old[1])
            every, both = stack([old, (names, rows)], SAMPLE_HEAD, np.nan)
            before, after = np.split(both, 2)
            after = np.where(self._is_wanted(before[:, TIME])[:, None], after, before)
            if not np.allclose(before[:, 1:], after[:, 1:], rtol=1e-11, atol=0, equal_nan=True):
                days.write_block(db, block, every, after)
                changed = True
        return changed

    def _account(self, day: StoredDay, is_redone: NDArray[np.bool_]) -> None:
        result, covered, rows = self.result, day.minutes.column("covered_s"), day.minutes.rows
        result.hours += float(covered[is_redone].sum()) / HOUR
        left = [
            (hour.rows[0, FIRST], hour.rows[0, LAST], _NO_MINUTES)
            for hour in day.thinned
            if self._is_wanted(hour.rows[0, :SUMS_HEAD]).any()
        ]
        is_left = ~is_redone & (covered > 0) & self._is_wanted(rows[:, FIRST])
        left += [(first, last, _NO_READINGS) for first, last in rows[is_left, :SUMS_HEAD].tolist()]
        redone = [(first, first, "") for first in rows[is_redone, FIRST].tolist()]
        for first, last, reason in sorted(left + (redone if left else redone[-1:])):
            if reason:
                result.leave(first // MINUTE_MS * MINUTE, last // MINUTE_MS * MINUTE + MINUTE, reason)
            else:
                result.redone_until = first / 1000 + 0.001
