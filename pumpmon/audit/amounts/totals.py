"""Energy, water, cost and efficiency over a period, each with its uncertainty."""

import math
from collections.abc import Iterable, Iterator, Mapping, Sequence

import numpy as np

from pumpmon.audit.amounts.counters import COUNTERS, RATES
from pumpmon.audit.result import Totals
from pumpmon.config.prices.fuel import fuel_price_si
from pumpmon.config.prices.tariff import price_over
from pumpmon.config.pumps.pump import Pump
from pumpmon.config.site import Site
from pumpmon.hydraulics.constants import ACRE_FOOT
from pumpmon.monitor.sample import Column
from pumpmon.monitor.summaries import Summaries
from pumpmon.quantities.moments import HOUR
from pumpmon.quantities.signals import SIGNALS

Sums = Mapping[str, float]
"""Columns summed over a whole period. One that is left out is zero."""

MOST_BIAS = 0.2
"""A range that is wider than a fifth of the efficiency could not tell a sound pump from a worn one."""
_MOST_MATCHED = 1.25
"""A rate from a coarse counter may add up to somewhat more than the counter itself."""
_DOUBTS = {"volume_m3": "flow_doubt", "energy_kwh": "input_doubt"}
_RATIOS = ("overall_efficiency", "pump_efficiency", "specific_energy_kwh_m3", "cost_per_m3", "cost_per_acre_foot")
_RESTING_ON = {
    "volume_m3": ("volume_m3", *_RATIOS, "nebraska_rating"),
    "energy_kwh": ("energy_kwh", "cost", *_RATIOS, "nebraska_rating"),
}
_MOSTLY_MEASURED = 0.02
"""A total with no more than this share estimated is not marked: that is within a meter's error."""


def priced(site: Site, pump: Pump, summaries: Summaries) -> Summaries:
    """The summaries with columns for cost, and for what is lacking, so that pumps can be added up as periods can."""
    energy = summaries.column("input_power_kw_sum") / HOUR
    if pump.engine:
        price = fuel_price_si(site, pump.engine.fuel)
        cost = summaries.column("fuel_rate_lh_sum") / HOUR / 1000 * (np.nan if price is None else price)
        cost = summaries.sums.get("fuel_cost", cost)
        prices = cost / np.where(energy != 0, energy, np.inf)
        unpriced = (price is None and "fuel_cost" not in summaries.sums) or "fuel_rate_lh_seconds" not in summaries.sums
    else:
        prices = price_over(site, summaries.time, summaries.column("covered_s"))
        cost, unpriced = energy * prices, site.tariff is None and site.energy_price is None
    running = summaries.column("run_s")
    unpaired_cost = summaries.column("unpaired_energy_kwh") * prices
    extra = {"unpriced_s": running} if unpriced else {"cost": cost, "unpaired_cost": unpaired_cost}
    if not (summaries.column("input_power_kw_seconds")[running > 0].any() or "by_counter_energy_kwh" in summaries.sums):
        extra["no_energy_s"] = running
    if not (summaries.column("flow_m3h_seconds")[running > 0].any() or "by_counter_volume_m3" in summaries.sums):
        extra["no_volume_s"] = running
    return Summaries(summaries.time, summaries.sums | extra | dict(_ranges(summaries)))


def _ranges(summaries: Summaries) -> Iterator[tuple[str, Column]]:
    """Each amount's uncertainty, and its part that is estimated. An instrument errs alike all season, so these add."""
    for name, (field, estimated) in RATES.items():
        counted, doubt = summaries.column(f"by_counter_{name}"), _DOUBTS[name]
        amounts = summaries.column(f"{field}_sum") / HOUR - counted
        shares, seconds = summaries.mean(doubt), summaries.column(f"{doubt}_seconds")
        if seconds.any() or counted.any():
            accuracy = SIGNALS[COUNTERS[name]].measure.accuracy.relative
            usual = summaries.column(f"{doubt}_sum").sum() / seconds.sum() if seconds.any() else accuracy
            yield (
                f"{name}_uncertainty",
                np.abs(amounts) * np.where(np.isnan(shares), usual, shares) + counted * accuracy,
            )
        known = np.minimum(summaries.column("run_s"), summaries.column(f"{field}_seconds"))
        share = np.minimum(summaries.column(estimated) / np.where(known > 0, known, np.inf), 1)
        yield f"estimated_{name}", amounts * share


def sums_of(summaries: Summaries) -> dict[str, float]:
    return {name: float(column.sum()) for name, column in summaries.sums.items()}


def added(parts: Iterable[Sums]) -> dict[str, float]:
    sums: dict[str, float] = {}
    for part in parts:
        for name, amount in part.items():
            sums[name] = sums.get(name, 0.0) + amount
    return sums


def _ratio(sums: Sums, above: str, below: str) -> float | None:
    return sums.get(above, 0.0) / sums[below] if sums.get(below, 0.0) > 0 else None


def contradicts_itself(sums: Sums) -> bool:
    """Whether the water gained more energy than was used, or more was used while running than in all."""
    energy = sums.get("input_power_kw_sum", 0.0) / HOUR
    water, matched = sums.get("matched_water_kwh", 0.0), sums.get("matched_input_kwh", 0.0)
    return water > 0 and matched > 0 and (water > min(energy, matched) or matched > _MOST_MATCHED * energy)


