"""Run the best combination of parallel pumps for each flow, at the same total flow and head."""

from dataclasses import dataclass
from itertools import combinations
from typing import Any

import numpy as np

from pumpmon.audit.advice.saving import Saving, costed
from pumpmon.audit.case import Case
from pumpmon.audit.result import Recommendation
from pumpmon.audit.words import percent, say
from pumpmon.audit.working.prediction import catalogue_power, motor_losses, speed_for
from pumpmon.hydraulics.curve import PumpCurve
from pumpmon.monitor.sample import Column
from pumpmon.monitor.summaries import Summaries
from pumpmon.quantities.moments import HOUR
from pumpmon.quantities.units import Kind

MOST_PUMPS = 10
_CELL_WIDTH = 0.03
_FLOW_TOLERANCE = 0.02
_FLOW_BANDS = 20
_LEAST_BEP_RATIO = 0.5


class _Member:
    """One pump's catalogue curve, scaled to its own measured head and power."""

    def __init__(self, case: Case, curve: PumpCurve) -> None:
        duty = case.duty
        self.case, self.curve, self.has_drive = case, curve, case.pump.drive.type == "vfd"
        self.best_flow = curve.best.flow if curve.best else duty.mean(duty.flow)
        self.top_speed = max(duty.quantile(duty.speed, 0.98), 1.0) if self.has_drive else duty.mean(duty.speed)
        self.head_scale = duty.mean(duty.head / curve.head(duty.flow, duty.speed, extrapolate=True))
        self.power_scale = 1.0
        self.power_scale = duty.mean(duty.input / self.power(duty.flow, duty.speed))
        self.error = float(np.linalg.norm([duty.flow_uncertainty, duty.power_uncertainty]))

    def power(self, flow: Column, speed: Column) -> Column:
        pump = self.case.pump
        shaft = catalogue_power(self.curve, flow, speed) * pump.nominal_density / self.curve.density
        output = shaft / pump.drive.transmission
        if pump.motor and pump.motor.power:
            output = np.asarray(motor_losses(pump).input(output / pump.motor.power)) * pump.motor.power
        return np.asarray(self.power_scale * output)

    def most_flow(self, head: Column) -> Column:
        flow = self.curve.flow_at_head(head / self.head_scale, np.full_like(head, self.top_speed))
        beyond = head / self.head_scale < self.curve.head(self.curve.max_flow) * self.top_speed**2
        return np.asarray(np.where(beyond, self.curve.max_flow * self.top_speed, np.nan_to_num(flow)))

    def power_at(self, flow: Column, head: Column) -> tuple[Column, Column]:
        """Input power [W], and flow over the best flow. A fixed-speed pump is throttled to the flow."""
        speed = np.full(len(flow), self.top_speed)
        if self.has_drive:
            speed = speed_for(self.curve, flow, head / self.head_scale)
        return np.where(flow > 0, self.power(flow, speed), 0.0), flow / speed / self.best_flow


@dataclass(frozen=True)
class _Demand:
    """Like moments merged: each pump's flow (a row each), and the common head."""

    seconds: Column
    flows: Column
    head: Column


def _demand(cases: list[Case]) -> _Demand:
    """From the periods in which each pump either ran steadily throughout, or stood still."""
    parts = []
    for index, case in enumerate(cases):
        names = ("covered_s", "run_s", "duty_s", "starting_s", "duty_flow_m3h_sum", "duty_head_m_sum")
        parts.append(Summaries(case.summaries.time, {f"{index} {name}": case.summaries.column(name) for name in names}))
    merged = Summaries.merge(parts, 1)

    def rows(name: str) -> Column:
        return np.array([merged.column(f"{index} {name}") for index in range(len(cases))])

    covered, duty = rows("covered_s"), rows("duty_s")
    steady = (duty >= 0.9 * covered.max(axis=0)) & (rows("starting_s") == 0) & (rows("duty_flow_m3h_sum") > 0)
    usable = (steady | (rows("run_s") == 0)).all(axis=0) & steady.any(axis=0)
    per_second = steady / np.maximum(duty, 1e-9)
    flows, heads = (rows(name)[:, usable] * per_second[:, usable] for name in ("duty_flow_m3h_sum", "duty_head_m_sum"))
    total, seconds = flows.sum(axis=0), covered.max(axis=0)[usable]
    head = np.maximum((heads * flows).sum(axis=0) / total, 1e-3)
    key = 2.0 ** np.arange(len(cases)) @ (flows > 0)
    for values in (total, head):
        key = key * 4096 + np.round(np.log(values) / _CELL_WIDTH)
    _, cell = np.unique(key, return_inverse=True)
    held = np.bincount(cell, seconds).astype(float)
    means = np.array([np.bincount(cell, values * seconds) / held for values in (*flows / HOUR, head)])
    return _Demand(held, means[:-1], means[-1])


