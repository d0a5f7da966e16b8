"""What a pump's audited figures rest on."""

from pumpmon.audit.case import Case
from pumpmon.audit.findings import TOTALS
from pumpmon.audit.words import Words, say
from pumpmon.config.prices.fuel import fuel_unit, is_bare
from pumpmon.monitor.explaining.assumptions import notes
from pumpmon.quantities.moments import DAY, HOUR

_ESTIMATED_WORTH_SAYING = 0.1
"""Of the running time."""


def assumptions_of(case: Case) -> list[Words]:
    if not case.sums.get("run_s"):
        return []
    found = [say("{}", note) for note in notes(case.pump, case.signals)] if case.signals else []
    for column, text in (
        ("estimated_flow_s", "Flow is estimated, not measured: wear cannot be seen, and volume is rough."),
        ("estimated_input_s", "Input power is estimated, not measured."),
    ):
        found += [say(text)] if case.share_of_running(column) > _ESTIMATED_WORTH_SAYING and not case.signals else []
    if case.pump.engine:
        found.append(say("Energy is the heat in the fuel, by its higher heating value."))
        site = case.station.site
        if site.fuel_price and is_bare(site.fuel_price):
            unit = fuel_unit(case.pump.engine.fuel, site.units).name
            text = "fuel_price has no unit, so it is taken as {} /{}; write the unit if that is wrong."
            found.append(say(text, site.fuel_price, unit))
    for name, total, *_ in TOTALS:
        if f"by_counter_{total}" in case.sums:
            found.append(say("{} is what its counter added, also during any gap.", name))
    if case.curve:
        found += [say("{}", warning) for warning in case.curve.warnings]
    if case.can_advise and not case.head_understated:
        if case.duty.seconds.sum() < case.whole_duty.powered().seconds.sum():
            found.append(say("The pump changed during the period, so advice is worked out on its last fifth."))
        if case.span < 7 * DAY:
            found.append(say("Yearly figures rest on less than a week of data."))
    elif case.sums.get("matched_s") and case.duty.seconds.sum() < HOUR:
        found.append(say("There is less than an hour of steady running, which is too little for advice."))
    return found
