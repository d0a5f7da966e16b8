"""The newest sample of every pump of a fleet."""

from collections import defaultdict
from collections.abc import Iterable

from pumpmon.monitor.sample import Sample
from pumpmon.storage.influx.influxql import NEWEST, Query, Rows, of_pumps, select, tag_is
from pumpmon.storage.influx.link import InfluxLink
from pumpmon.storage.influx.mirror import Pace
from pumpmon.storage.records import samples
from pumpmon.storage.times import HOUR_MS, MINUTE_MS, now_ms

_EACH_PUMPS = f'GROUP BY "site", "pump" {NEWEST}'
_MOST_SITES_NAMED = 50
Place = tuple[str, str]
"""A site's id and a pump's."""


def live_samples(link: InfluxLink) -> dict[Place, Sample]:
    """Of the last hour. A sample from a clock far ahead would pass for the newest long after the clock was set."""
    now = now_ms()
    found = select(link, Query("*", samples.MEASUREMENT, (), _EACH_PUMPS), now - HOUR_MS, now + 10 * MINUTE_MS)
    return {_place(rows): _only_sample(rows) for rows in found}


class OlderSamples:
    """Of the pumps that have been silent for longer, for which history must be searched. For one thread at a time."""

    def __init__(self, link: InfluxLink, pace: Pace) -> None:
        self._link, self._pace = link, pace
        self._found: dict[Place, Sample | None] = {}

    def of(self, places: set[Place]) -> dict[Place, Sample]:
        self._found = {place: sample for place, sample in self._found.items() if place in places}
        if self._pace.begin():
            self._search(places)
            self._pace.end()
        else:
            self._search(places - self._found.keys())
        return {place: sample for place, sample in self._found.items() if sample}

    def _search(self, places: set[Place]) -> None:
        """One field finds the times, since a server opens every field that is named in every part of its history."""
        moved: dict[str, dict[str, int]] = defaultdict(dict)
        for (site, pump), moment in self._times(places).items():
            known = self._found.get((site, pump))
            if known is None or round(known.time * 1000) != moment:
                moved[site][pump] = moment
        for site, times in moved.items():
            query = Query("*", samples.MEASUREMENT, of_pumps(site, list(times)), _EACH_PUMPS)
            for rows in select(self._link, query, min(times.values()), max(times.values()) + 1):
                self._found[_place(rows)] = _only_sample(rows)
        self._found = dict.fromkeys(places) | self._found

    def _times(self, places: set[Place]) -> dict[Place, int]:
        times: dict[Place, int] = {}
        query = Query('"state"', samples.MEASUREMENT, _of_sites({site for site, _ in places}), _EACH_PUMPS)
        for rows in select(self._link, query, 0, now_ms(), newest_first=True) if places else ():
            if _place(rows) in places:
                times.setdefault(_place(rows), rows.values[0][0])
            if len(times) == len(places):
                break
        return times


def _of_sites(sites: Iterable[str]) -> tuple[str, ...]:
    named = [tag_is("site", site) for site in sorted(sites)]
    return (f"({' OR '.join(named)})",) if len(named) <= _MOST_SITES_NAMED else ()


def _place(rows: Rows) -> Place:
    return rows.tags["site"], rows.tags["pump"]


def _only_sample(rows: Rows) -> Sample:
    table = samples.from_points(rows.tags["pump"], [rows])
    # A point may hold no number at all.
    table.values.setdefault("hold_s", table.column("hold_s"))
    return next(iter(table))
