"""Changes to a site. An agent makes one at once; on a hub it is a request, which waits for the site's agent."""

from datetime import datetime
from typing import Annotated, Any, Literal

from fastapi import APIRouter, HTTPException, Query
from pydantic import Field

from pumpmon.alerts.alert import AlertChange
from pumpmon.config.station import Station
from pumpmon.quantities.moments import iso_moment
from pumpmon.storage.influx.writing import MayNotWriteError
from pumpmon.storage.records.hub_requests import HubRequest
from pumpmon.web.api.models import Reply
from pumpmon.web.backend import Backend
from pumpmon.web.lookup import Parts, SiteId, find_stations, need_agent
from pumpmon.web.replies import Json, moment_or_null
from pumpmon.web.status.sites import requests_of, terms_of

router = APIRouter(prefix="/api/v1/requests", tags=["Sites"])

State = Literal["pending", "done", "refused"]
_MOST_PENDING = 100


class AgentRequest(Reply):
    id: str
    site: str
    action: Annotated[str, Field(description="acknowledge, shelve, unshelve, reset_baseline, rest, *_entry")]
    pump: str | None
    subject: Annotated[str | None, Field(description="The id of the alert or the logbook's entry")]
    by: Annotated[str, Field(description="The user or token that asked")]
    at: datetime
    state: State
    answered_at: datetime | None
    refusal: str | None


def given_request(request: HubRequest, station: Station) -> dict[str, Any]:
    zone, order = station.site.zone, request.order
    return {
        "id": request.id,
        "site": station.site.id,
        "action": order["action"],
        "pump": order.get("pump"),
        "subject": order.get("id"),
        "by": request.by,
        "at": iso_moment(request.at, zone),
        "state": request.state,
        "answered_at": moment_or_null(request.answered_at, zone),
        "refusal": request.refusal,
    }


def pass_on(backend: Backend, station: Station, order: dict[str, Any], given: dict[str, Any] | None = None) -> Json:
    """A hub's reply to a change: 202, with what an agent would give as it now stands, and the request."""
    if backend.fleet is None or not terms_of(backend, station).accepts_requests:
        cure = "do this on its own dashboard, or set influxdb.accept_requests: true in its station file"
        raise HTTPException(409, f"this site's agent takes no requests from a hub; {cure}")
    if backend.fleet.namesakes(station):
        raise HTTPException(409, "two agents share this site's id, and both would do it; give each its own site.id")
    waiting = [each for each in backend.fleet.requests(station) if each.state == "pending"]
    if waiting and waiting[-1].order == order:
        request = waiting[-1]
    elif len(waiting) >= _MOST_PENDING:
        raise HTTPException(429, f"{_MOST_PENDING} requests already wait for this site; see to its agent first")
    else:
        request = HubRequest.new(backend.visitor.name, order, after=waiting[-1].at if waiting else 0.0)
        try:
            backend.fleet.send(station, request)
        except MayNotWriteError as error:
            raise HTTPException(409, str(error)) from None
    return Json({**(given or {"done": False}), "request": given_request(request, station)}, 202)


def ask_agent(backend: Backend, request: dict[str, Any]) -> list[AlertChange]:
    try:
        return need_agent(backend).handle(request)
    except TimeoutError:
        raise HTTPException(503, "the agent is too busy to answer; try again", {"Retry-After": "5"}) from None


def change_site(backend: Backend, station: Station, order: dict[str, Any]) -> Json:
    if backend.live is None:
        return pass_on(backend, station, order)
    ask_agent(backend, order)
    return Json({"done": True})


@router.get("", response_model=list[AgentRequest])
def list_requests(
    backend: Parts,
    state: Annotated[State | None, Query(description="Only those in this state")] = None,
    limit: Annotated[int, Query(ge=1)] = 100,
    site: SiteId = None,
) -> Json:
    """What has been asked of agents on a hub, newest first. An agent's own list is empty."""
    found = [(each, station) for station in find_stations(backend, site) for each in requests_of(backend, station)]
    wanted = sorted((pair for pair in found if state in (None, pair[0].state)), key=lambda pair: -pair[0].at)
    return Json([given_request(*pair) for pair in wanted[:limit]])
