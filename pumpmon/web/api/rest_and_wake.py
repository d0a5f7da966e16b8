"""Resting a pump or a site, for rain or for winter."""

import time
from typing import Annotated

from fastapi import APIRouter, Query

from pumpmon.alerts.resting import LONGEST_REST
from pumpmon.errors import InputError
from pumpmon.quantities.moments import DAY
from pumpmon.web.api import models
from pumpmon.web.api.changes import change_site
from pumpmon.web.lookup import OnePump, Parts, SiteId, find_station, read_until
from pumpmon.web.replies import Json

router = APIRouter(prefix="/api/v1", tags=["Alerts"])


@router.post("/rest", response_model=models.Done)
def rest(
    backend: Parts,
    until: Annotated[str | None, Query(description="A date or a time, within a year")] = None,
    days: Annotated[
        float | None, Query(gt=0, le=LONGEST_REST // DAY, description="For how long, in place of `until`")
    ] = None,
    pump: OnePump = None,
    site: SiteId = None,
) -> Json:
    """Tell nothing of stops or silence until a time."""
    station = find_station(backend, site, pump)
    end = read_until(until, station)
    if (end is None) == (days is None):
        raise InputError("say how long with either until or days")
    end = end or time.time() + (days or 0) * DAY
    return change_site(backend, station, {"action": "rest", "pump": pump or None, "until": end})


@router.post("/wake", response_model=models.Done)
def wake(backend: Parts, pump: OnePump = None, site: SiteId = None) -> Json:
    """End a rest now."""
    station = find_station(backend, site, pump)
    return change_site(backend, station, {"action": "rest", "pump": pump or None, "until": None})
