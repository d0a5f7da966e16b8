"""A hub's history: every site's, from InfluxDB alone."""

import logging
import math
import time
from bisect import bisect_left
from collections import defaultdict
from collections.abc import Callable, Sequence
from functools import partial
from itertools import islice, product
from typing import NamedTuple

from pumpmon.alerts.alert import Alert, AlertChange
from pumpmon.config.pumps.entries import Entry
from pumpmon.config.station import Station
from pumpmon.config.storage import Influx
from pumpmon.errors import InputError
from pumpmon.monitor.sample import Sample, SampleTable
from pumpmon.monitor.summaries import Summaries
from pumpmon.monitor.summarise import COLUMNS, summarise
from pumpmon.quantities.moments import HOUR
from pumpmon.storage.extents import Extents
from pumpmon.storage.history import History
from pumpmon.storage.influx import influxql
from pumpmon.storage.influx.influxql import NEWEST, OLDEST, Query, Rows, select, tag_is
from pumpmon.storage.influx.mirror import Key, Mirror, Pace, Value
from pumpmon.storage.influx.newest import OlderSamples, live_samples
from pumpmon.storage.influx.probed_link import ProbedLink
from pumpmon.storage.influx.recent_answers import LastKnown, RecentAnswers
from pumpmon.storage.influx.sums import in_step, newest_summaries, sums_through
from pumpmon.storage.records import alerts, keyed, samples, summaries
from pumpmon.storage.times import ALL_TIME, DAY_MS, HOUR_MS

_log = logging.getLogger(__name__)
# An overview asks each pump for its last month by the hour. This many pumps of a site are then fetched at once.
_PUMPS_AT_ONCE = 50
_LONGEST_RANGE_AT_ONCE = 35 * DAY_MS
_NOT_LARGE = f'"note" !~ {keyed.keys_of(kind for kind in keyed.SHARED if kind.is_large)}'
_SECONDS_TO_RELOAD = 10.0
"""A pump that was taken out of a station file may have a sample this long after the new description."""


class _Sites(NamedTuple):
    stations: dict[str, Station]
    notes: dict[tuple[str, str], keyed.Version]
    logbooks: dict[str, list[Entry]]


class _Alerts(NamedTuple):
    changes: dict[tuple[float, str], AlertChange]
    in_order: list[AlertChange]
    lives: dict[str, list[AlertChange]]
    by_site: dict[tuple[str | None, bool], list[Alert]]
    """By site, or None for all; and by whether only the open ones are wanted."""


