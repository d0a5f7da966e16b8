"""One pump's steady running: it is learned as the baseline, then diagnosed against it."""

import json
import logging
import math
from collections.abc import Iterable, Mapping

import numpy as np

from pumpmon.alerts.detecting.context import UNKNOWN_DUTY, PumpContext
from pumpmon.alerts.detecting.detector import Detector
from pumpmon.alerts.kinds import kinds
from pumpmon.config.alerts import DEFAULT_LEARN
from pumpmon.diagnosis.departure import HISTORY_EVERY
from pumpmon.diagnosis.digest import digest
from pumpmon.diagnosis.plant import MOST_SHARED_DOUBT, Doubts, Plant
from pumpmon.diagnosis.verdict import RECENT, Diagnosis, Reference
from pumpmon.diagnosis.well import EARLY_IN_A_RUN_S
from pumpmon.monitor.baseline.learning import Baseline, Duties, Duty, median, setup_of
from pumpmon.monitor.baseline.windows import Window

logger = logging.getLogger(__name__)

FIELDS = (
    *("speed_ratio", "flow_m3h", "head_m", "shaft_power_kw", "input_power_kw", "pump_efficiency", "pump_slip"),
    *("npsha_m", "npsh_margin_m", "drawdown_m", "water_depth_m", "station_flow_ratio"),
    *("source_level_m", "suction_pressure_kpa"),
    *(f"{name}_uncertainty" for name in ("flow_m3h", "head_m", "shaft_power_kw", "input_power_kw")),
)
"""What a window needs, beside the signals."""

_REVIEW_EVERY, _STORE_EVERY = 6, 18
"""Windows: two hours of running, and six, which spares an SD card."""
_HISTORY = 240
"""Windows, of those that are kept for weeks."""
_STARTS_REMEMBERED = 5
"""Enough for their middle to pass over a start against a line that has not drained."""


