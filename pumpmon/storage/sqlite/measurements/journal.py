"""New samples, a row each. They are only appended, so a cycle writes few pages however many pumps there are."""

import struct
from collections.abc import Iterable, Sequence
from functools import lru_cache

from pumpmon.monitor.sample import STATES, Sample
from pumpmon.storage.sqlite.connection import Connection
from pumpmon.storage.sqlite.measurements.reading import stored_minutes, stored_samples
from pumpmon.storage.sqlite.packing import FIRST, TIME, Names
from pumpmon.storage.sqlite.schema import PUMP_BITS
from pumpmon.storage.times import MINUTE_MS

JournalRow = tuple[str, int, int, bool, Names, Names, bytes]
"""A sample made small: pump, time, state, running, estimated results, field names, and values."""

_STATE_CODES = {state: code for code, state in enumerate(STATES)}
_HEAD = struct.Struct("<4d")
_INSERT = "INSERT INTO journal VALUES (?, ?, ?, ?)"


@lru_cache(maxsize=1024)
def _format(names: Names) -> tuple[Names, struct.Struct]:
    """The names come back as one tuple that all rows share."""
    return names, struct.Struct(f"<{len(names)}d")


def journal_row(sample: Sample) -> JournalRow:
    names, form = _format(tuple(sample.values))
    values = form.pack(*sample.values.values())
    time = round(sample.time * 1000)
    return sample.pump, time, _STATE_CODES[sample.state], sample.running, sample.estimated, names, values


class Journal:
    """Holds what it has learned of the file, so it is made anew after a failed transaction."""

    def __init__(self, db: Connection) -> None:
        self._db = db
        newest = max(db.value("SELECT max(id) FROM journal") or 0, db.counter("journal_sent"))
        self.cycle: int = newest >> PUMP_BITS
        self.ended_cycle = self.cycle
        """The last cycle of the last minute that is over."""
        self._minute: int | None = None
        self._highest: dict[int, int] = {}
        self._taken: dict[int, tuple[int, set[int]]] = {}

    def append(self, cycles: Iterable[Sequence[JournalRow]]) -> None:
        db = self._db
        for cycle in cycles:
            rows: dict[int, tuple[int, int, bytes]] = {}
            for pump, time, state, running, estimated, names, values in cycle:
                key = db.pump_key(pump)
                if key in rows:
                    self._insert(rows)
                if time > self._highest.get(key, time):
                    self._highest[key] = time
                else:
                    time = self._free_time(key, time)
                head = _HEAD.pack(time, state, running, db.layout_key(estimated))
                rows[key] = (time, db.layout_key(names), head + values)
            if rows:
                self._insert(rows)

    def _insert(self, rows: dict[int, tuple[int, int, bytes]]) -> None:
        minute = next(iter(rows.values()))[0] // MINUTE_MS
        if minute != self._minute:
            self._minute, self.ended_cycle = minute, self.cycle
        self.cycle += 1
        first = self.cycle << PUMP_BITS
        self._db.executemany(_INSERT, [(first + pump, *rows[pump]) for pump in sorted(rows)])
        rows.clear()

    def _free_time(self, pump: int, time: int) -> int:
        """After the clock has gone back a time can come twice, and InfluxDB would keep only one of the samples."""
        if pump not in self._highest:
            packed = self._db.value("SELECT last FROM pumps WHERE id = ?", pump) or 0
            waiting = (int(_HEAD.unpack_from(row[1])[TIME]) for row in self._db.journal_of(pump))
            self._highest[pump] = max([packed, *waiting])
        while time <= self._highest[pump] and time in self._times_taken(pump, time // MINUTE_MS):
            time += 1
        if pump in self._taken:
            self._taken[pump][1].add(time)
        if time > self._highest[pump]:
            self._highest[pump] = time
            self._taken.pop(pump, None)
        return time

    def _times_taken(self, pump: int, minute: int) -> set[int]:
        if pump not in self._taken or self._taken[pump][0] != minute or self._highest[pump] // MINUTE_MS == minute:
            span = (minute * MINUTE_MS, (minute + 1) * MINUTE_MS)
            times = stored_samples(self._db, pump, *span)[1][:, TIME].tolist()
            for sums in stored_minutes(self._db, pump, *span):
                times += sums.rows[:, FIRST].tolist()
            self._taken[pump] = (minute, set(map(int, times)))
        return self._taken[pump][1]