def _powers(members: list[_Member], chosen: tuple[int, ...], flow: Column, head: Column, most: Column) -> Column:
    """Each pump's power if the chosen ones carry the flow; infinite where they cannot."""
    powers = np.zeros((len(members), len(flow)))
    capacity = most[list(chosen)].sum(axis=0)
    workable = (capacity >= flow * (1 - _FLOW_TOLERANCE)) & (most[list(chosen)] > 0).all(axis=0)
    if workable.any():
        flow, head, most = flow[workable], head[workable], most[:, workable]
        fixed, driven = ([index for index in chosen if members[index].has_drive == kind] for kind in (False, True))
        # Fixed-speed pumps give all that they can, and those with drives share the rest.
        by_fixed = np.minimum(most[fixed].sum(axis=0), flow) if driven else flow
        for group, carried in ((fixed, by_fixed), (driven, flow - by_fixed)):
            for index in group:
                power, ratio = members[index].power_at(carried * most[index] / most[group].sum(axis=0), head)
                powers[index, workable] = np.where(ratio >= _LEAST_BEP_RATIO, power, np.inf)
    powers[0, ~workable] = np.inf
    return powers


def _schedule(members: list[_Member], demand: _Demand, choices: list[tuple[int, ...]]) -> list[dict[str, Any]]:
    """For bands of total flow, the best combination at the top of the band: it can carry all of the band."""
    total = demand.flows.sum(axis=0)
    width = max(np.ptp(total) / _FLOW_BANDS, _CELL_WIDTH * total.max())
    band = np.minimum((total - total.min()) // width, _FLOW_BANDS - 1)
    steps: list[dict[str, Any]] = []
    for each in np.unique(band):
        rows = np.flatnonzero(band == each)
        best = choices[rows[np.argmax(total[rows])]]
        pumps = [members[index].case.pump_id for index in best]
        if not steps or steps[-1]["pumps"] != pumps:
            steps.append({"pumps": pumps})
        steps[-1]["up_to_flow_m3h"] = float(total[rows].max() * HOUR)
    steps[-1]["up_to_flow_m3h"] = None
    return steps


def advise(name: str, cases: list[Case]) -> Recommendation | None:
    """Pumps that never ran are left out: nothing is known of their condition, or whether they can run."""
    cases = [case for case in cases if case.sums.get("run_s")]
    members = [
        _Member(case, case.curve)
        for case in cases
        if case.can_advise and case.curve and case.curve.has_efficiency and not case.head_understated
    ]
    if not 2 <= len(members) == len(cases) <= MOST_PUMPS or not len((demand := _demand(cases)).seconds):
        return None
    now = np.array([member.power_at(flow, demand.head)[0] for member, flow in zip(members, demand.flows, strict=True)])
    best, choices = now.copy(), [tuple(np.flatnonzero(flows).tolist()) for flows in demand.flows.T]
    most = np.array([member.most_flow(demand.head) for member in members])
    for size in range(1, len(members) + 1):
        for chosen in combinations(range(len(members)), size):
            powers = _powers(members, chosen, demand.flows.sum(axis=0), demand.head, most)
            better = powers.sum(axis=0) < 0.995 * best.sum(axis=0)
            best[:, better] = powers[:, better]
            choices = [chosen if is_better else choice for choice, is_better in zip(choices, better, strict=True)]

    energy = float(now.sum(axis=0) @ demand.seconds)
    moved = (now - best) @ demand.seconds / energy
    # Energy that moves from one pump to another is only as sure as their meters; the curves' shapes add 2 %.
    error = float(np.hypot(np.linalg.norm(moved * [member.error for member in members]), 0.02))
    saving = Saving.around(float(moved.sum()), [-error, error])
    if not saving.is_proven:
        return None
    schedule = _schedule(members, demand, choices)
    changed = float(demand.seconds[(now != best).any(axis=0)].sum() / demand.seconds.sum())
    reason = say(
        "For {} of the time, another choice of pumps would give the same flow and head for less.", percent(changed)
    )
    action = say("Set the controller to choose by total flow.")
    for step in schedule[:-1]:
        action += say("Up to {}: {}.", (step["up_to_flow_m3h"] / HOUR, Kind.FLOW), " + ".join(step["pumps"]))
    action += say("{}: {}.", "Above that" if schedule[1:] else "At every flow", " + ".join(schedule[-1]["pumps"]))
    kwh = sum(case.kwh_a_year for case in cases)
    prices = [case.kwh_a_year * case.price for case in cases if case.price is not None]
    price = sum(prices) / kwh if len(prices) == len(cases) else None
    advice = costed("sequence", saving, kwh, price, (say("Choose the pumps by flow"), reason, action))
    advice.station, advice.setting = name, {"schedule": schedule}
    return advice
