"""The pump works outside its preferred region; with no best efficiency point, far from where it always has."""

import math

import numpy as np

from pumpmon.alerts.alert import Alert
from pumpmon.alerts.detecting.context import NAN, PumpContext, Values, known
from pumpmon.alerts.detecting.detector import Detector
from pumpmon.alerts.detecting.threshold import AVOIDED, BAD, FINE, NEAR, UNKNOWN, ThresholdDetector
from pumpmon.alerts.finding import Finding
from pumpmon.alerts.kind import AlertKind, Cause
from pumpmon.alerts.wording import sentences
from pumpmon.diagnosis.departure import NEWEST
from pumpmon.diagnosis.flushes import LONGEST_FLUSH_S
from pumpmon.diagnosis.plant import COVERAGE
from pumpmon.diagnosis.sentences import of_move
from pumpmon.diagnosis.verdict import Diagnosis
from pumpmon.diagnosis.zones import fall_of_source, why_outside
from pumpmon.hydraulics.curve import RADIAL_REGION
from pumpmon.monitor.baseline.learning import Duties, Duty
from pumpmon.monitor.baseline.windows import Window
from pumpmon.quantities.display import percent
from pumpmon.quantities.moments import HOUR

_HYSTERESIS = 0.02
"""Of the best flow: about a flow meter's error."""
# The rest are shares of the best flow.
_FLOW_THEY_TAKE = 0.2
"""What wear, a declining well or cavitation may account for. Each has an alert of its own."""
_BEYOND_THE_LEARNED, _ANOTHER_DUTY = 0.15, 0.15
"""How far past the learned duties a pump with no best point may go, and how far apart two faults are: thrice the
wander."""
_WANDERS = 0.05
"""A known duty's flow, from week to week. One that has strayed just over the edge loses no efficiency to speak of."""
_ALIKE, _METER_MOVED = 0.02, 0.12
"""Head and power as at a learned duty, and a flow far from it."""
_SLOWED = (-0.9, -0.1)
"""Deviations of head that show a drive's speed, where it does not say it."""
_PUMPING = 0.6
"""Of the usual power: more than a pump draws with no water."""
_ENOUGH_TO_PART = 2 * NEWEST
"""Windows: with more, the newest are set against at least as many earlier ones."""
_SIDES = {"discharge_restricted": -1, "source_level_low": -1, "discharge_leak": 1}
_CAUSES = {
    "discharge_restricted": Cause(
        "outlet restricted", "Check for a part-shut valve, a blocked filter or too few outlets open."
    ),
    "discharge_leak": Cause(
        "leak or open outlet", "Walk the line for a burst or an open drain, and check how many outlets are open."
    ),
    "source_level_low": Cause("water level low", "Check the water level at the source, and the intake."),
    "poor_match": Cause(
        "pump does not suit the job",
        "Change the speed or the outlets in use to bring the flow nearer the best. If that cannot be done, an audit"
        " shows whether a trim or another pump would pay.",
    ),
}


