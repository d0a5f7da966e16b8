"""A period in a few lines, beside the one before and the same one last year."""

import time
from collections.abc import Callable, Sequence
from datetime import timedelta
from typing import NamedTuple

from pumpmon.alerts.alert import Alert, gravest_first
from pumpmon.audit.amounts.source import Source
from pumpmon.audit.amounts.totals import totals_of
from pumpmon.audit.report.figures import Figures
from pumpmon.audit.result import Audit, EarlierPeriod, MonthBill, Totals, plain
from pumpmon.audit.run import audit_source, earlier_periods, sums_of_site, whole_range
from pumpmon.papers.accounts import Books
from pumpmon.papers.allocations import day_of, midnight
from pumpmon.papers.paper import Paper
from pumpmon.papers.water import Volumes, standing_json, volume_unit
from pumpmon.quantities.display import UnitSystem
from pumpmon.quantities.moments import DAY, iso_moment

_SHORTEST_MONTH = 27 * DAY
"""A longer period has a bill, and enough running to advise on."""
_ADVICE_FROM = 30 * DAY
"""For a day or a week, the advice comes from this much of the time up to its end."""
_WELL_COVERED = 0.98
_MOST_ALERTS = 5
_EARLIER = {"before": "the period before", "last_year": "the same period last year"}


def _figures(show: Figures) -> dict[str, tuple[str, Callable[[Totals], str], str]]:
    return {
        "volume_m3": ("Water", lambda it: show.total(it, "volume_m3"), show.unit("volume")),
        "energy_kwh": ("Energy", lambda it: show.total(it, "energy_kwh"), "kWh"),
        "cost": ("Cost of energy", lambda it: show.total(it, "cost"), show.site.currency),
        "run_hours": ("Running", lambda it: show.number(it.run_hours), "h"),
    }


class _Amounts(NamedTuple):
    totals: Totals
    of_each_pump: list[Totals]
    earlier: list[EarlierPeriod]
    bill: list[MonthBill]

    @property
    def has_data(self) -> bool:
        return bool(self.totals.coverage or self.totals.volume_m3)


def _work_out(source: Source, start: float, end: float, pumps: Sequence[str] | None) -> tuple[_Amounts, Audit]:
    """The period's amounts, and the one audit that gives the advice."""
    start, end = whole_range(source, start, end, None)
    if end - start > _SHORTEST_MONTH:
        audit = audit_source(source, start, end, pumps, None)
        bill = audit.bill if source.station.site.charges else []
        return _Amounts(audit.totals, [it.totals for it in audit.pumps], audit.earlier, bill), audit
    audit = audit_source(source, end - _ADVICE_FROM, end, pumps, None)
    ids = [it.pump for it in audit.pumps]
    sums = {case.pump_id: case.sums for case in source.cases(ids, start, end)[0]}
    totals = totals_of(sums_of_site(source.station, sums), (end - start) * len(ids))
    of_each_pump = [totals_of(own, end - start) for own in sums.values()]
    return _Amounts(totals, of_each_pump, list(earlier_periods(source, ids, start, end)), []), audit


def _beside_earlier(period: _Amounts, show: Figures) -> list[str]:
    if not period.has_data:
        return ["There is no data for this period."]
    lines = []
    for name, (label, text, unit) in _figures(show).items():
        known = [it for it in period.earlier if getattr(it.totals, name) is not None and it.totals.coverage]
        earlier = "; ".join(f"{text(it.totals)} {_EARLIER[it.name]}" for it in known)
        now = "not known" if getattr(period.totals, name) is None else f"{text(period.totals)} {unit}".strip()
        lines.append(f"{label}: {now}" + (f" ({earlier})" if earlier else ""))
    if period.totals.fuel_l:
        lines.append(f"Fuel: {show.fuel(period.of_each_pump)}. Its heat is counted in the energy.")
    for month in period.bill:
        lines.append(f"Whole bill for {month.month}: {show.money(month.total)}")
    covered = {"this period": period.totals.coverage} | {_EARLIER[it.name]: it.totals.coverage for it in period.earlier}
    if short := [f"{show.percent(share)} of {name}" for name, share in covered.items() if 0 < share < _WELL_COVERED]:
        lines.append(f"Data covers {' and '.join(short)}.")
    if lacking := [text for text in _EARLIER.values() if not covered.get(text)]:
        lines.append(f"There is no data from {' or from '.join(lacking)}.")
    return lines


def _most_worth_doing(audit: Audit, alerts: Sequence[Alert], names: dict[str, str], show: Figures) -> str:
    """What may harm a pump comes first, and then the larger sum of money."""
    advice, alert = next(iter(audit.recommendations), None), next(iter(alerts), None)
    saving = (advice.saving_per_year or 0.0) if advice else -1.0
    if alert and (alert.severity == "critical" or 12 * (alert.cost_per_month or 0.0) > saving):
        return f"{names.get(alert.pump, alert.pump)}: {alert.action or alert.message}"
    if advice is None:
        return "nothing that the data shows."
    worth = show.rough_money(saving) if advice.saving_per_year else f"{show.number(advice.saving_kwh_per_year)} kWh"
    where = advice.station or names.get(advice.pump or "", "The site")
    return f"{where}: {show.words(advice.title)}, for about {worth} a year."


def summary_paper(
    source: Source,
    start: float | None,
    end: float | None,
    units: UnitSystem,
    pumps: Sequence[str] | None = None,
) -> Paper:
    """With no times, the last seven days of data."""
    station, site = source.station, source.station.site
    if end is None:
        end = max(source.extent[1] if source.extent else time.time(), start or 0.0)
    if start is None:
        start = midnight(day_of(end - 1, station) - timedelta(6), station)
    (period, audit), show = _work_out(source, start, end, pumps), Figures(site, units)
    names = {it.pump: it.name for it in audit.pumps}
    standings, volumes = Books(source, end).standings(list(names)), Volumes(site, volume_unit(None, units))
    open_alerts = source.open_alerts()
    alerts = [it for it in open_alerts or () if not pumps or it.pump in names]
    alerts.sort(key=gravest_first)
    lines = [*source.cautions, *_beside_earlier(period, show), *map(volumes.standing, standings)]
    if open_alerts is not None:
        lines.append(f"Open alerts: {len(alerts) or 'none'}")
        lines += [f"- {names.get(it.pump, it.pump)}: {it.message}" for it in alerts[:_MOST_ALERTS]]
    worth_doing = _most_worth_doing(audit, alerts, names, show)
    lines.append(f"Most worth doing: {worth_doing}")
    title = f"{site.title}: " + " to ".join(dict.fromkeys((show.date(start), show.date(end - 1))))
    totals = plain(period.totals, site, units)
    data = {
        "site": site.id,
        "from": iso_moment(start, site.zone),
        "to": iso_moment(end, site.zone),
        "title": title,
        "text": "\n".join(lines),
        **{name: totals[name] if period.has_data else None for name in _figures(show)},
        **{name: totals[name] for name in ("coverage", "estimated")},
        "earlier": plain(period.earlier, site, units),
        "allocations": [standing_json(it, site) for it in standings],
        "open_alerts": None if open_alerts is None else [it.to_json(site.zone) for it in alerts],
        "most_worth_doing": worth_doing,
    }
    rows = [{"summary": line} for line in (title, *lines)]
    return Paper(data, "summary.html", {"title": title, "lines": lines}, lambda: {"Summary": rows})
