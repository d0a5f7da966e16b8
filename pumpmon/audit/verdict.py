"""The few sentences that open a report."""

from pumpmon.audit.result import Audit, Totals
from pumpmon.audit.words import Words, percent, say
from pumpmon.quantities.display import rounded, show_money
from pumpmon.quantities.moments import DAY
from pumpmon.quantities.units import Kind

_MOST_NAMES = 6
_NEARLY_A_YEAR = 330 * DAY
_CONCERNS = {
    "head_understated": (
        "Head is understated for {}: it comes from two levels and leaves out pipe friction. True efficiency is higher "
        "than shown, and the gap to the catalogue is not all wear. A discharge pressure gauge would settle it."
    ),
    "implausible": "The readings of {} are often implausible: check the sensors before trusting the figures.",
    "impossible": "The readings of {} give an efficiency above 100 %, so a total is wrong: check the units.",
    "wild_readings": "A few wild readings inflate the totals of {}.",
    "flow_meter": "The flow meter of {} seems to have drifted: check it before spending on the pump.",
    "unexplained": "The readings of {} have left the pump's curves, and may be wrong: check them before spending.",
    "no_flow": "Running with no flow: {}.",
    "cavitation": "At risk of cavitation: {}.",
    "overload": "Motor overloaded: {}.",
    "decline": "Efficiency fell during the period: {}.",
    "well_decline": "The well is declining: {}.",
    "poor_rating": "Burning a quarter or more above the fuel of a plant that meets the Nebraska criteria: {}.",
    "high_power": (
        "Drawing more power than the catalogue at the measured flow and speed, which friction does not explain: {}. "
        "Wear, a fouled impeller or a flow meter that reads low would."
    ),
    "behind_twin": "Test {} first: more energy than a like pump, at the same flow and head.",
    "moved": "The flow changed during the period, as after a blockage or a burst: {}.",
    "off_bep": "Often outside the preferred region: {}.",
    "counter": "The counters disagree with the summed readings: {}.",
    "unmeasured": "Flow, head or power is missing for {}, so the figures are incomplete.",
    "gaps": "There is data for less than half of the period: {}.",
    "no_data": "No data in the period: {}.",
}


def round_money(amount: float, currency: str) -> str:
    """To two figures: a predicted saving is no surer than that."""
    return show_money(float(f"{amount:.2g}"), currency)


def _names(names: list[str], everyone: int) -> str:
    if len(names) == everyone > 2:
        return "every pump that ran"
    if len(names) > _MOST_NAMES:
        return f"{', '.join(names[:_MOST_NAMES])} and {len(names) - _MOST_NAMES} more"
    return " and ".join(filter(None, (", ".join(names[:-1]), names[-1])))


def _headline(audit: Audit, is_judged: bool) -> Words:
    if not any(pump.totals.coverage for pump in audit.pumps):
        return say("There is no data in this period.")
    if not audit.totals.run_hours:
        return say("No pump ran in this period.")
    if not audit.recommendations:
        if any(finding.serious for pump in audit.pumps for finding in pump.findings):
            return say("No saving can be proven from this data, but some things need a look.")
        if not is_judged:
            return say("There is too little steady running in this data to look for savings.")
        if any(pump.condition != "sound" and pump.totals.run_hours for pump in audit.pumps):
            return say("No saving can be proven from this data, and it cannot show that every pump is sound.")
        return say("Nothing to fix: no change would save more than the measurements' uncertainty.")
    first = audit.recommendations[0]
    subject = first.station or next((pump.name for pump in audit.pumps if pump.pump == first.pump), "the site")
    title = first.title.metric
    step = say("The largest single saving is at {}: {}.", subject, title[0].lower() + title[1:])
    amounts = (audit.saving_per_year, audit.saving_per_year_low, audit.saving_per_year_high)
    if None in amounts:
        energy = sum(advice.saving_kwh_per_year for advice in audit.recommendations if advice.counted)
        return say("About {} kWh a year can be saved.", rounded(float(f"{energy:.2g}"), 2)) + step
    likely, low, high = (round_money(amount or 0.0, audit.site.currency) for amount in amounts)
    return say("About {} a year can be saved (between {} and {}).", likely, low, high) + step


