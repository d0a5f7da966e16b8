"""What each repair in the logbook has saved, against what it cost; and when the next one should be."""

import math
from itertools import pairwise

import numpy as np

from pumpmon.audit.amounts.source import Source
from pumpmon.audit.case import Case
from pumpmon.audit.comparison import for_the_same_water, saving_in_words
from pumpmon.audit.result import Overhaul, Repair
from pumpmon.audit.verdict import round_money
from pumpmon.audit.words import Words, say
from pumpmon.audit.working.duty import merged_points, steady_points
from pumpmon.config.pumps.entries import Entry
from pumpmon.diagnosis.lines import straight_line
from pumpmon.diagnosis.saving import same_water
from pumpmon.monitor.summaries import Summaries
from pumpmon.quantities.display import show_money
from pumpmon.quantities.moments import DAY, HOUR, YEAR, iso_moment

_LOOKS_BACK = (30 * DAY, YEAR)
"""For the running before a repair. The second reaches over a winter."""
_HOURS_COMPARED = 100
"""The running on either side of a repair: enough for every zone to come round, and too little for much wear."""
_MOST_PARTS, _FEWEST_PARTS, _HOURS_IN_A_PART = 24, 6, 12
_FEWEST_WEARING_PARTS = 4
_RATE_DOUBT = 0.2
"""Of the rate of wear, beside its scatter: next season's water and hours will not be this one's."""
_A_STEP = 0.5
"""Of the whole loss. One that came within a single part is a breakage, and no trend."""
_FURTHEST = 30 * YEAR


def _running_part(case: Case, first: float, last: float) -> Case:
    """Between two counts of running hours; below zero, they count back from the end."""
    so_far = np.append(0, np.cumsum(case.measured.column("run_s"))) / HOUR
    low, high = (so_far[-1] + it if it < 0 else it for it in (first, last))
    rows = (so_far[1:] > low) & (so_far[:-1] < high)
    part = Summaries(case.summaries.time[rows], {name: it[rows] for name, it in case.summaries.sums.items()})
    return Case(case.station, case.pump_id, part, case.signals)


def repairs_of(source: Source, pump: str, start: float, end: float) -> list[Repair]:
    """Those in the period, and the last one before it if that still holds."""
    station = source.station
    entries = list({entry.at: entry for entry in station.entries(pump, "repair") if entry.at < end}.values())
    times = [entry.at for entry in entries]
    found = []
    for entry, since, until in zip(entries, [-math.inf, *times], [*times[1:], end], strict=False):
        if until > start and source.extent and source.extent[0] < entry.at < source.extent[1]:
            cases = (source.cases([pump], max(entry.at - back, since), entry.at)[0][0] for back in _LOOKS_BACK)
            before = next((case for case in cases if case.sums.get("run_s", 0) > _HOURS_IN_A_PART * HOUR), None)
            before = before or source.cases([pump], max(entry.at - _LOOKS_BACK[0], since), entry.at)[0][0]
            costs = [it.cost for it in station.entries(pump, "repair") if it.at == entry.at and it.cost is not None]
            found.append(
                _repair(entry, sum(costs) if costs else None, before, source.cases([pump], entry.at, until)[0][0])
            )
    return found


def _repair(entry: Entry, cost: float | None, before: Case, after: Case) -> Repair:
    worn = _running_part(before, -_HOURS_COMPARED, math.inf)
    change, lift_change = for_the_same_water(worn, _running_part(after, 0, _HOURS_COMPARED))
    repair = Repair(entry.id, entry.at, entry.text, cost, change, saving_in_words(change, lift_change))
    if change.verdict not in ("better", "worse") or change.saving_share is None or after.price is None:
        return repair
    site, share = after.station.site, change.saving_share / (1 - change.saving_share)
    repair.saving_per_year = share * after.kwh_a_year * after.price
    # Wear since then has taken some of it back.
    overall = for_the_same_water(worn, after)[0].saving_share
    repair.saved_so_far = after.sums["cost"] * (share if overall is None else overall / (1 - overall))
    if change.verdict == "better":
        amounts = (round_money(it, site.currency) for it in (repair.saving_per_year, repair.saved_so_far))
        repair.summary += say("That is {} a year, and {} so far.", *amounts)
        if cost is not None:
            repair.payback_years = cost / repair.saving_per_year
            paid = (
                "has paid for itself"
                if repair.saved_so_far >= cost
                else f"pays for itself in {repair.payback_years:.1f} years"
            )
            repair.summary += say("It cost {}, and {}.", show_money(cost, site.currency), paid)
    return repair


