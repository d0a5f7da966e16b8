"""A history in which only some sites exist. It is all that a route is given of a hub's, for a user with `sites`."""

from collections.abc import Callable, Collection, Sequence

from pumpmon.alerts.alert import Alert, AlertChange
from pumpmon.config.pumps.entries import Entry
from pumpmon.config.station import Station
from pumpmon.monitor.sample import Sample, SampleTable
from pumpmon.monitor.summaries import Summaries
from pumpmon.storage.history import History


class FilteredHistory(History):
    """It passes nothing on by default: a method that `History` gains is closed here until it is written."""

    def __init__(self, whole: History, sites: Collection[str]) -> None:
        self._whole, self._sites = whole, frozenset(sites)

    def stations(self) -> list[Station]:
        return [station for station in self._whole.stations() if station.site.id in self._sites]

    def latest(self, site: str) -> dict[str, Sample]:
        return self._whole.latest(site) if site in self._sites else {}

    def known_at(self) -> float:
        return self._whole.known_at()

    def extent(self, site: str) -> tuple[float, float] | None:
        return self._whole.extent(site) if site in self._sites else None

    def _alerts(self, site: str | None, pump: str | None, most: int, before: float, only_open: bool) -> list[Alert]:
        sites = [each for each in self._sites if site in (None, each)]
        return [alert for each in sites for alert in self._whole._alerts(each, pump, most, before, only_open)]

    def alert_changes(self, alert_id: str) -> list[AlertChange]:
        return [change for change in self._whole.alert_changes(alert_id) if change.alert.site in self._sites]

    def saved(self, site: str, key: str) -> str | None:
        return self._whole.saved(site, key) if site in self._sites else None

    def logbook(self, site: str) -> list[Entry]:
        return self._whole.logbook(site) if site in self._sites else []

    def _station(self, site: str) -> Station | None:
        return self._whole._station(site) if site in self._sites else None

    def _stored_samples(
        self, site: str, pump: str, start: int, end: int, fields: Sequence[str] | None = None
    ) -> SampleTable:
        return self._whole._stored_samples(self._or_nowhere(site), pump, start, end, fields)

    def _stored_sums(
        self, site: str, pump: str, start: int, end: int, period: float, columns: Sequence[str] | None = None
    ) -> Summaries:
        return self._whole._stored_sums(self._or_nowhere(site), pump, start, end, period, columns)

    def _or_nowhere(self, site: str) -> str:
        """No site's id holds a line break."""
        return site if site in self._sites else "\n"


def open_filtered(open_whole: Callable[[], History], sites: Collection[str]) -> History:
    return FilteredHistory(open_whole(), sites)
