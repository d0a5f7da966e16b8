"""One pump's water between any moments: how much, how sure, and what that rests on."""

import math
from dataclasses import dataclass
from typing import Literal

import numpy as np

from pumpmon.audit.amounts.anchors import meter_spans
from pumpmon.audit.amounts.counters import SHOWS_THE_PEAK, is_measured, running_total, tick_of, unseen_seconds
from pumpmon.audit.amounts.source import Source
from pumpmon.monitor.sample import Column
from pumpmon.quantities.moments import HOUR, MINUTE

Basis = Literal["meter", "flow", "estimated", "missing"]
BASES: tuple[Basis, ...] = ("meter", "flow", "estimated", "missing")
"""From the strongest to the weakest."""
_NEGLIGIBLE = 0.005
"""Of a period's water: a quarter of a good meter's error."""
_SHARED_BY_RUNNING = 0.1
"""The error in a part of a meter's amount, where the running tells when it was pumped but nothing tells the flow."""
_PEAK_OVER_MEAN = 4
"""For a pump that is known only by its meter's readings, by hand or many hours apart."""
_LONG_ROW = 1.5


@dataclass(frozen=True, slots=True)
class Water:
    start: float
    end: float
    volume_m3: float | None
    """None where nothing at all is known. With some time missing, it is what is known."""
    volume_m3_uncertainty: float | None
    """It includes what the pump could have lifted in the time that is missing."""
    basis: Basis
    estimated_m3: float
    missing_hours: float


