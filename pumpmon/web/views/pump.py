"""A pump's page: its figures, how each was worked out, and what the missing ones need."""

import json
import math
import time
from collections.abc import Mapping

from fastapi import APIRouter

from pumpmon.hydraulics._elementwise import divide
from pumpmon.monitor.chain.speed import speed_by_slip
from pumpmon.monitor.explaining.assumptions import notes
from pumpmon.monitor.explaining.formulas import explain
from pumpmon.monitor.explaining.implausible import likely_causes
from pumpmon.monitor.explaining.needs import missing_results, reported_results
from pumpmon.quantities.display import UnitSystem
from pumpmon.quantities.signals import SIGNALS, Input
from pumpmon.storage.records.keyed import DIAGNOSES
from pumpmon.web.lookup import (
    From,
    Parts,
    SiteId,
    To,
    find_pump,
    find_stations,
    latest_samples,
    open_alerts,
    read_range,
)
from pumpmon.web.replies import Json, short
from pumpmon.web.status.pumps import signals_now
from pumpmon.web.views.curves import present_speed_ratio, scale_at
from pumpmon.web.views.overview import briefs, card

router = APIRouter(prefix="/ui", include_in_schema=False)

_MOST_MARKS = 200


@router.get("/pump")
def pump_page(backend: Parts, pump: str, units: UnitSystem | None = None, site: SiteId = None) -> Json:
    station = find_pump(backend, site, pump)
    settings = station.pumps[pump]
    sample, now = latest_samples(backend, station).get(pump), time.time()
    values = sample.values if sample else {}
    signals = _signal_names(station.inputs(pump), values)
    workings = explain(station, sample, units=units) if sample else {}
    speed = speed_by_slip(settings, sample) if sample else None
    if speed and "speed_rpm" in workings:
        workings["speed_rpm"] = (
            "Estimated: the motor's synchronous speed, less its slip. The curve is read at "
            f"{values['speed_rpm']:,.0f} rpm, which leaves out how slip changes with load; that is the speed on record."
        )
    return Json(
        {
            **card(backend, station, pump, sample, now),
            "speed_ratio": short(present_speed_ratio(sample)),
            **{each.field: short(values.get(each.field, math.nan)) for each in SIGNALS.values() if each.group},
            **({"speed_rpm": short(speed)} if speed else {}),
            "scale": scale_at(present_speed_ratio(sample)),
            "swept_flow_m3h": short(divide(values.get("flow_m3h", math.nan), 1 - values.get("pump_slip", math.nan))),
            "is_displacement": settings.is_displacement,
            "has_engine": settings.engine is not None,
            "preferred_region": settings.fitted_curve and settings.fitted_curve.preferred_region,
            "groups": [name for name, group in station.stations.items() if pump in group.pumps],
            "signals": signals_now(backend, station, pump, sample, now),
            "alerts": briefs(open_alerts(backend, station.site.id, pump), station),
            "diagnosis": json.loads(backend.history.saved(station.site.id, DIAGNOSES.prefix + pump) or "null"),
            "reported": reported_results(settings, signals),
            "needs": missing_results(settings, signals),
            "workings": workings,
            "likely_causes": likely_causes(station, sample) if sample and sample.state == "implausible" else [],
            "notes": notes(settings, station.inputs(pump)),
        }
    )


def _signal_names(inputs: Mapping[str, Input], values: Mapping[str, float]) -> set[str]:
    """A pump whose history comes from logs has signals that its station file does not name."""
    if any(source.constant is None for source in inputs.values()):
        return set(inputs)
    return {*inputs, *(name for name, each in SIGNALS.items() if math.isfinite(values.get(each.field, math.nan)))}


@router.get("/alert-marks")
def alert_marks(backend: Parts, pump: str, start: From = None, to: To = None, site: SiteId = None) -> Json:
    """When the pump had an alert, for marking its history."""
    having = [station for station in find_stations(backend, site) if pump in station.points]
    station = having[0] if having else find_pump(backend, site, pump)
    first, last = read_range(start, to, station)
    alerts = backend.history.alerts(station.site.id, pump, limit=_MOST_MARKS, before=last)
    within = (each.to_json(station.site.zone) for each in alerts if (each.cleared_at or math.inf) > (first or 0))
    return Json([{name: each[name] for name in ("kind", "severity", "raised_at", "cleared_at")} for each in within])
