"""Samples to sums over periods. The names of the columns are a stored format: add to them, but never change one.

`<field>_sum`, `<field>_seconds`
    A field's integral over time, and the seconds for which it was known. Flow, input power and fuel count every
    sample, so that their sums are the volume, the energy and the fuel. So do the signals that are not
    results, but for the depth to water. Other fields leave out implausible samples.
`covered_s`, `run_s`, `starting_s`, `implausible_s`, `starts`
    The time with data, and its parts.
`estimated_flow_s`, `estimated_input_s`
    Running time in which flow or input power rests on a model.
`flow_doubt_*`, `input_doubt_*`
    The uncertainty of flow and of input power, as a share, while running: a `_sum` and its `_seconds`.
`unpaired_energy_kwh`, `unpaired_volume_m3`
    Energy while flow was not known, and the reverse: specific energy leaves them out.
`counted_volume_m3`, `counted_energy_kwh`
    What the counters added.
`duty_*`
    The duty: plausible, running samples with both flow and head. Integrals over `duty_s`, or over their own `_seconds`.
`matched_*`, `shaft_*`
    The part of the duty with a known input power, or shaft power: an efficiency divides two sums of one family.
`bep_*_s`, `npsh_*_s`
    Plausible running time in each band.
"""

from collections.abc import Iterator, Sequence
from itertools import chain, pairwise

import numpy as np
from numpy.typing import NDArray

from pumpmon.config.pumps.pump import Pump
from pumpmon.hydraulics._elementwise import first_known
from pumpmon.hydraulics.cavitation import npsh_wanted
from pumpmon.monitor import as_read
from pumpmon.monitor.sample import STATES, Column, SampleTable
from pumpmon.monitor.summaries import HOUR, MINUTE, Summaries
from pumpmon.quantities.catalogue import CHART_FIELDS, EVERY_SAMPLE_FIELDS, RESULTS

BEP_BANDS = {
    f"bep_from_{round(low * 100)}_s": (low, high)
    for low, high in pairwise((0.0, 0.5, 0.7, 0.8, 0.9, 1.1, 1.2, 1.4, np.inf))
}
"""By column: flow over best efficiency flow. The ends of both preferred regions are among the edges."""

NPSH_BANDS = ("npsh_below_required_s", "npsh_thin_s", "npsh_enough_s", "npsh_ample_s")
"""NPSHa below NPSHr; below the greater of 1.1 NPSHr and NPSHr + 1 m; above that; and also above twice NPSHr."""

COLUMNS = (
    *(f"{field}_{part}" for field in CHART_FIELDS for part in ("sum", "seconds")),
    *("covered_s", "run_s", "starting_s", "implausible_s", "starts", "estimated_flow_s", "estimated_input_s"),
    *("unpaired_energy_kwh", "unpaired_volume_m3", "counted_volume_m3", "counted_energy_kwh"),
    *("duty_s", "duty_flow_m3h_sum", "duty_flow_squared_sum", "duty_head_m_sum"),
    *("duty_flow_uncertainty_sum", "duty_head_uncertainty_sum"),
    *("duty_speed_ratio_sum", "duty_speed_ratio_seconds", "duty_lift_m_sum", "duty_lift_m_seconds"),
    *("matched_s", "matched_input_kwh", "matched_motor_input_kwh", "matched_water_kwh"),
    *("matched_uncertainty_kwh", "matched_nebraska_kwh"),
    *("shaft_s", "shaft_kwh", "shaft_water_kwh", "shaft_uncertainty_kwh"),
    *BEP_BANDS,
    *NPSH_BANDS,
    "duty_outlet_level_s",
    *("flow_doubt_sum", "flow_doubt_seconds", "input_doubt_sum", "input_doubt_seconds"),
    *("implausible_input_kwh", "implausible_water_kwh"),
)
"""Every column that there can be."""