def last_sparse_reading(source: Source, pump: str) -> float | None:
    """Where the data ends with a counter that is read many hours apart: its last reading says nothing of later."""
    if source.sampled is None:
        return None
    last = source.sampled[1]
    rows = source.summaries(pump, (last - 1) // MINUTE * MINUTE, last, MINUTE)
    return math.floor(last) if (rows.column("flow_total_m3_seconds") > SHOWS_THE_PEAK).any() else None


class Ledger:
    def __init__(self, source: Source, pump: str, start: float, end: float, period: float) -> None:
        case = source.case(pump, start, end, period, beyond_the_data=True)
        self.start, self.end, self._period, self._rows = start, end, period, case.summaries
        column = self._rows.column
        self._volume, self._covered = column("flow_m3h_sum") / HOUR, column("covered_s")
        # Without any flow signal, even a pump that stands is known to lift nothing.
        self._missing = np.maximum(unseen_seconds(self._rows, "volume_m3") - column("bridged_volume_m3_s"), 0)
        self._readings = meter_spans(source.station.entries(pump), "flow_total")
        self._extent = source.extent or (start, end)
        if (last := last_sparse_reading(source, pump)) and not self._readings:
            self._missing = np.where(self._rows.time + period > last, self._covered + column("gap_s"), self._missing)
        self._has_counter = bool(column("counted_volume_m3").any() or column("flow_total_m3_seconds").any())
        self._has_rate = is_measured(self._rows, "volume_m3")
        self._tick = tick_of(self._rows, "volume_m3")
        seen = (self._covered > 0) & (column("gap_s") == 0)
        rates = self._volume[seen] / self._covered[seen]
        self._peak = float(
            np.where(self._covered[seen] > SHOWS_THE_PEAK, _PEAK_OVER_MEAN * rates, rates).max(initial=0)
        )
        """The most that it lifts [m³/s]."""
        if not self._peak:
            mean = float(self._volume.max(initial=0.0)) / period
            self._peak = max(case.curve.max_flow, mean) if case.curve else _PEAK_OVER_MEAN * mean

    def _by(self, column: Column, moments: Column) -> Column:
        # A row that the range cuts holds only what lies within it.
        cut = np.where(moments <= self.start, -math.inf, np.where(moments >= self.end, math.inf, moments))
        return running_total(self._rows, column, self._period, cut)

    def between(self, edges: Column) -> list[Water]:
        column, lengths = self._rows.column, np.diff(edges)
        volume, doubt, counted, guessed, missing, bridged, known = (
            np.diff(self._by(each, edges))
            for each in (
                self._volume,
                column("volume_m3_uncertainty"),
                column("by_counter_volume_m3"),
                column("estimated_volume_m3"),
                self._missing,
                column("bridged_volume_m3_s"),
                self._covered + column("gap_s") - self._missing,
            )
        )
        at_edges = self._timing_doubt(edges)
        timing = np.minimum(at_edges[:-1] + at_edges[1:], np.maximum(volume, self._peak * lengths - volume))
        least = _NEGLIGIBLE * np.abs(volume) + 1e-6
        is_counted = np.where(volume > 0, volume - counted <= least, (bridged > 0) | self._has_counter)
        if not self._has_counter:
            by_rate = self._cut_readings(edges, self._volume)
            is_counted &= by_rate[:-1] + by_rate[1:] <= least
        is_estimate = (guessed > least) | (timing > least) | (~is_counted & (not self._has_rate))
        bases = np.select([(missing > 1) | (known <= 1), is_estimate, ~is_counted], [3, 2, 1], 0)
        estimated = np.where(is_estimate, np.minimum(guessed + timing, volume), 0.0)
        # A counter shows only whole ticks. A rate tells when none was under way.
        rounding = np.minimum(self._tick, counted) if self._has_rate else self._tick * (bridged > 0)
        spread = doubt + timing + rounding + self._peak * missing
        rows = zip(
            *(it.tolist() for it in (edges[:-1], edges[1:], volume, spread, bases, estimated, missing, known > 1)),
            strict=True,
        )
        return [
            Water(start, end, amount, error, BASES[basis], rough, lost / HOUR)
            if is_known
            else Water(start, end, None, None, "missing", 0.0, (end - start) / HOUR)
            for start, end, amount, error, basis, rough, lost, is_known in rows
        ]

    def _timing_doubt(self, edges: Column) -> Column:
        """At each edge, how much water may belong on its other side, where only a longer stretch's sum is known."""
        time, unplaced = self._rows.time, self._rows.column("unplaced_volume_m3")
        in_gap = (self._rows.column("gap_s") > 0) & (unplaced > 0)
        turns = np.flatnonzero(np.diff(in_gap, prepend=False, append=False))
        starts, ends = time[turns[::2]], time[turns[1::2] - 1] + self._period
        # A gap that reaches an end of the range goes on beyond it, by a time that is not known here.
        gaps = starts - (ends - starts) * (starts <= self.start), ends + (ends - starts) * (ends >= self.end)
        gaps = np.maximum(gaps[0], self._extent[0]), np.minimum(gaps[1], self._extent[1])
        is_long = self._covered > _LONG_ROW * self._period
        long_rows = np.maximum(time[is_long], self._extent[0]), (time + self._covered)[is_long]
        return np.asarray(
            np.maximum(
                self._within(edges, unplaced * in_gap, *(self._read_by_hand if self._readings else gaps)),
                self._within(edges, self._volume * is_long, *long_rows),
            )
            + _SHARED_BY_RUNNING * self._cut_readings(edges, unplaced * ~in_gap)
        )

    @property
    def _read_by_hand(self) -> tuple[Column, Column]:
        return np.array([it.start for it in self._readings]), np.array([it.end for it in self._readings])

    def _sides(self, edges: Column, amounts: Column, starts: Column, ends: Column) -> tuple[Column, ...]:
        """Of the stretch that each edge cuts: the amount before the edge and after it, then the seconds."""
        if not len(starts):
            return tuple(np.zeros((4, len(edges))))
        index = np.maximum(np.searchsorted(starts, edges) - 1, 0)
        is_cut = (starts[index] < edges) & (edges < ends[index])
        start, end = np.where(is_cut, starts[index], edges), np.where(is_cut, ends[index], edges)
        first, last = np.maximum(start, self.start), np.minimum(end, self.end)
        low, middle, high = (self._by(amounts, each) for each in (first, edges, last))
        mean = (high - low) / np.maximum(last - first, 1)
        return middle - low + mean * (first - start), high - middle + mean * (end - last), edges - start, end - edges

    def _within(self, edges: Column, amounts: Column, starts: Column, ends: Column) -> Column:
        """The most that could have been lifted on either side beyond its share."""
        before, after, earlier, later = self._sides(edges, amounts, starts, ends)
        spare = (
            np.maximum(self._peak * seconds - amount, 0) for seconds, amount in ((earlier, before), (later, after))
        )
        return np.asarray(
            np.maximum(*(np.minimum(room, other) for room, other in zip(spare, (after, before), strict=True)))
        )

    def _cut_readings(self, edges: Column, amounts: Column) -> Column:
        """The lesser part of what lies between the two readings by hand around each edge."""
        return np.asarray(np.minimum(*self._sides(edges, amounts, *self._read_by_hand)[:2]))
