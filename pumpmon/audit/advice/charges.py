"""What advice does to the rest of the bill; and running the pumps at other times, to lower the site's demand."""

from collections.abc import Sequence

import numpy as np

from pumpmon.audit.advice.saving import LEAST_SAVING, Saving
from pumpmon.audit.amounts.bill import Loads, SiteMeter
from pumpmon.audit.case import HOURS_A_YEAR, Case
from pumpmon.audit.result import Recommendation
from pumpmon.audit.words import say
from pumpmon.hydraulics.constants import HORSEPOWER
from pumpmon.monitor.sample import Column
from pumpmon.quantities.moments import DAY, HOUR

_MONTHS = 12
_RUNNING = 0.1
"""Of a day's highest power."""
_ONE_LAPSE = 0.25
"""Of the saving. A single window with everything running sets that month's demand again."""


def _months_of_running(cases: Sequence[Case]) -> float:
    """As the busiest pump's hours a year have it."""
    busiest = max(cases, key=lambda case: case.sums.get("input_power_kw_sum", 0.0))
    return (
        _MONTHS * min(busiest.hours_a_year / busiest.measured_hours_a_year, 1) if busiest.measured_hours_a_year else 0.0
    )


def _power_ratio(advice: Recommendation, case: Case) -> float:
    """A saving on the same water lowers the power only as far as the flow does not rise."""
    if "flow_m3h" in advice.setting:
        return float((1 - advice.saving_share) * advice.setting["flow_m3h"] / HOUR / case.duty.mean(case.duty.flow))
    if advice.kind == "restriction" and case.moved:
        return (1 - advice.saving_share) * case.moved.usual_flow / case.moved.flow
    return 1.0 if advice.setting.get("keeps_duty") is False else 1 - advice.saving_share


def _rescheduled(meter: SiteMeter, loads: Loads, in_turn: bool) -> dict[str, Column]:
    """Each day's pumping in its best slots: free of demand charges first, then cheap. A full day stays as it is."""
    charged = sum((charge.demand or 0) * holds for charge, holds in meter.demand_charges)
    moved = {name: load.copy() for name, load in loads.items()}
    firsts = np.flatnonzero(np.diff(meter.local // DAY, prepend=-1))
    for day in map(slice, firsts, [*firsts[1:], len(meter.slots)]):
        order = day.start + np.lexsort((meter.prices[day], np.asarray(charged)[day]))
        powers = {
            name: float(np.median(it[day][it[day] > _RUNNING * it[day].max()]))
            for name, it in loads.items()
            if it[day].max() > 0
        }
        slots = {name: float(loads[name][day].sum()) / power for name, power in powers.items()}
        if in_turn and sum(np.ceil(list(slots.values()))) > len(order):
            continue
        first = 0
        for name in sorted(powers, key=powers.__getitem__, reverse=True):
            if slots[name] <= len(order):
                moved[name][order] = (
                    powers[name]
                    * np.clip(slots[name] - (np.arange(len(order)) - first), 0, 1)
                    * (np.arange(len(order)) >= first)
                )
            first += int(np.ceil(slots[name])) * in_turn
    return moved


def count_charges(meter: SiteMeter, cases: Sequence[Case], every: Sequence[Recommendation]) -> None:
    """Adds to each saving what it takes off the demand charges, or off a charge on rated power."""
    site, by_id = meter.station.site, {case.pump_id: case for case in cases}
    loads, months = meter.loads(cases) if meter.demand_charges else {}, _months_of_running(cases)
    now = meter.demand_a_year(loads, months) if loads else 0.0
    for advice in every:
        pumps = [advice.pump] if advice.pump else list(meter.station.stations[advice.station or ""].pumps)
        own = {pump: loads[pump] for pump in pumps if pump in loads}
        if advice.kind == "hours":
            own = _rescheduled(meter, own, in_turn=False) if own else own
        else:
            own = {pump: load * _power_ratio(advice, by_id[pump]) for pump, load in own.items()}
        saved = now - meter.demand_a_year(loads | own, months) if own else 0.0
        if advice.kind == "motor" and (motor := by_id[pumps[0]].pump.motor) and motor.power:
            smaller = (motor.power - 1000 * advice.setting["power_kw"]) / HORSEPOWER
            saved += sum((charge.per_hp or 0) * smaller * charge.months for charge in site.charges)
        if saved and advice.saving_per_year:
            advice.saving_on_charges_per_year = saved
            ends = (advice.saving_per_year_low or 0.0, advice.saving_per_year_high or 0.0)
            advice.saving_per_year_low, advice.saving_per_year_high = (
                it + saved * (it / advice.saving_per_year) ** np.sign(saved) for it in ends
            )
            advice.saving_per_year += saved
            is_repaid = advice.price is not None and advice.saving_per_year > 0
            advice.payback_years = (advice.price or 0) / advice.saving_per_year if is_repaid else None


def _that_can_wait(meter: SiteMeter, loads: Loads) -> dict[str, Column]:
    """Pumps in series or in parallel serve one demand, so they move as one."""
    loads = dict(loads)
    for name, group in meter.station.stations.items():
        if members := [loads.pop(pump) for pump in group.pumps if pump in loads]:
            loads[f"stations/{name}"] = np.sum(members, axis=0)
    return {name: load for name, load in loads.items() if load.any()}


def advise_on_demand(meter: SiteMeter, cases: Sequence[Case]) -> Recommendation | None:
    if (
        not meter.demand_charges
        or meter.end - meter.start < DAY
        or not (loads := _that_can_wait(meter, meter.loads(cases)))
    ):
        return None
    months = _months_of_running(cases)

    def a_year(each: Loads) -> float:
        energy = float(sum(each.values(), np.zeros(len(meter.slots))) @ meter.prices) * meter.step / HOUR
        return energy * HOURS_A_YEAR * HOUR / (meter.end - meter.start) * months / _MONTHS + meter.demand_a_year(
            each, months
        )

    now, plans = a_year(loads), {in_turn: _rescheduled(meter, loads, in_turn) for in_turn in (False, len(loads) > 1)}
    in_turn = min(plans, key=lambda each: round(a_year(plans[each]), 2))
    on_demand = meter.demand_a_year(loads, months) - meter.demand_a_year(plans[in_turn], months)
    if not now > 0 or min(on_demand, saved := now - a_year(plans[in_turn])) < LEAST_SAVING * now:
        return None
    was, then = (float(np.sum(list(each.values()), axis=0).max()) for each in (loads, plans[in_turn]))
    if in_turn:
        title = say("Do not run the pumps at the same time")
        reason = say(
            "Together they draw {} kW, and that sets the demand charge. In turn they would draw {} kW.",
            f"{was:,.0f}",
            f"{then:,.0f}",
        )
        action = say(
            "Run them one after another, in the cheapest hours. An interlock keeps one lapse from costing the month."
        )
    else:
        title = say("Keep the pumps off in the hours of the demand charge")
        reason = say("Each day's pumping would fit outside those hours.")
        action = say("Stop them by a timer, as far as the crop allows: one window of running sets the month's charge.")
    saving = Saving.around(saved / now, [-_ONE_LAPSE * on_demand / now])
    shares = (saving.share, saving.low, saving.high)
    advice = Recommendation(
        "demand", None, title, reason, action, *shares, 0.0, saved, saving.low * now, saving.high * now
    )
    advice.saving_on_charges_per_year, advice.setting = on_demand, {"in_turn": in_turn, "demand_kw": then}
    return advice
