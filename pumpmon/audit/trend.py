"""Totals day by day, on the site's calendar; and the duty, thinned for a chart."""

from collections.abc import Sequence
from datetime import datetime, timedelta

import numpy as np

from pumpmon.audit.amounts.totals import Sums, totals_of
from pumpmon.audit.case import Case
from pumpmon.audit.result import DutyChart, TrendStep
from pumpmon.config.site import Site
from pumpmon.hydraulics.curve import PumpCurve
from pumpmon.monitor.summaries import Summaries
from pumpmon.quantities.moments import DAY, HOUR

_MOST_STEPS = 100
_MOST_CHART_POINTS = 120
_CURVE_POINTS = 30


def step_starts(site: Site, start: float, end: float) -> tuple[int, list[float]]:
    """The days in each step, and the local midnight at which each begins."""
    days = next((days for days in (1, 7, 28) if (end - start) / DAY <= _MOST_STEPS * days), 364)
    first = datetime.fromtimestamp(start, site.zone).replace(hour=0, minute=0, second=0, microsecond=0)
    starts = ((first + timedelta(days=days * step)).timestamp() for step in range(int((end - start) / DAY / days) + 2))
    return days, [moment for moment in starts if moment < end]


def sums_by_step(summaries: Summaries, starts: Sequence[float]) -> list[dict[str, float]]:
    edges = np.append(np.searchsorted(summaries.time, starts), len(summaries))
    edges[0] = 0
    filled = np.flatnonzero(np.diff(edges))
    steps: list[dict[str, float]] = [{} for _ in starts]
    for name, column in summaries.sums.items() if len(filled) else ():
        for step, amount in zip(filled.tolist(), np.add.reduceat(column, edges[filled]).tolist(), strict=True):
            steps[step][name] = amount
    return steps


def trend_of(steps: Sequence[Sums], starts: Sequence[float]) -> list[TrendStep]:
    """A step with no data is left out."""
    every = ((start, totals_of(sums, 0)) for start, sums in zip(starts, steps, strict=True) if sums.get("covered_s"))
    return [
        TrendStep(
            start, it.run_hours, it.energy_kwh, it.volume_m3, it.cost, it.overall_efficiency, it.specific_energy_kwh_m3
        )
        for start, it in every
    ]


def duty_chart(case: Case) -> DutyChart | None:
    duty, curve = case.whole_duty, case.curve
    if not len(duty):
        return None
    busiest = np.argsort(-duty.seconds, kind="stable")[:_MOST_CHART_POINTS]
    # The last hundredth of the time is mostly periods with a wild sample in them.
    busiest = busiest[np.cumsum(duty.seconds[busiest]) - duty.seconds[busiest] < 0.99 * duty.seconds.sum()]
    speed = duty.speed if curve else 1.0
    columns = (duty.flow / speed * HOUR, duty.head / speed**2, duty.water / duty.shaft, duty.seconds / HOUR)
    return with_curve(DutyChart(*(np.round(column[busiest], 4).tolist() for column in columns)), curve)


def with_curve(chart: DutyChart, curve: PumpCurve | None) -> DutyChart:
    if curve:
        flow = np.linspace(curve.min_flow, curve.max_flow, _CURVE_POINTS)
        columns_of_curve = (flow * HOUR, curve.head(flow, extrapolate=True), curve.efficiency(flow))
        chart.curve_flow_m3h, chart.curve_head_m, chart.curve_efficiency = (
            np.round(each, 4).tolist() for each in columns_of_curve
        )
        if curve.best:
            chart.preferred_flow_m3h = [end * curve.best.flow * HOUR for end in curve.preferred_region]
    return chart
