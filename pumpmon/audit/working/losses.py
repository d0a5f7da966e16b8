"""Where the energy went. The parts add up to the input, and one that lumps several together says so."""

import numpy as np
from numpy.typing import NDArray

from pumpmon.audit.amounts.totals import MOST_BIAS, selection_bias
from pumpmon.audit.case import Case
from pumpmon.audit.result import EnergyPart
from pumpmon.audit.working.prediction import speed_penalty
from pumpmon.audit.working.system import open_head, static_head
from pumpmon.monitor.sample import Column
from pumpmon.quantities.moments import HOUR

_LEAST_EFFICIENCY = 0.05
_ROUNDING = 0.02
"""No loss is negative. This share of the input is allowed for a counter's steps."""
_Rows = NDArray[np.bool_]


def _part(name: str, label: str, energy: float, note: str | None = None, *, lumped: bool = False) -> EnergyPart:
    return EnergyPart(name, label, float(energy), 0.0, not lumped, note)


def _pump_parts(case: Case, rows: _Rows, shaft: Column, water: Column) -> list[EnergyPart]:
    curve, summaries, lost = case.curve, case.summaries, float((shaft - water).sum())
    if not (curve and curve.best and curve.best.efficiency > 0):
        needs = "" if case.pump.is_displacement else " Telling them apart needs a curve with efficiency."
        return [_part("pump", "Pump", lost, f"Its own losses and any wear, together.{needs}", lumped=True)]
    flow = summaries.column("duty_flow_m3h_sum")[rows] / summaries.column("duty_s")[rows] / HOUR
    speed = np.nan_to_num(summaries.mean("duty_speed_ratio")[rows], nan=1.0).clip(0.05)
    efficiency = np.minimum(curve.efficiency(flow.clip(0), speed, extrapolate=True), curve.best.efficiency)
    efficiency = efficiency * speed_penalty(curve, np.minimum(speed, 1.0))
    # Against a shut valve all of the shaft's work is lost by running off the best point.
    on_curve = np.where(efficiency > _LEAST_EFFICIENCY, water / np.maximum(efficiency, _LEAST_EFFICIENCY), shaft)
    at_best = float(water.sum() * (1 / curve.best.efficiency - 1))
    off_best = float(on_curve.sum() - water.sum() - at_best)
    gap = lost - at_best - off_best
    if gap < 0:
        scale = lost / (at_best + off_best)
        at_best, off_best, gap = at_best * scale, off_best * scale, 0.0
    parts = [
        _part("pump_at_best", "Pump at its best", at_best),
        _part("off_bep", "Running off its best point", off_best),
    ]
    if case.head_understated:
        note = "The head leaves friction out, so the work done against it lands here too."
        return [*parts, _part("wear_and_friction", "Wear and pipe friction", gap, note, lumped=True)]
    doubt = shaft.sum() * case.sums.get("shaft_uncertainty_kwh", 0.0) / max(case.sums.get("shaft_water_kwh", 0.0), 1e-9)
    if gap <= doubt:
        note = "Within the instruments' uncertainty." if gap else "None: the pump measures as well as its catalogue."
        return [*parts, _part("wear", "Wear", gap, note, lumped=gap > 0)]
    if case.diagnosis.condition == "cannot_tell":
        note = "The data cannot tell wear from an error in the readings."
        return [*parts, _part("wear", "Gap to the catalogue", gap, note, lumped=True)]
    return [*parts, _part("wear", "Wear", gap, "The gap to the catalogue; a sound pump may lie up to 7 % below it.")]


def _water_parts(case: Case, water: float) -> list[EnergyPart]:
    duty = case.whole_duty
    if case.head_understated:
        return [_part("lift", "Useful lift", water)]
    static = static_head(duty) if len(duty) else None

    def work(head: Column) -> float:
        return water * float(np.clip(duty.mean(head * duty.flow) / duty.mean(duty.head * duty.flow), 0, 1))

    if static is None or static.source == "assumed":
        note = "Telling them apart needs source_level and discharge_level."
        lift = work(duty.lift) if len(duty) and duty.mean(duty.lift) > 0 else 0.0
        if not lift > 0.15 * water:
            return [_part("delivered", "Useful lift, friction and throttling", water, note, lumped=True)]
        rest = _part("delivered", "Delivery: lift, friction and throttling", water - lift, note, lumped=True)
        return [rest, _part("lift", "Useful lift, up to the pump's datum", lift)]
    useful = work(static.head + np.nan_to_num(np.maximum(duty.drawdown, 0)))
    lift_note = "The static head is fitted from running at several speeds." if static.source == "fitted" else None
    lifted = _part("lift", "Useful lift and pressure", useful, lift_note)
    needed = open_head(case.pump, duty, static)
    if needed is None:
        note = "Telling them apart needs both levels and the pipe's size."
        return [_part("friction_and_throttling", "Friction and throttling", water - useful, note, lumped=True), lifted]
    note = "The head beyond what the pipes as described need."
    piped = max(work(needed), useful)
    return [
        _part("throttling", "Throttling", water - piped, note),
        _part("friction", "Pipe friction", piped - useful),
        lifted,
    ]


def _machine_parts(case: Case, rows: _Rows, has_shaft: bool) -> list[EnergyPart]:
    def energy(name: str) -> Column:
        return case.summaries.column(name)[rows]

    supplied, motor, water = (energy(f"matched_{name}_kwh") for name in ("input", "motor_input", "water"))
    mover = "Engine" if case.pump.engine else "Motor"
    drive = float((supplied - motor).sum())
    if not has_shaft:
        needs = "shaft_power or torque" if case.pump.engine else "the motor's nameplate"
        note = f"Telling them apart needs {needs}."
        rest = [_part("motor_and_pump", f"{mover} and pump", (motor - water).sum(), note, lumped=True)]
    else:
        shaft = energy("shaft_kwh") * energy("matched_s") / energy("shaft_s")
        belt = float(shaft.sum() * (1 / case.pump.drive.transmission - 1))
        rest = [_part("motor", mover, (motor - shaft).sum() - belt), *_pump_parts(case, rows, shaft, water)]
        drive += belt
    label = {"belt": "Belt", "gear": "Gear"}.get(case.pump.drive.type, "Drive")
    return [
        *([_part("drive", label, drive)] if drive > 1e-9 * supplied.sum() else []),
        *rest,
        *_water_parts(case, float(water.sum())),
    ]


def energy_parts(case: Case) -> list[EnergyPart]:
    """From the mains to the water."""
    total = case.sums.get("input_power_kw_sum", 0.0) / HOUR
    if total <= 0 or not case.sums.get("run_s"):
        return []
    rows = case.summaries.column("matched_s") > 0
    has_shaft = case.sums.get("shaft_s", 0.0) > 0.5 * case.sums.get("matched_s", 0.0)
    rows &= case.summaries.column("shaft_s") > 0 if has_shaft else True
    parts = _machine_parts(case, rows, has_shaft) if rows.any() else []
    rest = total - sum(part.energy_kwh for part in parts)
    if abs(rest) > 1e-9 * total:
        note = "Standing by, or readings missing or implausible."
        parts.append(_part("unaccounted", "Not accounted for", rest, note, lumped=True))
    if any(part.energy_kwh < -_ROUNDING * total for part in parts) or selection_bias(case.sums) > MOST_BIAS:
        note = "The readings do not agree well enough to say where it went."
        parts = [_part("unaccounted", "Not accounted for", total, note, lumped=True)]
    for part in parts:
        part.share = part.energy_kwh / total
    return parts
