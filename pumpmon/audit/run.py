"""An audit from start to finish. A log, an agent's history and a hub's all go through the same summaries."""

import time
from collections.abc import Iterator, Sequence
from datetime import datetime
from typing import Any, Literal

from dateutil.relativedelta import relativedelta

from pumpmon.audit import findings, trend
from pumpmon.audit.advice import charges, sequence
from pumpmon.audit.advice.ranking import advise_pump, settle_overlap, worth
from pumpmon.audit.amounts import totals
from pumpmon.audit.amounts.bands import bep_bands, npsh_bands
from pumpmon.audit.amounts.bill import SiteMeter, bill_of
from pumpmon.audit.amounts.counters import check_counters
from pumpmon.audit.amounts.gaps import find_gaps
from pumpmon.audit.amounts.source import Source
from pumpmon.audit.assumptions import assumptions_of
from pumpmon.audit.case import Case
from pumpmon.audit.comparison import compare
from pumpmon.audit.repairs import overhaul_of, repairs_of
from pumpmon.audit.result import Audit, Comparison, EarlierPeriod, GroupAudit, PumpAudit, Recommendation
from pumpmon.audit.verdict import verdict_of
from pumpmon.audit.words import say
from pumpmon.audit.working.losses import energy_parts
from pumpmon.config.station import Station
from pumpmon.diagnosis.sentences import of_condition
from pumpmon.errors import InputError
from pumpmon.quantities.moments import HOUR, iso_moment
from pumpmon.sources.logs.log import Log
from pumpmon.storage.history import History

Before = tuple[float | None, float | None]
"""The start and end of an earlier period to compare with. They default to the data's start and the audit's."""

_MOST_GAPS = 20


def _audit_pump(case: Case, start: float, end: float, period: float) -> PumpAudit:
    duty = case.whole_duty
    gaps = find_gaps(case.summaries, start, end, period)
    longest = sorted(gaps, key=lambda gap: gap.start - gap.end)[:_MOST_GAPS]
    audit = PumpAudit(
        case.pump_id,
        case.name,
        totals.totals_of(case.sums, end - start),
        time_in_preferred_region=case.time_in_preferred_region,
        mean_flow_m3h=duty.mean(duty.flow) * HOUR if len(duty) else None,
        mean_head_m=duty.mean(duty.head) if len(duty) else None,
        hours_a_year=case.hours_a_year,
        hours_a_year_assumed=case.pump.quotes.hours_a_year is None,
        head_understated=case.head_understated,
        recommendations=advise_pump(case),
        assumptions=[*assumptions_of(case), *case.notes],
        logbook=[entry for entry in case.station.entries(case.pump_id) if start <= entry.at <= end],
        overhaul=overhaul_of(case),
        energy_parts=energy_parts(case),
        bep_bands=bep_bands(case.pump, case.sums),
        npsh_bands=npsh_bands(case.sums),
        efficiency_change=case.change if case.sums.get("matched_s") else None,
        gap_count=len(gaps),
        gaps=sorted(longest, key=lambda gap: gap.start),
        counters=check_counters(case.summaries),
        duty=trend.duty_chart(case),
    )
    if case.sums.get("run_s") and not case.readings_unsound:
        audit.condition = case.diagnosis.condition
        audit.condition_reason, audit.condition_check = of_condition(case.diagnosis)
    elif case.readings_unsound:
        audit.condition_reason, audit.condition_check = (
            "Its readings are often implausible.",
            "Check the sensors and their units.",
        )
    audit.findings = findings.findings_of(case, audit)
    return audit


def _audit_groups(
    station: Station, cases: dict[str, Case], audits: dict[str, PumpAudit], seconds: float
) -> list[GroupAudit]:
    groups: list[GroupAudit] = []
    for name, group in station.stations.items():
        if not set(group.pumps) <= set(cases):
            continue
        members = [cases[pump] for pump in group.pumps]
        sums = (totals.in_series if group.arrangement == "series" else totals.added)([case.sums for case in members])
        audit = GroupAudit(name, group.arrangement, list(group.pumps), totals.totals_of(sums, seconds * len(members)))
        if group.arrangement == "parallel" and (advice := sequence.advise(name, members)):
            earlier = [it for other in groups if set(other.pumps) & set(group.pumps) for it in other.recommendations]
            settle_overlap(advice, [*earlier, *(it for pump in group.pumps for it in audits[pump].recommendations)])
            audit.recommendations.append(advice)
        groups.append(audit)
    return groups


def sums_of_site(station: Station, by_pump: dict[str, dict[str, float]]) -> dict[str, float]:
    left, parts = dict(by_pump), []
    for group in station.stations.values():
        if group.arrangement == "series" and set(group.pumps) <= set(left):
            parts.append(totals.in_series([left.pop(pump) for pump in group.pumps]))
    return totals.added([*parts, *left.values()])


def _total_saving(every: list[Recommendation]) -> list[float | None]:
    """Like instruments and methods err alike, so the ends of the ranges are added as they are."""
    counted = [(it.saving_per_year, it.saving_per_year_low, it.saving_per_year_high) for it in every if it.counted]
    if any(amounts[0] is None for amounts in counted):
        return [None, None, None]
    return [sum((amounts[end] or 0.0 for amounts in counted), 0.0) for end in range(3)]


def whole_range(source: Source, start: float | None, end: float | None, before: Before | None) -> tuple[float, float]:
    zone = source.station.site.zone
    if start is None and before:
        start = before[1]
    if start is not None and end is not None and start >= end:
        raise InputError(
            f"the audit would end ({iso_moment(end, zone)}) no later than it starts ({iso_moment(start, zone)})"
        )
    first, last = source.extent or (time.time(),) * 2
    if start is None:
        start = first if end is None else min(first, end)
    return start, max(last, start) if end is None else end


