"""The stretches of a period that have no data."""

import numpy as np

from pumpmon.audit.result import Gap
from pumpmon.monitor.sample import Column
from pumpmon.monitor.summaries import Summaries
from pumpmon.sources.intervals import SHORTEST_GAP


def gaps_in(summaries: Summaries, start: float, end: float, period: float, shortest: float = SHORTEST_GAP) -> Column:
    """The start and the end of each stretch with no data, a row each."""
    covered = summaries.column("covered_s")
    has_data = covered > 0
    times, covered = summaries.time[has_data], covered[has_data]
    # A sample may start late in its period and hold beyond it, so a gap is certain only past this slack.
    slack = np.append(0.0, np.where(covered > period, period, 0.0))
    starts, ends = np.append(start, np.maximum(times, start) + covered), np.append(times, end)
    return np.asarray(np.column_stack((starts, ends))[ends - starts - slack > shortest])


def with_gaps(summaries: Summaries, start: float, end: float, period: float) -> Summaries:
    if "gap_s" in summaries.sums or not start < end:
        return summaries
    edges = gaps_in(summaries, start, end, period).ravel()
    if not len(edges):
        return Summaries(summaries.time, summaries.sums | {"gap_s": np.zeros(len(summaries))})
    so_far = np.cumsum(np.append(0.0, np.diff(edges) * (np.arange(len(edges) - 1) % 2 == 0)))
    grid = np.arange(edges[0] // period * period, edges[-1] + period, period)
    seconds = np.diff(np.interp(grid, edges, so_far))
    return Summaries.merge([summaries, Summaries(grid[:-1][seconds > 0], {"gap_s": seconds[seconds > 0]})], period)


def find_gaps(summaries: Summaries, start: float, end: float, period: float) -> list[Gap]:
    """Stretches with no data, to the nearest period [s]."""
    covered = summaries.column("covered_s")
    # Samples that come less often than every ten minutes leave no gap by that alone.
    usual = float(np.median(covered[covered > 0])) if (covered > 0).any() else 0.0
    gaps = gaps_in(summaries, start, end, period, max(SHORTEST_GAP, min(period, usual)))
    return [Gap(*ends) for ends in gaps.tolist()]
