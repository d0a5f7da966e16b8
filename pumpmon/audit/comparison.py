"""Before and after: whether work on a pump paid off."""

from dataclasses import replace

from pumpmon.audit.amounts.totals import totals_of
from pumpmon.audit.case import Case
from pumpmon.audit.result import Change, PumpComparison
from pumpmon.audit.words import Words, percent, say
from pumpmon.audit.working.duty import MeasuredDuty
from pumpmon.audit.working.likeness import ESTIMATES_DRIFT, LEAST_SECONDS, compare_duties, verdict_on
from pumpmon.config.pumps.pump import Pump
from pumpmon.diagnosis.saving import SENSOR_DRIFT, same_water
from pumpmon.quantities.measures import SPECIFIC_ENERGY
from pumpmon.quantities.units import Kind

_LIFT_WORTH_SAYING_M = 0.5


def saving_between(before: MeasuredDuty, after: MeasuredDuty, pump: Pump, sensors: float) -> tuple[Change, float]:
    """With the rise in lift that it allows for [m]. Where the pipes changed too, only like duties can be compared."""
    before, after = before.powered(), after.powered()
    is_enough = min(before.seconds.sum(), after.seconds.sum()) >= LEAST_SECONDS
    found = same_water(before.points(), after.points(), pump, sensors) if is_enough else None
    if found is None:
        return compare_duties(before, after, pump.fitted_curve, sensors), 0.0
    efficiency = float(after.water @ after.seconds / after.energy.sum())
    efficiencies, saving = (efficiency / found.efficiency_ratio, efficiency), (found.share, found.uncertainty)
    return Change(verdict_on(*saving), found.matched_share, *efficiencies, *saving), found.lift_change


def for_the_same_water(before: Case, after: Case) -> tuple[Change, float]:
    """As `saving_between`, for one pump in two periods. The same instruments are taken to have measured both."""
    cases = (before, after)
    is_rough = any(case.share_of_running("estimated_flow_s") > 0.5 for case in cases)
    is_rough |= any(case.pump.engine and case.share_of_running("estimated_input_s") > 0.5 for case in cases)
    if any(case.readings_unsound for case in cases):
        return Change("not_comparable", 0.0), 0.0
    was, now = (totals_of(case.sums, 0).specific_energy_kwh_m3 for case in cases)
    if was and now and not any(len(case.whole_duty) for case in cases):
        change = Change("unchanged", 1.0, None, None, 1 - now / was, ESTIMATES_DRIFT)
        return replace(change, verdict=verdict_on(1 - now / was, ESTIMATES_DRIFT)), 0.0
    return saving_between(
        before.whole_duty, after.whole_duty, after.pump, ESTIMATES_DRIFT if is_rough else SENSOR_DRIFT
    )


def saving_in_words(change: Change, lift_change: float) -> Words:
    if change.saving_share is None or change.saving_share_uncertainty is None:
        return say("The two periods share too little steady running on like pipes to be compared.")
    size, doubt = percent(abs(change.saving_share), 1), percent(change.saving_share_uncertainty, 1)
    side = "less" if change.verdict == "better" else "more"
    words = say("The same water takes {} ± {} {} energy.", size.removesuffix(" %"), doubt, side)
    if change.verdict == "unchanged":
        words = say("The energy for the same water shows no proven change: the uncertainty is ± {}.", doubt)
    if change.efficiency_before is None or change.efficiency_after is None:
        return words + say("The head is not known, so this does not allow for a change in the lift or the pipes.")
    if abs(lift_change) > _LIFT_WORTH_SAYING_M:
        words += say(
            "That allows for a lift that {} by {}.",
            "rose" if lift_change > 0 else "fell",
            (abs(lift_change), Kind.HEAD),
        )
    before, after = percent(change.efficiency_before, 1), percent(change.efficiency_after, 1)
    return words + say("Overall efficiency was {} before and is {} after.", before, after)


def compare(before: Case, after: Case, before_seconds: float, after_seconds: float) -> PumpComparison:
    """One pump in two periods of these lengths."""
    change, lift_change = for_the_same_water(before, after)
    saving = None
    if change.verdict in ("better", "worse") and change.saving_share is not None and after.price is not None:
        saving = after.kwh_a_year * after.price * change.saving_share / (1 - change.saving_share)
    summary = saving_in_words(change, lift_change)
    totals = (totals_of(before.sums, before_seconds), totals_of(after.sums, after_seconds))
    was, now = (each.specific_energy_kwh_m3 for each in totals)
    if change.verdict == "not_comparable" and was and now:
        size = f"{percent(abs(1 - now / was))} {'less' if now < was else 'more'}"
        text = "The water took {} before and {} after: {}. That is the pump's doing only if the system was the same."
        show = SPECIFIC_ENERGY.show
        summary += Words(*(text.format(show(was, units), show(now, units), size) for units in ("metric", "us")))
    if after.head_understated:
        summary += say("Head leaves out friction, so a change of flow in a shared main shows here too.")
    return PumpComparison(after.pump_id, after.name, change, summary, saving, *totals)
