"""What a reader should know of a pump that has no costed cure."""

from collections.abc import Iterator
from datetime import datetime
from functools import partial

import numpy as np

from pumpmon.audit.amounts.bands import npsh_bands
from pumpmon.audit.amounts.totals import MOST_BIAS, contradicts_itself, selection_bias, sums_of
from pumpmon.audit.case import MISMATCHED_BELOW, Case
from pumpmon.audit.result import Finding, PumpAudit
from pumpmon.audit.verdict import round_money
from pumpmon.audit.words import in_both_units, percent, say
from pumpmon.audit.working.likeness import compare_duties
from pumpmon.audit.working.prediction import against_catalogue
from pumpmon.diagnosis.sentences import of_move, of_well
from pumpmon.monitor.chain.methods import Methods
from pumpmon.quantities.display import rounded
from pumpmon.quantities.moments import HOUR
from pumpmon.quantities.units import Kind

_POWER_TOLERANCE = 0.04
"""A sound pump may draw this much more than its catalogue says."""
_NO_FLOW = 0.05
"""Of the usual flow: what a meter may show in still water."""
_MOST_TWINS = 4
_WILD_READING, _WILD_WORTH_SAYING = 3, 0.01
"""Times the highest usual reading; and the share of a total that such readings must make."""
_WORTH_SAYING = 0.02
"""Of the running time: less than this moves a total by less than its meter's error."""
_MUCH_MISSING, _ALL_MISSING = 0.1, 0.999
"""Of the running time."""
_WHOLE_COVERAGE, _POOR_COVERAGE = 0.9, 0.5
"""Of the period."""
_OFTEN_SHORT, _OFTEN_THIN, _OFTEN_SHORT_LATELY = 0.05, 0.15, 0.3
"""Of the running time: a short NPSH margin is noted from the first, and is serious from either of the others."""
_GROWING = 1.5
"""Times the whole period's share."""
_LEAST_WITH_NO_FLOW = 0.005
"""Of the running time: each start has a moment with no flow."""
_OVER_THE_LIMIT = 1.03
"""Times the motor's limit: clear of a power meter's error."""
_POOR_RATING = 0.8
"""Of the Nebraska criteria: a quarter more fuel than they allow."""
_NOTED_FALL_M = 1.0
TOTALS = (("Energy", "energy_kwh", "input_power_kw", "input power"), ("Volume", "volume_m3", "flow_m3h", "flow"))


def _wild_readings(case: Case, name: str, field: str, signal: str) -> Iterator[Finding]:
    """Every sample counts in a total, so one spike can outweigh days of running."""
    amounts, seconds = (case.summaries.column(f"{field}_{part}") for part in ("sum", "seconds"))
    means = np.abs(np.nan_to_num(case.summaries.mean(field)))
    running = means[(case.summaries.column("run_s") > 0) & (seconds > 0)]
    if not len(running) or not (usual := np.quantile(running, 0.95, method="lower")) > 0:
        return
    excess = np.where(means > _WILD_READING * usual, (means - usual) * seconds, 0.0)
    if (share := excess.sum() / np.abs(amounts).sum()) > _WILD_WORTH_SAYING:
        text = "{} is in doubt: {} of it comes from wild readings of {}, the largest at about {}. Check them."
        moment = datetime.fromtimestamp(case.summaries.time[excess.argmax()], case.station.site.zone)
        yield Finding("wild_readings", say(text, name, percent(share), signal, f"{moment:%Y-%m-%d %H:%M}"), True)


def _of_data(case: Case, audit: PumpAudit) -> Iterator[Finding]:
    totals = audit.totals
    if totals.coverage < _WHOLE_COVERAGE:
        text = "There is data for {} of the period. The gaps are not filled in, so sums cover only that part."
        yield Finding("gaps", say(text, percent(totals.coverage)), totals.coverage < _POOR_COVERAGE)
    if (share := case.share_of_running("implausible_s")) > _WORTH_SAYING:
        text = (
            "For {} of the running time the readings are implausible. They count in "
            "energy and volume, not in efficiency."
        )
        cure = say(
            "No advice is given on them: check the sensors and their units with `pumpmon probe` or `pumpmon point`."
        )
        words = say(text, percent(share))
        yield Finding("implausible", words + cure if case.readings_unsound else words, case.readings_unsound)
    if contradicts_itself(case.sums):
        text = (
            "The water would have gained more energy than was used, so no efficiency is given and a total is wrong. "
            "Check the units, and whether the energy is a counter or the amount of each interval."
        )
        yield Finding("impossible", say(text), True)
    elif (bias := selection_bias(case.sums)) > MOST_BIAS:
        text = "No efficiency is given: it would move by {} of itself if the implausible readings counted too."
        yield Finding("implausible", say(text, percent(bias)) + say("A gauge may be too coarse for this pump."), True)
    for name, total, field, signal in TOTALS:
        if f"by_counter_{total}" in case.sums:
            continue
        yield from _wild_readings(case, name, field, signal)
        running = case.summaries.column("run_s")
        missing = float(np.maximum(running - case.summaries.column(f"{field}_seconds"), 0).sum() / running.sum())
        if missing > _ALL_MISSING:
            yield Finding("unmeasured", say("{} is not known, as there is no measure of {}.", name, signal), True)
        elif missing > _WORTH_SAYING:
            text = "{} is understated: {} is missing for {} of the running time."
            yield Finding("unmeasured", say(text, name, signal, percent(missing)), missing > _MUCH_MISSING)
    if totals.volume_m3 is not None and not case.sums.get("duty_s") and not case.readings_unsound:
        yield Finding("unmeasured", say("Efficiency is not known, as there is no measure of head."), True)
    for check in audit.counters:
        if not check.agrees:
            text = (
                "The summed {} is {} {} than its counter shows. Gaps in the data, or a meter's scale, can explain it."
            )
            side = "more" if check.difference > 0 else "less"
            yield Finding("counter", say(text, check.name.split("_")[0], percent(abs(check.difference), 1), side), True)