def _comparison(source: Source, cases: list[Case], before: Before, start: float, end: float) -> Comparison:
    last = start if before[1] is None else before[1]
    first = (source.extent or (last,))[0] if before[0] is None else before[0]
    if not first < last <= start:
        raise InputError("the period to compare with must hold some time, and end by the time that the audit starts")
    earlier, _ = source.cases([case.pump_id for case in cases], first, last)
    pairs = [pair for pair in zip(earlier, cases, strict=True) if any(case.sums.get("run_s") for case in pair)]
    return Comparison(first, last, [compare(old, new, last - first, end - start) for old, new in pairs])


def _on_the_whole_bill(
    meter: SiteMeter, cases: list[Case], audits: dict[str, PumpAudit], advice: list[Recommendation]
) -> list[Recommendation]:
    """Counts the charges in the advice that there is, and gives any more that they call for."""
    charges.count_charges(meter, cases, advice)
    for audit in audits.values():
        audit.recommendations.sort(key=worth, reverse=True)
        is_counted = any(it.counted for it in audit.recommendations)
        for place, each in enumerate(audit.recommendations):
            each.counted = is_counted and place == 0
    if (on_demand := charges.advise_on_demand(meter, cases)) is None:
        return []
    settle_overlap(on_demand, advice)
    return [on_demand]


def earlier_periods(source: Source, pump_ids: list[str], start: float, end: float) -> Iterator[EarlierPeriod]:
    """By the site's calendar: the month before a month, and the same dates a year ago."""
    station = source.station
    first, last = (datetime.fromtimestamp(moment, station.site.zone) for moment in (start, end))
    is_months = all(it.day == 1 and it.time() == datetime.min.time() for it in (first, last))
    length = relativedelta(last, first) if is_months else last - first
    shifts: tuple[tuple[Literal["before", "last_year"], Any], ...] = (
        ("before", length),
        ("last_year", relativedelta(years=1)),
    )
    for name, shift in shifts:
        low, high = ((moment - shift).timestamp() for moment in (first, last))
        if high <= start and (held := source.within_data(low, high))[0] < held[1]:
            sums = sums_of_site(station, {case.pump_id: case.sums for case in source.cases(pump_ids, low, high)[0]})
            yield EarlierPeriod(name, low, high, totals.totals_of(sums, (high - low) * len(pump_ids)))


def audit_source(
    source: Source, start: float | None, end: float | None, pumps: Sequence[str] | None, before: Before | None
) -> Audit:
    station = source.station
    start, end = whole_range(source, start, end, before)
    pump_ids = list(dict.fromkeys(map(station.choose_pump, pumps)) if pumps else station.pumps)
    cases, period = source.cases(pump_ids, start, end)
    days, starts = trend.step_starts(station.site, *source.within_data(start, end))
    audits, steps = {}, {}
    for case in cases:
        audits[case.pump_id] = audit = _audit_pump(case, start, end, period)
        audit.repairs = repairs_of(source, case.pump_id, start, end)
        steps[case.pump_id] = trend.sums_by_step(case.summaries, starts)
        audit.trend = trend.trend_of(steps[case.pump_id], starts)
        if twin := findings.against_twins(case, cases):
            audit.findings.append(twin)
    groups = _audit_groups(station, {case.pump_id: case for case in cases}, audits, end - start)
    advice = [it for each in audits.values() for it in each.recommendations]
    advice += [it for group in groups for it in group.recommendations]
    first, last = source.within_data(start, end)
    # Demand is the site's, so there is a bill only with every pump in the audit.
    meter = SiteMeter(station, first, last, period) if first < last and len(cases) == len(station.pumps) else None
    if meter and station.site.charges:
        advice += _on_the_whole_bill(meter, cases, audits, advice)
    advice.sort(key=worth, reverse=True)
    site_sums = sums_of_site(station, {case.pump_id: case.sums for case in cases})
    site_steps = [sums_of_site(station, {pump: steps[pump][step] for pump in steps}) for step in range(len(starts))]
    saving, low, high = _total_saving(advice)
    whole = Audit(
        site=station.site,
        start=start,
        end=end,
        source=source.name,
        verdict=[],
        totals=totals.totals_of(site_sums, (end - start) * len(cases)),
        saving_per_year=saving,
        saving_per_year_low=low,
        saving_per_year_high=high,
        recommendations=advice,
        pumps=list(audits.values()),
        stations=groups,
        trend_days=days,
        trend=trend.trend_of(site_steps, starts),
        comparison=_comparison(source, cases, before, start, end) if before else None,
    )
    whole.bill = bill_of(meter, cases) if meter else []
    whole.earlier = list(earlier_periods(source, pump_ids, start, end))
    whole.notes = [*source.cautions, *source.notes]
    whole.verdict = [*(say("{}", it) for it in source.cautions), *verdict_of(whole, any(it.can_advise for it in cases))]
    return whole


def audit_history(
    history: History,
    site_id: str,
    start: float | None = None,
    end: float | None = None,
    pumps: Sequence[str] | None = None,
    before: Before | None = None,
) -> Audit:
    """Times are Unix seconds; one that is left out is that end of the history."""
    return audit_source(Source.of_history(history, site_id), start, end, pumps, before)


def audit_logs(
    station: Station,
    log: Log,
    start: float | None = None,
    end: float | None = None,
    pumps: Sequence[str] | None = None,
    before: Before | None = None,
) -> Audit:
    """Times are Unix seconds; one that is left out is that end of the log."""
    return audit_source(Source.of_log(station, log), start, end, pumps, before)