class OffBep(ThresholdDetector):
    fields = ("bep_ratio", "bep_ratio_uncertainty", "flow_m3h", "flow_m3h_uncertainty", "speed_ratio", "head_deviation")

    def __init__(self, context: PumpContext) -> None:
        settings = context.settings.off_bep
        super().__init__(context, "off_bep", settings.delay, settings.settle)
        low, high = context.curve.preferred_region if context.curve else RADIAL_REGION
        self._low, self._high = self._region = settings.low or low, settings.high or high
        self._best = context.curve.best if context.curve else None
        self._best_flow = self._best.flow * HOUR if self._best else NAN
        self._speed_is_known = context.speed_is_known
        self._learned: Duties | None = None
        self._learned_ratios = (NAN, NAN)

    def _ratio(self, values: Values) -> float:
        if self._best is None:
            self._follow_the_baseline()
            speed = values["speed_ratio"]
            return values["flow_m3h"] / (self._best_flow * speed if speed > 0 else self._best_flow)
        if not self.context.is_metered and math.isnan(values["bep_ratio"]):
            return self._by_head(values)
        if self._speed_is_known or not _SLOWED[0] < values["head_deviation"] < _SLOWED[1]:
            return values["bep_ratio"]
        # A drive that does not say its speed shows it in the head.
        return values["bep_ratio"] / math.sqrt(1 + values["head_deviation"])

    def _by_head(self, values: Values) -> float:
        """With no meter. A head below the curve's end, at working power, is a flow past that end."""
        context, curve = self.context, self.context.curve
        if not (curve and context.head_is_measured and self._speed_is_known):
            return NAN
        if math.isfinite(values["flow_m3h"]):
            return values["flow_m3h"] / (self._best_flow * known(values["speed_ratio"], 1.0) or NAN)
        now = Duty.of(values, context.pump)
        is_past_the_end = now.head < curve.head(curve.max_flow) and now.power > _PUMPING * context.usual.power
        return curve.max_flow * HOUR / self._best_flow if is_past_the_end else NAN

    def raise_after(self, values: Values) -> float:
        """Unless the user has set a delay, a high flow must outlast a filter's flush."""
        may_be_a_flush = self.context.settings.off_bep.delay is None and self._ratio(values) > 1
        return LONGEST_FLUSH_S if may_be_a_flush else self.delay

    def _follow_the_baseline(self) -> None:
        learned = self.context.baseline.duties if self.context.baseline.frozen else None
        if learned is self._learned:
            return
        self._learned, flows = learned, learned["flow"][learned["flow"] > 0] if learned else np.empty(0)
        if self._best is None:
            self._best_flow = float(np.median(flows)) if len(flows) else NAN
        least, most = (flows.min() / self._best_flow, flows.max() / self._best_flow) if len(flows) else (NAN, NAN)
        self._learned_ratios = (float(least), float(most))
        if self._best is None and len(flows):
            self._low = min(self._region[0], float(least) - _BEYOND_THE_LEARNED)
            self._high = max(self._region[1], float(most) + _BEYOND_THE_LEARNED)

    def judge(self, values: Values) -> int:
        ratio = self._ratio(values)
        if self._low + _HYSTERESIS <= ratio <= self._high - _HYSTERESIS:
            return AVOIDED if self.busy and self._only_avoided(ratio) else FINE
        if math.isnan(ratio):
            return UNKNOWN
        doubt = (
            known(values["bep_ratio_uncertainty"], known(values["flow_m3h_uncertainty"] / self._best_flow)) / COVERAGE
        )
        if not self.context.is_metered and ratio > self._high and self.context.baseline.frozen:
            # The curve's error is in the earlier flows too. But wear also seems to raise this flow, slowly.
            earlier = self.context.recent["flow"][: -NEWEST if len(self.context.recent) > _ENOUGH_TO_PART else -1]
            is_sudden = ratio > np.fmax.reduce(earlier, initial=0) / self._best_flow + _WANDERS
            return BAD if is_sudden or self.check in self.context.register.open else NEAR
        self._follow_the_baseline()
        least, most = np.clip(self._learned_ratios, self._low, self._high).tolist()
        if self._low - doubt <= ratio <= self._high + doubt or least - _WANDERS < ratio < most + _WANDERS:
            return NEAR
        open_checks = self.context.register.open
        if self.check in open_checks:
            return BAD
        explained = self._low - _FLOW_THEY_TAKE < ratio < self._low and self.context.flow_is_taken
        if ratio < self._low and values.get("npsh_margin_m", NAN) < 0 and "cavitation_risk" in open_checks:
            return UNKNOWN
        return UNKNOWN if explained or self._only_the_meter_moved(values) else BAD

    def contradicts(self, cause: str, values: Values) -> bool:
        ratio = self._ratio(values)
        if cause == "poor_match":
            moved = _distance(self.context.register.open[self.check], ratio)
            return moved > _ANOTHER_DUTY and self._diagnose(values) != cause
        return _SIDES.get(cause, 0) * (ratio - 1) < 0

    def _only_avoided(self, ratio: float) -> bool:
        self._follow_the_baseline()
        cause, (least, most) = self.context.register.cause(self.check), self._learned_ratios
        return self._learned is not None and (
            cause == "poor_match" or ratio < least - _WANDERS or ratio > most + _WANDERS
        )

    def _only_the_meter_moved(self, values: Values) -> bool:
        """Head and power are where they have always been: the slow comparison of the three will name the meter."""
        baseline = self.context.baseline
        now, learned = Duty.of(values, self.context.pump), baseline.duties
        measured = self.context.is_metered and self.context.head_is_measured
        if not (baseline.frozen and measured and min(now.head, now.power, now.flow) > 0):
            return False
        alike = (np.abs(learned["head"] / now.head - 1) < _ALIKE) & (np.abs(learned["power"] / now.power - 1) < _ALIKE)
        return bool(alike.any() and np.all(np.abs(learned["flow"][alike] / now.flow - 1) > _METER_MOVED))

    def _duty(self, values: Values) -> Duty:
        now = Duty.of(values, self.context.pump)
        return now if math.isfinite(now.flow) else now._replace(flow=self._ratio(values) * self._best_flow)

    def _diagnose(self, values: Values) -> str:
        context, side = self.context, 1 if self._ratio(values) > 1 else -1
        return why_outside(
            self._duty(values), context.usual, context.baseline.duties, side, self._best_flow, context.head_is_measured
        )

    def describe(self, values: Values, cause: str | None) -> Finding:
        context, words, ratio = self.context, self.context.words, self._ratio(values)
        if cause is None or self.contradicts(cause, values):
            cause = self._diagnose(values)
        now, usual = self._duty(values), context.usual
        # A drive that holds pressure answers a leak with speed, so the usual flow is the one at the usual speed.
        holds_pressure = (
            abs(now.head * now.speed**2 - usual.head * usual.speed**2) < abs(now.speed**2 - usual.speed**2) * usual.head
        )
        flow, usual_flow = now.flow * now.speed, usual.flow * (usual.speed if holds_pressure else now.speed)
        before = f"It usually gives {words.flow(usual_flow)}" if usual_flow > 0 else "It used to be inside"
        fall = words.height(known(fall_of_source(now, usual)))
        why = {
            "discharge_restricted": f"{before}, so something holds the water back after the pump.",
            "discharge_leak": f"{before}, so water is getting out too easily: a leak, or too many outlets open.",
            "source_level_low": f"{before}; the water on the suction side stands {fall} lower than it did.",
            "poor_match": "Nothing shows that the pipes have changed: at this speed the pump and the pipes do not suit "
            "each other.",
        }[cause]
        if cause.startswith("discharge") and not context.baseline.frozen:
            why += " The baseline is still being learned, so this may also be a zone that suits the pump badly."
        if cause == "poor_match" and not context.baseline.frozen:
            fault = "a leak or an open drain" if ratio > 1 else "a part-shut valve or a blocked filter"
            why += f" But watching has only just begun, and {fault} that was there first would look the same."
        leaks = cause == "discharge_leak" and flow > 0
        cost, money = context.cost(values, 1 - usual_flow / flow if leaks else self._efficiency_lost(now))
        delivers = "delivers" if context.is_metered else "seems, by its head, to deliver"
        yardstick = "best efficiency" if self._best else "usual"
        message = (
            f"The pump {delivers} {words.flow(flow)}, {percent(ratio)} of its {yardstick} "
            f"flow at this speed; it should stay between {percent(self._low)} and {percent(self._high)}."
        )
        evidence = {
            "bep_ratio" if self._best else "usual_flow_ratio": ratio,
            **{name: values.get(name) for name in ("bep_ratio_uncertainty", "flow_m3h", "head_m", "speed_ratio")},
            "low": self._low,
            "high": self._high,
            "usual_flow_m3h": usual_flow,
        }
        charts = ["bep_ratio", "flow_m3h", "head_m"][self._best is None :]
        text = sentences(message, why, cost)
        finding = Finding("off_bep", cause, text, _CAUSES[cause].action, evidence, charts, cost_per_month=money)
        # A fault that was there from the first sample passed for a poor match, until it was seen to go and come back.
        finding.explains = lambda earlier: earlier.cause == "poor_match" and _distance(earlier, ratio) <= _ANOTHER_DUTY
        return finding

    def _efficiency_lost(self, now: Duty) -> float:
        if self.context.curve is None or self._best is None:
            return NAN
        return 1 - float(self.context.curve.efficiency(now.flow / HOUR, extrapolate=True)) / self._best.efficiency


