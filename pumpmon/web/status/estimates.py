"""Figures of each pump that take an audit to work out. They change slowly, so they are kept for a while."""

import logging
import threading
import time
from collections.abc import Callable, Iterable
from typing import Generic, NamedTuple, TypeVar

from pumpmon.audit.appraisal import Appraisal, appraise, sent_appraisal
from pumpmon.config.station import Station
from pumpmon.quantities.moments import DAY
from pumpmon.storage.history import History, HistoryUnavailableError

_log = logging.getLogger(__name__)
Figure = TypeVar("Figure")
Place = tuple[str, str]
"""A site's id and a pump's."""

_KEPT_SECONDS, _UNKNOWN_KEPT_SECONDS, _LONGEST_KEPT = 900, 60, 6 * 3600
_KEPT_OVER_WORK = 2000
"""So that a thousand pumps take at most half of the time."""
_SENT_HOLDS_FOR = 2 * DAY
"""Seconds of newer data. Beyond them, the agent has stopped sending appraisals."""


class _Kept(NamedTuple):
    until: float
    basis: object


def _basis(station: Station, pump: str) -> object:
    """What a kept figure must not outlive: a new price or currency, or a repair or a service that is entered."""
    return station.site, station.entries(pump)


class _Queue(Generic[Figure]):
    """One thread works them out, the most lately asked for first, so that many visitors cost no more than one."""

    def __init__(self, work: Callable[[Station, str], Figure | None]) -> None:
        self._work = work
        self._figures: dict[Place, Figure | None] = {}
        self._kept: dict[Place, _Kept] = {}
        self._waiting: dict[Place, Station] = {}
        self._changed = threading.Condition()
        self._is_working = False

    def of(self, wanted: dict[Place, Station], seconds: float) -> dict[Place, Figure | None]:
        """Those that are known within this time. An older figure stands until its successor is ready."""
        with self._changed:
            for place, station in reversed(wanted.items()):
                kept = self._kept.get(place)
                if not kept or kept.until <= time.monotonic() or kept.basis != _basis(station, place[1]):
                    self._waiting.pop(place, None)
                    self._waiting[place] = station
            if self._waiting and not self._is_working:
                self._is_working = True
                threading.Thread(target=self._run, name="estimates", daemon=True).start()
            self._changed.wait_for(lambda: self._waiting.keys().isdisjoint(wanted), seconds)
            return {place: self._figures[place] for place in wanted if place in self._figures}

    def _run(self) -> None:
        while True:
            with self._changed:
                self._changed.notify_all()
                if not self._waiting:
                    self._is_working = False
                    return
                place, station = next(reversed(self._waiting.items()))
            began = time.monotonic()
            try:
                figure = self._work(station, place[1])
            except HistoryUnavailableError:
                with self._changed:
                    self._waiting.clear()
                continue
            except Exception:
                _log.exception("the pump %r at %r cannot be appraised", place[1], place[0])
                figure = None
            least = _UNKNOWN_KEPT_SECONDS if figure is None else _KEPT_SECONDS
            seconds = min(max(least, _KEPT_OVER_WORK * (time.monotonic() - began)), _LONGEST_KEPT)
            with self._changed:
                self._figures[place] = figure
                self._kept[place] = _Kept(time.monotonic() + seconds, _basis(station, place[1]))
                self._waiting.pop(place, None)


class Estimates:
    """A hub takes them from each agent's appraisals, and works out only those of an agent that sends none.

    A pump that is still being worked out after the given seconds is left out of the answer.
    """

    def __init__(self, history: History, is_hub: bool) -> None:
        self._history, self._is_hub = history, is_hub
        self._waste = _Queue(self._work_out_waste)
        self._appraisals = _Queue(lambda station, pump: appraise(history, station, pump, time.time()))

    def waste(self, stations: Iterable[Station], seconds: float) -> dict[Place, float | None]:
        """Money a month."""
        sent, others = self._sent(stations)
        return {place: it.wasted_per_month for place, it in sent.items()} | self._waste.of(others, seconds)

    def appraisals(self, stations: Iterable[Station], seconds: float) -> dict[Place, Appraisal | None]:
        sent, others = self._sent(stations)
        return {**sent, **self._appraisals.of(others, seconds)}

    def _sent(self, stations: Iterable[Station]) -> tuple[dict[Place, Appraisal], dict[Place, Station]]:
        sent, others = {}, {}
        for station in stations:
            site = station.site.id
            latest = self._history.latest(site) if self._is_hub else {}
            for pump in station.pumps:
                appraisal = sent_appraisal(self._history, site, pump) if self._is_hub else None
                if appraisal and not (pump in latest and latest[pump].time > appraisal.through + _SENT_HOLDS_FOR):
                    sent[site, pump] = appraisal
                else:
                    others[site, pump] = station
        return sent, others

    def _work_out_waste(self, station: Station, pump: str) -> float | None:
        from pumpmon.audit.waste import wasted_lately

        return wasted_lately(self._history, station, pump)
