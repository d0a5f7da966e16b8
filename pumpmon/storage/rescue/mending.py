"""History is kept four times over: as samples, minutes, hours and days. What one has lost, the others make good."""

from collections import defaultdict
from collections.abc import Mapping
from datetime import datetime, tzinfo

import numpy as np

from pumpmon.config.pumps.pump import Pump
from pumpmon.storage.sqlite.connection import Connection
from pumpmon.storage.sqlite.measurements import days
from pumpmon.storage.sqlite.measurements.compaction import PumpRows, insert_rows, minutes_of, renew_extent
from pumpmon.storage.sqlite.packing import FIRST, LAST, SUMS_HEAD, TIME, Matrix, Names, Sums, pack, stack_sums
from pumpmon.storage.sqlite.schema import PUMP_BITS
from pumpmon.storage.times import DAY_MS, HOUR_MS, MINUTE_MS

_HISTORY = "{pump}: all history from {spans}"
_PART = "{pump}: a part of the history from {spans}"
_MINUTES = "{pump}: the detail by the minute from {spans} (the totals are whole)"
_RAW = "{pump}: raw samples from {spans} (the totals are whole)"
_ROUNDING_S = 1e-3
_MOST_SPANS_NAMED = 6


class Losses:
    def __init__(self, zone: tzinfo) -> None:
        self._zone = zone
        self._spans: dict[tuple[str, str], list[list[float]]] = defaultdict(list)

    def add(self, what: str, pump: str, first: float, last: float) -> None:
        """In order of time, in Unix milliseconds."""
        spans = self._spans[what, pump]
        if spans and first - spans[-1][1] <= 2 * MINUTE_MS:
            spans[-1][1] = max(spans[-1][1], last)
        else:
            spans.append([first, last])

    def sentences(self) -> list[str]:
        return [what.format(pump=pump, spans=self._words(spans)) for (what, pump), spans in self._spans.items()]

    def _words(self, spans: list[list[float]]) -> str:
        if len(spans) > _MOST_SPANS_NAMED:
            return f"{self._words([[spans[0][0], spans[-1][1]]])}, in {len(spans)} stretches"
        moments = ([f"{datetime.fromtimestamp(it / 1000, self._zone):%Y-%m-%d %H:%M}" for it in one] for one in spans)
        return ", ".join(f"{first} to {last}" for first, last in moments)


def _covered(sums: Sums | None) -> float:
    return float(sums.column("covered_s").sum()) if sums else 0.0


def within(time: Matrix, spans: Matrix) -> Matrix:
    """1 for each time that lies in one of the spans, which are rows that start with a first and a last time."""
    began = np.searchsorted(np.sort(spans[:, FIRST]), time, "right")
    return np.asarray(began > np.searchsorted(np.sort(spans[:, LAST]), time, "left"), float)


def mend(db: Connection, pumps: Mapping[str, Pump], losses: Losses) -> None:
    """Afterwards every period gives the same sums. It is a part of its caller's transaction."""
    starts = (
        f"SELECT start - start % {DAY_MS} FROM totals WHERE pump = ?1 UNION SELECT first - first % {DAY_MS} FROM "
        f"minutes WHERE pump = ?1 UNION SELECT first - first % {DAY_MS} FROM blocks WHERE pump = ?1 ORDER BY 1"
    )
    for key, name, *known in db.execute("SELECT id, name, first, last FROM pumps").fetchall():
        history = _PumpHistory(db, key, name, pumps.get(name) or Pump(), losses)
        for (day,) in db.execute(starts, (key,)).fetchall():
            history.mend_day(day)
        first, last = renew_extent(db, key)
        db.execute("UPDATE pumps SET latest = last WHERE id = ? AND (latest IS NULL OR latest > last)", (key,))
        if None in known:
            continue
        if first is None or last is None:
            losses.add(_HISTORY, name, *known)
            continue
        for low, high in ((known[0], first), (last, known[1])):
            # The expiry of totals leaves the first time at the start of an hour.
            if high - low > (HOUR_MS if high == first else 0):
                losses.add(_HISTORY, name, low, high)


