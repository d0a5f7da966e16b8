"""The one meaning of a saving: the energy for the same water, adjusted for a changed lift.

A pump that gains head moves out along its system's curve, where friction takes some of the gain back. So a bill falls
by less than efficiency rises, unless a drive holds the pump to its duty.
"""

from typing import NamedTuple

import numpy as np

from pumpmon.config.pumps.pump import Pump
from pumpmon.diagnosis.plant import COVERAGE
from pumpmon.hydraulics.curve import PumpCurve
from pumpmon.monitor.baseline.learning import Duties
from pumpmon.monitor.sample import Column
from pumpmon.quantities.measures import KILOWATT
from pumpmon.quantities.moments import HOUR

SENSOR_DRIFT = 0.015
"""What is left of the sensors' errors when the same ones measure both periods."""
# Two points are of one setting of the valves, or of one duty, within about these steps of a logarithm.
_OPENING_STEP, _SPEED_STEP, _HEAD_STEP = 0.015, 0.015, 0.02
_SHIFTS = np.linspace(-0.34, 0.34, 35)
"""How far a change in the pump, or in the lift, may move every log(Q/√H) at once."""
_FINER_SHIFTS = np.linspace(-0.015, 0.015, 7)
_SEEN_ENOUGH = 0.03
"""Of the time: a duty that had this much is a usual one."""
_LEAST_MATCHED_SHARE = 0.25
"""Of the later period's energy. Less would not speak for the whole."""
_MOVED = 0.015
"""Flow and head that have both moved by more than this, in opposite ways, show that the pipes changed."""
_LIFT_DOUBT = 0.3
"""Of the adjustment for a changed lift: how much of the head is friction is seldom known."""
_EFFICIENCY_WITH_PRESSURE = 0.15
"""Of a change in a displacement pump's pressure: its efficiency may follow by this much, as some losses are fixed."""
_MOST_POINTS = 300
"""Of each period, as every pair is compared."""
_SEEN_AT_ALL, _DRIVEN = 0.003, 0.03
"""A job that had this share of the earlier time has a match. Speeds that span this share show a drive at work."""
_FOR_SAME_MIX, _AGAINST_A_SHIFT, _FOR_HELD = 0.1, 0.3, 0.1
"""Tie-breaks between overlaps: for the same mix of duties; against each part of shift; and for a drive that holds the
duty, which needs no shift to explain it."""


class Points(NamedTuple):
    """Steady running, in SI."""

    seconds: Column
    flow: Column
    head: Column
    power: Column
    speed: Column
    lift: Column
    """The part of the head that is a known rise in level, or NaN."""
    drawdown: Column

    @classmethod
    def of(cls, duties: Duties) -> "Points":
        speed = duties["speed"]
        actual = (duties["flow"] * speed / HOUR, duties["head"] * speed**2, duties["power"] * speed**3 * KILOWATT)
        return cls(np.ones(len(duties)), *actual, speed, -duties["level"], duties["drawdown"])

    def busiest(self) -> "Points":
        rows = np.flatnonzero((self.flow > 0) & (self.head > 0) & (self.power > 0))
        rows = rows[np.argsort(-self.seconds[rows], kind="stable")[:_MOST_POINTS]]
        return Points(*(column[rows] for column in self))

    def mean(self, values: Column) -> float:
        seconds = self.seconds[known := np.isfinite(values)]
        return float(values[known] @ seconds / seconds.sum()) if len(seconds) else np.nan


class SameWater(NamedTuple):
    share: float
    """Of what the earlier pump would need for the later one's water. Below zero, the later one needs more."""
    uncertainty: float
    matched_share: float
    """Of the later period's energy: the part that was spent on a job which the earlier one had too."""
    efficiency_ratio: float
    """Later over earlier, as they ran."""
    lift_change: float


class Move(NamedTuple):
    """Each as a factor."""

    flow: float
    head: float
    efficiency: float


_NO_MOVE = Move(1.0, 1.0, 1.0)


def move_of(points: Points, curve: PumpCurve | None, head_gain: float = 1.0, lift_change: float = 0.0) -> Move:
    """Where the mean working point would go, at the same speed. With no curve, a typical one is taken."""
    flow, head, speed = (points.mean(column) for column in (points.flow, points.head, points.speed))
    lift = float(np.clip(np.nan_to_num(points.mean(points.lift - np.nan_to_num(points.drawdown))), 0, head))
    drawdown = float(np.nan_to_num(points.mean(points.drawdown)))
    # Of the head that is not a known lift or drawdown, half is taken for friction.
    friction = float(np.clip(drawdown + (head - lift - drawdown) / 2, 0, head))
    shares = np.linspace(0.3, 1.8, 151)
    shape, efficiency = 1.28 - 0.28 * shares**2, np.ones(len(shares))
    if curve and curve.head(flow, speed, extrapolate=True) > 0:
        shape = curve.head(flow * shares, speed, extrapolate=True) / curve.head(flow, speed, extrapolate=True)
        if curve.has_efficiency:
            efficiency = np.maximum(curve.efficiency(flow * shares, speed, extrapolate=True), 0.05)
    needed = head + lift_change + friction * (shares**2 - 1)
    share = float(np.interp(0, np.maximum.accumulate(needed - head * head_gain * shape), shares))
    gain = np.interp(share, shares, efficiency) / np.interp(1, shares, efficiency)
    return Move(share, float(np.interp(share, shares, needed)) / head, float(gain))


