"""Alerts: listing them, and acting on one."""

import time
from datetime import UTC
from typing import Annotated
from urllib.parse import unquote

from fastapi import APIRouter, HTTPException, Path, Query
from pydantic import AfterValidator

from pumpmon.alerts.alert import Alert, AlertChange
from pumpmon.alerts.resting import LONGEST_REST
from pumpmon.config.station import Station
from pumpmon.errors import InputError, quoted
from pumpmon.quantities.moments import HOUR, iso_moment
from pumpmon.web.api import models
from pumpmon.web.api.changes import ask_agent, given_request, pass_on
from pumpmon.web.backend import Backend
from pumpmon.web.lookup import OnePump, Parts, SiteId, find_pump, find_station, find_stations, read_time, read_until
from pumpmon.web.replies import Json
from pumpmon.web.status.sites import requests_of

router = APIRouter(prefix="/api/v1/alerts", tags=["Alerts"])

AlertId = Annotated[str, AfterValidator(unquote), Path(description="The alert's id")]
MOST_ALERTS = 1000


@router.get("", response_model=list[models.Alert])
def list_alerts(
    backend: Parts,
    limit: Annotated[int, Query(ge=1, description=f"At most {MOST_ALERTS} are given")] = 100,
    before: Annotated[str | None, Query(description="A time; or, for the next page, the last alert's id")] = None,
    pump: OnePump = None,
    open_only: Annotated[bool, Query(alias="open", description="Only those that have not cleared")] = False,
    site: SiteId = None,
) -> Json:
    """Alerts, newest first."""
    stations = find_stations(backend, site)
    if pump and not any(pump in station.pumps or pump in station.points for station in stations):
        find_pump(backend, site, pump)
    if not stations:
        return Json([])
    moment, last_seen = _read_before(backend, before, stations)
    # Alerts raised at one moment must all be fetched, or a page could end among them and lose the rest.
    limit = min(limit, MOST_ALERTS)
    asked = limit + 16
    while True:
        fetched = backend.history.alerts(site, pump, limit=asked, before=moment, open_only=open_only)
        page = [alert for alert in sorted(fetched, key=_order) if not last_seen or _order(alert) > _order(last_seen)]
        if len(fetched) < asked or (len(page) > limit and page[-1].raised_at < page[limit - 1].raised_at):
            break
        asked *= 4
    zones = {station.site.id: station.site.zone for station in stations}
    return Json([alert.to_json(zones.get(alert.site, UTC)) for alert in page[:limit]])


def _order(alert: Alert) -> tuple[float, str]:
    return -alert.raised_at, alert.id


def _read_before(backend: Backend, text: str | None, stations: list[Station]) -> tuple[float | None, Alert | None]:
    try:
        return read_time("before", text, stations[0] if len(stations) == 1 else None), None
    except InputError:
        changes = _changes(backend, text or "")
        if not changes:
            cure = 'write a time such as "2026-06-01T08:30"'
            raise InputError(f"before: {quoted(text)} is neither a time nor an alert's id; {cure}") from None
        return changes[-1].alert.raised_at + 0.001, changes[-1].alert


def _changes(backend: Backend, alert_id: str) -> list[AlertChange]:
    return backend.history.alert_changes(alert_id) if alert_id.isprintable() and len(alert_id) < 500 else []


def _find_alert(backend: Backend, site: str | None, alert_id: str) -> tuple[Station, list[AlertChange]]:
    stations = {station.site.id: station for station in find_stations(backend, site)}
    changes = _changes(backend, alert_id)
    if not changes or ((site or not backend.live) and changes[-1].alert.site not in stations):
        raise HTTPException(404, f"there is no alert {quoted(alert_id)}")
    return stations.get(changes[-1].alert.site) or find_station(backend, None), changes


def _act(backend: Backend, site: str | None, alert_id: str, action: str, **details: float) -> Json:
    station, changes = _find_alert(backend, site, alert_id)
    if backend.live is None:
        seen = changes[-1].alert
        order = {"action": action, "id": alert_id, "pump": seen.pump, "seen": seen.occasion, **details}
        return pass_on(backend, station, order, seen.to_json(station.site.zone))
    try:
        made = ask_agent(backend, {"action": action, "id": alert_id, **details})
    except LookupError:
        raise HTTPException(409, "this alert is over, and can no longer be changed") from None
    alert = next((change.alert for change in reversed(made) if change.alert.id == alert_id), changes[-1].alert)
    return Json(alert.to_json(station.site.zone))


@router.post("/{id:path}/ack", response_model=models.Alert)
def acknowledge_alert(backend: Parts, id: AlertId, site: SiteId = None) -> Json:
    """Say that the alert has been seen, which stops its reminders. Doing so twice changes nothing."""
    return _act(backend, site, id, "acknowledge")


@router.post("/{id:path}/shelve", response_model=models.Alert)
def shelve_alert(
    backend: Parts,
    id: AlertId,
    hours: Annotated[float, Query(gt=0, le=LONGEST_REST // HOUR, description="For how long")] = 24,
    until: Annotated[str | None, Query(description="A time, in place of `hours`")] = None,
    site: SiteId = None,
) -> Json:
    """Keep the alert quiet for a while."""
    end = read_until(until, _find_alert(backend, site, id)[0])
    return _act(backend, site, id, "shelve", until=end or round(time.time() + hours * HOUR, 3))


@router.post("/{id:path}/unshelve", response_model=models.Alert)
def unshelve_alert(backend: Parts, id: AlertId, site: SiteId = None) -> Json:
    """End an alert's shelving."""
    return _act(backend, site, id, "unshelve")


@router.get("/{id:path}", response_model=models.AlertWithChanges)
def get_alert(backend: Parts, id: AlertId, site: SiteId = None) -> Json:
    """One alert, and each change in its life, oldest first."""
    if id.endswith(("/ack", "/shelve", "/unshelve")):
        raise HTTPException(405, "this changes an alert, so send it as a POST", {"Allow": "POST"})
    station, changes = _find_alert(backend, site, id)
    zone = station.site.zone
    life = [
        {
            "time": iso_moment(change.time, zone),
            "event": change.event,
            "severity": change.alert.severity,
            "cause": change.alert.cause,
            "cleared_by": change.alert.cleared_by if change.event == "cleared" else None,
        }
        for change in changes
    ]
    requests = [given_request(it, station) for it in requests_of(backend, station) if it.order.get("id") == id]
    return Json({**changes[-1].alert.to_json(zone), "changes": life, "requests": requests})