def selection_bias(sums: Sums) -> float:
    """How far the efficiency would move, as a share of itself, if the implausible samples counted too.

    A noisy gauge is implausible only when it errs one way, so leaving those samples out is not neutral.
    """
    water, supplied = sums.get("matched_water_kwh", 0.0), sums.get("matched_input_kwh", 0.0)
    if not (water > 0 and supplied > 0):
        return 0.0
    # A power that reads wildly high must not outweigh the time that it lasted.
    left_out = sums.get("implausible_input_kwh", 0.0)
    weight = min(1.0, 2 * supplied * sums.get("implausible_s", 0.0) / sums["matched_s"] / left_out) if left_out else 0.0
    whole = (water + weight * sums.get("implausible_water_kwh", 0.0)) / (supplied + weight * left_out)
    return abs(whole * supplied / water - 1)


def _efficiency(sums: Sums, water: str, spread: str, supplied: str) -> tuple[float | None, float | None]:
    """With its uncertainty. One that cannot be so, or that rests on which samples were left out, is withheld."""
    efficiency, bias = _ratio(sums, water, supplied), selection_bias(sums)
    if efficiency is None or not 0 <= efficiency <= 1 or bias > MOST_BIAS or contradicts_itself(sums):
        return None, None
    return efficiency, (_ratio(sums, spread, supplied) or 0.0) + bias * efficiency or None


def totals_of(sums: Sums, seconds: float) -> Totals:
    """From `priced` sums. `seconds` is the time for which there could have been data.

    A total is None where a pump ran with no measurement of it at all: a sum that left that pump out would mislead.
    """
    energy, volume = sums.get("input_power_kw_sum", 0.0) / HOUR, sums.get("flow_m3h_sum", 0.0) / HOUR
    paired_energy = energy - sums.get("unpaired_energy_kwh", 0.0)
    paired_volume = volume - sums.get("unpaired_volume_m3", 0.0)
    pumped = sums.get("run_s", 0.0) > 0 and paired_volume > 1e-9 * abs(volume) and paired_energy > 0
    pumped = pumped and not contradicts_itself(sums)
    has_cost = not sums.get("unpriced_s") and not sums.get("no_energy_s") and "cost" in sums
    cost_per_m3 = (sums["cost"] - sums["unpaired_cost"]) / paired_volume if has_cost and pumped else None
    overall, overall_error = _efficiency(sums, "matched_water_kwh", "matched_uncertainty_kwh", "matched_input_kwh")
    of_pump, pump_error = _efficiency(sums, "shaft_water_kwh", "shaft_uncertainty_kwh", "shaft_kwh")
    amounts = {"volume_m3": volume, "energy_kwh": energy}
    volume_doubt, energy_doubt = (
        sums[f"{name}_uncertainty"] / amount if f"{name}_uncertainty" in sums and amount > 0 else None
        for name, amount in amounts.items()
    )
    totals = Totals(
        run_hours=sums.get("run_s", 0.0) / HOUR,
        starts=round(sums.get("starts", 0)),
        energy_kwh=None if sums.get("no_energy_s") else energy,
        volume_m3=None if sums.get("no_volume_s") else volume,
        fuel_l=sums["fuel_rate_lh_sum"] / HOUR if "fuel_rate_lh_sum" in sums else None,
        cost=sums["cost"] if has_cost else None,
        overall_efficiency=overall,
        overall_efficiency_uncertainty=overall_error,
        pump_efficiency=of_pump,
        pump_efficiency_uncertainty=pump_error,
        specific_energy_kwh_m3=paired_energy / paired_volume if pumped else None,
        cost_per_m3=cost_per_m3,
        cost_per_acre_foot=None if cost_per_m3 is None else cost_per_m3 * ACRE_FOOT,
        nebraska_rating=(overall and _ratio(sums, "matched_nebraska_kwh", "matched_input_kwh")) or None,
        coverage=min(sums.get("covered_s", 0.0) / seconds, 1.0) if seconds > 0 else 0.0,
        implausible_hours=sums.get("implausible_s", 0.0) / HOUR,
    )
    both = volume_doubt and energy_doubt and math.hypot(volume_doubt, energy_doubt)
    for name, doubt in (
        ("volume_m3", volume_doubt),
        ("energy_kwh", energy_doubt),
        ("cost", energy_doubt),
        ("specific_energy_kwh_m3", both),
    ):
        if doubt and getattr(totals, name) is not None:
            setattr(totals, f"{name}_uncertainty", doubt * abs(getattr(totals, name)))
    rough = (
        name for name, amount in amounts.items() if sums.get(f"estimated_{name}", 0.0) > _MOSTLY_MEASURED * abs(amount)
    )
    resting = dict.fromkeys(each for name in rough for each in _RESTING_ON[name])
    totals.estimated = [name for name in resting if getattr(totals, name) is not None]
    return totals


def in_series(parts: Sequence[Sums]) -> dict[str, float]:
    """The sums of pumps in series: the same water passes through each, so only the fullest meter's counts."""
    sums, metered = added(parts), max(parts, key=lambda part: part.get("flow_m3h_sum", 0.0))
    for name in (
        "flow_m3h_sum",
        "unpaired_volume_m3",
        "unpaired_energy_kwh",
        "unpaired_cost",
        "no_volume_s",
        "volume_m3_uncertainty",
        "estimated_volume_m3",
    ):
        sums[name] = metered.get(name, 0.0)
    return sums
