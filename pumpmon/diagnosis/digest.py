"""A diagnosis as it is stored for the pump's page, on the agent and on a hub."""

import math
from typing import Any

import numpy as np

from pumpmon.diagnosis.flushes import Flushes
from pumpmon.diagnosis.sentences import of_condition
from pumpmon.diagnosis.verdict import Diagnosis
from pumpmon.diagnosis.zones import SAME_ZONE, openings, zones_of
from pumpmon.monitor.baseline.learning import median

_FURTHEST = 2 * SAME_ZONE
"""Of the opening: a window that is further from every zone belongs to none."""


def _figure(value: float) -> float | None:
    return float(f"{value:.3g}") if math.isfinite(value) else None


def _duties(diagnosis: Diagnosis) -> list[dict[str, float | None]]:
    """Each zone of the baseline, beside the recent windows that are nearest to it."""
    plant, recent = diagnosis.plant, diagnosis.recent
    zones = zones_of(plant, diagnosis.reference.duties if diagnosis.reference else recent)
    apart = np.abs(openings(plant, recent)[:, None] - np.array([zone.opening for zone in zones]))
    own = apart <= np.fmin.reduce(apart, axis=1, initial=_FURTHEST)[:, None]
    return [
        {
            "usual_flow_m3h": _figure(zone.flow),
            "flow_m3h": _figure(median(recent.actual_flow[rows])),
            "outlet_head_m": _figure(zone.outlet_head if plant.has_head else math.nan),
            "share": _figure(float(rows.mean())),
        }
        for zone, rows in zip(zones, own.T, strict=True)
    ]


def digest(diagnosis: Diagnosis, flushes: Flushes) -> dict[str, Any]:
    said, flush = of_condition(diagnosis), flushes.usual()
    return {
        "time": float(diagnosis.recent["time"][-1]),
        "condition": diagnosis.condition,
        "finding": said.finding,
        "check": said.check,
        "asks_about_repair": diagnosis.was_repaired,
        "duties": _duties(diagnosis),
        "flush": flush and {"seconds": round(flush[0]), "extra_flow_m3h": _figure(flush[1])},
    }
