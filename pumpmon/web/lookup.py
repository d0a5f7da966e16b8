"""From what a request names to the site, pump and times that it means."""

import re
import time
from collections.abc import Mapping
from datetime import UTC
from typing import Annotated
from urllib.parse import unquote

from fastapi import Depends, HTTPException, Path, Query, Request
from pydantic import AfterValidator

from pumpmon.alerts.alert import Alert, gravest_first
from pumpmon.alerts.resting import LONGEST_REST
from pumpmon.config.station import Station
from pumpmon.errors import InputError, quoted, suggest
from pumpmon.monitor.sample import Sample
from pumpmon.quantities.moments import parse_moment
from pumpmon.web.backend import Backend, Live


async def _backend(request: Request) -> Backend:
    """As this visitor may see it. The guard alone has the whole."""
    backend: Backend = request.scope["backend"]
    return backend


Parts = Annotated[Backend, Depends(_backend)]
PumpId = Annotated[str, AfterValidator(unquote), Path(description="The pump's id, percent-encoded")]
SiteId = Annotated[str | None, Query(description="A site's id. A hub needs it where more than one site would fit")]
OnePump = Annotated[str | None, Query(description="Only this pump")]
From = Annotated[str | None, Query(alias="from", description="ISO 8601 or Unix seconds; left out, the oldest data")]
To = Annotated[str | None, Query(description="The end, which is not included; left out, the newest data")]


def find_stations(backend: Backend, site: str | None) -> list[Station]:
    """All the sites, or the one that is named."""
    stations = [backend.live.station] if backend.live else backend.history.stations()
    if not site:
        return stations
    named = [station for station in stations if station.site.id == site]
    if not named:
        cure = suggest(site[:100], (station.site.id for station in stations))
        raise HTTPException(404, f"there is no site {quoted(site)}; {cure}")
    return named


def find_station(backend: Backend, site: str | None, pump: str | None = None) -> Station:
    """The one that is meant. A pump's id may tell which."""
    if pump:
        return find_pump(backend, site, pump)
    stations = find_stations(backend, site)
    if not stations:
        raise HTTPException(404, "no site has written to this database yet")
    return _only(stations, "there are several sites")


def find_pump(backend: Backend, site: str | None, pump: str) -> Station:
    """The station that has this pump."""
    stations = find_stations(backend, site)
    having = [station for station in stations if pump in station.pumps]
    if not having:
        cure = suggest(pump[:100], (name for station in stations for name in station.pumps))
        raise HTTPException(404, f"there is no pump {quoted(pump)}; {cure}")
    return _only(having, f"several sites have a pump {quoted(pump)}")


def _only(stations: list[Station], doubt: str) -> Station:
    if len(stations) > 1:
        raise InputError(f"{doubt}; add site= and {suggest('', (station.site.id for station in stations))}")
    return stations[0]


def latest_samples(backend: Backend, station: Station) -> Mapping[str, Sample]:
    return backend.live.latest() if backend.live else backend.history.latest(station.site.id)


def need_agent(backend: Backend) -> Live:
    if backend.live is None:
        raise HTTPException(409, "a hub cannot ask this of an agent; do it on the site's own dashboard")
    return backend.live


def read_time(name: str, text: str | None, station: Station | None) -> float | None:
    """A parameter's time. With no offset it is in the site's zone, or in UTC where no one site is meant."""
    if text is None or not text.strip():
        return None
    if re.fullmatch(r"0|[0-9]{9}(\.[0-9]+)?|[0-6][0-9]{9}(\.[0-9]+)?", text):
        return float(text)
    try:
        return parse_moment(text, station.site.zone if station else UTC)
    except InputError as error:
        raise InputError(f"{name}: {error}") from None


def read_range(start: str | None, end: str | None, station: Station) -> tuple[float | None, float | None]:
    first, last = read_time("from", start, station), read_time("to", end, station)
    if first is not None and last is not None and first >= last:
        raise InputError(f"from ({quoted(start)}) must be earlier than to ({quoted(end)})")
    return first, last


def read_until(text: str | None, station: Station) -> float | None:
    """The end of a rest or of a shelving."""
    end = read_time("until", text, station)
    if end is not None and not 0 < end - time.time() <= LONGEST_REST:
        raise InputError(f"until: {quoted(text)} must be in the future, and within a year")
    return end


def open_alerts(backend: Backend, site: str | None, pump: str | None = None) -> list[Alert]:
    """The gravest and dearest first."""
    alerts = backend.history.alerts(site, pump, limit=1_000_000, open_only=True)
    return sorted(alerts, key=gravest_first)
