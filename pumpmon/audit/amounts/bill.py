"""The utility's whole bill, month by month: energy, demand and fixed charges."""

import math
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from datetime import datetime, timedelta
from functools import cached_property

import numpy as np

from pumpmon.audit.amounts.counters import SHOWS_THE_PEAK, is_measured, running_total
from pumpmon.audit.case import Case
from pumpmon.audit.result import BilledCharge, MonthBill
from pumpmon.config.periods import holds_at, local_seconds
from pumpmon.config.prices.charges import Charge
from pumpmon.config.prices.tariff import price_at
from pumpmon.config.station import Station
from pumpmon.hydraulics.constants import HORSEPOWER
from pumpmon.monitor.sample import Column
from pumpmon.monitor.summaries import Summaries
from pumpmon.quantities.moments import HOUR

Loads = Mapping[str, Column]
"""Each electric pump's mean power in each slot [kW]."""
_COARSE_ROWS_A_TICK, _TICKS_AVERAGED = 1.5, 40
"""A counter that ticks this seldom gives the power only over so many ticks: then one more or less is 2.5 %."""


def month_edges(station: Station, start: float, end: float) -> list[float]:
    """The range's ends, and each first of a month between them."""
    day, edges = (
        datetime.fromtimestamp(start, station.site.zone).replace(hour=0, minute=0, second=0, microsecond=0),
        [start],
    )
    while (day := (day.replace(day=1) + timedelta(days=32)).replace(day=1)).timestamp() < end:
        edges.append(day.timestamp())
    return [*edges, end]


def _drawn(rows: Summaries) -> Column:
    """Each row's energy [kJ], without the false peaks that a counter's ticks would make."""
    energy, summed = rows.column("input_power_kw_sum").copy(), rows.column("summed_energy_kwh")
    seen, covered = rows.column("gap_s") == 0, rows.column("covered_s")
    if is_measured(rows, "energy_kwh") and summed[seen].sum() > 0:
        seen &= rows.column("input_power_kw_seconds") > 0
        energy[seen] = summed[seen] * energy[seen].sum() / summed[seen].sum()
    elif ticks := np.count_nonzero(rows.column("counted_energy_kwh")):
        running = seen & (energy > 0) & (covered > 0)
        if (rows_a_tick := running.sum() / ticks) > _COARSE_ROWS_A_TICK:
            around = np.ones(min(round(_TICKS_AVERAGED * rows_a_tick), running.sum()))
            power = np.convolve(energy[running], around, "same") / np.convolve(covered[running], around, "same")
            energy[running] = power * covered[running]
    return energy


