"""What an agent tells a hub of itself: its terms, and a sign of life by which two agents with one id show."""

import json
from collections import defaultdict
from itertools import combinations
from typing import NamedTuple

from pumpmon.alerts.resting import rest_end
from pumpmon.config.station import Station
from pumpmon.storage.influx.influxql import Query, select
from pumpmon.storage.influx.line_protocol import line, series_key
from pumpmon.storage.influx.link import InfluxLink
from pumpmon.storage.times import MINUTE_MS, now_ms

MEASUREMENT = "pump_agent"
LONGEST_PAUSE = 60.0
"""Seconds between signs of life."""
_LOOK_BACK_MS = 5 * MINUTE_MS
_MOST_PUMPS_NAMED = 3


class Terms(NamedTuple):
    """What a hub needs of the station file and does not find in its description. A first-release agent has none."""

    accepts_requests: bool
    rests: dict[str, float]
    """Until when the station file rests each pump."""

    @classmethod
    def of(cls, station: Station) -> "Terms":
        rests = {pump: end for pump in station.pumps if (end := rest_end(station, pump, lambda key: None))}
        return cls(bool(station.influxdb and station.influxdb.accept_requests), rests)

    @classmethod
    def from_text(cls, text: str | None) -> "Terms":
        try:
            given = json.loads(text or "")
            return cls(given["accepts_requests"] is True, {pump: float(end) for pump, end in given["rests"].items()})
        except (ValueError, TypeError, KeyError, AttributeError):
            return cls(False, {})

    def to_text(self) -> str:
        return json.dumps(self._asdict())


def label(station: Station) -> str:
    """By which someone can tell one farm from another."""
    return f"{station.site.title} with {', '.join(list(station.pumps)[:_MOST_PUMPS_NAMED])}"


def sign_of_life(station: Station, run: str, now: float) -> str:
    """`run` differs with each start of an agent, so a copied card or station file is found too."""
    return line(series_key(MEASUREMENT, site=station.site.id), {"run": run, "label": label(station)}, now * 1000)


def fetch_namesakes(link: InfluxLink) -> dict[str, list[str]]:
    """By site, the labels of agents that have lately written under its id at the same time as each other."""
    query = Query('"run", "label"', MEASUREMENT, (), 'GROUP BY "site"')
    signs: dict[str, dict[tuple[str, str], list[int]]] = defaultdict(lambda: defaultdict(list))
    for rows in select(link, query, now_ms() - _LOOK_BACK_MS, now_ms() + _LOOK_BACK_MS):
        for moment, run, text in rows.values:
            signs[rows.tags["site"]][run, str(text)].append(moment)
    found = {}
    for site, runs in signs.items():
        pairs = (
            pair
            for pair in combinations(runs, 2)
            if max(min(runs[it]) for it in pair) < min(max(runs[it]) for it in pair)
        )
        if at_once := {run for pair in pairs for run in pair}:
            found[site] = sorted(text for _, text in at_once)
    return found
