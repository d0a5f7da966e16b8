"""Pumps: their latest figures and their history."""

import time
from typing import Annotated

from fastapi import APIRouter, Query

from pumpmon.config.station import Station
from pumpmon.errors import InputError, quoted, suggest
from pumpmon.hydraulics.constants import HORSEPOWER
from pumpmon.quantities.catalogue import QUANTITIES, RESULTS
from pumpmon.quantities.moments import iso_moment
from pumpmon.storage.history import Series
from pumpmon.web.api import models
from pumpmon.web.api.changes import change_site
from pumpmon.web.backend import Backend
from pumpmon.web.lookup import From, Parts, PumpId, SiteId, To, find_pump, find_stations, latest_samples, read_range
from pumpmon.web.replies import Json, shorten
from pumpmon.web.status.pumps import pump_now, signals_now

router = APIRouter(prefix="/api/v1/pumps", tags=["Pumps"])

MOST_POINTS = 2000
Rows = Annotated[int, Query(ge=10, le=MOST_POINTS, description="About how many rows to give at most")]
_IN_HORSEPOWER = {"water_power_hp": "water_power_kw", "shaft_power_hp": "shaft_power_kw"}
_FIELDS = dict.fromkeys((*RESULTS, *_IN_HORSEPOWER, *QUANTITIES))
_USUAL_FIELDS = ["flow_m3h", "head_m", "input_power_kw", "pump_efficiency", "overall_efficiency", "npsh_margin_m"]


@router.get("", response_model=list[models.Pump])
def list_pumps(backend: Parts, site: SiteId = None) -> Json:
    """Every pump, with its latest results."""
    pumps = []
    for station in find_stations(backend, site):
        latest, now = latest_samples(backend, station), time.time()
        pumps += [pump_now(backend, station, pump, latest.get(pump), now) for pump in station.pumps]
    return Json(pumps)


@router.get("/{id:path}/series", response_model=models.Series)
def pump_series(
    backend: Parts,
    id: PumpId,
    start: From = None,
    to: To = None,
    fields: Annotated[list[str] | None, Query(description="Results or stored signals, with commas between")] = None,
    points: Rows = 1000,
    site: SiteId = None,
) -> Json:
    """A pump's history, thinned to a bounded number of points."""
    station = find_pump(backend, site, id)
    names = _read_fields(fields or [])
    stored = list(dict.fromkeys(_IN_HORSEPOWER.get(name, name) for name in names))
    series = series_between(backend, station, id, start, to, stored, points)
    return series_reply(station, id, series, {name: _column(series, name) for name in names})


def series_between(
    backend: Backend, station: Station, key: str, start: str | None, to: str | None, fields: list[str], points: int
) -> Series:
    """Of a pump or a point. The range is cut to what there is, so that the points are not spent on empty years."""
    first, last = read_range(start, to, station)
    oldest, newest = backend.history.extent(station.site.id) or (0.0, 0.0)
    first, last = max(first or 0.0, oldest), newest if last is None else min(last, newest)
    return (
        backend.history.series(station.site.id, key, first, last, fields, points)
        if first < last
        else Series.empty(fields)
    )


def series_reply(station: Station, key: str, series: Series, values: dict[str, list[float | None]]) -> Json:
    times = [iso_moment(moment, station.site.zone) for moment in series.time.tolist()]
    return Json({"site": station.site.id, "pump": key, "step_s": series.step, "time": times, "values": values})


def _column(series: Series, name: str) -> list[float | None]:
    if name in _IN_HORSEPOWER:
        return shorten((series.values[_IN_HORSEPOWER[name]] * 1000 / HORSEPOWER).tolist())
    return shorten(series.values[name].tolist(), 12 if "_total" in name else 6)


def _read_fields(given: list[str]) -> list[str]:
    names = list(dict.fromkeys(name.strip() for text in given for name in text.split(",") if name.strip()))
    for name in names:
        if name in ("state", "running", "estimated"):
            raise InputError(f"fields: a series holds means, and {name} has none; flow_m3h shows when the pump ran")
        if name not in _FIELDS:
            raise InputError(f"fields: there is no field {quoted(name)}; {suggest(name[:100], _FIELDS)}")
    return names or _USUAL_FIELDS


@router.post("/{id:path}/reset-baseline", response_model=models.Done)
def reset_baseline(backend: Parts, id: PumpId, site: SiteId = None) -> Json:
    """Forget the pump's baseline and learn a new one, as after a repair."""
    return change_site(backend, find_pump(backend, site, id), {"action": "reset_baseline", "pump": id})


@router.get("/{id:path}", response_model=models.PumpWithSignals)
def get_pump(backend: Parts, id: PumpId, site: SiteId = None) -> Json:
    """One pump's latest results, and each of its signals with its quality."""
    station = find_pump(backend, site, id)
    moment = (backend, station, id, latest_samples(backend, station).get(id), time.time())
    return Json({**pump_now(*moment), "signals": signals_now(*moment)})