def _understated_head(case: Case) -> Finding:
    words = say("Head is understated, and so is efficiency: it is the difference of two levels, with no pipe friction.")
    duty, curve = case.whole_duty, case.curve
    if curve and (short := duty.mean(curve.head(duty.flow, duty.speed, extrapolate=True) - duty.head)) > 0:
        text = "At the measured flows and speeds the catalogue gives {} more: that is friction and wear together."
        words += say(text, (short, Kind.HEAD))
    return Finding("head_understated", words, True)


def _power_against_catalogue(case: Case) -> Iterator[Finding]:
    """The one test of a pump's condition that needs no head."""
    duty, curve = case.whole_duty, case.curve
    if not (curve and curve.has_efficiency and np.isfinite(power := against_catalogue(curve, duty)[1].item())):
        return
    error = float(np.hypot(duty.power_uncertainty, duty.flow_uncertainty / 2))
    text = "At the measured flows and speeds, shaft power is {} ± {} of the catalogue's. This does not depend on head."
    words = say(text, percent(power).removesuffix(" %"), percent(error))
    is_high = power - error > 1 + _POWER_TOLERANCE
    if is_high:
        excess = case.sums.get("matched_input_kwh", 0.0) * (1 - 1 / power)
        words += say("The excess came to about {} kWh in the period.", rounded(float(f"{excess:.2g}"), 2))
    yield Finding("high_power" if is_high else "power", words, is_high)


def _of_condition(case: Case, audit: PumpAudit) -> Iterator[Finding]:
    """The diagnosis, and beside it what efficiency was seen to do."""
    diagnosis, change = case.diagnosis, case.change
    if diagnosis.fault and audit.condition != "degraded" and not case.readings_unsound:
        names = [suspect.name for suspect in diagnosis.fault.suspects]
        kind = "repaired" if diagnosis.was_repaired else "flow_meter" if names == ["flow_meter"] else "unexplained"
        yield Finding(kind, say("{} {}", audit.condition_reason, audit.condition_check), not diagnosis.was_repaired)
    if (
        change.verdict in ("better", "worse")
        and not diagnosis.doubts_an_instrument
        and not diagnosis.plant.has_typed_depth
    ):
        text = "At like flow and head, overall efficiency went from {} at the start of the period to {} at its end."
        words = say(text, percent(change.efficiency_before or 0, 1), percent(change.efficiency_after or 0, 1))
        if case.head_understated:
            words += say(
                "A change in the friction that is not measured, as when more pumps share a main, would do that too."
            )
        yield Finding("decline" if change.verdict == "worse" else "improvement", words, audit.condition == "degraded")


def _of_engine(case: Case, audit: PumpAudit) -> Iterator[Finding]:
    """An engine has no nameplate efficiency to part it from the pump, so the plant is judged as a whole."""
    rating = audit.totals.nebraska_rating
    if case.pump.engine and rating and rating < _POOR_RATING and not case.head_understated:
        text = (
            "The plant reaches {} of the Nebraska criteria: one that met them would burn {} less fuel. "
            "Have the engine and the pump tested."
        )
        words = say(text, percent(rating), percent(1 - rating))
        if case.price is not None:
            waste = round_money((1 - rating) * case.kwh_a_year * case.price, case.station.site.currency)
            words += say("That fuel costs about {} a year.", waste)
        yield Finding("poor_rating", words, True)


def _of_well(case: Case) -> Iterator[Finding]:
    well = case.diagnosis.well
    if well and not case.diagnosis.doubts_an_instrument and (well.is_declining or well.pumping_fall > _NOTED_FALL_M):
        words = in_both_units(partial(of_well, well, well.cause), Kind.HEAD)
        if np.isfinite(well.cover):
            words += say("At its lowest, {} of water covers the pump.", (max(well.cover, 0.0), Kind.HEAD))
        yield Finding("well_decline" if well.is_declining else "water_level", words, well.is_declining)