class SteadyRunning:
    def __init__(self, context: PumpContext, saved: Mapping[str, str]) -> None:
        self._context = context
        self._windows = 0
        self._history = Duties()
        self._reference: Reference | None = None
        self._diagnosis: Diagnosis | None = None
        self._started_at = self._stopped_at = self._rest = self._last_run = self._standing = math.nan
        self._started_against: list[float] = []
        self._baseline_changed = self._windows_changed = self.should_be_stored = False
        self._restore(saved)

    def stands(self, time: float, outlet_kpa: float) -> None:
        """Each sample of the stopped pump."""
        self._standing = outlet_kpa
        if math.isnan(self._stopped_at):
            self._stopped_at, self._last_run = time, time - self._started_at

    def starts(self, time: float) -> None:
        self._started_at, self._rest, self._stopped_at = time, time - self._stopped_at, math.nan
        if math.isnan(self._last_run):
            # It was found stopped, so the rest was longer than what was seen of it.
            self._rest = math.nan
        if math.isfinite(self._standing):
            self._started_against = [*self._started_against[1 - _STARTS_REMEMBERED :], self._standing]

    def take(self, window: Window, run_age: float, detectors: Iterable[Detector]) -> None:
        context, baseline = self._context, self._context.baseline
        age = max(run_age - window.seconds / 2, run_age / 2) if math.isfinite(run_age) else math.nan
        duty = Duty.of(window.values, context.pump)
        duty = duty._replace(time=context.time, age=age, rest=self._rest, last_run=self._last_run)
        context.trends["margin"].add(context.time, duty.margin)
        if "station_flow_ratio" in window.values and duty.flow_doubt > MOST_SHARED_DOUBT:
            return
        context.recent.add(duty, RECENT)
        if self._windows % HISTORY_EVERY == 0 or (age < EARLY_IN_A_RUN_S and "water_depth" in context.measured):
            if len(self._history) >= _HISTORY:
                # The older half is thinned, so that the weeks before a fault stay in view.
                self._history = Duties(np.delete(self._history.rows, slice(1, _HISTORY // 2, 2), axis=0))
            self._history.add(duty, _HISTORY)
        self._windows += 1
        self._windows_changed = True
        self.should_be_stored |= self._windows % _STORE_EVERY == 0
        if not baseline.frozen:
            baseline.learn(context.time, window.seconds, duty, context.settings.learn or DEFAULT_LEARN)
            self._baseline_changed = True
            if baseline.frozen or len(baseline.duties) % _REVIEW_EVERY == 0:
                context.usual = baseline.duties.typical()
            self.should_be_stored |= baseline.frozen
        if self._windows % _REVIEW_EVERY == 0 or self._diagnosis is None:
            self._review(window, duty, detectors)

    def _review(self, window: Window, duty: Duty, detectors: Iterable[Detector]) -> None:
        context, baseline = self._context, self._context.baseline
        context.usage.fade()
        power = "shaft_power_kw" if "shaft_power_kw" in window.values else "input_power_kw"
        head_doubt, power_doubt = (
            window.get(f"{name}_uncertainty") / (window.get(name) or math.nan) for name in ("head_m", power)
        )
        plant = Plant.of(
            context.station,
            context.id,
            duty,
            # Of a header's meter, the windows in which this pump ran alone show the uncertainty.
            Doubts(
                float(np.fmin.reduce(np.append(context.recent["flow_doubt"], baseline.duties["flow_doubt"]))),
                head_doubt,
                power_doubt,
            ),
            median(np.array(self._started_against)),
            metered=context.is_metered,
            has_head=context.head_is_measured and math.isfinite(duty.head),
            knows_speed=context.speed_is_known,
        )
        if not baseline.frozen:
            self._reference = None
        elif self._reference is None or not self._reference.serves(plant, baseline):
            self._reference = Reference(plant, baseline)
        # The windows are copied, since parts of the diagnosis are worked out only when it is saved.
        recent, history = Duties(context.recent.rows), Duties(self._history.rows)
        self.should_be_stored |= self._diagnosis is None
        self._diagnosis = diagnosis = Diagnosis(plant, self._reference, recent, history, context.pipes_have_changed)
        revision = context.register.revision
        for detector in detectors:
            if "off_curve" in detector.checks or "off_curve" not in context.register.open:
                detector.review(window, diagnosis)
        self.should_be_stored |= revision != context.register.revision
        if self._windows % _STORE_EVERY == 0 and not context.register.open and len(new := diagnosis.new_duties()):
            baseline.take_in(new)
            self._baseline_changed = True

    def reset(self, time: float) -> None:
        context = self._context
        context.baseline = Baseline(setup_of(context.pump), accepted=True)
        context.recent, context.usual, self._history, self._diagnosis = Duties(), UNKNOWN_DUTY, Duties(), None
        for trend in context.trends.values():
            trend.days = []
        for kind in kinds().values():
            for check in kind.against_baseline:
                context.register.clear(check, time)
        self._baseline_changed = self._windows_changed = self.should_be_stored = True

    def unsaved_state(self) -> dict[str, str]:
        context, state = self._context, {}
        if self._baseline_changed:
            state[f"baseline/{context.id}"] = context.baseline.to_json()
        if self._windows_changed:
            watched = {
                "columns": Duty._fields,
                "recent": context.recent.to_lists(),
                "trends": {name: trend.days for name, trend in context.trends.items() if trend.days},
                "usage": [context.usage.running, context.usage.watched],
                "history": self._history.to_lists(),
                "started_against": self._started_against,
            }
            state[f"watch/{context.id}"] = json.dumps(watched, separators=(",", ":"))
            state[f"diagnosis/{context.id}"] = json.dumps(self._diagnosis and digest(self._diagnosis, context.flushes))
        self._baseline_changed = self._windows_changed = self.should_be_stored = False
        return state

    def _restore(self, saved: Mapping[str, str]) -> None:
        context = self._context
        if (text := saved.get(f"baseline/{context.id}")) is None:
            return
        try:
            baseline = Baseline.from_json(text)
            if baseline.setup != context.baseline.setup:
                logger.warning("%s: its pipes, motor or drive were edited, so a new baseline is learned", context.id)
                self._baseline_changed = self.should_be_stored = True
                return
            context.baseline, context.usual = baseline, baseline.duties.typical()
            if watched := json.loads(saved.get(f"watch/{context.id}", "null")):
                context.recent = Duties.from_lists(watched["columns"], watched["recent"])
                self._history = Duties.from_lists(watched["columns"], watched.get("history", ()))
                context.usage.running, context.usage.watched = map(float, watched["usage"])
                self._started_against = [float(each) for each in watched.get("started_against", ())]
                for name, trend in context.trends.items():
                    trend.days = [[float(figure) for figure in day] for day in watched["trends"].get(name, ())]
        except (ValueError, KeyError, TypeError, AttributeError):
            logger.warning("%s: some of what was learned cannot be read, and is learned again", context.id)
