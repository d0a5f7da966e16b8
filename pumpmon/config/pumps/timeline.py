"""One pump through time, from the station file's `changes` and `corrections` and from its logbook."""

import math
from collections.abc import Sequence
from datetime import tzinfo
from itertools import pairwise

from pumpmon.config.blocks import blaming
from pumpmon.config.pumps.dated import Dated, tests_among
from pumpmon.config.pumps.entries import Entry
from pumpmon.config.pumps.pump import Pump
from pumpmon.quantities.moments import parse_moment


class Timeline:
    def __init__(self, pump_id: str, written: Pump, zone: tzinfo, entries: Sequence[Entry] = ()) -> None:
        self.written = written
        self.entries = tuple(sorted(entries, key=lambda entry: (entry.at, entry.id)))
        self._equipment = [(-math.inf, written)]
        changes = sorted((parse_moment(each.start, zone), index) for index, each in enumerate(written.changes))
        for start, index in changes:
            with blaming("pumps", pump_id, "changes", index):
                self._equipment.append((start, self._equipment[-1][1].changed_by(written.changes[index])))
        repairs = [entry.at for entry in self.entries if entry.kind == "repair"]
        self.fresh_starts = sorted({*repairs, *(start for start, _ in changes)})
        """When it became another pump, of which nothing learned before holds."""
        # A test holds from the last fresh start, until the next test or fresh start.
        self._tests: list[tuple[float, tuple[Entry, ...]]] = []
        for start, end in pairwise((-math.inf, *self.fresh_starts, math.inf)):
            first, *later = tests_among([entry for entry in self.entries if start <= entry.at < end]) or [()]
            self._tests += [(start, first), *((test[0].at, test) for test in later)]
        self.turns = [start for start, _ in self._tests[1:]]
        """When `at` begins to give something else."""
        soundings = tuple(entry for entry in self.entries if entry.values.keys() & {"water_depth", "rested_depth"})
        self._dated = Dated(tuple(each.in_zone(zone) for each in written.corrections), soundings)

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Timeline) and (self.written, self.entries) == (other.written, other.entries)

    def __hash__(self) -> int:
        return len(self.entries)

    def at(self, time: float) -> Pump:
        pump = next(pump for start, pump in reversed(self._equipment) if start <= time)
        test = next(test for start, test in reversed(self._tests) if start <= time)
        return pump.with_dated(self._dated._replace(test=test))