UNSUMMED_RESULTS = frozenset(name for name in RESULTS if name.endswith("_uncertainty")) - {
    f"{name}_uncertainty" for name in ("flow_m3h", "head_m", "input_power_kw", "overall_efficiency", "pump_efficiency")
} | {"head_deviation", "specific_energy_kwh_m3", "speed_rpm"}
"""No column rests on these but their own mean, and no state does."""

_Rows = NDArray[np.bool_]
_Parts = Iterator[tuple[str, Column]]
_NO_DATA, _STARTING, _IMPLAUSIBLE = (STATES.index(state) for state in ("no_data", "starting", "implausible"))


def summarise(
    table: SampleTable,
    pump: Pump,
    period: float = MINUTE,
    fields: Sequence[str] = CHART_FIELDS,
    *,
    keep_readings: bool = False,
) -> Summaries:
    """Sums over periods [s] counted from the Unix epoch. A sample counts whole in the period where it starts."""
    if not len(table):
        return Summaries(np.empty(0), {})
    starts = np.floor(table.time / period) * period
    firsts = np.flatnonzero(np.diff(starts, prepend=-np.inf))
    sums, readings = {}, as_read.parts(table, _known(table.column("hold_s"))) if keep_readings else ()
    for name, parts in chain(_parts(table, pump, fields), readings):
        if (column := np.add.reduceat(parts, firsts)).any():
            sums[name] = column
    return Summaries(starts[firsts], sums)


def _known(values: Column) -> Column:
    is_known = np.isfinite(values)
    return values if is_known.all() else np.where(is_known, values, 0.0)


def _parts(table: SampleTable, pump: Pump, fields: Sequence[str]) -> _Parts:
    """What each sample adds to each column, one column at a time to spare memory."""
    hold = _known(table.column("hold_s"))
    plausible = hold * (table.state != _IMPLAUSIBLE)
    for field in fields:
        if field in table.values:
            yield from _mean(field, table.values[field], hold if field in EVERY_SAMPLE_FIELDS else plausible)
    yield from _times(table, hold)
    has_flow, has_input = np.isfinite(table.column("flow_m3h")), np.isfinite(table.column("input_power_kw"))
    if (has_flow != has_input).any():
        yield "unpaired_energy_kwh", _known(table.column("input_power_kw")) * (hold * ~has_flow / HOUR)
        yield "unpaired_volume_m3", _known(table.column("flow_m3h")) * (hold * ~has_input / HOUR)
    for name in ("counted_volume_m3", "counted_energy_kwh"):
        if name in table.values:
            yield name, _known(table.values[name])
    if (table.state == _IMPLAUSIBLE).any():
        yield from _left_out(table, hold - plausible)
    running = plausible * table.running
    if running.any():
        duty = running * (has_flow & np.isfinite(table.column("head_m")))
        if duty.any():
            yield from _duty(table, pump, duty)
            yield from _energies(table, duty, has_input)
        yield from _bands(table, running)
        for name, field in (("flow_doubt", "flow_m3h"), ("input_doubt", "input_power_kw")):
            values = table.column(field)
            doubt = table.column(f"{field}_uncertainty") / np.where(values > 0, values, np.nan)
            yield from _mean(name, np.minimum(doubt, 1.0), running)


def _mean(name: str, values: Column, seconds: Column) -> _Parts:
    known = np.isfinite(values)
    if known.all():
        yield f"{name}_sum", values * seconds
        yield f"{name}_seconds", seconds
    elif known.any():
        yield f"{name}_sum", np.where(known, values, 0.0) * seconds
        yield f"{name}_seconds", seconds * known


def _times(table: SampleTable, hold: Column) -> _Parts:
    running = hold * table.running
    yield "covered_s", hold * (table.state != _NO_DATA)
    yield "run_s", running
    yield "starting_s", hold * (table.state == _STARTING)
    yield "implausible_s", hold * (table.state == _IMPLAUSIBLE)
    yield "starts", _known(table.column("started"))
    for name, field in (("estimated_flow_s", "flow_m3h"), ("estimated_input_s", "input_power_kw")):
        is_estimated = [field in fields for fields in table.estimated_sets]
        if any(is_estimated):
            yield name, running * np.array(is_estimated)[table.estimated]