class InfluxHistory(History):
    """Sites, alerts and the newest samples are held in memory and renewed in the background. The rest is asked for."""

    def __init__(self, settings: Influx, keep_seconds: float = 2.0) -> None:
        self.link = link = ProbedLink(settings)
        self.keep_seconds = keep_seconds
        self._recent = RecentAnswers(keep_seconds)
        self._extents = Extents(self._held_within)
        self._paces: list[Pace] = []
        self._notes = self.mirror(lambda since: keyed.fetch_versions(link, keyed.NOTES, since, _NOT_LARGE))
        self._entries = self.mirror(partial(keyed.fetch_versions, link, keyed.LOGBOOK.measurement))
        self._changes = self.mirror(self._fetch_changes)
        self._older = OlderSamples(link, Pace(always=not keep_seconds))
        self._described: dict[str, tuple[str, Station | None]] = {}
        self._live_sites: set[str] | None = None
        self._first_seen: dict[tuple[str, str], float] = {}
        self._indexed = _Alerts({}, [], {}, {})
        self._sites = LastKnown(self._fetch_sites, keep_seconds)
        self._newest = LastKnown(self._fetch_newest, keep_seconds)
        self._all_alerts = LastKnown(self._fetch_alerts, keep_seconds)

    def mirror(self, fetch_since: Callable[[int], dict[Key, Value]]) -> Mirror[Key, Value]:
        """It is read whole again when a site comes back, since a backlog has old times."""
        self._paces.append(Pace(always=not self.keep_seconds))
        return Mirror(fetch_since, self._paces[-1])

    def known_at(self) -> float:
        self._newest.get()
        return self._newest.known_at or 0.0

    def seconds_behind(self) -> float | None:
        """The age of what is held, while it cannot be renewed. It never waits."""
        parts = (self._sites, self._newest, self._all_alerts)
        times = [part.known_at for part in parts if part.known_at and (part.is_failing or self.link.has_hung)]
        return max(time.time() - min(times), 0.0) if times else None

    def stations(self) -> list[Station]:
        return list(self._sites.get().stations.values())

    def latest(self, site: str) -> dict[str, Sample]:
        pumps = station.pumps if (station := self._station(site)) else {}
        return {pump: sample for pump, sample in self._newest.get().get(site, {}).items() if pump in pumps}

    def undescribed_pumps(self, station: Station) -> list[str]:
        """Those that have lately reported under the site's id, and after its description, which lacks them."""
        site, newest, sites = station.site.id, self._newest.get(), self._sites.get()
        if (described := sites.notes.get((site, keyed.DESCRIPTION))) is None:
            return []
        since = described.moment / 1000 + station.poll_interval + _SECONDS_TO_RELOAD
        known = {*station.present_ids, *station.points}
        strangers = [pump for pump, sample in newest.get(site, {}).items() if pump not in known and sample.time > since]
        # A pump that was just added is named by a description that this hub may not have read yet.
        return sorted(
            it for it in strangers if self._first_seen.get((site, it), math.inf) < (self._sites.known_at or 0)
        )

    def extent(self, site: str) -> tuple[float, float] | None:
        return self._recent.get(("without strays", site), lambda: self._extents.of(site))

    def _alerts(self, site: str | None, pump: str | None, most: int, before: float, only_open: bool) -> list[Alert]:
        found = self._all_alerts.get().by_site.get((site, only_open), ())
        return list(islice((it for it in found if pump in (None, it.pump) and it.raised_at < before), most))

    def alert_changes(self, alert_id: str) -> list[AlertChange]:
        return list(self._all_alerts.get().lives.get(alert_id, ()))

    def changes_since(self, moment: float) -> list[AlertChange]:
        """Of every alert, oldest first."""
        changes = self._all_alerts.get().in_order
        return changes[bisect_left(changes, moment, key=lambda change: change.time) :]

    def saved(self, site: str, key: str) -> str | None:
        """Small notes are held in memory. Any other record is asked for."""
        if (kind := keyed.kind_of(key)).is_large or kind.measurement != keyed.NOTES:
            asked = (kind.measurement, 0, tag_is("site", site), tag_is("note", key))
            notes = self._recent.get(asked, lambda: keyed.fetch_versions(self.link, *asked))
        else:
            notes = self._sites.get().notes
        return notes[site, key].text if (site, key) in notes else None

    def logbook(self, site: str) -> list[Entry]:
        return self._sites.get().logbooks.get(site, [])

    def _station(self, site: str) -> Station | None:
        return self._sites.get().stations.get(site)

    def _fetch_sites(self) -> _Sites:
        notes, texts = self._notes.read(), defaultdict(list)
        for (site, _), version in self._entries.read().items():
            texts[site].append(version.text)
        logbooks = {site: keyed.entries_in(own) for site, own in texts.items()}
        sites = sorted(site for site, key in notes if key == keyed.DESCRIPTION)
        described = {site: self._read_description(site, notes[site, keyed.DESCRIPTION].text) for site in sites}
        stations = {site: it.with_entries(logbooks.get(site, ())) for site, it in described.items() if it}
        return _Sites(stations, notes, logbooks)

    def _read_description(self, site: str, description: str) -> Station | None:
        if site not in self._described or self._described[site][0] != description:
            try:
                self._described[site] = (description, Station.from_description(description))
            except InputError as error:
                self._described[site] = (description, None)
                _log.error("site %r is left out: %s", site, error)
        station = self._described[site][1]
        return station if station and station.site.id == site else None

    def _fetch_changes(self, since: int) -> dict[tuple[float, str], AlertChange]:
        return {(it.time, it.alert.id): it for it in alerts.fetch_changes(self.link, since)}

    def _fetch_alerts(self) -> _Alerts:
        changes = self._changes.read()
        if changes is not self._indexed.changes:
            lives, by_site = defaultdict(list), defaultdict(list)
            in_order = [changes[key] for key in sorted(changes)]
            for change in in_order:
                lives[change.alert.id].append(change)
            newest = (life[-1].alert for life in lives.values())
            for alert in sorted(newest, key=lambda alert: (alert.raised_at, alert.id), reverse=True):
                for index in product((None, alert.site), {False, alert.cleared_at is None}):
                    by_site[index].append(alert)
            self._indexed = _Alerts(changes, in_order, dict(lives), dict(by_site))
        return self._indexed

    def _fetch_newest(self) -> dict[str, dict[str, Sample]]:
        live = live_samples(self.link)
        self._first_seen = {place: self._first_seen.get(place, time.time()) for place in live}
        live_sites = {site for site, _ in live}
        for pace in self._paces if self._live_sites is not None and live_sites - self._live_sites else ():
            pace.hurry()
        self._live_sites = live_sites
        described = {(site, pump) for site, station in self._sites.get().stations.items() for pump in station.pumps}
        newest: dict[str, dict[str, Sample]] = defaultdict(dict)
        for (site, pump), sample in (self._older.of(described - live.keys()) | live).items():
            newest[site][pump] = sample
        return dict(newest)

    def _extent(self, site: str) -> tuple[int, int] | None:
        return self._recent.get(("extent", site), lambda: self._fetch_extent(site))

    def _fetch_extent(self, site: str) -> tuple[int, int] | None:
        oldest = self._recent.get(("oldest", site), lambda: self._fetch_ends(site, OLDEST))
        times = oldest + self._fetch_ends(site, NEWEST)
        return (int(min(times)), int(max(times)) + 1) if times else None

    def _held_within(self, site: str, start: int, end: int) -> tuple[int, int] | None:
        if (start, end) == ALL_TIME:
            return self._extent(site)
        times = [time for ending in (OLDEST, NEWEST) for time in self._fetch_ends(site, ending, (start, end))]
        return (int(min(times)), min(int(max(times)) + 1, end)) if times else None

    def _fetch_ends(self, site: str, ending: str, span: tuple[int, int] = ALL_TIME) -> list[float]:
        times = []
        for measurement, field in ((summaries.OF_MINUTES, '"last_sample_ms"'), (samples.MEASUREMENT, '"state"')):
            query = Query(field, measurement, (tag_is("site", site),), ending)
            if rows := next(select(self.link, query, *span, newest_first=ending == NEWEST), None):
                times += rows.values[0][: 2 if measurement == summaries.OF_MINUTES else 1]
        return times

    def _neighbours(self, site: str, pump: str) -> tuple[str, ...]:
        station = self._station(site)
        pumps = tuple(station.pumps) if station else ()
        if pump not in pumps:
            return (pump,)
        first = pumps.index(pump) // _PUMPS_AT_ONCE * _PUMPS_AT_ONCE
        return pumps[first : first + _PUMPS_AT_ONCE]

    def _held(self, site: str, start: int, end: int) -> tuple[int, int]:
        """A long range, cut to what there is. A day is left for what has come since that was asked."""
        first, last = self._extent(site) or (end, start - DAY_MS)
        return max(start, first), min(end, last + DAY_MS)

    def _stored_samples(
        self, site: str, pump: str, start: int, end: int, fields: Sequence[str] | None = None
    ) -> SampleTable:
        if fields is not None:
            chosen = ", ".join(map(influxql.identifier, dict.fromkeys(["state", *fields])))
            return samples.from_points(pump, self._fetch_samples(site, [pump], start, end, chosen)[pump])
        pumps = self._neighbours(site, pump)
        found = self._recent.get((site, pumps, start, end), lambda: self._fetch_samples(site, pumps, start, end))
        return samples.from_points(pump, found[pump])

    def _fetch_samples(
        self, site: str, pumps: Sequence[str], start: int, end: int, fields: str = "*"
    ) -> dict[str, list[Rows]]:
        found: dict[str, list[Rows]] = {pump: [] for pump in pumps}
        query = Query(fields, samples.MEASUREMENT, influxql.of_pumps(site, pumps), 'GROUP BY "site", "pump"')
        for rows in influxql.select_by_windows(self.link, query, *self._held(site, start, end)):
            found[rows.tags["pump"]].append(rows)
        return found

    def _stored_sums(
        self, site: str, pump: str, start: int, end: int, period: float, columns: Sequence[str] | None = None
    ) -> Summaries:
        if columns is not None or period < HOUR or end - start > _LONGEST_RANGE_AT_ONCE:
            return self._fetch_sums(site, [pump], start, end, period, columns or COLUMNS)[pump]
        pumps = self._neighbours(site, pump)

        def shared(low: int, high: int) -> Summaries:
            key = (site, pumps, low, high, period)
            return self._recent.get(key, lambda: self._fetch_sums(site, pumps, low, high, period, COLUMNS))[pump]

        # The end moves with every sample, so the whole hours are kept apart from the rest.
        cut = max(end // HOUR_MS * HOUR_MS, start)
        return Summaries.merge([shared(low, high) for low, high in ((start, cut), (cut, end)) if low < high], period)

    def _fetch_sums(
        self, site: str, pumps: Sequence[str], start: int, end: int, period: float, columns: Sequence[str]
    ) -> dict[str, Summaries]:
        """The summaries up to each pump's newest, and its samples after that one: none twice, whatever arrives."""
        start, end = self._held(site, start, end)
        newest = newest_summaries(self.link, site, pumps, start, end)
        parts: dict[str, list[Summaries]] = {pump: [] for pump in pumps}
        through = {pump: first for pump, (first, _) in newest.items()}
        names = [name for name in COLUMNS if name in columns]
        for pump, sums in sums_through(self.link, site, start, through, period, names):
            parts[pump].append(sums)
        summarised = {pump: newest[pump][1] if pump in newest else start - 1 for pump in pumps}
        for group in in_step(summarised):
            for pump, found in self._fetch_samples(
                site, group, min(map(summarised.__getitem__, group)) + 1, end
            ).items():
                table = samples.from_points(pump, found)
                tail = table.take(table.time > (summarised[pump] + 0.5) / 1000)
                parts[pump].append(summarise(tail, self._pump(site, pump), period))
        return {pump: Summaries.merge(found, period) for pump, found in parts.items()}
