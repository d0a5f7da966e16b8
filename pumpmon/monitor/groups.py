"""The totals of pumps that work together, in parallel or in series."""

import math
from collections.abc import Mapping
from statistics import fmean
from typing import Any

from pumpmon.config.station import Station
from pumpmon.files.strict_json import finite_or_none
from pumpmon.hydraulics._elementwise import NAN, divide, first_known
from pumpmon.hydraulics.constants import ZERO_CELSIUS
from pumpmon.hydraulics.fluid import water_density
from pumpmon.hydraulics.power import efficiency, water_power
from pumpmon.monitor.sample import Sample

# By arrangement and field: what the total is a mean over, or None where it is a sum.
_POWER_WEIGHTS = {"input_power_kw": None, "pump_efficiency": "shaft_power_kw", "overall_efficiency": "input_power_kw"}
_WEIGHTS: dict[str, dict[str, str | None]] = {
    "parallel": {"flow_m3h": None, "head_m": "flow_m3h", "specific_energy_kwh_m3": "flow_m3h", **_POWER_WEIGHTS},
    "series": {"flow_m3h": "flow_m3h", "head_m": None, "specific_energy_kwh_m3": None, **_POWER_WEIGHTS},
}


_LEAST_DISAGREEMENT = 0.05
"""Of the flow: meters that are read a moment apart may differ by this much, however good they are."""


def group_results(station: Station, name: str, latest: Mapping[str, Sample]) -> dict[str, Any]:
    """A station's results under a pump's field names, as JSON has them.

    A total is None if any part of it is not known, since a sum that leaves a pump out would be wrong.
    """
    group = station.stations[name]
    samples = [latest.get(pump_id) or Sample(pump_id, NAN, "no_data", False, {}) for pump_id in group.pumps]
    running = [sample for sample in samples if sample.running]
    complete = all(sample.state != "no_data" for sample in samples)

    def total(field: str, among: list[Sample] = running) -> float:
        return sum(sample.values.get(field, NAN) for sample in among) + (0.0 if complete else NAN)

    if group.arrangement == "parallel":
        flow, water = total("flow_m3h"), total("water_power_kw")
        lifted = sum(sample.values.get("flow_m3h", NAN) * sample.values.get("head_m", NAN) for sample in running)
        head = divide(lifted, flow) if flow > 0 else divide(total("head_m"), len(running))
    else:
        flow, head = _common_flow(running) if running or not complete else 0.0, total("head_m") if running else NAN
        # Each pump's own water power may rest on a flow from its curve, where another pump's meter is better.
        water = water_power(flow / 3600, head, _density(station, running)) / 1e3 if running else flow
    # What a stopped pump's drive draws is paid for too.
    standby = [sample for sample in samples if not sample.running and sample.values.get("input_power_kw", NAN) > 0]
    supplied, shaft = total("input_power_kw", running + standby), total("shaft_power_kw")
    totals = {
        "flow_m3h": flow,
        "head_m": head,
        "input_power_kw": supplied,
        "shaft_power_kw": shaft,
        "water_power_kw": water,
        "pump_efficiency": efficiency(water, shaft),
        "overall_efficiency": efficiency(water, supplied) if running else NAN,
        "specific_energy_kwh_m3": divide(supplied, flow) if flow > 0 else NAN,
    }
    estimated = {field for sample in running for field in sample.estimated}
    if group.arrangement == "series" and any(_is_metered(sample) for sample in running):
        estimated -= {"flow_m3h", "water_power_kw"}
        if "input_power_kw" not in estimated:
            estimated -= {"overall_efficiency", "specific_energy_kwh_m3"}
    states = {sample.state for sample in samples}
    times = [sample.time for sample in samples if not math.isnan(sample.time)]
    return {
        "station": name,
        "arrangement": group.arrangement,
        "time": max(times, default=None),
        "state": next(
            state for state in ("implausible", "starting", "running", "no_data", "stopped") if state in states
        ),
        "pumps_running": len(running),
        "meters_disagree": group.arrangement == "series" and _meters_disagree(running),
        **{field: finite_or_none(value) for field, value in totals.items()},
        **{
            f"{field}_uncertainty": finite_or_none(_uncertainty(running, field, weight) + 0 * totals[field])
            for field, weight in _WEIGHTS[group.arrangement].items()
        },
        "estimated": [field for field, value in totals.items() if not math.isnan(value) and field in estimated],
        "pumps": [_shares(sample, totals, group.arrangement == "series") for sample in samples],
    }


def _uncertainty(running: list[Sample], field: str, weight: str | None) -> float:
    """Like sensors may all err the same way, so the pumps' errors are added and do not average out."""
    errors = [sample.values.get(f"{field}_uncertainty", NAN) for sample in running]
    if weight is None:
        return sum(errors) if running else NAN
    weights = [sample.values.get(weight, NAN) for sample in running]
    return divide(sum(error * share for error, share in zip(errors, weights, strict=True)), sum(weights))


def _density(station: Station, running: list[Sample]) -> float:
    liquid = station.pumps[running[0].pump].fluid
    measured = (sample.values.get("temperature_c", NAN) + ZERO_CELSIUS for sample in running)
    temperature = next(filter(math.isfinite, measured), liquid.temperature)
    return liquid.density or float(water_density(temperature))


def _is_metered(sample: Sample) -> bool:
    return math.isfinite(sample.values.get("flow_m3h", NAN)) and "flow_m3h" not in sample.estimated


def _meters_disagree(running: list[Sample]) -> bool:
    """By more than their uncertainties allow."""
    metered = sorted((each.values for each in running if _is_metered(each)), key=lambda values: values["flow_m3h"])
    if len(metered) < 2:
        return False
    low, high = metered[0], metered[-1]
    allowed = sum(first_known(each.get("flow_m3h_uncertainty", NAN), 0.0) for each in (low, high))
    return bool(high["flow_m3h"] - low["flow_m3h"] > max(allowed, _LEAST_DISAGREEMENT * abs(high["flow_m3h"])))


def _common_flow(running: list[Sample]) -> float:
    """Pumps in series carry one flow, so any meter will do, and is better than an estimate. Of two that differ,
    nobody can say which is right."""
    known = [sample for sample in running if math.isfinite(sample.values.get("flow_m3h", NAN))]
    best = [sample for sample in known if _is_metered(sample)] or known
    return fmean(sample.values["flow_m3h"] for sample in best) if best and not _meters_disagree(running) else NAN


def _shares(sample: Sample, totals: Mapping[str, float], in_series: bool) -> dict[str, Any]:
    def share(field: str) -> float | None:
        return finite_or_none(divide(sample.values.get(field, NAN) if sample.running else 0.0, totals[field]))

    return {
        "pump": sample.pump,
        "state": sample.state,
        "flow_share": None if in_series else share("flow_m3h"),
        "head_share": share("head_m") if in_series else None,
        "power_share": share("input_power_kw"),
    }
