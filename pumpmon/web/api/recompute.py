"""Working stored history out again."""

import math

from fastapi import APIRouter, Request

from pumpmon.web.api import models
from pumpmon.web.lookup import From, OnePump, Parts, SiteId, To, find_station, need_agent, read_range
from pumpmon.web.replies import Json
from pumpmon.web.workers.recompute_process import RecomputeRunner

router = APIRouter(prefix="/api/v1/recompute", tags=["Logbook"])


@router.get("", response_model=models.Recompute)
def recompute_status(request: Request, backend: Parts, site: SiteId = None) -> Json:
    """How far the last recompute has got and, once it is done, the periods that it could not redo."""
    find_station(backend, site)
    return Json(request.app.state.recompute.status)


@router.post("", response_model=models.Recompute)
def start_recompute(
    request: Request,
    backend: Parts,
    start: From = None,
    to: To = None,
    pump: OnePump = None,
    site: SiteId = None,
) -> Json:
    """Begin to work stored history out again, under the agent's station file and the logbook."""
    need_agent(backend)
    station = find_station(backend, site, pump)
    first, last = read_range(start, to, station)
    runner: RecomputeRunner = request.app.state.recompute
    runner.start(station, first or 0.0, math.inf if last is None else last, [pump] if pump else None)
    return Json(runner.status)
