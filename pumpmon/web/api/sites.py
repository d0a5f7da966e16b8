"""Sites, ranked by their alerts and by the money that they waste."""

import time
from collections import defaultdict
from collections.abc import Iterable
from typing import Any

from fastapi import APIRouter, Request

from pumpmon.alerts.alert import Alert
from pumpmon.config.station import Station
from pumpmon.quantities.moments import iso_moment
from pumpmon.web.api import models
from pumpmon.web.backend import Backend
from pumpmon.web.lookup import Parts, SiteId, find_stations, open_alerts
from pumpmon.web.replies import Json, age_of, moment_or_null
from pumpmon.web.status.estimates import Estimates, Place
from pumpmon.web.status.pumps import costs_now, is_shelved
from pumpmon.web.status.sites import state_of

router = APIRouter(tags=["Sites"])

SECONDS_FOR_A_PROGRAM = 8.0
"""How long a reply waits for figures that are being worked out."""


@router.get("/api/v1/sites", response_model=list[models.Site])
def list_sites(request: Request, backend: Parts, site: SiteId = None) -> Json:
    """Worst first: those with a critical alert or a shared id, those that cannot be watched, those with a warning,
    and the rest; then by money, one currency after another."""
    return Json(ranked_sites(backend, request.app.state.estimates, site, SECONDS_FOR_A_PROGRAM))


def ranked_sites(backend: Backend, estimates: Estimates, site: str | None, seconds: float) -> list[dict[str, Any]]:
    stations = find_stations(backend, site)
    alerts = defaultdict(list)
    for alert in open_alerts(backend, site):
        alerts[alert.site].append(alert)
    money = estimates.waste(stations, seconds)
    return sorted((_summary(backend, each, alerts[each.site.id], money) for each in stations), key=_rank)


def describe_site(station: Station) -> dict[str, Any]:
    site = station.site
    return {
        "site": site.id,
        "name": site.title,
        "timezone": site.timezone,
        "units": site.units,
        "currency": site.currency,
    }


def total(amounts: Iterable[float | None]) -> float | None:
    known = [amount for amount in amounts if amount is not None]
    return sum(known) if known else None


def _summary(
    backend: Backend, station: Station, alerts: list[Alert], waste: dict[Place, float | None]
) -> dict[str, Any]:
    state, site, now = state_of(backend, station), station.site, time.time()
    own = [alert for alert in alerts if alert.pump in station.pumps or alert.pump in station.points]
    loud = [alert.severity for alert in own if not is_shelved(alert)]
    money = {pump: waste[site.id, pump] for pump in station.pumps if (site.id, pump) in waste}
    is_pending = len(money) < len(station.pumps)
    return {
        **describe_site(station),
        "pumps": len(station.pumps),
        "running": state.running,
        "last_heard": moment_or_null(state.heard, site.zone),
        "age_s": age_of(state.heard, now),
        "silent": state.silent,
        "pumps_without_data": state.without_data,
        "resting_until": state.resting_until and iso_moment(state.resting_until, site.zone),
        "id_shared_by": state.namesakes,
        "critical_alerts": loud.count("critical"),
        "warning_alerts": loud.count("warning"),
        "shelved_alerts": len(own) - len(loud),
        "wasted_per_month": None if is_pending else _site_waste(money, alerts),
        **({"waste_pending": True} if is_pending else {}),
    }


def _site_waste(money: dict[str, float | None], alerts: list[Alert]) -> float | None:
    """A site is said to waste nothing only if that is known of every pump."""
    amounts = [_wasted(pump, saving, alerts) for pump, saving in money.items()]
    return total(amounts) or (None if None in amounts else 0.0)


def _wasted(pump: str, saving: float | None, alerts: list[Alert]) -> float | None:
    """An open fault's cost and an audit's saving are often the same money, so only the greater counts."""
    faults = total(costs_now([alert for alert in alerts if alert.pump == pump]))
    return max((amount for amount in (saving, faults) if amount is not None), default=None)


def currency_group(row: dict[str, Any]) -> tuple[bool, str, str]:
    """What amounts must share to be added or ranked together. A site that names no currency shares it with none."""
    currency = row["currency"].strip().upper()
    return not currency, currency, "" if currency else row["site"]


def _rank(site: dict[str, Any]) -> tuple[Any, ...]:
    is_unwatched = site["pumps_without_data"] == site["pumps"] or (site["silent"] and not site["resting_until"])
    grades = [
        site["critical_alerts"] or site["id_shared_by"],
        is_unwatched,
        site["warning_alerts"],
        site["pumps_without_data"],
        True,
    ]
    grade = next(position for position, holds in enumerate(grades) if holds)
    alerts = site["critical_alerts"] + site["warning_alerts"]
    return grade, currency_group(site), -(site["wasted_per_month"] or 0), -alerts, site["site"]
