"""The efficiency of two duties, compared only where flow and head are alike."""

from typing import Literal

import numpy as np

from pumpmon.audit.result import Change
from pumpmon.audit.working.duty import MeasuredDuty
from pumpmon.diagnosis.saving import SENSOR_DRIFT
from pumpmon.hydraulics.curve import PumpCurve
from pumpmon.monitor.sample import Column

# Points are alike within these steps of log(Q/√H), which is constant along a valve's setting at any speed, and log(H).
_SHAPE_STEP = 0.12
_HEAD_STEP = 0.25
_LEAST_MATCHED_SHARE = 0.25
LEAST_SECONDS = 1800
_MOST_POINTS = 1500
ESTIMATES_DRIFT = 0.08
"""In place of the sensors' drift, where flow or input is mostly an estimate, or the head is not known."""


def verdict_on(saving: float, uncertainty: float) -> Literal["better", "worse", "unchanged"]:
    return "unchanged" if abs(saving) <= uncertainty else "better" if saving > 0 else "worse"


def _busiest(duty: MeasuredDuty) -> MeasuredDuty:
    duty = duty.powered()
    return duty.take(duty.seconds >= np.sort(duty.seconds)[-_MOST_POINTS]) if len(duty) > _MOST_POINTS else duty


def _catalogue_efficiency(curve: PumpCurve | None, shape: Column) -> Column:
    """At each log(Q/√H); 1 with no curve. It takes out what a small step along the curve does to efficiency."""
    if curve is None or not curve.has_efficiency:
        return np.ones(len(shape))
    flow = np.linspace(curve.min_flow, curve.max_flow, 101)[1:]
    head, efficiency = curve.head(flow), curve.efficiency(flow)
    known = (head > 0) & (efficiency > 0.05)
    if not known.any():
        return np.ones(len(shape))
    return np.asarray(np.interp(shape, np.log(flow[known] / np.sqrt(head[known])), efficiency[known]))


def compare_duties(
    before: MeasuredDuty, after: MeasuredDuty, curve: PumpCurve | None, sensors: float = SENSOR_DRIFT
) -> Change:
    """What the work of `after` would have cost at the efficiency of `before`. `sensors` is their relative error."""
    before, after = _busiest(before), _busiest(after)
    if min(before.seconds.sum(), after.seconds.sum()) < LEAST_SECONDS:
        return Change("not_comparable", 0.0)
    shape_before, shape_after = (np.log(duty.flow / np.sqrt(duty.head)) for duty in (before, after))
    shape_step = shape_after[:, None] - shape_before
    head_step = np.log(after.head[:, None] / before.head)
    distance = (shape_step / _SHAPE_STEP) ** 2 + (head_step / _HEAD_STEP) ** 2
    weights = before.seconds * np.exp(-8 * distance) * (distance <= 1)
    matched = weights.sum(axis=1) > 0
    share = float(after.energy[matched].sum() / after.energy.sum())
    if share < _LEAST_MATCHED_SHARE:
        return Change("not_comparable", share)
    weights = weights[matched] / weights[matched].sum(axis=1, keepdims=True)
    after = after.take(matched)
    condition = before.water / before.input / _catalogue_efficiency(curve, shape_before)
    efficiency = weights @ condition * _catalogue_efficiency(curve, shape_after[matched])
    water, used = float(after.water @ after.seconds), float(after.energy.sum())
    needed = float((after.water / efficiency) @ after.seconds)

    slope = 0.15 if curve and curve.has_efficiency else 0.5
    unlike = np.hypot(
        slope * after.mean((weights * shape_step[matched]).sum(axis=1)),
        0.05 * after.mean((weights * head_step[matched]).sum(axis=1)),
    )
    ratios = efficiency * after.input / after.water
    points = after.seconds.sum() ** 2 / (after.seconds @ after.seconds)
    scatter = 2 * np.sqrt(after.mean((ratios - after.mean(ratios)) ** 2) / points)
    saving, uncertainty = 1 - used / needed, float(np.linalg.norm([sensors, unlike, scatter])) * used / needed
    return Change(verdict_on(saving, uncertainty), share, water / needed, water / used, saving, uncertainty)