def _use(audit: Audit) -> list[Words]:
    totals = audit.totals
    if not (totals.run_hours and totals.energy_kwh):
        return [say("It pumped {}.", (totals.volume_m3, Kind.VOLUME))] if totals.run_hours and totals.volume_m3 else []
    cost = "" if totals.cost is None else f", costing {show_money(totals.cost, audit.site.currency)}"
    words = say("It took {} kWh{}.", rounded(totals.energy_kwh), cost)
    if totals.volume_m3:
        volume = (totals.volume_m3, Kind.VOLUME)
        words = say("It took {} kWh{} to pump {}.", rounded(totals.energy_kwh), cost and f"{cost},", volume)
    if totals.overall_efficiency is not None:
        at_least = "at least " if any(pump.head_understated for pump in audit.pumps) else ""
        words += say("Of the energy, {}{} reached the water.", at_least, percent(totals.overall_efficiency))
    return [words]


def _estimates(totals: Totals) -> list[Words]:
    lines = []
    for name, what, amount, doubt in (
        ("volume_m3", "water", totals.volume_m3, totals.volume_m3_uncertainty),
        ("energy_kwh", "energy", totals.energy_kwh, totals.energy_kwh_uncertainty),
    ):
        if name in totals.estimated:
            within = f", to within {percent(doubt / amount)}" if doubt and amount else ""
            lines.append(
                say("Some or all of the {} is estimated, not measured{}; so is each figure marked ≈.", what, within)
            )
    return lines


def _whole_bill(audit: Audit) -> list[Words]:
    if not (audit.site.charges and audit.bill) or any(month.total is None for month in audit.bill):
        return []
    parts = (sum(getattr(month, part) for month in audit.bill) for part in ("total", "demand", "fixed"))
    text = "The whole electricity bill is {}, of which {} is for demand and {} is fixed."
    return [say(text, *(show_money(part, audit.site.currency) for part in parts))]


def verdict_of(audit: Audit, is_judged: bool) -> list[Words]:
    """The headline first. `is_judged`: whether any pump had the data that advice needs."""
    lines = [_headline(audit, is_judged), *_use(audit), *_estimates(audit.totals), *_whole_bill(audit)]
    advised = {advice.pump for advice in audit.recommendations}
    advised |= {pump for group in audit.stations if group.recommendations for pump in group.pumps}
    if audit.end - audit.start < _NEARLY_A_YEAR and any(
        it.hours_a_year_assumed for it in audit.pumps if it.pump in advised
    ):
        lines.append(say("Yearly figures take this period's running to go on all year: a seasonal pump saves less."))
    if audit.comparison:
        lines += [say("{}:", each.name) + each.summary for each in audit.comparison.pumps[:_MOST_NAMES]]
    ran = sum(1 for pump in audit.pumps if pump.totals.run_hours)
    for condition, text in (
        ("degraded", "Degraded: {}."),
        ("cannot_tell", "The data cannot tell the condition of {}."),
    ):
        pumps = [pump for pump in audit.pumps if pump.condition == condition and pump.totals.run_hours]
        if pumps:
            checks = {pump.condition_check for pump in pumps if condition == "cannot_tell"}
            lines.append(say(text + " {}" * (len(checks) == 1), _names([pump.name for pump in pumps], ran), *checks))
    if repaired := [pump.name for pump in audit.pumps if any(it.kind == "repaired" for it in pump.findings)]:
        lines.append(
            say("A step for the better at {}: was it repaired, or was a sensor replaced?", _names(repaired, ran))
        )
    for kind, text in _CONCERNS.items():
        names = [pump.name for pump in audit.pumps if any(it.kind == kind and it.serious for it in pump.findings)]
        if names and ran:
            lines.append(say(text, _names(names, 0 if kind == "no_data" else ran)))
    return lines
