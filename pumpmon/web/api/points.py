"""Points that belong to no pump."""

import time
from datetime import datetime
from typing import Annotated, Any
from urllib.parse import unquote

import numpy as np
from fastapi import APIRouter, HTTPException, Path
from pydantic import AfterValidator, Field

from pumpmon.config.site_points import FIELD
from pumpmon.config.station import Station
from pumpmon.errors import quoted, suggest
from pumpmon.quantities.moments import iso_moment
from pumpmon.storage.history import HistoryUnavailableError, Series
from pumpmon.web.api import models
from pumpmon.web.api.pumps import MOST_POINTS, Rows, series_between, series_reply
from pumpmon.web.backend import Backend
from pumpmon.web.lookup import From, Parts, SiteId, To, find_station, find_stations
from pumpmon.web.replies import Json, short, shorten
from pumpmon.web.status.pumps import stale_after

router = APIRouter(prefix="/api/v1/points", tags=["Points"])

PointId = Annotated[str, AfterValidator(unquote), Path(description="The point's id, percent-encoded")]


class Point(models.Reply):
    site: str
    point: str
    name: str
    field: Annotated[str, Field(description="Its name in a series, which ends in the unit of its value")]
    value: Annotated[float | None, Field(description="Null unless it is fresh")]
    time: datetime | None


def points_now(backend: Backend, station: Station) -> list[dict[str, Any]]:
    now, points = time.time(), []
    for key, linked in station.linked_points.items():
        since = now - stale_after(station, backend)
        try:
            series = backend.history.series(station.site.id, key, since, now + 1, [FIELD], MOST_POINTS)
        except HistoryUnavailableError:
            # The rest of the site's page is still worth showing.
            series = Series.empty([FIELD])
        known = np.flatnonzero(np.isfinite(series.values[FIELD]))
        points.append(
            {
                "site": station.site.id,
                "point": key,
                "name": station.points[key].name or key,
                "field": linked.field,
                "value": short(float(series.values[FIELD][known[-1]])) if len(known) else None,
                "time": iso_moment(float(series.time[known[-1]]), station.site.zone) if len(known) else None,
            }
        )
    return points


@router.get("", response_model=list[Point])
def list_points(backend: Parts, site: SiteId = None) -> Json:
    """Every point that belongs to no pump, with its latest value."""
    return Json([point for station in find_stations(backend, site) for point in points_now(backend, station)])


@router.get("/{id:path}/series", response_model=models.Series)
def point_series(
    backend: Parts,
    id: PointId,
    start: From = None,
    to: To = None,
    points: Rows = 1000,
    site: SiteId = None,
) -> Json:
    """A point's history, as a pump's is given."""
    station = find_station(backend, site)
    if id not in station.points:
        raise HTTPException(404, f"there is no point {quoted(id)}; {suggest(id[:100], station.points)}")
    series = series_between(backend, station, id, start, to, [FIELD], points)
    return series_reply(station, id, series, {station.linked_points[id].field: shorten(series.values[FIELD].tolist())})
