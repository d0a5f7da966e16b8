"""Puts a period's summaries before the diagnosis, as the agent puts its windows of steady running."""

from collections.abc import Collection
from dataclasses import replace

import numpy as np

from pumpmon.audit.working.duty import MeasuredDuty, steady_points
from pumpmon.config.alerts import DEFAULT_LEARN, settings_for
from pumpmon.config.pumps.pump import Pump
from pumpmon.config.station import Station
from pumpmon.diagnosis.departure import HISTORY_EVERY
from pumpmon.diagnosis.plant import MOST_SHARED_DOUBT, Doubts, Plant
from pumpmon.diagnosis.verdict import RECENT, Diagnosis, Reference
from pumpmon.diagnosis.well import EARLY_IN_A_RUN_S
from pumpmon.hydraulics.constants import GRAVITY
from pumpmon.monitor.baseline.learning import Baseline, Duties, Duty, median, setup_of
from pumpmon.monitor.sample import Column
from pumpmon.monitor.summaries import Summaries
from pumpmon.quantities.moments import HOUR, MINUTE

_WINDOW_S, _LONG_RUNNING_S = 15 * MINUTE, 12 * HOUR
"""Summaries are gathered into windows, unless there is so little running that few would be left."""
_FEWEST_TO_LEARN = 12
_STOPS_REMEMBERED = 50
_MOTOR_MODEL = 0.02


def _runs(summaries: Summaries) -> dict[str, Column]:
    """For each period, the age of its run, the rest before that, and the run before the rest."""
    time, seconds = summaries.time, summaries.column("run_s")
    starts = summaries.column("starts") > 0
    began = np.append(np.nan, (time + summaries.column("covered_s") - seconds)[starts])
    ran_until = np.fmax.accumulate(np.where(seconds > 0, time + seconds, np.nan))
    stopped = np.append(np.nan, np.append(np.nan, ran_until[:-1])[starts])
    run = np.cumsum(starts)
    return {
        "age": np.maximum(time + seconds / 2 - began[run], seconds / 2),
        "rest": (began - stopped)[run],
        "last_run": (stopped - np.append(np.nan, began[:-1]))[run],
    }


def _rows(summaries: Summaries, pump: Pump) -> Duties:
    points, steady = steady_points(summaries, pump)
    ran_throughout = summaries.column("run_s") >= summaries.column("covered_s")

    def mean(field: str) -> Column:
        """A signal's mean counts the time stopped too."""
        return np.where(ran_throughout, summaries.mean(field), np.nan)

    if not summaries.column("duty_s").any():
        # With no head there is no duty, but flow and power are still to be had.
        points |= {
            "flow": mean("flow_m3h") / HOUR,
            "input": mean("input_power_kw") * 1e3,
            "shaft": mean("shaft_power_kw") * 1e3,
        }
        steady = (points["flow"] > 0) & (summaries.column("starting_s") == 0)
    speed, flow = points["speed"], points["flow"] * HOUR
    level = np.where(np.isnan(mean("water_depth_m")), mean("source_level_m"), -mean("water_depth_m"))
    suction = mean("suction_pressure_kpa") * 1000 / (pump.nominal_density * GRAVITY)
    with np.errstate(all="ignore"):
        columns = {
            "speed": speed,
            "flow": flow / speed,
            "head": points["head"] / (1 if pump.is_displacement else speed**2),
            "power": np.where(np.isnan(points["shaft"]), points["input"], points["shaft"])
            / 1e3
            / speed ** (1 if pump.is_displacement else 3),
            "efficiency": summaries.column("shaft_water_kwh") / summaries.column("shaft_kwh"),
            "slip": points["slip"],
            "npsha": summaries.mean("npsha_m"),
            "margin": summaries.mean("npsh_margin_m"),
            "level": np.where(summaries.column("duty_outlet_level_s") > 0, level, -points["lift"]),
            "suction": np.where(np.isnan(suction), median(suction), suction),
            "drawdown": mean("drawdown_m"),
            "flow_doubt": summaries.column("duty_flow_uncertainty_sum") / summaries.column("duty_flow_m3h_sum"),
            "time": summaries.time,
            **_runs(summaries),
        }
    unknown = np.full(len(summaries), np.nan)
    return Duties(np.column_stack([columns.get(name, unknown)[steady] for name in Duty._fields]))


