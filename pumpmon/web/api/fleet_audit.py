"""The fleet audit: every pump, by the money that a repair would save."""

from collections import Counter
from datetime import datetime
from itertools import groupby
from typing import Annotated, Any, Literal

from fastapi import APIRouter, Query, Request, Response
from pydantic import Field

from pumpmon.audit.appraisal import Appraisal
from pumpmon.config.station import Station
from pumpmon.diagnosis.verdict import Condition
from pumpmon.quantities.moments import iso_moment
from pumpmon.web.api.audit import MEDIA_TYPES
from pumpmon.web.api.models import Reply
from pumpmon.web.api.sites import SECONDS_FOR_A_PROGRAM, currency_group, total
from pumpmon.web.lookup import Parts, SiteId, find_stations
from pumpmon.web.replies import Json
from pumpmon.web.status.estimates import Estimates

router = APIRouter(tags=["Audits"])

_WORST_FIRST = ("degraded", "cannot_tell", "sound")
_NOT_YET = Appraisal(0.0, condition_reason="It is still being worked out.")
_FAILED = Appraisal(0.0, condition_reason="It could not be worked out; the hub's log says why.")


class RankedPump(Reply):
    currency: str
    rank: Annotated[int | None, Field(description="Within its currency, among those that a repair would save on")]
    site: str
    site_name: str
    pump: str
    name: str
    condition: Condition
    saving_per_year: Annotated[float | None, Field(description="By a repair; 0 for a sound pump")]
    saving_per_year_low: float | None
    saving_per_year_high: float | None
    repair_price: float | None
    payback_years: float | None
    serviced_at: datetime | None
    service_due: bool
    next_service: Annotated[str, Field(description="What is left of each interval, or those that have gone by")]
    next_service_at: Annotated[datetime | None, Field(description="By the calendar; running may bring it sooner")]
    condition_reason: str
    data_until: datetime | None
    pending: Annotated[bool, Field(description="Its agent sends no appraisal, and the hub has not finished one")]


_COLUMNS = tuple(RankedPump.model_fields)


class CurrencyTotal(Reply):
    currency: str
    site: Annotated[str | None, Field(description="A site that names no currency is added to no other")]
    pumps: int
    saving_per_year: float | None


class FleetAudit(Reply):
    pumps: list[RankedPump]
    totals: list[CurrencyTotal]


def _row(station: Station, pump: str, appraisal: Appraisal) -> dict[str, Any]:
    zone, settings, services = station.site.zone, station.pumps[pump], station.entries(pump, "service")
    serviced_at, interval = services[-1].at if services else None, settings.service.interval
    moments = {
        "serviced_at": serviced_at,
        "next_service_at": serviced_at and interval and serviced_at + interval,
        "data_until": appraisal.through,
    }
    known = {
        **{name: getattr(appraisal, name) for name in appraisal.__slots__},
        **{name: iso_moment(moment, zone) if moment else None for name, moment in moments.items()},
        "currency": station.site.currency.strip().upper(),
        "site": station.site.id,
        "site_name": station.site.title,
        "pump": pump,
        "name": settings.name or pump,
        "pending": appraisal is _NOT_YET,
    }
    return {name: known.get(name) for name in _COLUMNS}


def ranked_pumps(estimates: Estimates, stations: list[Station], seconds: float) -> list[dict[str, Any]]:
    found = estimates.appraisals(stations, seconds)
    rows = [_row(it, pump, found.get((it.site.id, pump), _NOT_YET) or _FAILED) for it in stations for pump in it.pumps]
    rows.sort(
        key=lambda it: (
            currency_group(it),
            -(it["saving_per_year"] or 0),
            _WORST_FIRST.index(it["condition"]),
            not it["service_due"],
        )
    )
    ranks: Counter[object] = Counter()
    for row in (row for row in rows if row["saving_per_year"]):
        ranks[currency_group(row)] += 1
        row["rank"] = ranks[currency_group(row)]
    return rows


def _totals(ranked: list[dict[str, Any]]) -> list[dict[str, Any]]:
    savings = {group: [row["saving_per_year"] for row in rows] for group, rows in groupby(ranked, currency_group)}
    return [
        {"currency": currency, "site": site or None, "pumps": len(each), "saving_per_year": total(each)}
        for (_, currency, site), each in savings.items()
    ]


@router.get(
    "/api/v1/fleet-audit",
    response_model=FleetAudit,
    responses={200: {"content": {MEDIA_TYPES[format]: {} for format in ("csv", "xlsx")}}},
)
def audit_fleet(
    request: Request,
    backend: Parts,
    find: Annotated[str, Query(max_length=200, description="Words in the ids or names of the pump and its site")] = "",
    condition: Condition | None = None,
    service_due: bool | None = None,
    currency: str | None = None,
    format: Literal["json", "csv", "xlsx"] = "json",
    wait: Annotated[
        float, Query(ge=0, le=600, description="Seconds, for pumps that are pending")
    ] = SECONDS_FOR_A_PROGRAM,
    site: SiteId = None,
) -> Response:
    """Every pump, by what a repair would save in a year, one currency after another."""
    wanted = {"condition": condition, "service_due": service_due, "currency": currency and currency.strip().upper()}

    def fits(row: dict[str, Any]) -> bool:
        names = " ".join(row[name] for name in ("site", "site_name", "pump", "name")).casefold()
        is_found = all(word in names for word in find.casefold().split())
        return is_found and all(value in (None, row[name]) for name, value in wanted.items())

    rows = list(filter(fits, ranked_pumps(request.app.state.estimates, find_stations(backend, site), wait)))
    if format == "json":
        return Json({"pumps": rows, "totals": _totals(rows)})
    from pumpmon.audit.report.sheets import csv_of, workbook_of

    headers = {"Content-Disposition": f'attachment; filename="fleet-audit.{format}"'}
    content = csv_of(rows) if format == "csv" else workbook_of({"Pumps": rows, "Totals": _totals(rows)})
    return Response(content, media_type=MEDIA_TYPES[format], headers=headers)
