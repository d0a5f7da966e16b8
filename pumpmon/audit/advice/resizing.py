"""What a trim, a new speed and a new drive share: finding the setting that moves the same water for the least."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from pumpmon.audit.advice.saving import Saving, Trial, estimate, share_saved
from pumpmon.audit.case import Case
from pumpmon.audit.words import Words, percent, say
from pumpmon.audit.working.prediction import Prediction, energy_ratio, predict
from pumpmon.audit.working.system import open_head
from pumpmon.hydraulics._elementwise import Column, Real
from pumpmon.hydraulics.curve import PumpCurve
from pumpmon.quantities.units import Kind

_LEAST_FLOW = 0.8
_LEAST_FLOW_WHEN_OPENED = 0.97
_MOST_HOURS_A_DAY = 23
_THROTTLED_SHARE = 0.15
_FRICTION_SPREAD = 0.3


@dataclass(frozen=True)
class Resizing:
    factor: float
    """On the diameter, or on the present speed."""
    saving: Saving
    new: Prediction
    reason: Words
    outcome: Words
    setting: dict[str, float | bool]


def unthrottled_head(case: Case) -> Column | None:
    """The head that the pipes need, where a valve is known to take a good part of the rest."""
    needed = open_head(case.pump, case.duty, case.static)
    is_throttled = needed is not None and case.duty.mean(1 - needed / case.duty.head) > _THROTTLED_SHARE
    return needed if is_throttled else None


def mismatch(case: Case, curve: PumpCurve) -> Words:
    ratio = case.duty.mean(case.duty.flow / case.duty.speed) / curve.best.flow if curve.best else np.nan
    least, most = curve.preferred_region
    text = "It runs at {} of its best efficiency flow on average, and often outside the preferred {} to {}."
    return say(text, percent(ratio), percent(least), percent(most))


def _is_workable(case: Case, curve: PumpCurve, new: Prediction, factor: float, opened: bool) -> bool:
    duty = case.duty
    flow = duty.mean(new.flow) / duty.mean(duty.flow)
    least_flow = _LEAST_FLOW_WHEN_OPENED if opened else max(_LEAST_FLOW, case.busiest_day_hours / _MOST_HOURS_A_DAY)
    if flow < min(least_flow, 0.99) or duty.quantile(new.flow / duty.flow, 0.02) < least_flow - 0.1:
        return False
    rated = case.pump.motor.power if case.pump.motor else None
    if rated and factor > 1 and duty.quantile(np.nan_to_num(duty.shaft * new.shaft_ratio), 0.98) > rated:
        return False
    if curve.best is None:
        return True
    least, most = curve.preferred_region
    ratio = duty.mean(duty.flow / duty.speed) / curve.best.flow
    return min(least, 0.9 * ratio) <= ratio * flow / factor <= max(most, ratio)


def best_resizing(
    case: Case,
    factors: Column,
    *,
    by_trim: bool = False,
    new_losses: Callable[[Trial, Prediction], Column] | None = None,
) -> Resizing | None:
    """The best workable factor, for a pump that is throttled or off its best point. `new_losses` scales the input."""
    curve, duty = case.curve, case.duty
    if curve is None or not curve.has_efficiency or case.head_understated:
        return None
    needed = unthrottled_head(case)
    if needed is None and not case.mismatched:
        return None

    def moved(trial: Trial, factor: Real) -> Prediction:
        opened = None
        if needed is not None:
            friction = (needed - case.static.head) * (1 + _FRICTION_SPREAD * trial.doubt)
            opened = np.minimum(trial.static + friction, trial.duty.head)
        speed, trim = (trial.duty.speed, factor) if by_trim else (trial.duty.speed * factor, 1.0)
        return predict(curve, trial.duty, trial.static, speed=speed, trim=trim, open_head=opened, doubt=trial.doubt)

    def energy(trial: Trial, new: Prediction) -> Column:
        return energy_ratio(case.pump, trial.duty, new) * (new_losses(trial, new) if new_losses else 1.0)

    likeliest = Trial(duty, case.static.head)
    factors = np.round(factors, 2)
    outcomes = dict(zip(factors.tolist(), moved(likeliest, factors[:, None]).rows(), strict=True))
    shares = {
        factor: float(share_saved(duty, energy(likeliest, new)))
        for factor, new in outcomes.items()
        if _is_workable(case, curve, new, factor, needed is not None)
    }
    if not shares:
        return None
    factor = max(shares, key=lambda each: shares[each])
    new = outcomes[factor]
    saving = estimate(duty, case.static, lambda trial: energy(trial, moved(trial, factor)))
    flow, head, hours = duty.mean(new.flow), duty.mean(new.head), duty.mean(duty.flow / new.flow)
    point = ((flow, Kind.FLOW), (head, Kind.HEAD))
    if needed is None:
        reason = mismatch(case, curve)
        outcome = say(
            "With the valves as they are it will give about {} at {}, and run {} {} for the same water. "
            "Check that the outlets work at that pressure.",
            *point, percent(abs(hours - 1)), "longer" if hours > 1 else "less",
        )  # fmt: skip
    else:
        text = "It makes {} of head, where the lift and the pipes as described need {}: a valve burns the rest."
        reason = say(text, (duty.mean(duty.head), Kind.HEAD), (duty.mean(needed), Kind.HEAD))
        outcome = say("Then open the valve until the flow is back: about {} at {}.", *point)
    setting = {"flow_m3h": flow * 3600, "head_m": head, "opens_valve": needed is not None}
    return Resizing(factor, saving, new, reason, outcome, setting)
