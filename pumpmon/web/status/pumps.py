"""A pump at present: its latest figures and signals, and whether they are still news."""

import math
import time
from collections.abc import Collection
from typing import Any

from pumpmon.alerts.alert import Alert
from pumpmon.alerts.resting import rest_end
from pumpmon.config.station import Station
from pumpmon.monitor.sample import Sample
from pumpmon.quantities.moments import iso_moment
from pumpmon.quantities.signals import SIGNALS
from pumpmon.storage.history import HistoryUnavailableError
from pumpmon.web.backend import Backend
from pumpmon.web.replies import age_of
from pumpmon.web.status.data_ranges import last_data_before

_UNREAD = ("missing", "stale", "no_value", "fault")
_HUB_RECALL = 600.0
_POLLS_UNTIL_STALE = 3
_FRESH_ON_AN_AGENT, _FRESH_ON_A_HUB = 30.0, 600.0
"""Seconds, however quick the polls. A hub allows for the trip to InfluxDB."""


def stale_after(station: Station, backend: Backend) -> float:
    """The age [s] past which a sample no longer tells how the pump is now."""
    return max(_POLLS_UNTIL_STALE * station.poll_interval, _FRESH_ON_AN_AGENT if backend.live else _FRESH_ON_A_HUB)


def pump_now(backend: Backend, station: Station, pump: str, sample: Sample | None, now: float) -> dict[str, Any]:
    return {
        "site": station.site.id,
        "pump": pump,
        "name": station.pumps[pump].name or pump,
        **_when(None if sample is None else sample.time, station, now),
        "stale": sample is None or now - sample.time > stale_after(station, backend),
        **(sample or Sample(pump, now, "no_data", False, {})).results(),
    }


def unread_signals(backend: Backend, station: Station, pump: str, sample: Sample | None) -> list[str]:
    """The measured signals that this sample had to do without."""
    if sample is None or sample.state == "no_data":
        return []
    if backend.live:
        return [name for name, quality in (sample.trouble or {}).items() if quality in _UNREAD]
    own = (name for name, source in station.inputs(pump).items() if source.constant is None and not source.station)
    fields = {name: SIGNALS[name].field for name in own if sample.running}
    return [
        name for name, it in fields.items() if it in sample.estimated or math.isnan(sample.values.get(it, math.nan))
    ]


def reading_ages(backend: Backend, station: Station, pump: str, sample: Sample, now: float) -> dict[str, float | None]:
    """An agent goes on making samples whatever it hears, so a pump's data is only as new as its readings."""
    signals = signals_now(backend, station, pump, sample, now).values()
    ages = [each["age_s"] for each in signals if each["age_s"] is not None and each["detail"] != "constant"]
    in_use = [each["age_s"] for each in signals if each["age_s"] is not None and each["quality"] == "good"]
    if sample.state != "no_data":
        return {"age_s": min(in_use), "oldest_age_s": max(in_use)} if backend.live and in_use else {}
    if backend.live and ages:
        return {"age_s": min(ages)}
    # On a hub the silence has no known start, so it is looked for again every few minutes.
    before = backend.live.health().started_at if backend.live else (now // _HUB_RECALL + 1) * _HUB_RECALL
    try:
        last = last_data_before(backend.history, station.site.id, pump, before)
    except HistoryUnavailableError:
        last = None
    return {"age_s": age_of(last, now)}


def is_shelved(alert: Alert) -> bool:
    return (alert.shelved_until or 0) > time.time()


def overtaken(alerts: Collection[Alert]) -> set[str]:
    """The ids of open alerts that tell of a pump's flow, or put a cost on it, though it now delivers no water."""
    dry = {alert.pump for alert in alerts if alert.kind == "no_flow"}
    return {
        alert.id
        for alert in alerts
        if alert.pump in dry and alert.kind not in ("no_flow", "sensor_fault")
        if alert.cost_per_month or {"flow_m3h", "bep_ratio"} & {*alert.evidence, *alert.chart_fields}
    }


def costs_now(alerts: Collection[Alert]) -> list[float | None]:
    """A pump that delivers nothing wastes all of its power, and cannot waste a part of it again."""
    past = overtaken(alerts)
    return [alert.cost_per_month for alert in alerts if alert.id not in past]


def resting_until(backend: Backend, station: Station, pump: str, now: float) -> str | None:
    end = rest_end(station, pump, lambda key: backend.history.saved(station.site.id, key))
    return iso_moment(end, station.site.zone) if end > now else None


def signals_now(backend: Backend, station: Station, pump: str, sample: Sample | None, now: float) -> dict[str, Any]:
    """By name. An agent has each in its point's unit; a hub has what was stored with the last sample."""
    signals = backend.live.signals(pump) if backend.live else _stored_signals(backend, station, pump, sample, now)
    return {name: signal | _when(signal["time"], station, now) for name, signal in signals.items()}


def _when(moment: float | None, station: Station, now: float) -> dict[str, Any]:
    if moment is None or not math.isfinite(moment):
        return {"time": None, "age_s": None}
    return {"time": iso_moment(moment, station.site.zone), "age_s": age_of(moment, now)}


def _stored_signals(
    backend: Backend, station: Station, pump: str, sample: Sample | None, now: float
) -> dict[str, dict[str, Any]]:
    signals = {}
    for name in station.inputs(pump):
        signal = SIGNALS[name]
        value = sample.values.get(signal.field, math.nan) if sample else math.nan
        moment = sample.time if sample and math.isfinite(value) else None
        quality = "missing" if moment is None else "stale" if now - moment > stale_after(station, backend) else "good"
        signals[name] = {
            "value": value if quality == "good" else None,
            "unit": signal.field_unit.name,
            "time": moment,
            "quality": quality,
            "detail": "",
        }
    return signals