def _lift(table: SampleTable, pump: Pump) -> Column:
    """The part of the head that is a known rise in level. With no discharge level, it is the rise to the datum."""
    depth = table.column("water_depth_m")
    level = -table.column("source_level_m")
    first, second = (depth, level) if pump.well else (level, depth)
    below = np.where(np.isfinite(first), first, second)
    return below + _known(table.column("discharge_level_m"))


def _duty(table: SampleTable, pump: Pump, duty: Column) -> _Parts:
    flow = _known(table.column("flow_m3h"))
    yield "duty_s", duty
    yield "duty_flow_m3h_sum", flow * duty
    # The spread of flow within a period tells a steady one from one that mixes working points.
    yield "duty_flow_squared_sum", flow * flow * duty
    yield "duty_head_m_sum", _known(table.column("head_m")) * duty
    yield "duty_flow_uncertainty_sum", _known(table.column("flow_m3h_uncertainty")) * duty
    yield "duty_head_uncertainty_sum", _known(table.column("head_m_uncertainty")) * duty
    yield from _mean("duty_speed_ratio", table.column("speed_ratio"), duty)
    yield from _mean("duty_lift_m", _lift(table, pump), duty)
    yield "duty_outlet_level_s", duty * np.isfinite(table.column("discharge_level_m"))


def _energies(table: SampleTable, duty: Column, has_input: _Rows) -> _Parts:
    water = table.column("water_power_kw")
    duty = duty * np.isfinite(water)
    water = _known(water)

    seconds = duty * has_input
    hours = seconds / HOUR
    energy = _known(table.column("input_power_kw")) * hours
    motor_energy = table.column("motor_input_power_kw") * hours
    yield "matched_s", seconds
    yield "matched_input_kwh", energy
    yield "matched_motor_input_kwh", np.where(np.isfinite(motor_energy), motor_energy, energy)
    yield "matched_water_kwh", water * hours
    yield "matched_uncertainty_kwh", _known(table.column("overall_efficiency_uncertainty")) * energy
    yield "matched_nebraska_kwh", _known(table.column("nebraska_rating")) * energy

    shaft = table.column("shaft_power_kw")
    seconds = duty * np.isfinite(shaft)
    hours = seconds / HOUR
    energy = _known(shaft) * hours
    yield "shaft_s", seconds
    yield "shaft_kwh", energy
    yield "shaft_water_kwh", water * hours
    yield "shaft_uncertainty_kwh", _known(table.column("pump_efficiency_uncertainty")) * energy


def _left_out(table: SampleTable, seconds: Column) -> _Parts:
    """What the implausible samples would add to the efficiency, with none counted beyond ±100 %."""
    supplied, water = np.abs(table.column("input_power_kw")), table.column("water_power_kw")
    hours = seconds * np.isfinite(supplied + water) / HOUR
    yield "implausible_input_kwh", _known(supplied) * hours
    yield "implausible_water_kwh", _known(np.clip(water, -supplied, supplied)) * hours


def _bands(table: SampleTable, running: Column) -> _Parts:
    if "bep_ratio" in table.values:
        # A meter's noise about zero flow belongs in the lowest band.
        ratio = np.maximum(table.values["bep_ratio"], 0.0)
        for name, (low, high) in BEP_BANDS.items():
            yield name, running * ((ratio >= low) & (ratio < high))
    if "npsh_margin_m" in table.values:
        margin, required = table.values["npsh_margin_m"], _known(table.column("npshr_m"))
        # Samples from before this field was stored were judged by the default.
        wanted = np.asarray(first_known(table.column("npsh_margin_wanted_m"), npsh_wanted(required) - required))
        edges: tuple[float | Column, ...] = (-np.inf, 0.0, wanted, np.maximum(wanted, required), np.inf)
        for name, (lower, upper) in zip(NPSH_BANDS, pairwise(edges), strict=True):
            yield name, running * ((margin >= lower) & (margin < upper))
