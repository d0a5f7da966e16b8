"""How a site is, apart from its alerts. The fleet page and a hub's notices both go by it."""

from dataclasses import dataclass

from pumpmon.alerts.resting import rest_end
from pumpmon.config.station import Station
from pumpmon.storage.records.hub_requests import HubRequest
from pumpmon.storage.records.keyed import TERMS
from pumpmon.storage.records.presence import Terms
from pumpmon.web.backend import Backend
from pumpmon.web.lookup import latest_samples
from pumpmon.web.status.pumps import stale_after


@dataclass(frozen=True, slots=True)
class SiteState:
    heard: float | None
    """The time of the agent's newest sample, which may hold no reading."""
    silent: bool
    running: int | None
    """None with no reading of any pump."""
    without_data: int
    """Pumps of which there is no fresh reading, and that do not rest."""
    resting_until: float | None
    """Where every pump rests."""
    namesakes: list[str]
    """The agents that share its id; empty where it has only one."""


def terms_of(backend: Backend, station: Station) -> Terms:
    return Terms.from_text(backend.history.saved(station.site.id, TERMS))


def requests_of(backend: Backend, station: Station) -> list[HubRequest]:
    return backend.fleet.requests(station) if backend.fleet else []


def namesakes_of(backend: Backend, station: Station) -> list[str]:
    return backend.fleet.namesakes(station) if backend.fleet else []


def state_of(backend: Backend, station: Station) -> SiteState:
    # A site has not gone silent just because the hub cannot read InfluxDB.
    now, limit = backend.history.known_at(), stale_after(station, backend)
    samples = {pump: each for pump, each in latest_samples(backend, station).items() if pump in station.pumps}
    fresh = {pump: each for pump, each in samples.items() if now - each.time <= limit}
    rests = _rests(backend, station)
    blind = (pump for pump in station.pumps if pump not in fresh or fresh[pump].state == "no_data")
    running = [sample.running for sample in fresh.values() if sample.state != "no_data"]
    shortest_rest = min(rests.values(), default=0.0)
    return SiteState(
        heard=max((sample.time for sample in samples.values()), default=None),
        silent=not fresh,
        running=sum(running) if running else None,
        without_data=sum(rests[pump] <= now for pump in blind),
        resting_until=shortest_rest if shortest_rest > now else None,
        namesakes=namesakes_of(backend, station),
    )


def _rests(backend: Backend, station: Station) -> dict[str, float]:
    """A rest that was asked for on the hub counts at once, since the agent may be off for the winter already."""
    site, written = station.site.id, terms_of(backend, station).rests
    ends = {pump: rest_end(station, pump, lambda key: backend.history.saved(site, key)) for pump in station.pumps}
    for request in requests_of(backend, station):
        until = request.order.get("until") or 0.0
        if request.state == "pending" and request.order["action"] == "rest" and isinstance(until, int | float):
            ends |= {pump: until for pump in ends if request.order.get("pump") in (None, pump)}
    return {pump: max(end, written.get(pump, 0.0)) for pump, end in ends.items()}