def _baseline(rows: Duties, stored: Baseline | None, pump: Pump, learn: float) -> Baseline | None:
    """The agent's own where it has one; else the start of the period, and at most a quarter of it."""
    if (
        stored
        and stored.frozen
        and stored.setup == setup_of(pump)
        and (stored.learned_until or 0) < median(rows["time"])
    ):
        duties = Duties(stored.duties.rows)
        if np.isnan(rows["suction"]).all():
            duties["suction"][:] = np.nan
        return replace(stored, duties=duties)
    if not len(rows):
        return None
    step = float(np.diff(rows["time"]).min(initial=HOUR))
    count = min(max(int((rows["time"] < rows["time"][0] + learn).sum()), round(learn / 4 / step)), len(rows) // 4)
    if count < _FEWEST_TO_LEARN:
        return None
    return Baseline("", True, rows["time"][0], rows["time"][count - 1], duties=rows.where(slice(count)))


def diagnosis_of(
    station: Station,
    pump_id: str,
    summaries: Summaries,
    signals: Collection[str],
    duty: MeasuredDuty,
    has_head: bool,
    stored: Baseline | None,
) -> Diagnosis:
    """As things stand at the period's end. `duty` is the whole period's."""
    pump, running = station.pumps[pump_id], summaries.column("run_s").sum()
    summaries = summaries.regroup(_WINDOW_S) if running > _LONG_RUNNING_S else summaries
    rows, inputs = _rows(summaries, pump), station.inputs(pump_id)
    in_parallel = any(pump_id in it.pumps and it.arrangement == "parallel" for it in station.stations.values())
    has_meter = any(
        name in (signals or inputs) and not (name in inputs and inputs[name].constant)
        for name in ("flow", "flow_total")
    )
    if (is_shared := has_meter and in_parallel and summaries.column("estimated_flow_s").any()) and len(rows):
        rows = rows.where(~(rows["flow_doubt"] > max(MOST_SHARED_DOUBT, np.fmin.reduce(rows["flow_doubt"]))))
    running_with_flow = np.minimum(summaries.column("run_s"), summaries.column("flow_m3h_seconds")).sum()
    is_measured = bool(summaries.column("estimated_flow_s").sum() < running_with_flow / 2)
    is_told = summaries.column("duty_speed_ratio_seconds").any() and (np.abs(rows["speed"] - 1) > 0).any()
    # The duty has the power's uncertainty only as what is left of the efficiency's, which an estimated flow swamps.
    by_meter = np.hypot(median(summaries.mean("input_doubt")), _MOTOR_MODEL)
    power_doubt = duty.power_uncertainty if has_meter else float(np.fmin(duty.power_uncertainty, by_meter))
    plant = Plant.of(
        station,
        pump_id,
        rows.where(slice(-RECENT, None)).typical(),
        Doubts(
            np.fmin.reduce(rows["flow_doubt"], initial=1.0) if is_shared else duty.flow_uncertainty,
            duty.head_uncertainty,
            power_doubt,
        ),
        median(summaries.mean("discharge_pressure_kpa")[summaries.column("run_s") == 0][-_STOPS_REMEMBERED:]),
        metered=has_meter if signals else has_meter or is_measured,
        has_head=has_head,
        knows_speed=pump.drive.type != "vfd"
        or bool(is_told)
        or not {"speed", "motor_speed", "frequency"}.isdisjoint(signals),
    )
    baseline = _baseline(rows, stored, pump, settings_for(station.alerts, pump.alerts).learn or DEFAULT_LEARN)
    later = rows.where(rows["time"] > (baseline.learned_until or 0)) if baseline else rows
    kept = (np.arange(len(rows)) % HISTORY_EVERY == 0) | ((rows["age"] < EARLY_IN_A_RUN_S) & (rows["drawdown"] > 0))
    return Diagnosis(
        plant, Reference(plant, baseline) if baseline else None, later.where(slice(-RECENT, None)), rows.where(kept)
    )
