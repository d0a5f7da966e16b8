"""The health of the service, and of each link, device and signal."""

import asyncio
import time
from collections.abc import Mapping
from typing import Any

from fastapi import APIRouter, HTTPException

from pumpmon.config.station import Station
from pumpmon.quantities.moments import iso_moment
from pumpmon.sources.readings import Health
from pumpmon.web.api import models
from pumpmon.web.backend import Live
from pumpmon.web.lookup import Parts, SiteId, find_station, latest_samples
from pumpmon.web.replies import Json, age_of, moment_or_null
from pumpmon.web.status.pumps import signals_now

router = APIRouter(tags=["Health"])


@router.get("/healthz", response_model=models.Status)
async def healthz(backend: Parts) -> Json:
    """200 while an agent polls, or a hub can read its InfluxDB; else 503. A device that is down is no reason to
    restart the agent, and does not count. It needs no password, and so tells nothing more."""
    # Not on the threads of the other routes, which may all be waiting.
    if backend.fleet and not await asyncio.to_thread(backend.fleet.can_be_read):
        raise HTTPException(503, "InfluxDB cannot be read")
    if backend.live and not (await asyncio.to_thread(backend.live.health)).polling:
        raise HTTPException(503, "polling has stalled")
    return Json({"status": "ok"})


@router.get("/api/v1/devices", response_model=models.Devices)
def list_devices(backend: Parts, site: SiteId = None) -> Json:
    """Each link, device and signal; polling, storage, the backlog for InfluxDB, and notifications. A hub knows only
    the signals."""
    station = find_station(backend, site)
    latest, now = latest_samples(backend, station), time.time()
    reply: dict[str, Any] = {
        "site": station.site.id,
        "signals": {pump: signals_now(backend, station, pump, latest.get(pump), now) for pump in station.pumps},
        "links": {},
        "devices": {},
        "polling": None,
        "storage": None,
        "influxdb": None,
        "notifications": [],
        "problems": [],
    }
    return Json(reply | _agent(backend.live, station, now) if backend.live else reply)


def _agent(live: Live, station: Station, now: float) -> dict[str, Any]:
    agent, board = live.health(), live.board
    return {
        "links": {name: _health(health, station, now) for name, health in board.links.items()},
        "devices": {
            name: {**_health(board.devices[name], station, now), "connection": device.connection}
            for name, device in station.devices.items()
            if name in board.devices
        },
        "polling": {
            "up": agent.polling,
            "started_at": iso_moment(agent.started_at, station.site.zone),
            "interval_s": station.poll_interval,
            "polls": agent.polls,
            "missed_polls": agent.missed_polls,
            "delay_s": agent.poll_delay,
        },
        "storage": dict(agent.storage),
        "influxdb": None if agent.influxdb is None else _timed(agent.influxdb, station),
        "notifications": [_timed(target, station) for target in agent.notifications],
        "problems": agent.problems,
    }


def _timed(health: Mapping[str, Any], station: Station) -> dict[str, Any]:
    return {**health, "last_good": moment_or_null(health.get("last_good"), station.site.zone)}


def _health(health: Health, station: Station, now: float) -> dict[str, Any]:
    return {
        "up": health.up,
        "problem": health.problem,
        "last_good": moment_or_null(health.last_good, station.site.zone),
        "age_s": age_of(health.last_good, now),
        "reply_time_s": health.reply_time,
        "counts": dict(health.counts),
    }
