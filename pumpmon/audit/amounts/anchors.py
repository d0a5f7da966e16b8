"""Totals made to agree with the logbook: readings of a water or electricity meter, and an engine's fills of fuel."""

from collections.abc import Callable, Sequence
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from pumpmon.audit.amounts.counters import Total, by_counters, share_out
from pumpmon.audit.words import Words, percent, say
from pumpmon.config.prices.fuel import fuel_price_si
from pumpmon.config.pumps.entries import NEW_METER, Entry
from pumpmon.config.station import Station
from pumpmon.hydraulics import fuel
from pumpmon.hydraulics.constants import KILOWATT_HOUR
from pumpmon.monitor.sample import Column
from pumpmon.monitor.summaries import Summaries
from pumpmon.quantities.moments import HOUR

_LEAST_WITHIN_DATA = 0.9
"""Of the time between two readings. With less, nobody knows how much of the amount belongs to the data."""
_SHARED_OUT_ERROR = 0.06
"""Of an input that is known only from fills or readings: a tank is never filled to quite the same mark."""


class Span(NamedTuple):
    """What was used between two entries."""

    start: float
    end: float
    amount: float
    """In SI."""


def meter_spans(entries: Sequence[Entry], name: str) -> list[Span]:
    """Between each reading of a meter and the next."""
    readings = [entry for entry in entries if entry.kind == "meter_reading" and name in entry.values]
    readings.sort(key=lambda entry: (entry.at, NEW_METER in entry.readings))
    pairs = (pair for pair in pairwise(readings) if NEW_METER not in pair[1].readings and pair[1].at > pair[0].at)
    return [Span(first.at, second.at, second.values[name] - first.values[name]) for first, second in pairs]


def _fuel_spans(fills: Sequence[Entry]) -> list[Span]:
    """Each fill puts back what was burnt since the one before."""
    times = sorted({entry.at for entry in fills})
    return [
        Span(start, end, sum(it.values["volume"] for it in fills if it.at == end)) for start, end in pairwise(times)
    ]