def _of_working_point(case: Case) -> Iterator[Finding]:
    inside = case.time_in_preferred_region
    if case.moved:
        yield Finding("moved", in_both_units(partial(of_move, case.moved), Kind.FLOW, 1 / HOUR), True)
    elif inside is not None and inside < MISMATCHED_BELOW and not case.diagnosis.doubts_an_instrument:
        words = say("It runs outside its preferred region for {} of the time.", percent(1 - inside))
        if len(case.duty) and case.static.source == "assumed":
            words += say("A trim or a drive can be costed once source_level and discharge_level give the static head.")
        yield Finding("off_bep", words, True)


def _seconds_with_no_flow(case: Case) -> float:
    """While the pump ran and its flow was known, whatever else was measured."""
    running, metered = (case.summaries.column(name) for name in ("run_s", "flow_m3h_seconds"))
    rows = (running > 0) & (metered >= 0.99 * running)
    flows = case.summaries.column("flow_m3h_sum")[rows] / running[rows]
    typical = (Methods(case.pump, ()).typical_flow or 0.0) * HOUR
    # Where it never delivers, its own flow is no yardstick.
    usual = max(float(np.quantile(flows, 0.95)) if rows.any() else 0.0, typical / 3)
    return float(running[rows][np.abs(flows) <= _NO_FLOW * usual].sum())


def _of_running(case: Case, audit: PumpAudit) -> Iterator[Finding]:
    shares = {band.name: band.share for band in audit.npsh_bands}
    below, thin = shares.get("npsh_below_required", 0.0), shares.get("npsh_thin", 0.0)
    lately = sum(band.share for band in npsh_bands(sums_of(case.fifths("run_s")[1])) if band.grade != "good")
    if below > _WORTH_SAYING or below + thin > _OFTEN_SHORT:
        text = "The NPSH margin is short for {} of the running time, and NPSHa is below NPSHr for {}."
        words = say(text, percent(below + thin), percent(below))
        if lately > _GROWING * (below + thin):
            words += say("In the last fifth of that time it is short for {}.", percent(lately))
        words += say("Look at the suction side and the water level.")
        is_serious = below > _WORTH_SAYING or thin > _OFTEN_THIN or lately > _OFTEN_SHORT_LATELY
        yield Finding("cavitation", words, is_serious)
    summaries = case.summaries
    if (dry := _seconds_with_no_flow(case)) > max(HOUR / 2, _LEAST_WITH_NO_FLOW * case.sums["run_s"]):
        text = "It ran for {} hours with no flow, as against a shut valve or with its prime lost."
        yield Finding("no_flow", say(text, rounded(dry / HOUR, 2)), True)
    limit = case.pump.motor.service_factor if case.pump.motor else 1.0
    overloaded = (
        summaries.column("run_s")[summaries.mean("motor_load") > _OVER_THE_LIMIT * limit].sum() / case.sums["run_s"]
    )
    if overloaded > _WORTH_SAYING:
        yield Finding(
            "overload", say("The motor is above its rating for {} of the running time.", percent(overloaded)), True
        )


def findings_of(case: Case, audit: PumpAudit) -> list[Finding]:
    if not case.sums.get("covered_s"):
        return [Finding("no_data", say("There is no data for this pump in the period."), True)]
    if not case.sums.get("run_s"):
        return [Finding("idle", say("It did not run in the period."))]
    found = [*_of_data(case, audit), *_of_condition(case, audit), *_of_working_point(case), *_of_running(case, audit)]
    found += [*_of_engine(case, audit), *_of_well(case)]
    return [_understated_head(case), *_power_against_catalogue(case), *found] if case.head_understated else found


def against_twins(case: Case, others: list[Case]) -> Finding | None:
    """Compares a pump with the best of those that have the same curve, at like flow and head."""
    if case.pump.curve is None or not case.can_advise:
        return None
    worst: tuple[float, float, str] | None = None
    twins = [other for other in others if other is not case and other.curve is case.curve and other.can_advise]
    twins.sort(key=lambda other: other.sums["matched_water_kwh"] / other.sums["matched_input_kwh"], reverse=True)
    for other in twins[:_MOST_TWINS]:
        errors = [
            error for each in (case, other) for error in (each.duty.flow_uncertainty, each.duty.power_uncertainty)
        ]
        change = compare_duties(other.duty, case.duty, case.curve, float(np.linalg.norm(errors)))
        if change.verdict == "worse" and change.saving_share and change.saving_share_uncertainty:
            worst = max(worst or (0.0, 0.0, ""), (-change.saving_share, change.saving_share_uncertainty, other.name))
    if worst is None:
        return None
    text = "At like flow and head it takes {} ± {} more energy than {}, which has the same curve. Test this one first."
    return Finding("behind_twin", say(text, percent(worst[0]).removesuffix(" %"), percent(worst[1]), worst[2]), True)
