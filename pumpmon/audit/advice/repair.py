"""Repair a pump that has fallen below its catalogue curve, or below what it did at the start of the period."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from pumpmon.audit.advice.saving import Saving, Trial, estimate, recommend
from pumpmon.audit.case import Case
from pumpmon.audit.comparison import saving_between
from pumpmon.audit.result import Recommendation
from pumpmon.audit.words import Words, percent, say
from pumpmon.audit.working.duty import MeasuredDuty
from pumpmon.audit.working.prediction import (
    TRIM_PENALTY,
    against_catalogue,
    catalogue_power,
    input_ratio,
    predict,
    speed_for,
)
from pumpmon.diagnosis.saving import SENSOR_DRIFT
from pumpmon.hydraulics.curve import PumpCurve
from pumpmon.monitor.sample import Column

# A sound pump lies up to 7 % below its catalogue, so a repair is expected to reach the middle of that.
SOUND, SOUND_SPREAD = 0.965, 0.035
_SOUND_SLIP, _SOUND_SLIP_SPREAD = 0.04, 0.03
_CHECK_FIRST = "Check the flow meter first, since one that reads low looks like wear."


@dataclass(frozen=True)
class _Target:
    """What a repair brings back: `gains` gives the factors on head and on shaft power at the same flow and speed."""

    gains: Callable[[Trial], tuple[Column, Column]]
    reason: Words


def _targets(case: Case, curve: PumpCurve) -> list[_Target]:
    head, power = against_catalogue(curve, case.duty)
    targets = []
    if case.change.verdict == "worse":
        early_head, early_power = against_catalogue(curve, case.ends[0].powered())
        doubt = case.change.saving_share_uncertainty or 0.0
        targets.append(
            _Target(lambda trial: (early_head / head, early_power / power * (1 + doubt * trial.doubt)), _decline(case))
        )

    def to_catalogue(trial: Trial) -> tuple[Column, Column]:
        head, power = against_catalogue(curve, trial.duty)
        sound = SOUND - SOUND_SPREAD * trial.doubt
        # Head that is short while efficiency is not, as from a trimmed impeller, is no fault to mend.
        head_gain = np.maximum(np.minimum(sound / head, sound * power / head), 1.0)
        return head_gain, head_gain * head / power / sound

    if not curve.assumed:
        text = "At the same flow and speed its efficiency is {} of the catalogue's, and its head {}."
        targets.append(_Target(to_catalogue, say(text, percent((head / power).item()), percent(head.item()))))
    return targets


def _decline(case: Case) -> Words:
    before, after = case.change.efficiency_before or 0.0, case.change.efficiency_after or 0.0
    text = "At like flow and head, overall efficiency fell from {} to {} during the period."
    return say(text, percent(before, 1), percent(after, 1))


def _left_to_run(case: Case, curve: PumpCurve, target: _Target) -> Saving:
    """The repaired pump moves out along its system curve, where friction takes back some of the gain."""

    def energy(trial: Trial) -> Column:
        head_gain, power_gain = target.gains(trial)
        new = predict(curve, trial.duty, trial.static, head_gain=head_gain)
        return input_ratio(case.pump, trial.duty, new.shaft_ratio * power_gain) * trial.duty.flow / new.flow

    return estimate(case.duty, case.static, energy)


def _slowing(curve: PumpCurve, duty: MeasuredDuty, head_gain: Column) -> Column:
    """The factor on speed or diameter that brings the repaired pump back to the present flow and head."""
    return speed_for(curve, duty.flow, curve.head(duty.flow, duty.speed, extrapolate=True) / head_gain) / duty.speed


def _held_to_duty(case: Case, curve: PumpCurve, target: _Target) -> Saving:
    def energy(trial: Trial) -> Column:
        duty = trial.duty
        head_gain, power_gain = target.gains(trial)
        slowing = _slowing(curve, duty, head_gain)
        power = catalogue_power(curve, duty.flow, duty.speed * slowing) / catalogue_power(curve, duty.flow, duty.speed)
        if case.pump.drive.type != "vfd":
            power = power / (1 - TRIM_PENALTY / 2 * (1 - slowing))
        return input_ratio(case.pump, duty, power * power_gain)

    return estimate(case.duty, case.static, energy)


def _by_curve(case: Case, curve: PumpCurve) -> Recommendation | None:
    title = say("Repair the pump")
    inspect = "Inspect the impeller, the wear rings and the clearances, and renew what is worn."
    targets = _targets(case, curve)
    if not targets:
        return None
    held, target = max(((_held_to_duty(case, curve, each), each) for each in targets), key=lambda pair: pair[0].low)
    if not held.is_proven:
        return None
    is_driven = case.pump.drive.type == "vfd"
    if not is_driven and (free := _left_to_run(case, curve, target)).is_proven:
        action = say(f"{_CHECK_FIRST} {inspect} It will then give more water, and run fewer hours for the same volume.")
        return recommend(case, "repair", free, title, target.reason, action, keeps_duty=False)
    head_gain, _ = target.gains(Trial(case.duty, case.static.head))
    slowing = case.duty.mean(_slowing(curve, case.duty, head_gain))
    hold = "Then run it at {} of its present speed" if is_driven else "Fit an impeller of {} of the present diameter"
    action = say(f"{_CHECK_FIRST} {inspect}")
    if slowing < 0.99:
        action += say(
            f"{hold}, to keep today's flow and head: more flow would spend part of the saving on friction.",
            percent(slowing),
        )
    setting = {"speed_factor" if is_driven else "trim_ratio": round(slowing, 3)}
    return recommend(case, "repair", held, title, target.reason, action, keeps_duty=True, **setting)


def _by_slip(case: Case) -> Recommendation | None:
    slip = case.duty.mean(case.duty.slip)
    if not slip > _SOUND_SLIP:
        return None

    def energy(trial: Trial) -> Column:
        delivered = (1 - slip) * trial.duty.flow / case.duty.flow
        return input_ratio(case.pump, trial.duty, delivered / (1 - _SOUND_SLIP - _SOUND_SLIP_SPREAD * trial.doubt))

    reason = say("{} of the swept volume slips back; a sound pump loses about {}.", percent(slip), percent(_SOUND_SLIP))
    action = say(
        f"{_CHECK_FIRST} Make sure that the inlet is not starved, then renew the valves and seals. "
        "Slow the pump to keep today's flow and pressure."
    )
    saving = estimate(case.duty, case.static, energy)
    slowing = round((1 - slip) / (1 - _SOUND_SLIP), 3)
    return recommend(
        case, "repair", saving, say("Repair the pump"), reason, action, keeps_duty=True, speed_factor=slowing
    )


def _by_decline(case: Case) -> Recommendation | None:
    is_driven = case.pump.drive.type == "vfd"
    change = case.change if is_driven else saving_between(*case.ends, case.pump, SENSOR_DRIFT)[0]
    if change.verdict != "worse" or change.saving_share is None or change.saving_share_uncertainty is None:
        return None
    kept = 1 / (1 - change.saving_share)
    # With no curve, whether a repair brings back all that was lost is not known, so the range is wider.
    error = float(np.hypot(change.saving_share_uncertainty * kept**2, 0.2 * (1 - kept)))
    action = say(f"{_CHECK_FIRST} Then inspect the pump and what drives it. The saving is for the same water.")
    if is_driven:
        action += say("Slow it to keep today's flow and head: more flow would spend part of the saving on friction.")
    saving = Saving.around(1 - kept, [-error, error])
    reason = say(
        "The same water takes {} more energy than at the start of the period.", percent(-change.saving_share, 1)
    )
    return recommend(
        case,
        "repair",
        saving,
        say("Repair the pump"),
        _decline(case) if is_driven else reason,
        action,
        keeps_duty=is_driven,
    )


def advise(case: Case) -> Recommendation | None:
    if case.diagnosis.condition != "degraded" or case.head_understated:
        return None
    if case.pump.is_displacement:
        return _by_slip(case) or _by_decline(case)
    if case.curve and case.curve.has_efficiency and np.isfinite(case.duty.shaft).all():
        return _by_curve(case, case.curve)
    return _by_decline(case)