def _distance(alert: Alert, ratio: float) -> float:
    return abs(ratio - float(alert.evidence.get("bep_ratio", NAN)))


class ReplacedZone(Detector):
    """A leak or a clog that leaves the pump inside its preferred region."""

    checks = ("zones",)

    def __init__(self, context: PumpContext) -> None:
        self._context = context

    def review(self, window: Window, diagnosis: Diagnosis) -> None:
        context, register = self._context, self._context.register
        if "off_bep" in register.open or (moved := diagnosis.moved) is None:
            register.clear("zones", context.time)
        elif "zones" in register.open or not context.flow_is_taken:
            cost, money = context.cost(window.values, moved.share * (1 - moved.usual_flow / moved.flow))
            action = f"{_CAUSES[moved.cause].action} If the change was meant, reset the baseline."
            evidence = {"flow_m3h": moved.flow, "usual_flow_m3h": moved.usual_flow}
            text = sentences(of_move(moved, context.words.flow), cost)
            finding = Finding("off_bep", moved.cause, text, action, evidence, ["flow_m3h", "head_m"], "warning", money)
            register.report("zones", finding, context.time)


KIND = AlertKind(
    "Running outside its best range",
    lambda context: [] if context.pump.is_displacement else [OffBep(context), ReplacedZone(context)],
    _CAUSES,
    rests_on=("flow_m3h",),
    against_baseline=ReplacedZone.checks,
)
