"""Alerts as they are now, and every change that led there."""

import json
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import asdict, fields

import numpy as np

from pumpmon.alerts.alert import Alert, AlertChange
from pumpmon.storage.influx.influxql import Query, select
from pumpmon.storage.influx.line_protocol import line, series_key
from pumpmon.storage.influx.link import InfluxLink
from pumpmon.storage.records.kind import ADVANCE, Parcel, RecordKind
from pumpmon.storage.sqlite.connection import Connection
from pumpmon.storage.times import ALL_TIME

MEASUREMENT = "pump_alert"
WITHDRAWN = "withdrawn"
GIVEN_TIME = "changed_at"
_SENT_APART = ("id", "cause", "severity", "message", "action", "cost_per_month")
_TAKEN = "SELECT 1 FROM alert_changes WHERE pump = ? AND kind = ? AND time = ?"
_KNOWN_FIELDS = frozenset(field.name for field in fields(Alert))


def _plain(value: object) -> object:
    return value.tolist() if isinstance(value, np.ndarray | np.generic) else str(value)


def parse_alert(text: str) -> Alert | None:
    """None for text that is damaged, or is not ours. Keys that a newer agent has added are passed over."""
    try:
        return Alert(**{name: value for name, value in json.loads(text).items() if name in _KNOWN_FIELDS})
    except (ValueError, TypeError, AttributeError):
        return None


def add_changes(db: Connection, changes: Iterable[AlertChange], age: float) -> None:
    for change in changes:
        alert, time = change.alert, round(change.time * 1000)
        # Whatever the clock did, a change comes after the alert's others, and has its time to itself.
        time = max(time, (db.value("SELECT max(time) FROM alert_changes WHERE alert_id = ?", alert.id) or 0) + 1)
        while db.value(_TAKEN, alert.pump, alert.kind, time):
            time += 1
        # Should the clock turn out to have been behind, the change is moved from the time that it gave.
        given = asdict(alert) | ({GIVEN_TIME: change.time} if time - 1000 * change.time > 1000 else {})
        # Whatever the evidence holds, it must not stop the recording.
        text = json.dumps(given, separators=(",", ":"), skipkeys=True, default=_plain)
        row = (alert.id, alert.pump, alert.kind, time, change.event, text)
        db.execute("INSERT INTO alert_changes VALUES (NULL, ?, ?, ?, ?, ?, ?)", row)
        save_present_state(db, alert, text, age)


def save_present_state(db: Connection, alert: Alert, text: str, age: float) -> None:
    row = (alert.id, alert.pump, alert.raised_at, alert.cleared_at is None, age, text)
    db.execute("INSERT OR REPLACE INTO alerts VALUES (?, ?, ?, ?, ?, ?)", row)


def withdraw(db: Connection, change: int) -> None:
    """Takes a stored change back. Its point in InfluxDB can only be overwritten, so a blank is queued in its place."""
    place = db.execute("SELECT pump, kind, time FROM alert_changes WHERE id = ?", (change,)).fetchone()
    db.execute("DELETE FROM alert_changes WHERE id = ?", (change,))
    if db.counter("destination"):
        db.execute("INSERT INTO alert_changes VALUES (NULL, '', ?, ?, ?, ?, '')", (*place, WITHDRAWN))


def unrecorded(db: Connection, changes: Iterable[AlertChange], ids: Sequence[str]) -> list[AlertChange]:
    """Of a replay's changes, those that an earlier replay of the same log has not stored under any of a pump's ids."""
    return [
        it for it in changes if not any(db.value(_TAKEN, pump, it.alert.kind, round(it.time * 1000)) for pump in ids)
    ]


def read_alerts(db: Connection, pump: str | None, limit: int, before: float, open_only: bool) -> list[Alert]:
    query = (
        "SELECT alert FROM alerts WHERE raised_at < ?1 AND (?2 IS NULL OR pump = ?2) AND open >= ?3 "
        "ORDER BY raised_at DESC, id DESC LIMIT ?4"
    )
    rows = db.execute(query, (before, pump, open_only, limit))
    return [alert for (text,) in rows if (alert := parse_alert(text))]


def read_changes(db: Connection, alert_id: str) -> list[AlertChange]:
    rows = db.execute("SELECT time, event, alert FROM alert_changes WHERE alert_id = ? ORDER BY time", (alert_id,))
    return [AlertChange(time / 1000, event, alert) for time, event, text in rows if (alert := parse_alert(text))]


def _unsent(db: Connection, site: str, most: int) -> Iterator[Parcel]:
    query = "SELECT id, pump, kind, time, event, alert FROM alert_changes WHERE id > ? ORDER BY id"
    for key, pump, kind, time, event, text in db.execute(query, (db.counter("changes_sent"),)):
        series = series_key(MEASUREMENT, site=site, pump=pump, kind=kind)
        if event == WITHDRAWN:
            yield Parcel(
                [line(series, {"event": event, "alert": "", "open": False}, time)], ADVANCE, ("changes_sent", key)
            )
        elif alert := parse_alert(text):
            fields = {name: getattr(alert, name) for name in _SENT_APART}
            fields |= {"event": event, "alert": text, "open": alert.cleared_at is None}
            yield Parcel([line(series, fields, time)], ADVANCE, ("changes_sent", key))


CHANGES = RecordKind(
    _unsent,
    "DELETE FROM counters WHERE name = 'changes_sent'",
    is_urgent=True,
    backlog="SELECT count(*) FROM alert_changes WHERE id > (SELECT total(value) FROM counters WHERE name = "
    "'changes_sent')",
)


def fetch_changes(link: InfluxLink, since: int = 0) -> list[AlertChange]:
    """The hub's reading, oldest first. Others' points are passed over."""
    found = select(link, Query('"event", "alert"', MEASUREMENT), since, ALL_TIME[1])
    points = sorted((row for rows in found for row in rows.values), key=lambda row: row[0])
    return [AlertChange(time / 1000, event, alert) for time, event, text in points if (alert := parse_alert(text))]
