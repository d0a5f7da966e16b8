"""A pump's runs, with why each ended."""

import time
from datetime import datetime
from typing import Annotated, Any, Literal

from fastapi import APIRouter
from pydantic import Field

from pumpmon.alerts.alert import AlertChange
from pumpmon.config.pumps.schedule import is_scheduled
from pumpmon.config.station import Station
from pumpmon.errors import InputError
from pumpmon.monitor.runs import Run, runs_of
from pumpmon.quantities.moments import DAY, HOUR, MINUTE, iso_moment
from pumpmon.web.api.models import Reply
from pumpmon.web.backend import Backend
from pumpmon.web.lookup import From, Parts, PumpId, SiteId, To, find_pump, read_range
from pumpmon.web.replies import Json, short
from pumpmon.web.status.pumps import stale_after

router = APIRouter(prefix="/api/v1/pumps", tags=["Pumps"])

_USUAL_DAYS, _MOST_DAYS = 7, 32
_MOST_ALERTS = 1000
_TIMERS_DIFFER_S = 600.0
_LOOK_BACK_S = 2 * HOUR
"""Enough to hold a row from before the range, even where rows are hours."""
Ending = Literal["running", "power_lost", "tripped", "unexpected", "schedule", "command", "plain", "no_data"]


class PumpRun(Reply):
    start: datetime
    began_earlier: Annotated[bool, Field(description="The range cuts it, so `start` and the amounts are of a part")]
    end: datetime
    ended: Annotated[Ending, Field(description="Why; `running` while it goes on")]
    tripped_on: Annotated[str | None, Field(description="The kind of fault")]
    alert: Annotated[str | None, Field(description="The id of the alert that told of its end")]
    run_s: float
    volume_m3: float | None
    energy_kwh: float | None


@router.get("/{id:path}/runs", response_model=list[PumpRun])
def pump_runs(backend: Parts, id: PumpId, start: From = None, to: To = None, site: SiteId = None) -> Json:
    """A pump's runs, to the minute and oldest first: of the last week, or of a range of up to 32 days."""
    station, now = find_pump(backend, site, id), time.time()
    first, last = read_range(start, to, station)
    last = min(last or now, now) + MINUTE
    first = last - _USUAL_DAYS * DAY if first is None else first
    if last - first > _MOST_DAYS * DAY + MINUTE:
        raise InputError(f"from: runs are given for at most {_MOST_DAYS} days at a time; give a later from, or a to")
    if first >= last:
        return Json([])
    first = first // MINUTE * MINUTE
    minutes = backend.history.summaries(station.site.id, id, first - _LOOK_BACK_S, last, MINUTE)
    runs = runs_of(minutes.between(first, last))
    earlier_until = max((run.end for run in runs_of(minutes) if run.start < first), default=first)
    stops = _stops(backend, station, id, first)
    open_after = min(last, now - stale_after(station, backend)) - 2 * MINUTE
    nexts = [*(run.start for run in runs[1:]), last]
    return Json(
        [
            _told(station, id, run, [each for each in stops if run.end - MINUTE <= each.time <= until], open_after)
            | {"began_earlier": run.start < earlier_until}
            for run, until in zip(runs, nexts, strict=False)
        ]
    )


def _stops(backend: Backend, station: Station, pump: str, since: float) -> list[AlertChange]:
    alerts = backend.history.alerts(station.site.id, pump, limit=_MOST_ALERTS)
    ids = [alert.id for alert in alerts if alert.kind == "stopped" and alert.opened_at >= since]
    changes = (change for alert_id in ids for change in backend.history.alert_changes(alert_id))
    told = (each for each in changes if each.event in ("raised", "reopened") and each.alert.evidence.get("was_running"))
    return sorted(told, key=lambda change: change.time)


def _told(station: Station, pump: str, run: Run, stops: list[AlertChange], open_after: float) -> dict[str, Any]:
    schedule, zone, alert = station.pumps[pump].schedule, station.site.zone, stops[0].alert if stops else None
    before, after = (is_scheduled(schedule, run.end + apart, zone) for apart in (-_TIMERS_DIFFER_S, _TIMERS_DIFFER_S))
    if alert:
        ended = "unexpected" if alert.cause == "unknown" else alert.cause
    elif not run.stop_was_seen:
        ended = "running" if run.end >= open_after else "no_data"
    else:
        ended = "schedule" if before and not after else "command" if run.was_let_go else "plain"
    return {
        "start": iso_moment(round(run.start), zone),
        "end": iso_moment(round(run.end), zone),
        "ended": ended,
        "tripped_on": alert and alert.evidence.get("tripped_on"),
        "alert": alert and alert.id,
        "run_s": round(run.seconds),
        "volume_m3": run.volume_m3 and short(run.volume_m3),
        "energy_kwh": run.energy_kwh and short(run.energy_kwh),
    }
