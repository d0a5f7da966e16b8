"""Try another speed or a trim on the measured duty."""

from dataclasses import replace
from typing import Any

import numpy as np

from pumpmon.audit.advice.saving import Trial, estimate
from pumpmon.audit.advice.trim import DEEPEST_TRIM
from pumpmon.audit.case import Case
from pumpmon.audit.words import percent, say
from pumpmon.audit.working.duty import MeasuredDuty
from pumpmon.audit.working.prediction import Prediction, energy_ratio, input_ratio, predict
from pumpmon.audit.working.system import StaticHead, static_head
from pumpmon.config.station import Station
from pumpmon.errors import InputError
from pumpmon.files.strict_json import finite_or_none
from pumpmon.hydraulics.curve import PumpCurve
from pumpmon.hydraulics.power import vfd_efficiency
from pumpmon.monitor.sample import Column
from pumpmon.monitor.summaries import Summaries
from pumpmon.quantities.moments import HOUR
from pumpmon.quantities.units import Kind

_SPEED_LIMITS = (0.3, 1.3)
_TRIM_LIMITS = (0.6, 1.0)
_LEAST_FLOW = 0.05
_SAME_SPEED = 0.005
"""Half a step of a setting in whole per cent."""
_HOURS_IN_A_YEAR = 8784
_LONGEST_DAY_H = 24.5
_POINTS_DRAWN = 25
_WIDEST_RANGE = 1.0
"""Of today's energy. The energy for the same water has no bound where a pump can hardly lift it."""


def _point(
    case: Case, curve: PumpCurve, duty: MeasuredDuty, at: Prediction, power: Column, scale: Column
) -> dict[str, Any]:
    """Means over the time that each point would take to move its water."""
    seconds = duty.seconds * duty.flow / at.flow
    hours = case.hours_a_year * seconds.sum() / duty.seconds.sum()

    def mean(values: Column) -> float:
        return float(np.average(values, weights=seconds))

    flow, kilowatts, water = mean(at.flow) * HOUR, mean(power) / 1000, mean(duty.weight * at.flow * at.head)
    return {
        "flow_m3h": flow,
        "head_m": mean(at.head),
        "input_power_kw": finite_or_none(kilowatts),
        "pump_efficiency": finite_or_none(water / mean(duty.shaft * at.shaft_ratio)),
        "overall_efficiency": finite_or_none(water / mean(power)),
        "bep_ratio": mean(at.flow / scale) / curve.best.flow if curve.best else None,
        "specific_energy_kwh_m3": finite_or_none(kilowatts / flow),
        "run_hours_per_year": float(hours),
        "energy_kwh_per_year": finite_or_none(kilowatts * hours),
        "cost_per_year": None if case.price is None else finite_or_none(kilowatts * hours * case.price),
    }


def _notes(
    case: Case, curve: PumpCurve, duty: MeasuredDuty, static: StaticHead, new: Prediction, scale: Column
) -> list[str]:
    notes = []
    if static.source == "assumed":
        text = (
            "The static head is not known: it is taken as {} ± {}, which is most of the range. "
            "Give source_level and discharge_level among the pump's signals to narrow it."
        )
        notes.append(say(text, (duty.mean(static.head), Kind.HEAD), (duty.mean(static.spread), Kind.HEAD)))
    if case.head_understated:
        notes.append(say("Head is understated, as it leaves out friction: the flow will move less than is shown."))
    if not curve.min_flow <= duty.mean(new.flow / scale) <= curve.max_flow:
        notes.append(say("The new point lies beyond the curve that was given, so it is extrapolated."))
    rated = case.pump.motor.power if case.pump.motor else None
    if rated and (load := duty.mean(duty.shaft * new.shaft_ratio) / rated) > 1:
        notes.append(say("The motor would run at {} of its rating.", percent(load)))
    return [note.text(case.station.site.units) for note in notes]


def _shortfall(case: Case, now: dict[str, Any], then: dict[str, Any]) -> str | None:
    """Why the pump could no longer move the same water."""
    longer, hours = then["run_hours_per_year"] / now["run_hours_per_year"], then["run_hours_per_year"]
    if longer <= 1 + _SAME_SPEED:
        return None
    if hours > _HOURS_IN_A_YEAR:
        return f"It would have to run {hours:,.0f} hours a year, and a year has 8,760."
    if (busiest := case.busiest_day_hours * longer) > _LONGEST_DAY_H:
        return f"On its busiest day it would have to run {busiest:,.0f} hours."
    return None


