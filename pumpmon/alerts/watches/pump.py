"""Puts one pump's samples before its detectors, in the order in which a cause hides its effects."""

import math
from collections.abc import Mapping

from pumpmon.alerts.detecting.context import UNKNOWN_DUTY, PumpContext
from pumpmon.alerts.detecting.detector import Detector, Scene, Stage
from pumpmon.alerts.kinds import kinds
from pumpmon.alerts.register import AlertRegister
from pumpmon.alerts.watches.steady_running import FIELDS, SteadyRunning
from pumpmon.config.station import Station
from pumpmon.monitor.baseline.learning import Duties, Duty
from pumpmon.monitor.baseline.settling import Settling
from pumpmon.monitor.baseline.windows import Window, Windows
from pumpmon.monitor.chain.lineage import blanks_for
from pumpmon.monitor.sample import Sample
from pumpmon.quantities.signals import SIGNALS
from pumpmon.sources.intervals import SHORTEST_GAP, is_gap

_FIRST_HEALTHY_SAMPLES, _FILLED_AFTER_S = 3, 120.0
"""Enough for their middle to pass over a wild one; and how soon after a start short pipes can be full."""
_CURVE_FIELDS = frozenset({"flow_m3h", "head_m", "shaft_power_kw"})
"""With any of these hidden, a duty cannot be set against the baseline."""


