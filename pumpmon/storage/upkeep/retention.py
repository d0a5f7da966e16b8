"""What keeps the file bounded. Each call does a bounded amount of work, as a part of its caller's transaction."""

from pumpmon.config.storage import Retention
from pumpmon.storage.sqlite.connection import Connection
from pumpmon.storage.times import DAY_MS, HOUR_MS

_NO_ID = 2**62
# Else years of minutes would in time leave no room to ride out an outage.
_SHARE_KEPT_FOR_RAW = 0.25


def expire(db: Connection, keep: Retention, age: float, most: int, *, forwarding: bool) -> None:
    """Rows are in order of age, so only the first few are looked at. What InfluxDB still lacks stays."""
    first_unsent = db.value("SELECT min(id) FROM unsent_blocks") if forwarding else None
    _delete_blocks(db, _last_expired(db, "blocks", age - keep.raw, first_unsent or _NO_ID, most))
    first_unsent = db.counter("minutes_sent") + 1 if forwarding else _NO_ID
    _delete_minutes(db, _last_expired(db, "minutes", age - keep.minutes, first_unsent, most))
    if keep.hours is not None:
        _expire_totals(db, age - keep.hours, most)
    if keep.alerts is not None:
        _expire_alerts(db, age - keep.alerts, db.counter("changes_sent") if forwarding else _NO_ID, most)


def used_bytes(db: Connection) -> int:
    """Less the free pages, which are used again before the file grows."""
    pages = db.value("PRAGMA page_count") - db.value("PRAGMA freelist_count")
    return int(pages * db.value("PRAGMA page_size"))


def make_room(db: Connection, limit: float, most: int, *, forwarding: bool) -> bool:
    """Drop the oldest raw samples or minutes. Returns whether anything went."""
    dropped = False
    for _ in range(most):
        if used_bytes(db) <= limit:
            break
        block, minutes = (db.value(f"SELECT min(id) FROM {table}") for table in ("blocks", "minutes"))
        are_unsent = forwarding and minutes and minutes > db.counter("minutes_sent")
        if block and (not minutes or are_unsent or _raw_bytes(db, block) > _SHARE_KEPT_FOR_RAW * limit):
            if forwarding:
                db.count("dropped", db.value("SELECT samples FROM unsent_blocks WHERE id = ?", block) or 0)
            _delete_blocks(db, block)
        elif minutes:
            if are_unsent:
                db.count("dropped_minutes", db.value("SELECT rows FROM minutes WHERE id = ?", minutes))
            _delete_minutes(db, minutes)
        else:
            break
        dropped = True
    return dropped


def _raw_bytes(db: Connection, oldest: int) -> float:
    """Judged by the oldest blocks: adding up all would read the whole file."""
    usual = db.value("SELECT avg(length(data)) FROM blocks WHERE id < ?", oldest + 50)
    return float(usual * (db.value("SELECT max(id) FROM blocks") - oldest + 1))


def _last_expired(db: Connection, table: str, before_age: float, before_id: int, most: int) -> int:
    last = 0
    for key, age in db.execute(f"SELECT id, age FROM {table} WHERE id < ? ORDER BY id LIMIT ?", (before_id, most)):
        if age >= before_age:
            break
        last = key
    return last


def _delete_blocks(db: Connection, through: int) -> None:
    for table in ("blocks", "unsent_blocks"):
        db.execute(f"DELETE FROM {table} WHERE id <= ?", (through,))


def _delete_minutes(db: Connection, through: int) -> None:
    hours = f"SELECT pump, {HOUR_MS}, first - first % {HOUR_MS} FROM minutes WHERE id <= ?"
    thin = "UPDATE totals SET thinned = 1 WHERE pump = ? AND period = ? AND start = ?"
    db.executemany(thin, db.execute(hours, (through,)).fetchall())
    db.execute("DELETE FROM minutes WHERE id <= ?", (through,))
    db.execute("DELETE FROM changed_minutes WHERE minutes <= ?", (through,))


def _expire_totals(db: Connection, before_age: float, most: int) -> None:
    """A day goes with all its hours, once its minutes have gone, so that every period gives the same sums."""
    oldest = f"SELECT pump, start, age FROM totals WHERE period = {DAY_MS} ORDER BY id LIMIT ?"
    for pump, start, age in db.execute(oldest, (most // 24 + 1,)).fetchall():
        day = (pump, start, start + DAY_MS)
        if age >= before_age or db.value("SELECT 1 FROM minutes WHERE pump = ? AND first >= ? AND first < ?", *day):
            return
        periods = f"period IN ({HOUR_MS}, {DAY_MS})"
        db.execute(f"DELETE FROM totals WHERE pump = ? AND {periods} AND start >= ? AND start < ?", day)
        first = f"SELECT min(start) FROM totals WHERE pump = ?1 AND period = {HOUR_MS}"
        db.execute(f"UPDATE pumps SET first = max(first, ({first})) WHERE id = ?1", (pump,))


def _expire_alerts(db: Connection, before_age: float, sent_through: int, most: int) -> None:
    unsent = "SELECT alert_id FROM alert_changes WHERE id > ?"
    query = f"SELECT id FROM alerts WHERE NOT open AND age < ? AND id NOT IN ({unsent}) LIMIT ?"
    expired = db.execute(query, (before_age, sent_through, most)).fetchall()
    db.executemany("DELETE FROM alerts WHERE id = ?", expired)
    db.executemany("DELETE FROM alert_changes WHERE alert_id = ?", expired)