class _PumpHistory:
    def __init__(self, db: Connection, key: int, name: str, pump: Pump, losses: Losses) -> None:
        self._db, self._key, self._name, self._pump, self._losses = db, key, name, pump, losses
        self._age = db.counter("age")
        self._raw_from = db.value("SELECT min(first) FROM blocks WHERE pump = ?", key) or np.inf

    def mend_day(self, day: int) -> None:
        db, key = self._db, self._key
        minutes: dict[int, list[Sums]] = defaultdict(list)
        blocks: dict[int, list[tuple[Names, Matrix]]] = defaultdict(list)
        seen: set[float] = set()
        for row_id, layout, data in sorted(days.stored_rows(db, "minutes", key, day), reverse=True):
            sums = db.sums(layout, data)
            if seen.isdisjoint(firsts := sums.rows[:, FIRST].tolist()):
                seen.update(firsts)
                minutes[int(firsts[0]) // HOUR_MS * HOUR_MS].append(sums)
            else:
                # It had been joined to a later row, and has come back from a freed page.
                db.execute("DELETE FROM minutes WHERE id = ?", (row_id,))
        for _, layout, data in days.stored_rows(db, "blocks", key, day):
            names, rows = db.samples(layout, data)
            blocks[int(rows[0, TIME]) // HOUR_MS * HOUR_MS].append((names, rows))
        hours = [self._mend_hour(it, minutes[it], blocks[it]) for it in range(day, day + DAY_MS, HOUR_MS)]
        whole, (old, _) = stack_sums([hour for hour in hours if hour]), self._total(DAY_MS, day)
        if old and _covered(old) > _covered(whole) + _ROUNDING_S:
            first, last = old.rows[0, :SUMS_HEAD]
            spans = [(max(it, first), min(it + HOUR_MS, last)) for it in range(day, day + DAY_MS, HOUR_MS)]
            empty = [(low, high) for (low, high), hour in zip(spans, hours, strict=True) if not hour and low < high]
            for span in empty or [(first, last)]:
                self._losses.add(_HISTORY if empty else _PART, self._name, *span)
        if not old or not len(whole.rows) or abs(_covered(old) - _covered(whole)) > _ROUNDING_S:
            self._write_total(DAY_MS, day, whole)

    def _mend_hour(self, hour: int, minutes: list[Sums], blocks: list[tuple[Names, Matrix]]) -> Sums | None:
        db, (old, is_thinned) = self._db, self._total(HOUR_MS, hour)
        if is_thinned or not (old or minutes or blocks):
            return old
        whole = stack_sums(minutes)
        for names, rows in blocks if not old or _covered(old) > _covered(whole) + _ROUNDING_S else ():
            if len(unsummed := rows[within(rows[:, TIME], whole.rows) == 0]):
                (again,) = minutes_of(db, [PumpRows(self._key, self._pump, names, unsummed)])
                insert_rows(db, "minutes", self._key, *again, again.rows[-1, LAST], self._age)
                whole = stack_sums([whole, again])
        raw = np.array([rows[[0, -1], TIME] for _, rows in blocks]).reshape(-1, 2)
        real = whole.rows[whole.rows[:, SUMS_HEAD:].any(axis=1) & (whole.rows[:, FIRST] > self._raw_from)]
        for first, last in sorted(real[within(real[:, FIRST], raw) == 0, :SUMS_HEAD].tolist()):
            self._losses.add(_RAW, self._name, first, last)
        if old and _covered(old) > _covered(whole) + _ROUNDING_S:
            thin = "UPDATE totals SET thinned = 1 WHERE pump = ? AND period = ? AND start = ?"
            db.execute(thin, (self._key, HOUR_MS, hour))
            self._losses.add(_MINUTES, self._name, *old.rows[0, :SUMS_HEAD])
        elif not old or _covered(whole) > _covered(old) + _ROUNDING_S:
            self._write_total(HOUR_MS, hour, whole)
            return whole.total()
        return old

    def _total(self, period: int, start: int) -> tuple[Sums | None, bool]:
        query = "SELECT layout, data, thinned FROM totals WHERE pump = ? AND period = ? AND start = ?"
        row = self._db.execute(query, (self._key, period, start)).fetchone()
        return (self._db.sums(*row[:2]), bool(row[2])) if row else (None, False)

    def _write_total(self, period: int, start: int, parts: Sums) -> None:
        db, place = self._db, (self._key, period, start)
        db.execute("DELETE FROM totals WHERE pump = ? AND period = ? AND start = ?", place)
        if len(parts.rows):
            rest = (period == HOUR_MS, len(parts.rows), self._age, db.layout_key(parts.names), pack(parts.total().rows))
            db.execute("INSERT INTO totals VALUES (NULL, ?, ?, ?, 0, ?, ?, ?, ?, ?)", (*place, *rest))


def drop_compacted(db: Connection) -> None:
    """Rows of the journal that have come back from freed pages are in the summaries already."""
    query = f"SELECT layout, data FROM totals WHERE pump = ?1 AND period = {HOUR_MS} AND start = ?2 - ?2 % {HOUR_MS}"
    for row_id, time in db.execute("SELECT id, time FROM journal").fetchall():
        hour = db.execute(query, (row_id % (1 << PUMP_BITS), time)).fetchone()
        if hour and time <= db.sums(*hour).rows[0, LAST]:
            db.execute("DELETE FROM journal WHERE id = ?", (row_id,))
