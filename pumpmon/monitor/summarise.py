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

from collections.abc import Sequence
from itertools import compress, pairwise

import numpy as np
from numpy.typing import NDArray

from pumpmon.config.pumps.pump import Pump
from pumpmon.hydraulics._elementwise import NAN, Real, anywhere, first_known, is_unknown
from pumpmon.hydraulics.cavitation import npsh_wanted
from pumpmon.monitor import as_read
from pumpmon.monitor.sample import STATES, Column, SampleTable
from pumpmon.monitor.summaries import Summaries
from pumpmon.quantities.catalogue import CHART_FIELDS, EVERY_SAMPLE_FIELDS, RESULTS
from pumpmon.quantities.moments import HOUR, MINUTE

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
_NO_DATA, _STARTING, _IMPLAUSIBLE = (STATES.index(state) for state in ("no_data", "starting", "implausible"))


class _Sums:
    """Gathers the columns. A value that is not known adds nothing."""

    def __init__(self, hold: Column, firsts: NDArray[np.intp]) -> None:
        self._columns: dict[str, Column] = {}
        self._hold, self._firsts = hold, firsts
        # Many columns count the seconds of the same rows.
        self._seconds_by_rows: dict[bytes, Column] = {}

    def columns(self) -> dict[str, Column]:
        """Each is its own copy, and one of zeros is left out."""
        whole = np.array(list(self._columns.values()))
        return dict(compress(zip(self._columns, whole, strict=True), np.asarray(whole.any(axis=1)).tolist()))

    def _over(self, values: Column, rows: _Rows) -> Column:
        parts = np.multiply(values, self._hold, out=np.zeros(len(rows)), where=rows)
        return np.add.reduceat(parts, self._firsts)

    def total(self, name: str, amounts: Column) -> None:
        self._columns[name] = np.add.reduceat(_zero_if_unknown(amounts), self._firsts)

    def totals(self, names: Sequence[str], amounts: Column) -> None:
        """From a row for each name, in which all is known."""
        self._columns.update(zip(names, np.add.reduceat(amounts, self._firsts, axis=1), strict=True))

    def seconds(self, name: str, rows: _Rows) -> None:
        if not anywhere(rows):
            return
        if (key := np.packbits(rows).tobytes()) not in self._seconds_by_rows:
            self._seconds_by_rows[key] = np.add.reduceat(self._hold * rows, self._firsts)
        self._columns[name] = self._seconds_by_rows[key]

    def integral(self, name: str, values: Column, rows: _Rows, unit_of_time: float = 1.0) -> None:
        if anywhere(rows := rows & np.isfinite(values)):
            self._columns[name] = self._over(values, rows) / unit_of_time

    def mean(self, name: str, values: Column, rows: _Rows) -> None:
        if anywhere(rows := rows & np.isfinite(values)):
            self._columns[f"{name}_sum"] = self._over(values, rows)
            self.seconds(f"{name}_seconds", rows)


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
    firsts = np.flatnonzero(np.append(True, starts[1:] != starts[:-1]))
    return Summaries(starts[firsts], sum_rows(table, firsts, bool(pump.well), fields, keep_readings=keep_readings))


def sum_rows(
    table: SampleTable,
    firsts: NDArray[np.intp],
    in_a_well: bool,
    fields: Sequence[str] = CHART_FIELDS,
    *,
    keep_readings: bool = False,
) -> dict[str, Column]:
    """The sums from each of these rows up to the next of them. No sum depends on any row outside it."""
    hold = _zero_if_unknown(table.column("hold_s"))
    sums, every, plausible = _Sums(hold, firsts), np.ones(len(table), bool), table.state != _IMPLAUSIBLE
    for field in fields:
        if field in table.values:
            sums.mean(field, table.values[field], every if field in EVERY_SAMPLE_FIELDS else plausible)
    _times(sums, table)
    _amounts(sums, table)
    if not plausible.all():
        _left_out(sums, table, ~plausible)
    if (running := plausible & table.running).any():
        duty = running & np.isfinite(table.column("flow_m3h")) & np.isfinite(table.column("head_m"))
        _duty(sums, table, in_a_well, duty)
        _energies(sums, table, duty)
        _bands(sums, table, running)
        for name, field in (("flow_doubt", "flow_m3h"), ("input_doubt", "input_power_kw")):
            values = table.column(field)
            with np.errstate(all="ignore"):
                doubt = np.minimum(table.column(f"{field}_uncertainty") / values, 1.0)
            sums.mean(name, doubt, running & (values > 0))
    for names, amounts in as_read.parts(table, hold) if keep_readings else ():
        sums.totals(names, amounts)
    return sums.columns()


def _zero_if_unknown(values: Column) -> Column:
    is_known = np.isfinite(values)
    return values if is_known.all() else np.where(is_known, values, 0.0)


def _times(sums: _Sums, table: SampleTable) -> None:
    sums.seconds("covered_s", table.state != _NO_DATA)
    sums.seconds("run_s", table.running)
    sums.seconds("starting_s", table.state == _STARTING)
    sums.seconds("implausible_s", table.state == _IMPLAUSIBLE)
    sums.total("starts", table.column("started"))
    for name, field in (("estimated_flow_s", "flow_m3h"), ("estimated_input_s", "input_power_kw")):
        if table.has_estimates(field):
            sums.seconds(name, table.running & table.is_estimate(field))