def _system_line(static_head_m: float, now: dict[str, Any], then: dict[str, Any]) -> dict[str, list[float]]:
    """From the static head through the mean point, as far as either point and a little more."""
    flows = np.linspace(0, 1.15 * max(now["flow_m3h"], then["flow_m3h"]), _POINTS_DRAWN)
    static = min(static_head_m, now["head_m"])
    return {
        "flow_m3h": flows.tolist(),
        "head_m": (static + (now["head_m"] - static) * (flows / now["flow_m3h"]) ** 2).tolist(),
    }


def what_if(
    station: Station,
    pump_id: str,
    summaries: Summaries,
    speed_ratio: float | None = None,
    trim_ratio: float | None = None,
) -> dict[str, Any]:
    """The working point and yearly cost `now` and `then`, for the same water, with the valves as they are.

    `speed_ratio` is the mean speed over the curve's; `trim_ratio` is the diameter over the present one.
    Raises InputError, with a message for the user, where there is no answer.
    """
    for name, value, (least, most) in (("speed", speed_ratio, _SPEED_LIMITS), ("trim", trim_ratio, _TRIM_LIMITS)):
        if value is not None and not least <= value <= most:
            raise InputError(f"a {name} ratio of {value:g} is out of range; give one from {least:g} to {most:g}")
    case = Case(station, pump_id, summaries)
    curve, pump, trim = case.curve, case.pump, trim_ratio or 1.0
    if curve is None or not curve.has_efficiency:
        raise InputError("another speed or trim can be tried only on a pump whose curve gives efficiency or power")
    duty = case.duty
    if not len(duty):
        # With no power there is still a working point.
        duty = replace(case.whole_duty, input=np.full(len(case.whole_duty), np.nan))
    if not len(duty):
        raise InputError("the pump has no steady running with flow and head in this period; choose a longer one")
    static = static_head(duty)
    speed = duty.speed * (1.0 if speed_ratio is None else speed_ratio / duty.mean(duty.speed))
    needs_drive = (
        pump.drive.type not in ("vfd", "belt")
        and not pump.engine
        and abs(duty.mean(speed / duty.speed) - 1) > _SAME_SPEED
    )
    rated = (pump.motor and pump.motor.power) or float(duty.input.max())

    def moved(trial: Trial) -> Prediction:
        return predict(curve, trial.duty, trial.static, speed=speed, trim=trim, doubt=trial.doubt)

    def drive(new: Prediction) -> Column | float:
        return np.asarray(vfd_efficiency(duty.input * new.shaft_ratio / rated)) if needs_drive else 1.0

    new = moved(Trial(duty, static.head))
    if duty.quantile(new.flow / duty.flow, 0.02) < _LEAST_FLOW:
        lift = say("{}", (duty.mean(static.head), Kind.HEAD)).text(station.site.units)
        raise InputError(f"the pump would not always overcome the static head of about {lift}; try a smaller change")
    saving = estimate(duty, static, lambda trial: energy_ratio(pump, trial.duty, each := moved(trial)) / drive(each))
    now = _point(case, curve, duty, Prediction(duty.flow, duty.head, np.ones(len(duty))), duty.input, duty.speed)
    then = _point(
        case, curve, duty, new, duty.input * input_ratio(pump, duty, new.shaft_ratio) / drive(new), speed * trim
    )
    notes = _notes(case, curve, duty, static, new, speed * trim)
    notes += ["Any other speed needs a variable-frequency drive, whose losses are included."] if needs_drive else []
    notes += [f"The trim laws are rough for a cut below {percent(DEEPEST_TRIM)}."] if trim < DEEPEST_TRIM else []
    shortfall = _shortfall(case, now, then)
    # Water that cannot be pumped is no saving.
    is_known = shortfall is None and None not in (now["energy_kwh_per_year"], then["energy_kwh_per_year"])
    share = 1 - then["energy_kwh_per_year"] / now["energy_kwh_per_year"] if is_known else 0.0
    if is_known and saving.low < share - _WIDEST_RANGE:
        notes.append(
            "At the top of the static head's range the pump would deliver little, and lose more than is shown."
        )
    shares = {
        "": share,
        "_low": float(np.clip(saving.low, share - _WIDEST_RANGE, share)),
        "_high": max(saving.high, share),
    }
    cost = now["cost_per_year"] if is_known else None
    return {
        "pump": pump_id,
        "speed_ratio": duty.mean(speed),
        "present_speed_ratio": duty.mean(duty.speed),
        "trim_ratio": trim,
        "now": now,
        "then": then,
        **{f"saving_share{end}": share if is_known else None for end, share in shares.items()},
        **{f"saving_per_year{end}": None if cost is None else share * cost for end, share in shares.items()},
        "currency": station.site.currency,
        "static_head_m": duty.mean(static.head),
        "static_head_source": static.source,
        "system": _system_line(duty.mean(static.head), now, then),
        "shortfall": shortfall,
        "notes": notes,
    }
