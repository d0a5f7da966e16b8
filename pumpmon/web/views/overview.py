"""The first page: a site's pumps, or a hub's sites, worst first."""

import time
from collections import defaultdict
from functools import partial
from typing import Annotated, Any

from fastapi import APIRouter, Query, Request

from pumpmon.alerts.alert import Alert
from pumpmon.config.station import Station
from pumpmon.monitor.sample import Sample
from pumpmon.web.api.points import points_now
from pumpmon.web.api.sites import describe_site, ranked_sites, total
from pumpmon.web.backend import Backend
from pumpmon.web.lookup import Parts, SiteId, find_station, find_stations, latest_samples, open_alerts
from pumpmon.web.replies import Json, short
from pumpmon.web.status.pumps import (
    costs_now,
    is_shelved,
    overtaken,
    pump_now,
    reading_ages,
    resting_until,
    stale_after,
    unread_signals,
)
from pumpmon.web.status.sites import namesakes_of, terms_of
from pumpmon.web.views.curves import sketch

router = APIRouter(prefix="/ui", include_in_schema=False)

_GRADES = ("critical", "warning", "unknown", "shelved", "fine")
_MOST_CARDS = 48
_SECONDS_FOR_WASTE = 0.15


@router.get("/sites")
def directory(backend: Parts) -> Json:
    """What every page needs to know of each site."""
    return Json(
        [
            describe_site(it) | {"may_act": _may_act(backend, it), "point_names": _point_names(it)}
            for it in find_stations(backend, None)
        ]
    )


def _point_names(station: Station) -> list[str]:
    return [point.name or key for key, point in station.points.items()]


def _may_act(backend: Backend, station: Station) -> bool:
    return bool(backend.live) or (terms_of(backend, station).accepts_requests and not backend.visitor.read_only)


@router.get("/pumps")
def pump_names(backend: Parts, site: SiteId = None) -> Json:
    return Json(
        [
            {"site": station.site.id, "pump": key, "name": pump.name or key, "has_curve": pump.curve is not None}
            for station in find_stations(backend, site)
            for key, pump in station.pumps.items()
        ]
    )


@router.get("/fleet")
def fleet(request: Request, backend: Parts) -> Json:
    rank = partial(ranked_sites, backend, request.app.state.estimates, None, _SECONDS_FOR_WASTE)
    return Json(backend.fleet.shared.get(("fleet", backend.visitor.sites), rank) if backend.fleet else rank())


@router.get("/overview")
def overview(
    request: Request, backend: Parts, site: SiteId = None, find: Annotated[str, Query(max_length=200)] = ""
) -> Json:
    station = find_station(backend, site)
    money = request.app.state.estimates.waste([station], _SECONDS_FOR_WASTE)
    alerts = _alerts_by_pump(backend, station)
    latest, now, limit = latest_samples(backend, station), time.time(), stale_after(station, backend)
    partly_read = {pump for pump in station.pumps if unread_signals(backend, station, pump, latest.get(pump))}
    grades = {pump: _grade(latest.get(pump), alerts[pump], pump in partly_read, now - limit) for pump in station.pumps}
    fault_costs = {pump: total(costs_now(alerts[pump])) for pump in station.pumps}
    # Pumps with nothing wrong keep the station file's order, so that each is found where it was yesterday.
    ranked = sorted(station.pumps, key=lambda pump: (_GRADES.index(grades[pump]), -(fault_costs[pump] or 0)))
    fitting = [pump for pump in ranked if find.casefold() in f"{pump} {station.pumps[pump].name or ''}".casefold()]
    current = [each for pump, each in latest.items() if pump in station.pumps and now - each.time <= limit]
    current = [each for each in current if each.state != "no_data"]
    return Json(
        {
            "counts": {grade: sum(1 for each in grades.values() if each == grade) for grade in _GRADES},
            "total": len(station.pumps),
            "running": sum(sample.running for sample in current),
            "unheard": len(station.pumps) - len(current),
            "silent": not current,
            "fault_cost_per_month": total(fault_costs.values()),
            "wasted_per_month": total(money.values()) if len(money) == len(station.pumps) else None,
            "problems": _problems(backend, station),
            "groups": [{"name": name, **group.model_dump()} for name, group in station.stations.items()],
            "points": _points(backend, station, alerts),
            "left_out": max(len(fitting) - _MOST_CARDS, 0),
            "pumps": [
                {
                    **card(backend, station, pump, latest.get(pump), now),
                    "grade": grades[pump],
                    "alerts": briefs(alerts[pump], station),
                    "sketch": sketch(station.pumps[pump], latest.get(pump)),
                }
                for pump in fitting[:_MOST_CARDS]
            ],
        }
    )


