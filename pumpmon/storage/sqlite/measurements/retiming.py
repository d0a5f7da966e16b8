"""What was stored under a wrong clock, moved to its right time. It is all a part of the caller's transaction."""

import json
from collections.abc import Mapping
from dataclasses import asdict, dataclass, replace
from typing import Self

import numpy as np

from pumpmon.alerts.alert import AlertChange
from pumpmon.config.pumps.pump import Pump
from pumpmon.storage.records import alerts
from pumpmon.storage.sqlite.connection import Connection
from pumpmon.storage.sqlite.measurements import days
from pumpmon.storage.sqlite.measurements.compaction import PumpRows, add_samples, renew_extent
from pumpmon.storage.sqlite.packing import FIRST, LAST, SUMS_HEAD, TIME, pack
from pumpmon.storage.times import DAY_MS

COUNTER = "clock"
_MOMENTS = ("raised_at", "cleared_at", "acknowledged_at", "reopened_at")


@dataclass(frozen=True, slots=True)
class Stretch:
    """A time of recording in which the agent's time was the monotonic clock plus one offset [s]."""

    boot: str
    offset: float
    began: float
    """On the monotonic clock."""
    is_guess: bool = False
    """The system's clock was plainly not set."""
    after_block: int = 0
    after_change: int = 0
    """The ids of the last rows from before it."""

    @classmethod
    def read(cls, db: Connection) -> Self | None:
        try:
            return cls(**json.loads(db.counter(COUNTER)))
        except (TypeError, ValueError):
            return None

    def write(self, db: Connection) -> None:
        db.set_counter(COUNTER, json.dumps(asdict(self)))

    def from_here(self, db: Connection) -> Self:
        """With the journal empty."""
        block, change = (db.value(f"SELECT max(id) FROM {table}") or 0 for table in ("blocks", "alert_changes"))
        return replace(self, after_block=block, after_change=change)

    def in_place_of(self, old: "Stretch") -> Self:
        return replace(self, after_block=old.after_block, after_change=old.after_change)


def retime(db: Connection, stretch: Stretch, step: int, pumps: Mapping[str, Pump], age: float) -> int:
    """By a step in milliseconds, with the journal empty. Says how many samples were moved.

    If InfluxDB may have them, their minutes are emptied and not deleted, as its points can only be overwritten.
    """
    newest, moved = db.value("SELECT max(id) FROM blocks") or 0, 0
    was_sent = bool(db.counter("destination")) and not stretch.is_guess
    own = "FROM blocks WHERE id > ? AND id <= ?"
    span = (stretch.after_block, newest)
    for key, name in db.execute(f"SELECT id, name FROM pumps WHERE id IN (SELECT pump {own})", span).fetchall():
        stored = db.execute(f"SELECT id, first, layout, data {own} AND pump = ? ORDER BY id", (*span, key)).fetchall()
        for start in sorted({first // DAY_MS * DAY_MS for _, first, *_ in stored}):
            times = [db.samples(*rest)[1][:, TIME] for _, first, *rest in stored if start <= first < start + DAY_MS]
            day = days.StoredDay.read(db, key, start)
            emptied = np.flatnonzero(np.isin(day.minutes.rows[:, FIRST], np.concatenate(times)))
            day.write(db, days.with_columns(day.minutes, emptied, {}))
            if not was_sent:
                _delete_empty(db, key, start)
        for block, _, layout, data in stored:
            for table in ("blocks", "unsent_blocks"):
                db.execute(f"DELETE FROM {table} WHERE id = ?", (block,))
            names, rows = db.samples(layout, data)
            rows = rows.copy()
            rows[:, TIME] += step
            add_samples(db, [PumpRows(key, pumps.get(name) or Pump(), names, rows)], age, replace=True)
            moved += len(rows)
        db.execute("UPDATE pumps SET latest = ? WHERE id = ?", (int(rows[-1, TIME]), key))
        renew_extent(db, key)
    _retime_alerts(db, stretch, step / 1000, age)
    return moved


def _delete_empty(db: Connection, key: int, start: int) -> None:
    for row_id, layout, data in days.stored_rows(db, "minutes", key, start):
        rows = db.sums(layout, data).rows
        if not len(kept := rows[rows[:, SUMS_HEAD:].any(axis=1)]):
            db.execute("DELETE FROM minutes WHERE id = ?", (row_id,))
            db.execute("DELETE FROM changed_minutes WHERE minutes = ?", (row_id,))
        elif len(kept) < len(rows):
            values = (int(kept[:, FIRST].min()), int(kept[:, LAST].max()), len(kept), pack(kept), row_id)
            db.execute("UPDATE minutes SET first = ?, last = ?, rows = ?, data = ? WHERE id = ?", values)
    query = "SELECT id, layout, data FROM totals WHERE pump = ? AND start >= ? AND start < ?"
    for row_id, layout, data in db.execute(query, (key, start, start + DAY_MS)).fetchall():
        if not db.sums(layout, data).rows[:, SUMS_HEAD:].any():
            db.execute("DELETE FROM totals WHERE id = ?", (row_id,))


def _retime_alerts(db: Connection, stretch: Stretch, step: float, age: float) -> None:
    query = "SELECT id, time, event, alert FROM alert_changes WHERE id > ? AND alert_id != '' ORDER BY id"
    stored = db.execute(query, (stretch.after_change,)).fetchall()
    earlier = "SELECT alert FROM alert_changes WHERE alert_id = ? AND id <= ? ORDER BY time DESC"
    moved = []
    for row_id, time, event, text in stored:
        if alert := alerts.parse_alert(text):
            before = alerts.parse_alert(db.value(earlier, alert.id, stretch.after_change) or "")
            moments = {name: getattr(alert, name) for name in _MOMENTS}
            new = {name: it for name, it in moments.items() if it is not None and it != getattr(before, name, None)}
            shifted = replace(alert, **{name: round(it + step, 3) for name, it in new.items()})
            moved.append(AlertChange(json.loads(text).get(alerts.GIVEN_TIME, time / 1000) + step, event, shifted))
            alerts.withdraw(db, row_id)
    alerts.add_changes(db, moved, age)