class Anchors:
    def __init__(self, station: Station, pump_id: str, extent: tuple[float, float]) -> None:
        self._site, self._pump, entries = station.site, station.pumps[pump_id], station.entries(pump_id)
        self._fills = station.entries(pump_id, "fuel") if self._pump.engine else []
        every = (meter_spans(entries, "flow_total"), meter_spans(entries, "energy_total"), _fuel_spans(self._fills))
        self._water, self._energy, self._fuel = (
            [
                it
                for it in spans
                if min(it.end, extent[1]) - max(it.start, extent[0]) >= _LEAST_WITHIN_DATA * (it.end - it.start)
            ]
            for spans in every
        )
        self._has_readings = any(entry.kind == "meter_reading" for entry in entries)
        self.notes: list[Words] = []

    def apply(
        self, summaries: Summaries, start: float, end: float, fetch: Callable[[float, float], Summaries]
    ) -> Summaries:
        """To a period's summaries. `fetch` gives others, for the parts of a span that lie outside the period."""
        self._water, self._energy = (
            [it for it in spans if it.start < end and it.end > start] for spans in (self._water, self._energy)
        )
        # The nearest fills give the rate for running that lies between none.
        near = [it for it in self._fuel if it.start < end and it.end > start]
        self._fuel = near or sorted(self._fuel, key=lambda it: abs(it.start + it.end - start - end))[:1]
        if self._has_readings and not (self._water or self._energy):
            self.notes.append(
                say("The logbook's meter readings are not used: no two of one meter lie within the data.")
            )
        if self._fills and not self._fuel:
            self.notes.append(
                say("Fuel used is known from one fill to the next, so it needs two fills within the data.")
            )
        spans = [*self._water, *self._energy, *self._fuel]
        if not len(summaries) or not (spans or self._fills):
            return summaries
        first, last = min([start, *(it.start for it in spans)]), max([end, *(it.end for it in spans)])
        parts = [by_counters(it) for it in (fetch(first, start), summaries, fetch(end, last))]
        self._whole = Summaries.join(parts)
        self._time = self._whole.time
        self._anchor_water()
        self._anchor_energy()
        self._anchor_fuel()
        return self._whole.take(slice(len(parts[0]), len(parts[0]) + len(summaries)))

    def _shared_out(
        self, spans: Sequence[Span], size: float, own: Column, likely: Column, name: Total | None = None
    ) -> tuple[Column, Column, Column]:
        """Each row's amount, in step with the sensor's own or with `likely`; its part from gaps; 1 if it is new."""
        amounts, unseen, is_new = own.copy(), np.zeros(len(own)), np.zeros(len(own))
        whole, gaps = self._whole, self._whole.column("gap_s")
        vouched = np.zeros(len(own), dtype=bool)
        for span in spans:
            rows = (self._time >= span.start) & (self._time < span.end)
            has_own = own[rows].sum() > 0
            if not has_own and likely[rows].sum() > 0:
                # The gaps are taken to have been as busy as the rest.
                weights = likely[rows] + gaps[rows] * likely[rows].sum() / whole.column("covered_s")[rows].sum()
                amounts[rows], is_new[rows] = weights * span.amount / size / weights.sum(), likely[rows] > 0
                unseen[rows] = amounts[rows] * (likely[rows] == 0)
            elif rows.any():
                total = np.array([span.amount / size])
                amounts[rows], unseen[rows] = share_out(np.zeros(rows.sum()), total, own[rows], gaps[rows])
            vouched |= rows
        if name:
            marks = {
                f"by_counter_{name}": amounts,
                f"unplaced_{name}": np.where(is_new, amounts, unseen),
                f"bridged_{name}_s": whole.column("covered_s") + gaps,
            }
            whole.sums |= {key: np.where(vouched, column, whole.column(key)) for key, column in marks.items()}
        return amounts, unseen, is_new

    def _note(self, what: str, source: str, own: Column, amounts: Column, is_new: Column) -> None:
        changed = (amounts != own) & (is_new == 0)
        words = say("The {} follows the logbook's {}.", what, source)
        if changed.any() and amounts[changed].sum() > 0:
            off = own[changed].sum() / amounts[changed].sum() - 1
            words += say("The sensors gave {} {}.", percent(abs(off), 1), "more" if off > 0 else "less")
        if is_new.any():
            words += say("Between two entries it is shared out by the running, so a shorter period's is an estimate.")
        self.notes.append(words)

    def _anchor_water(self) -> None:
        if not self._water:
            return
        whole = self._whole
        own, energy, running = (
            whole.column("flow_m3h_sum") / HOUR,
            whole.column("input_power_kw_sum"),
            whole.column("run_s"),
        )
        amounts, unseen, is_new = self._shared_out(
            self._water, 1.0, own, energy * (running > 0) if energy.any() else running, "volume_m3"
        )
        has_input = whole.column("input_power_kw_seconds") > 0
        whole.sums["flow_m3h_sum"] = amounts * HOUR
        whole.sums["flow_m3h_seconds"] = np.where(is_new, whole.column("covered_s"), whole.column("flow_m3h_seconds"))
        whole.sums["estimated_flow_s"] = np.where(is_new, running, whole.column("estimated_flow_s"))
        # Water that the sensors missed is no part of the energy for each cubic metre.
        missed = self._missed(amounts, own, unseen, "unpaired_energy_kwh", is_new)
        whole.sums["unpaired_volume_m3"] = np.where(has_input, whole.column("unpaired_volume_m3") + missed, amounts)
        self._note("volume", "meter readings", own, amounts, is_new)

    def _missed(self, amounts: Column, own: Column, unseen: Column, other: str, is_new: Column) -> Column:
        """With no gaps, an anchored amount is all of it, so the `other` total has nothing left unpaired."""
        is_whole = (is_new > 0) | ((amounts != own) & (unseen == 0))
        self._whole.sums[other] = np.where(is_whole, 0.0, self._whole.column(other))
        return unseen

    def _likely_input(self) -> Column:
        water = np.maximum(self._whole.column("water_power_kw_sum"), 0)
        return water if water.any() else self._whole.column("run_s")

    def _anchor_energy(self) -> None:
        if self._energy and not self._pump.engine:
            own = self._whole.column("input_power_kw_sum") / HOUR
            amounts, unseen, is_new = self._shared_out(
                self._energy, KILOWATT_HOUR, own, self._likely_input(), "energy_kwh"
            )
            self._take_input(amounts, own, unseen, is_new, "electricity")
            self._note("energy", "meter readings", own, amounts, is_new)

    def _anchor_fuel(self) -> None:
        whole, engine = self._whole, self._pump.engine
        if not (engine and self._fills):
            return
        own, likely = whole.column("fuel_rate_lh_sum") / HOUR / 1000, self._likely_input()
        amounts, unseen, is_new = self._shared_out(self._fuel, 1.0, own, likely)
        if likely @ is_new > 0:
            outside = (is_new == 0) & (own == 0) & (likely > 0)
            amounts, is_new = (
                np.where(outside, likely * (amounts @ is_new) / (likely @ is_new), amounts),
                is_new + outside,
            )
        if self._fuel:
            heat = fuel.fuel_power(1.0, engine.fuel) / KILOWATT_HOUR
            whole.sums["fuel_rate_lh_sum"] = amounts * HOUR * 1000
            whole.sums["fuel_rate_lh_seconds"] = np.where(
                is_new, whole.column("covered_s"), whole.column("fuel_rate_lh_seconds")
            )
            self._take_input(amounts * heat, own * heat, unseen * heat, is_new, engine.fuel)
            self._note("fuel", "fills", own, amounts, is_new)
        stated = fuel_price_si(self._site, engine.fuel)
        prices = [(it.at, it.cost / it.values["volume"] if it.cost else stated) for it in self._fills]
        if known := [(at, price) for at, price in prices if price is not None]:
            times, by_fill = np.array(known).T
            whole.sums["fuel_cost"] = (
                amounts * by_fill[np.minimum(np.searchsorted(times, self._time, "right"), len(times) - 1)]
            )

    def _take_input(self, kwh: Column, own: Column, unseen: Column, is_new: Column, source: str) -> None:
        whole, sums = self._whole, self._whole.sums
        missed = self._missed(kwh, own, unseen, "unpaired_volume_m3", is_new)
        has_flow = whole.column("flow_m3h_seconds") > 0
        sums["unpaired_energy_kwh"] = np.where(has_flow, whole.column("unpaired_energy_kwh") + missed, kwh)
        sums["input_power_kw_sum"] = kwh * HOUR
        # Where nothing measured the input, it also gives the efficiency and the rating.
        water, has_duty = whole.column("water_power_kw_sum") / HOUR, whole.column("duty_s") > 0
        new = {
            "input_power_kw_seconds": whole.column("covered_s"),
            "estimated_input_s": whole.column("run_s"),
            "matched_s": whole.column("duty_s"),
            "matched_input_kwh": kwh * has_duty,
            "matched_motor_input_kwh": kwh * has_duty,
            "matched_water_kwh": water,
            "matched_uncertainty_kwh": water * _SHARED_OUT_ERROR,
            "matched_nebraska_kwh": water / fuel.nebraska_efficiency(source),
        }
        sums |= {name: np.where(is_new, column, whole.column(name)) for name, column in new.items()}
