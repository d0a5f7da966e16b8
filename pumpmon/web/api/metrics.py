"""Prometheus metrics. What is not known now has no sample, so that an old value is never scraped as a new one."""

import math
import re
import time
from collections import Counter
from collections.abc import Iterable, Mapping
from typing import Any

from fastapi import APIRouter, Response
from fastapi.responses import PlainTextResponse

from pumpmon.config.station import Station
from pumpmon.quantities.catalogue import CHART_FIELDS, RESULTS
from pumpmon.sources.readings import Health
from pumpmon.web.backend import Backend, Live
from pumpmon.web.lookup import Parts, SiteId, find_stations, latest_samples, open_alerts
from pumpmon.web.status.pumps import signals_now, stale_after

router = APIRouter(tags=["Health"])

_IN_METRES = re.compile(r"_m(_uncertainty)?$")
_HELP = {
    "pump_state": "1 for the state that the pump is in",
    "pump_running": "Whether the pump is running",
    "pump_sample_age_seconds": "The age of the pump's newest sample",
    "alerts_open": "Alerts that have not cleared",
    "signal_good": "Whether the signal can be used",
    "signal_quality": "1 for the quality that the signal has",
    "signal_age_seconds": "The age of the signal's newest reading",
    "polls_total": "Polling cycles",
    "missed_polls_total": "Polling cycles that were skipped because the one before ran late",
    "poll_delay_seconds": "How late the last cycle began",
}


class _Metrics:
    """A collector, as prometheus_client calls it, of the samples that have been added."""

    def __init__(self) -> None:
        self._samples: dict[str, list[tuple[dict[str, str], float]]] = {}

    def add(self, name: str, value: Any, **labels: str) -> None:
        if isinstance(value, int | float) and math.isfinite(value):
            # Prometheus' rules spell a unit out, and put it last. The first release's names stay beside those.
            spelled_out = _IN_METRES.sub(r"\1_meters", name)
            for each in dict.fromkeys((name, spelled_out)):
                self._samples.setdefault(each, []).append((labels, float(value)))

    def collect(self) -> Iterable[Any]:
        from prometheus_client import Metric

        for name, samples in self._samples.items():
            kind = "counter" if name.endswith("_total") else "gauge"
            words = _HELP.get(name, name.replace("_", " ").capitalize())
            metric = Metric(f"pumpmon_{name.removesuffix('_total')}", words, kind)
            for labels, value in samples:
                metric.add_sample(f"pumpmon_{name}", labels, value)
            yield metric


@router.get("/metrics", response_class=PlainTextResponse)
def metrics(backend: Parts, site: SiteId = None) -> Response:
    """Each pump's results, open alerts, and the health of links, devices, signals and storage, for Prometheus."""
    from prometheus_client import generate_latest

    found = _Metrics()
    alerts = Counter((alert.site, alert.pump, alert.severity) for alert in open_alerts(backend, site))
    for station in find_stations(backend, site):
        _add_pumps(found, backend, station, alerts)
    if backend.live:
        _add_agent(found, backend.live)
    return Response(generate_latest(found), media_type="text/plain; version=0.0.4; charset=utf-8")


def _add_pumps(found: _Metrics, backend: Backend, station: Station, alerts: Counter[Any]) -> None:
    latest, now = latest_samples(backend, station), time.time()
    for pump in station.pumps:
        labels = {"site": station.site.id, "pump": pump}
        for severity in ("warning", "critical"):
            found.add("alerts_open", alerts[station.site.id, pump, severity], **labels, severity=severity)
        sample = latest.get(pump)
        if sample:
            found.add("pump_sample_age_seconds", max(now - sample.time, 0), **labels)
        current = sample.results() if sample and now - sample.time <= stale_after(station, backend) else {}
        found.add("pump_state", 1, **labels, state=current.get("state", "no_data"))
        found.add("pump_running", current.get("running"), **labels)
        for field in dict.fromkeys((*RESULTS, *CHART_FIELDS)) if sample and current else ():
            found.add(field, sample and sample.values.get(field), **labels)
        for name, signal in signals_now(backend, station, pump, sample, now).items():
            found.add("signal_good", signal["quality"] == "good", **labels, signal=name)
            found.add("signal_quality", 1, **labels, signal=name, quality=signal["quality"])
            found.add("signal_age_seconds", signal["age_s"], **labels, signal=name)


def _add_agent(found: _Metrics, live: Live) -> None:
    site, agent = live.station.site.id, live.health()
    _add_equipment(found, "link", live.board.links, site)
    _add_equipment(found, "device", live.board.devices, site)
    found.add("start_time_seconds", agent.started_at, site=site)
    found.add("polls_total", agent.polls, site=site)
    found.add("missed_polls_total", agent.missed_polls, site=site)
    found.add("poll_delay_seconds", agent.poll_delay, site=site)
    for part, health in (("storage", agent.storage), ("influxdb", agent.influxdb or {})):
        for name, value in health.items():
            found.add(f"{part}_{name}", value, site=site)
    for position, target in enumerate(agent.notifications, 1):
        for name, value in target.items():
            found.add(f"notification_{name}", value, site=site, target=str(position))


def _add_equipment(found: _Metrics, kind: str, healths: Mapping[str, Health], site: str) -> None:
    for name, health in healths.items():
        labels = {"site": site, kind: name}
        found.add(f"{kind}_up", health.up, **labels)
        found.add(f"{kind}_last_good_time_seconds", health.last_good, **labels)
        found.add(f"{kind}_reply_seconds", health.reply_time, **labels)
        for event, count in dict(health.counts).items():
            found.add(f"{kind}_events_total", count, **labels, event=event)
