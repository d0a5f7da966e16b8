"""What a hub does with InfluxDB beside reading history: requests to agents, and finding shared ids."""

from collections import defaultdict
from functools import partial

from pumpmon.config.station import Station
from pumpmon.storage.influx.history import InfluxHistory
from pumpmon.storage.influx.recent_answers import LastKnown, RecentAnswers
from pumpmon.storage.influx.writing import write_all
from pumpmon.storage.records import keyed, presence
from pumpmon.storage.records.hub_requests import ASKED, HubRequest, requests_in

_OWN_KEPT_SECONDS = 3600


class InfluxFleet:
    """Any thread may call it. It is asked about a `Station`, which a route can have only if its visitor may."""

    def __init__(self, history: InfluxHistory) -> None:
        self._history, self._link = history, history.link
        self._mirror = history.mirror(partial(keyed.fetch_versions, self._link, ASKED.measurement))
        self._requests = LastKnown(self._fetch_requests, history.keep_seconds)
        self._namesakes = LastKnown(partial(presence.fetch_namesakes, self._link), history.keep_seconds)
        self.shared = RecentAnswers(history.keep_seconds / 2)
        """For what many viewers would each work out from the same answers."""
        self._own: list[tuple[str, HubRequest]] = []

    def can_be_read(self) -> bool:
        return self._link.can_be_read()

    def seconds_behind(self) -> float | None:
        return self._history.seconds_behind()

    def send(self, station: Station, request: HubRequest) -> None:
        write_all(self._link, request.lines(station.site.id))
        # It is to show at once, before it has been read back.
        recent = [each for each in self._own if each[1].at > request.at - _OWN_KEPT_SECONDS]
        self._own = [*recent, (station.site.id, request)]

    def requests(self, station: Station) -> list[HubRequest]:
        stored = self._requests.get().get(station.site.id, [])
        own = [it for site, it in self._own if site == station.site.id and all(it.id != each.id for each in stored)]
        return [*stored, *own]

    def _fetch_requests(self) -> dict[str, list[HubRequest]]:
        texts: dict[str, dict[str, str]] = defaultdict(dict)
        for (site, key), version in self._mirror.read().items():
            texts[site][key] = version.text
        return {site: requests_in(own) for site, own in texts.items()}

    def namesakes(self, station: Station) -> list[str]:
        if labels := self._namesakes.get().get(station.site.id):
            return labels
        # A first-release agent gives no sign of life, but its pumps are not in the other's description.
        strangers = self._history.undescribed_pumps(station)
        return [presence.label(station), f"another with {', '.join(strangers[:3])}"] if strangers else []