def _amounts(sums: _Sums, table: SampleTable) -> None:
    flow, supplied = table.column("flow_m3h"), table.column("input_power_kw")
    sums.integral("unpaired_energy_kwh", supplied, ~np.isfinite(flow), HOUR)
    sums.integral("unpaired_volume_m3", flow, ~np.isfinite(supplied), HOUR)
    for name in ("counted_volume_m3", "counted_energy_kwh"):
        if name in table.values:
            sums.total(name, table.values[name])


def _lift(table: SampleTable, in_a_well: bool) -> Column:
    """The part of the head that is a known rise in level. With no discharge level, it is the rise to the datum."""
    depth = table.column("water_depth_m")
    level = -table.column("source_level_m")
    first, second = (depth, level) if in_a_well else (level, depth)
    below = np.asarray(first_known(first, second))
    return below + _zero_if_unknown(table.values["discharge_level_m"]) if "discharge_level_m" in table.values else below


def _duty(sums: _Sums, table: SampleTable, in_a_well: bool, duty: _Rows) -> None:
    flow = table.column("flow_m3h")
    sums.seconds("duty_s", duty)
    sums.integral("duty_flow_m3h_sum", flow, duty)
    # The spread of flow within a period tells a steady one from one that mixes working points.
    sums.integral("duty_flow_squared_sum", flow * flow, duty)
    sums.integral("duty_head_m_sum", table.column("head_m"), duty)
    sums.integral("duty_flow_uncertainty_sum", table.column("flow_m3h_uncertainty"), duty)
    sums.integral("duty_head_uncertainty_sum", table.column("head_m_uncertainty"), duty)
    sums.mean("duty_speed_ratio", table.column("speed_ratio"), duty)
    sums.mean("duty_lift_m", _lift(table, in_a_well), duty)
    sums.seconds("duty_outlet_level_s", duty & np.isfinite(table.column("discharge_level_m")))


def _energies(sums: _Sums, table: SampleTable, duty: _Rows) -> None:
    water, supplied, shaft = (table.column(f"{name}_power_kw") for name in ("water", "input", "shaft"))
    duty = duty & np.isfinite(water)

    matched = duty & np.isfinite(supplied)
    at_the_motor = table.column("motor_input_power_kw")
    if (np.isnan(at_the_motor) & matched).any():
        at_the_motor = np.asarray(first_known(at_the_motor, supplied))
    sums.seconds("matched_s", matched)
    sums.integral("matched_input_kwh", supplied, matched, HOUR)
    sums.integral("matched_motor_input_kwh", at_the_motor, matched, HOUR)
    sums.integral("matched_water_kwh", water, matched, HOUR)
    sums.integral("matched_uncertainty_kwh", table.column("overall_efficiency_uncertainty") * supplied, matched, HOUR)
    sums.integral("matched_nebraska_kwh", table.column("nebraska_rating") * supplied, matched, HOUR)

    with_shaft = duty & np.isfinite(shaft)
    sums.seconds("shaft_s", with_shaft)
    sums.integral("shaft_kwh", shaft, with_shaft, HOUR)
    sums.integral("shaft_water_kwh", water, with_shaft, HOUR)
    sums.integral("shaft_uncertainty_kwh", table.column("pump_efficiency_uncertainty") * shaft, with_shaft, HOUR)


def _left_out(sums: _Sums, table: SampleTable, implausible: _Rows) -> None:
    """What the implausible samples would add to the efficiency, with none counted beyond ±100 %."""
    supplied, water = np.abs(table.column("input_power_kw")), table.column("water_power_kw")
    rows = implausible & np.isfinite(supplied + water)
    sums.integral("implausible_input_kwh", supplied, rows, HOUR)
    sums.integral("implausible_water_kwh", np.maximum(np.minimum(water, supplied), -supplied), rows, HOUR)


def _bands(sums: _Sums, table: SampleTable, running: _Rows) -> None:
    if "bep_ratio" in table.values:
        # A meter's noise about zero flow belongs in the lowest band.
        ratio = np.maximum(table.values["bep_ratio"], 0.0)
        for name, (low, high) in BEP_BANDS.items():
            sums.seconds(name, running & (ratio >= low) & (ratio < high))
    if "npsh_margin_m" in table.values:
        margin, required = table.values["npsh_margin_m"], table.column("npshr_m")
        # Samples from before this field was stored were judged by the default.
        wanted = table.values.get("npsh_margin_wanted_m", NAN)
        if anywhere(is_unknown(wanted) & np.isfinite(margin)):
            wanted = first_known(wanted, npsh_wanted(_zero_if_unknown(required)) - _zero_if_unknown(required))
        edges: tuple[Real, ...] = (-np.inf, 0.0, wanted, np.fmax(wanted, required), np.inf)
        for name, (lower, upper) in zip(NPSH_BANDS, pairwise(edges), strict=True):
            sums.seconds(name, running & (margin >= lower) & (margin < upper))
