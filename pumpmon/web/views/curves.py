"""A pump's curves as points to draw."""

import math
from typing import Any

import numpy as np
from fastapi import APIRouter

from pumpmon.config.pumps.pump import Pump
from pumpmon.config.station import Station
from pumpmon.errors import InputError
from pumpmon.hydraulics.constants import RPM
from pumpmon.hydraulics.errors import PhysicsError
from pumpmon.hydraulics.similarity import affinity
from pumpmon.hydraulics.system import SystemCurve
from pumpmon.monitor.baseline.learning import Baseline
from pumpmon.monitor.sample import Sample
from pumpmon.monitor.summaries import Summaries
from pumpmon.quantities.moments import HOUR
from pumpmon.storage.history import History
from pumpmon.storage.records.keyed import BASELINES
from pumpmon.web.lookup import Parts, SiteId, find_pump
from pumpmon.web.replies import Json, short, shorten
from pumpmon.web.status.data_ranges import last_working_month

router = APIRouter(prefix="/ui", include_in_schema=False)

_POINTS = 41


def present_speed_ratio(sample: Sample | None) -> float | None:
    """1 for a pump at rest, whose curve is then shown as the maker gives it; None if it runs at an unknown speed."""
    if sample is None or not sample.running:
        return 1.0
    ratio = sample.values.get("speed_ratio", math.nan)
    return float(ratio) if ratio > 0 else None


def scale_at(ratio: float | None) -> dict[str, float] | None:
    """By the affinity laws: what each field of a curve is multiplied by at this speed ratio."""
    if ratio is None:
        return None
    flow, head, power = affinity(ratio)
    return {"flow_m3h": flow, "head_m": head, "npshr_m": head, "shaft_power_kw": power, "pump_efficiency": 1.0}


def sketch(pump: Pump, sample: Sample | None) -> dict[str, Any] | None:
    """The head curve at the present speed, in few enough points for the overview."""
    curve, ratio = pump.fitted_curve, present_speed_ratio(sample)
    if curve is None or ratio is None:
        return None
    flows = np.linspace(curve.min_flow, curve.max_flow, 12)
    best_flow = curve.best.flow * ratio * HOUR if curve.best else None
    return {
        "flow_m3h": shorten((flows * ratio * HOUR).tolist(), 3),
        "head_m": shorten((curve.head(flows) * ratio**2).tolist(), 3),
        "preferred_m3h": best_flow and shorten((edge * best_flow for edge in curve.preferred_region), 3),
    }


@router.get("/curves")
def curves(backend: Parts, pump: str, site: SiteId = None) -> Json:
    """At a speed ratio of 1: the page follows the speed as it changes, by `scale_at`."""
    station = find_pump(backend, site, pump)
    return Json(
        {
            "catalogue": _catalogue(station.pumps[pump]),
            "baseline": _baseline(backend.history, station, pump),
            "system": None if station.pumps[pump].is_displacement else _system(backend.history, station, pump),
        }
    )


def _catalogue(pump: Pump) -> dict[str, Any] | None:
    if (curve := pump.fitted_curve) is None:
        return None
    flows = np.linspace(curve.min_flow, curve.max_flow, _POINTS)
    best = curve.best
    return {
        "speed_rpm": curve.speed and curve.speed / RPM,
        "assumed": curve.assumed,
        "flow_m3h": shorten((flows * HOUR).tolist(), 4),
        "head_m": shorten(curve.head(flows).tolist(), 4),
        "pump_efficiency": shorten(curve.efficiency(flows).tolist(), 4),
        "shaft_power_kw": shorten((curve.shaft_power(flows) * pump.nominal_density / curve.density / 1e3).tolist(), 4),
        "npshr_m": shorten(curve.npshr(flows).tolist(), 4),
        "best": best and {"flow_m3h": short(best.flow * HOUR), "head_m": short(best.head)},
        "preferred_region": curve.preferred_region,
    }


def _baseline(history: History, station: Station, pump: str) -> dict[str, Any] | None:
    saved = history.saved(station.site.id, BASELINES.prefix + pump)
    if not saved:
        return None
    baseline = Baseline.from_json(saved)
    return {
        "frozen": baseline.frozen,
        "learned_from": baseline.learned_from,
        "learned_until": baseline.learned_until,
        **{field: shorten(values, 4) for field, values in baseline.points().items()},
    }


def _system(history: History, station: Station, pump: str) -> dict[str, Any] | None:
    """Through the mean duty of the last month in which it ran."""
    from pumpmon.audit.working.system import system_curve

    summaries = last_working_month(history, station.site.id, pump)
    known = system_curve(station, pump, summaries)
    system = known or _assumed_system(station, pump, summaries)
    if system is None:
        return None
    running = summaries.column("duty_s") > 0
    highest = (summaries.column("duty_flow_m3h_sum")[running] / summaries.column("duty_s")[running]).max()
    flows = np.linspace(0, 1.3 * highest / HOUR, _POINTS)
    return {
        "assumed": known is None,
        "flow_m3h": shorten((flows * HOUR).tolist(), 4),
        "head_m": shorten(np.asarray(system.head(flows)).tolist(), 4),
    }


def _assumed_system(station: Station, pump: str, summaries: Summaries) -> SystemCurve | None:
    """Where the static head is not known: the curve along which a what-if moves the point."""
    from pumpmon.audit.what_if import what_if

    try:
        trial = what_if(station, pump, summaries)
        if trial["static_head_source"] != "assumed":
            return None
        return SystemCurve.through(trial["now"]["flow_m3h"] / HOUR, trial["now"]["head_m"], trial["static_head_m"])
    except (InputError, PhysicsError):
        return None