def wasted_share(points: Points, curve: PumpCurve | None, head: float, efficiency: float, is_held: bool) -> float:
    """Of the present energy, for a pump whose head and efficiency are out by these shares, which are negative."""
    move = _NO_MOVE if is_held else move_of(points, curve, 1 / (1 + head))
    return 1 - (1 + efficiency) * move.head / move.efficiency


def _nearness(later: Column, earlier: Column, step: float) -> Column:
    return np.asarray(np.exp(-0.5 * ((later[..., None] - earlier) / step) ** 2))


def _overlap(before: Points, after: Points, nearness: Column) -> Column:
    """How much of each period's time is at a duty that is usual in the other, and a little for being as usual."""
    earlier, later = before.seconds / before.seconds.sum(), after.seconds / after.seconds.sum()
    seen_before, seen_after = nearness @ earlier, later @ nearness
    seen = np.minimum(seen_before / _SEEN_ENOUGH, 1) @ later + np.minimum(seen_after / _SEEN_ENOUGH, 1) @ earlier
    return np.asarray(seen / 2 + _FOR_SAME_MIX * seen_before @ later)


def _pairs(before: Points, after: Points) -> tuple[Column, bool]:
    """How alike each later point's job is to each earlier one's; and whether a drive held the pump to its duty."""
    was, now = (np.log(each.flow / np.sqrt(each.head)) for each in (before, after))
    same_speed = _nearness(np.log(after.speed), np.log(before.speed), _SPEED_STEP)

    def at_shift(shift: Column) -> Column:
        return same_speed * _nearness(now - shift, was, _OPENING_STEP)

    def best_of(shifts: Column) -> Column:
        batches = np.array_split(shifts[:, None], 1 + len(shifts) * same_speed.size // _MOST_POINTS**2)
        fits = np.concatenate([_overlap(before, after, at_shift(batch)) for batch in batches])
        return np.asarray(shifts[np.argmax(fits - _AGAINST_A_SHIFT * np.abs(shifts))])

    free = at_shift(best_of(best_of(_SHIFTS) + _FINER_SHIFTS))
    held = _nearness(now, was, _OPENING_STEP) * _nearness(np.log(after.head), np.log(before.head), _HEAD_STEP)
    is_driven = np.ptp(np.append(before.speed, after.speed)) > _DRIVEN
    is_held = bool(is_driven and _overlap(before, after, held) > _overlap(before, after, free) - _FOR_HELD)
    return (held if is_held else free), is_held


def same_water(before: Points, after: Points, pump: Pump, sensors: float = SENSOR_DRIFT) -> SameWater | None:
    """As measured, zone by zone. None where the two periods' jobs differ too much, or the pipes changed between."""
    before, after = before.busiest(), after.busiest()
    if not (len(before.flow) and len(after.flow)):
        return None
    nearness, is_held = _pairs(before, after)
    weights = nearness * before.seconds / before.seconds.sum()
    matched, energy = weights.sum(axis=1) > _SEEN_AT_ALL, after.power * after.seconds
    if (matched_share := float(energy[matched].sum() / energy.sum())) < _LEAST_MATCHED_SHARE:
        return None
    after, weights = Points(*(column[matched] for column in after)), weights[matched]
    flow, head, power = (weights @ column / weights.sum(axis=1) for column in (before.flow, before.head, before.power))
    efficiency_ratio = after.flow * after.head / after.power / (flow * head / power)
    ratio, lift_change, doubt = 1 / efficiency_ratio, 0.0, 0.0
    if pump.is_displacement:
        # Its outlet alone sets its pressure, so only its efficiency tells of the pump.
        doubt = _EFFICIENCY_WITH_PRESSURE * abs(after.mean(np.log(after.head / head)))
    elif not is_held:
        # A well's drawdown grows with the flow, as friction does, so only its rested level counts as lift.
        has_drawdown = np.isfinite(before.mean(before.drawdown) + after.mean(after.drawdown))
        lifts = [each.mean(each.lift - (each.drawdown if has_drawdown else 0)) for each in (before, after)]
        lift_change = float(np.nan_to_num(lifts[1] - lifts[0]))
        move = move_of(before, pump.fitted_curve, lift_change=lift_change) if lift_change else _NO_MOVE
        more_flow, more_head = (
            after.mean(after.flow / flow) / move.flow - 1,
            after.mean(after.head / head) / move.head - 1,
        )
        doubt = _LIFT_DOUBT * abs(lift_change) / after.mean(after.head)
        if more_flow * more_head < 0 and min(abs(more_flow), abs(more_head)) > _MOVED + doubt:
            return None
        ratio = after.power / after.flow / (power / flow * move.head / move.efficiency)
    used = float(energy[matched].sum() / (energy[matched] / ratio).sum())
    count = after.seconds.sum() ** 2 / (after.seconds @ after.seconds)
    scatter = COVERAGE * np.sqrt(after.mean((ratio / used - 1) ** 2) / count)
    uncertainty = used * float(np.linalg.norm([sensors, doubt, scatter, _OPENING_STEP / 2]))
    return SameWater(1 - used, uncertainty, matched_share, after.mean(efficiency_ratio), lift_change)