def _waste(case: Case) -> tuple[np.ndarray, np.ndarray]:
    """The middle of each part of the running, and the energy that it needed beyond the first part's, as a share."""
    summaries = case.present
    so_far = np.cumsum(summaries.column("matched_s"))
    count = min(int(so_far[-1] / HOUR / _HOURS_IN_A_PART), _MOST_PARTS) if len(so_far) else 0
    if count < _FEWEST_PARTS:
        return np.empty(0), np.empty(0)
    edges = [*summaries.time[np.searchsorted(so_far, so_far[-1] * np.arange(count) / count, "right")], np.inf]
    points, steady = steady_points(summaries, case.pump)
    time, seconds = summaries.time, summaries.column("matched_s")
    first, rows = merged_points(points, steady & (time >= edges[0]) & (time < edges[1 + count // 12])), []
    for start, end in pairwise(edges):
        part = (time >= start) & (time < end)
        if found := same_water(first, merged_points(points, steady & part), case.pump):
            rows.append((np.average(time[part], weights=seconds[part]), -found.share))
    times, shares = np.array(rows).reshape(-1, 2).T
    return times, shares


def overhaul_of(case: Case) -> Overhaul | None:
    """The date on which the repair and the waste together cost least, averaged over the pump's life since the last.

    For waste that grows by r a year each year, that life is T = √(2C/r). If it began only after t₀, √(2C/r + t₀²).
    """
    if not case.sums.get("run_s"):
        return None
    change = None if case.readings_unsound else case.diagnosis.change
    is_wearing = change and change.loss > _A_STEP and [it.name for it in change.suspects] == ["wear"]
    unclear = Overhaul(say("No trend of wear is clear, so no date for an overhaul can be given."))
    if case.readings_unsound or not (is_wearing or case.diagnosis.condition == "degraded"):
        return unclear
    times, shares = _waste(case)
    if len(times) < _FEWEST_PARTS or np.diff(shares).max() > _A_STEP * np.ptp(shares):
        return unclear

    def misfit(onset: float) -> float:
        return float(np.polyfit(np.maximum(times - onset, 0) / YEAR, shares, 1, full=True)[1].sum())

    began = float(case.present.time[0])
    onset = min((began, *times[:-_FEWEST_WEARING_PARTS]), key=misfit)
    # A start that fits hardly better than steady wear is noise.
    onset = onset if misfit(onset) < misfit(began) / 2 else began
    _, slope, error = straight_line(np.maximum(times - onset, 0) / YEAR, shares)
    error = math.hypot(error, _RATE_DOUBT * slope)
    if slope <= error:
        return unclear
    if case.price is None:
        return Overhaul(
            say("It is wearing steadily. With a price for its energy, the best date for an overhaul follows.")
        )
    site, quote = case.station.site, case.pump.quotes.repair
    bill = case.kwh_a_year * case.price / (1 + shares[-1])
    overhaul = Overhaul(
        say("Wear adds {} to the yearly bill with each year.", round_money(slope * bill, site.currency)), slope * bill
    )
    if not quote:
        overhaul.summary += say("Give quotes.repair to get the best date for an overhaul.")
        return overhaul
    origin = case.since if math.isfinite(case.since) else began
    sound = 0.0 if onset == began else (onset - origin) / YEAR
    lives = (YEAR * math.sqrt(2 * quote / (rate * bill) + sound**2) for rate in (slope + error, slope, slope - error))
    overhaul.earliest, overhaul.best, overhaul.latest = dates = [origin + min(life, _FURTHEST) for life in lives]
    overhaul.summary += _dates_in_words(case, quote, dates)
    return overhaul


def _dates_in_words(case: Case, quote: float, dates: list[float]) -> Words:
    site = case.station.site
    earliest, best, latest = (iso_moment(date, site.zone)[:10] for date in dates)
    text = "At {} for the repair, the whole costs least with an overhaul about {} ({} to {}), if the wear goes on so."
    words = say(text, show_money(quote, site.currency), best, earliest, latest)
    if dates[1] < case.summaries.time[-1]:
        words += say("That date has passed, so overhaul it now.")
    if not math.isfinite(case.since):
        words += say("This counts from the start of the data; a repair in the logbook would give the true start.")
    return words