class PumpWatch:
    def __init__(self, station: Station, pump_id: str, register: AlertRegister, saved: Mapping[str, str]) -> None:
        self.register = register
        self.context = PumpContext(station, pump_id, register)
        register.muted = {kind for kind in kinds() if not self.context.settings.is_enabled(kind)}
        self.steady = SteadyRunning(self.context, saved)
        self.detectors: list[Detector] = []
        self._settling = Settling(self.context.settings.settle)
        self._width, self._hold = -1, 0.0
        self._was_running = self._seen_running = False
        # A pump that is found running is taken to have settled, unless its samples say otherwise.
        self._run_age = math.inf
        self._first_healthy = Duties()

    def _meet(self, sample: Sample) -> None:
        """Chooses the detectors that this pump's fields allow."""
        context, fields = self.context, sample.values
        context.meet(frozenset(fields), sample.estimated, sample.running)
        self._seen_running, self._width = sample.running, len(fields)
        chosen = [
            (name, detector)
            for name, kind in kinds().items()
            if not kind.rests_on or any(field in fields for field in kind.rests_on)
            for detector in kind.detectors(context)
        ]
        self.detectors = [detector for _, detector in chosen]
        self._stages = [[pair for pair in chosen if pair[1].stage is stage] for stage in Stage]
        self._blanks = {name: math.nan for each in self.detectors for name in each.fields if name not in fields}
        signals = [SIGNALS[name].field for name in context.measured]
        self._windows = Windows([name for name in dict.fromkeys((*FIELDS, *signals)) if name in fields])
        # Nothing would ever clear the alert of a kind that has been switched off, or of a signal that is gone.
        checks = {check for detector in self.detectors for check in detector.checks}
        for check, alert in list(self.register.open.items()):
            if check not in checks or alert.kind in self.register.muted:
                self.register.clear(check, context.time)
        self._hide()

    def _hide(self) -> None:
        """Works out what the open alerts hide."""
        context = self.context
        alerts = [(alert, kinds()[alert.kind]) for alert in self.register.open.values()]
        self._hidden_kinds = {
            name for alert, kind in alerts for name, causes in kind.hides.items() if not causes or alert.cause in causes
        }
        self._spoiled = {field for _, kind in alerts for field in kind.spoils}
        context.flow_is_taken = any(kind.takes_flow for _, kind in alerts)
        faults = {check: alert for check, alert in self.register.open.items() if alert.kind == "sensor_fault"}
        # A drifting sensor still shows whether there is flow at all, and has to be watched to see it mended.
        drifting = [faults.pop("off_curve").cause] if "off_curve" in faults else []
        broken = [name for alert in faults.values() for name in alert.evidence.get("signals", [alert.cause])]
        self._broken, self._drifting = (blanks_for(names, context.methods) for names in (broken, drifting))
        self._hidden_at = self.register.revision

    def observe(self, sample: Sample) -> None:
        context, time = self.context, sample.time
        step, context.time = time - context.time, time
        if len(sample.values) != self._width or (sample.running and self._misjudged(sample)):
            self._meet(sample)
        if not 0 <= step <= SHORTEST_GAP:
            step = self._after_a_leap(step, max(self._hold, sample.values.get("hold_s", 0.0)))
        self._hold = sample.values.get("hold_s", 0.0)
        if time >= self.register.next_unshelving:
            self.register.unshelve_due(time)
        if self.register.revision != self._hidden_at:
            self._hide()
        raw = sample.values | self._blanks
        if sample.running:
            missed_the_start = self._run_age == math.inf and sample.state == "starting"
            self._run_age = 0.0 if raw.get("started") == 1 or missed_the_start else self._run_age + step
        values, settled = raw | self._broken if self._broken else raw, self._run_age >= self._settling.seconds
        scene = Scene(sample, step, self._run_age, settled, raw, values)
        self._show(scene, Stage.ALWAYS)
        if sample.running:
            self._running(scene)
        elif sample.state == "stopped":
            context.usage.watched += step
            self.steady.stands(time, raw.get("discharge_pressure_kpa", math.nan))
            if self._was_running:
                self._was_running = False
                self._settling.stop()
                # A pump that only runs for minutes is judged over several runs.
                if not self._settling.runs_are_short:
                    self._break_off()

    def _show(self, scene: Scene, stage: Stage) -> None:
        for kind, detector in self._stages[stage]:
            if kind not in self._hidden_kinds:
                detector.observe(scene)

    def _running(self, scene: Scene) -> None:
        context = self.context
        context.usage.watched += scene.step
        context.usage.running += scene.step
        if not self._was_running:
            self._was_running = True
            self.steady.starts(context.time)
        self._show(scene, Stage.RUNNING)
        self._run_age = scene.run_age
        if not scene.delivers:
            return
        self._show(scene, Stage.DELIVERING)
        self._settling.observe(scene.run_age, scene.values)
        if scene.settled:
            context.flushes.observe(scene.step, scene.values.get("flow_m3h", math.nan))
        if scene.settled and (window := self._windows.add(context.time, scene.step, scene.raw)):
            self._take(window, scene.plausible)
        if scene.plausible:
            scene.values = {**scene.values, **self._drifting} if self._drifting else scene.values
            self._show(scene, Stage.PLAUSIBLE)
            if context.usual is UNKNOWN_DUTY and scene.healthy:
                self._note_healthy(scene)

    def _misjudged(self, sample: Sample) -> bool:
        """Which results are estimates shows only once the pump runs, and they are known."""
        measured = self.context.measured
        is_sounded = (
            "water_depth_m" in sample.estimated
            and "water_depth" in measured
            and "water_depth" not in self.context.inputs
        )
        return not self._seen_running or is_sounded or ("flow_m3h" in sample.estimated and "flow" in measured)

    def skip_standstill(self, until: float) -> bool:
        """Passes over a stopped pump's samples, whose signals are sound. False if they must be seen one by one."""
        watchful = [detector for _, detector in self._stages[Stage.ALWAYS]]
        if until >= self.register.next_unshelving or any(detector.busy for detector in watchful):
            return False
        self.context.usage.watched += until - self.context.time
        self.context.time = until
        for detector in watchful:
            detector.skip_standstill()
        return True

    def _after_a_leap(self, step: float, hold: float) -> float:
        """The time that passed while we watched, where the clock was set or the samples have a gap."""
        if step == math.inf:
            return 0.0
        if step > 0 and not is_gap(step, hold):
            return step
        if step > 0:
            # The pump may have been stopped and started in the gap.
            self._break_off()
            self._run_age = 0.0
        return min(hold, SHORTEST_GAP)

    def _break_off(self) -> None:
        for detector in self.detectors:
            detector.pause()
        if window := self._windows.close():
            self._take(window)

    def _note_healthy(self, scene: Scene) -> None:
        """Until there is a baseline, causes are told from how the pump was first seen, if only before it settled."""
        duty, curve = Duty.of(scene.values, self.context.pump), self.context.curve
        low, high = curve.preferred_region if curve else (math.nan, math.nan)
        is_filled = scene.run_age >= _FILLED_AFTER_S and low <= scene.values.get("bep_ratio", math.nan) <= high
        if not (scene.settled or is_filled):
            self._first_healthy = Duties()
        elif duty.flow > 0 or ("flow_m3h" not in self.context.fields and duty.power > 0):
            self._first_healthy.add(duty, _FIRST_HEALTHY_SAMPLES)
        if len(self._first_healthy) == _FIRST_HEALTHY_SAMPLES:
            self.context.usual, self._first_healthy = self._first_healthy.typical(), Duties()

    def _take(self, window: Window, plausible: bool = True) -> None:
        for detector in self.detectors:
            detector.inspect(window)
        self._hide()
        if (window.steady or self._settling.runs_are_short) and plausible and _CURVE_FIELDS.isdisjoint(self._broken):
            spoiled = {*self._broken, *self._spoiled}
            sound = {name: value for name, value in window.values.items() if name not in spoiled}
            self.steady.take(Window(window.time, window.seconds, sound, {}), self._run_age, self.detectors)