@dataclass(frozen=True)
class SiteMeter:
    """The site's supply over a range, in equal slots. Every demand window is a whole number of them."""

    station: Station
    start: float
    end: float
    step: float

    @cached_property
    def slots(self) -> Column:
        return np.arange(self.start // self.step * self.step, self.end, self.step)

    @cached_property
    def months(self) -> list[float]:
        return month_edges(self.station, self.start, self.end)

    @cached_property
    def prices(self) -> Column:
        return np.nan_to_num(price_at(self.station.site, self.slots))

    @cached_property
    def local(self) -> Column:
        return local_seconds(self.slots, self.station.site.zone)

    @cached_property
    def demand_charges(self) -> list[tuple[Charge, Column]]:
        """Each with the slots in which it holds."""
        site = self.station.site
        return [(it, holds_at(it, site, self.slots)) for it in site.charges if it.demand is not None]

    def loads(self, cases: Sequence[Case]) -> dict[str, Column]:
        edges = np.append(self.slots, self.slots[-1] + self.step)
        return {
            case.pump_id: np.diff(running_total(case.summaries, _drawn(case.summaries), self.step, edges)) / self.step
            for case in cases
            if not case.pump.engine
        }

    def peaks(self, charge: Charge, holds: Column, power: Column) -> Iterator[tuple[float, slice] | None]:
        """For each month, the highest window's mean power and its slots; None where the charge never holds."""
        firsts = np.flatnonzero(
            np.diff((self.slots - self.local % charge.window + self.step / 2) // self.step, prepend=-1)
        )
        means = np.add.reduceat(power, firsts) * self.step / charge.window
        month = np.searchsorted(self.months, np.maximum(self.slots[firsts], self.start), side="right") - 1
        for index in range(len(self.months) - 1):
            windows = np.flatnonzero((month == index) & (holds[firsts] > 0))
            highest = windows[means[windows].argmax()] if len(windows) else None
            yield (
                None
                if highest is None
                else (float(means[highest]), slice(firsts[highest], firsts[highest] + round(charge.window / self.step)))
            )

    def demand_a_year(self, loads: Loads, months_of_running: float) -> float:
        """What the demand charges come to if each month of their seasons is like these."""
        power, total = sum(loads.values(), np.zeros(len(self.slots))), 0.0
        lengths = np.diff(self.months)
        for charge, holds in self.demand_charges:
            found = [
                (peak[0], length)
                for peak, length in zip(self.peaks(charge, holds, power), lengths, strict=True)
                if peak
            ]
            if found:
                kilowatts, weights = zip(*found, strict=True)
                total += (
                    (charge.demand or 0)
                    * np.average(kilowatts, weights=weights)
                    * min(charge.months, months_of_running)
                )
        return float(total)


def rated_horsepower(station: Station) -> float:
    return sum(pump.motor.power or 0.0 for pump in station.pumps.values() if pump.motor) / HORSEPOWER


def _fixed(station: Station, charge: Charge, start: float, end: float) -> float:
    """A part of a month bears its part of the charge."""
    site = station.site
    first = datetime.fromtimestamp(start, site.zone).replace(day=1, hour=0, minute=0, second=0, microsecond=0)
    days = [day for day in (first + timedelta(days=count) for count in range(31)) if day.month == first.month]
    midnights = np.array([day.timestamp() for day in (*days, days[-1] + timedelta(days=1))])
    shares = np.diff(np.clip(midnights, start, end)) / np.diff(midnights) * holds_at(charge, site, midnights[:-1])
    if charge.per_day is not None:
        return charge.per_day * float(shares.sum())
    a_month = charge.per_month or (charge.per_hp or 0.0) * rated_horsepower(station.at(start))
    return a_month * float(shares.mean())


def _holds(rows: Summaries) -> Column:
    covered = rows.column("covered_s")
    return covered[covered > 0]


def bill_of(meter: SiteMeter, cases: Sequence[Case]) -> list[MonthBill]:
    station, site = meter.station, meter.station.site
    electric = [case for case in cases if not case.pump.engine]
    is_priced = site.tariff is not None or site.energy_price is not None
    if not (electric and (is_priced or site.charges)):
        return []
    has_energy = not any(case.sums.get("no_energy_s") for case in electric)
    edges = np.array([-math.inf, *meter.months[1:-1], math.inf])
    kilojoules, cost, covered, bridged = (
        np.diff([running_total(it.summaries, it.summaries.column(name), meter.step, edges) for it in electric]).sum(0)
        for name in ("input_power_kw_sum", "cost", "covered_s", "bridged_energy_kwh_s")
    )
    shows_peaks = all(np.median(_holds(it.summaries)) <= SHOWS_THE_PEAK for it in electric if len(_holds(it.summaries)))
    loads = meter.loads(cases) if meter.demand_charges else {}
    power = sum(loads.values(), np.zeros(len(meter.slots) if loads else 0))
    peaks = [(charge, list(meter.peaks(charge, holds, power))) for charge, holds in meter.demand_charges]
    bills = []
    for index, (start, end) in enumerate(zip(meter.months, meter.months[1:], strict=False)):
        # In a month with no data, a counter may give the energy, but only an idle one gives the demand.
        is_known = has_energy and covered[index] + bridged[index] > 0
        knows_demand = is_known and ((shows_peaks and covered[index] > 0) or kilojoules[index] == 0)
        demands = []
        for charge, by_month in peaks:
            if knows_demand and (peak := by_month[index]):
                kilowatts, slots = peak
                parts = {pump: float(load[slots].sum()) * meter.step / charge.window for pump, load in loads.items()}
                running = {pump: part for pump, part in parts.items() if part > 0.01 * kilowatts}
                at = float(meter.slots[slots.start])
                demands.append(BilledCharge(charge.title, (charge.demand or 0) * kilowatts, kilowatts, at, running))
        fixed = [BilledCharge(it.title, _fixed(station, it, start, end)) for it in site.charges if it.demand is None]
        energy = float(cost[index]) if is_priced and is_known else None
        demand = (
            sum(it.amount for it in demands)
            if knows_demand or not any(by_month[index] for _, by_month in peaks)
            else None
        )
        fixed_total = sum((it.amount for it in fixed), 0.0)
        total = None if energy is None or demand is None else energy + demand + fixed_total
        month = f"{datetime.fromtimestamp(start, site.zone):%Y-%m}"
        used = float(kilojoules[index]) / HOUR if is_known else None
        bills.append(MonthBill(month, start, end, used, energy, demand, fixed_total, total, [*demands, *fixed]))
    return bills