@router.get("/points")
def points(backend: Parts, site: SiteId = None) -> Json:
    station = find_station(backend, site)
    return Json(_points(backend, station, _alerts_by_pump(backend, station)))


def _alerts_by_pump(backend: Backend, station: Station) -> dict[str, list[Alert]]:
    alerts = defaultdict(list)
    for alert in open_alerts(backend, station.site.id):
        alerts[alert.pump].append(alert)
    return alerts


def _points(backend: Backend, station: Station, alerts: dict[str, list[Alert]]) -> list[dict[str, Any]]:
    return [each | {"alerts": briefs(alerts[each["point"]], station)} for each in points_now(backend, station)]


def _grade(sample: Sample | None, alerts: list[Alert], is_partly_read: bool, fresh_from: float) -> str:
    if loud := [alert for alert in alerts if not is_shelved(alert)]:
        return loud[0].severity
    if sample is None or sample.state in ("no_data", "implausible") or sample.time < fresh_from or is_partly_read:
        return "unknown"
    return "shelved" if alerts else "fine"


def card(backend: Backend, station: Station, pump: str, sample: Sample | None, now: float) -> dict[str, Any]:
    """The pump's known figures, in few bytes."""
    figures = pump_now(backend, station, pump, sample, now)
    figures |= reading_ages(backend, station, pump, sample, now) if sample else {}
    known = {name: value for name, value in figures.items() if value is not None}
    shortened = {name: short(value) for name, value in known.items() if isinstance(value, float)}
    return {
        **known,
        **shortened,
        "unread": unread_signals(backend, station, pump, sample),
        "type": station.pumps[pump].type,
        "resting_until": resting_until(backend, station, pump, now),
    }


def briefs(alerts: list[Alert], station: Station) -> list[dict[str, Any]]:
    past = overtaken(alerts)
    return [_brief(each, station) | {"overtaken": each.id in past} for each in alerts]


def _brief(alert: Alert, station: Station) -> dict[str, Any]:
    given = alert.to_json(station.site.zone)
    return {name: value for name, value in given.items() if name != "evidence"} | {"shelved": is_shelved(alert)}


def _problems(backend: Backend, station: Station) -> list[str]:
    if backend.live is None:
        agents = "; ".join(namesakes_of(backend, station))
        cure = "Their figures and alerts are mixed here. Give each its own site.id."
        return [f"Several agents write under this site's id: {agents}. {cure}"] if agents else []
    agent = backend.live.health()
    problems = list(agent.problems)
    if not agent.polling:
        problems.append("Polling has stalled.")
    if silent := [name for name, health in backend.live.board.devices.items() if health.up is False]:
        problems.append(f"Not answering: {', '.join(silent[:5])}{' and more' if len(silent) > 5 else ''}.")
    if agent.influxdb and agent.influxdb.get("up") is False:
        problems.append("InfluxDB cannot be reached. Data is kept here, and will be sent when it can.")
    if any(target.get("up") is False for target in agent.notifications):
        problems.append("Some notifications cannot be sent. They wait here, and will be sent when they can.")
    return problems
