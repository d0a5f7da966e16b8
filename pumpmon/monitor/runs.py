"""A pump's runs, from its summaries by the minute."""

from dataclasses import dataclass

import numpy as np

from pumpmon.monitor.summaries import Summaries
from pumpmon.quantities.moments import HOUR
from pumpmon.sources.intervals import SHORTEST_GAP


@dataclass(frozen=True, slots=True)
class Run:
    start: float
    end: float
    """Each good to the minute."""
    stop_was_seen: bool
    """False if the data ends, or has a gap, while it runs."""
    was_let_go: bool
    """Whether its run command ended with it."""
    seconds: float
    volume_m3: float | None
    energy_kwh: float | None


def runs_of(minutes: Summaries) -> list[Run]:
    """Oldest first. Runs that begin in one minute count as one."""
    time, covered, ran = minutes.time, minutes.column("covered_s"), minutes.column("run_s")
    runs, starts = ran > 0, minutes.column("starts") > 0
    # A row's samples begin within its minute, and cover the time up to the next row's.
    follows = np.append(False, np.diff(time) <= covered[:-1] + SHORTEST_GAP) & (covered > 0)
    goes_on = runs & np.append(False, runs[:-1]) & follows & ~starts
    firsts, lasts = np.flatnonzero(runs & ~goes_on), np.flatnonzero(runs & ~np.append(goes_on[1:], False))
    asked = minutes.mean("run_command")

    def total(field: str, rows: slice) -> float | None:
        is_known = minutes.column(f"{field}_seconds")[rows].any()
        return float(minutes.column(f"{field}_sum")[rows].sum() / HOUR) if is_known else None

    found = []
    for first, last in zip(firsts.tolist(), lasts.tolist(), strict=True):
        start = time[first] + (covered[first] - ran[first]) * (first != last)
        has_next, rows = last + 1 < len(time) and bool(follows[last + 1]), slice(first, last + 1)
        seen = has_next or bool(ran[last] < covered[last] and not (first == last and starts[last]))
        let_go = has_next and bool(asked[last + 1] < 0.5 and (asked[rows] > 0).any())
        found.append(
            Run(
                float(start),
                float(time[last] + ran[last]),
                seen,
                let_go,
                float(ran[rows].sum()),
                total("flow_m3h", rows),
                total("input_power_kw", rows),
            )
        )
    return found
