"""The pump is driven and delivers nothing."""

import math

from pumpmon.alerts.detecting.context import NAN, PumpContext, Values, known
from pumpmon.alerts.detecting.detector import Scene, Stage
from pumpmon.alerts.detecting.threshold import BAD, CRITICAL, FINE, NEAR, UNKNOWN, ThresholdDetector
from pumpmon.alerts.finding import Finding
from pumpmon.alerts.kind import AlertKind, Cause
from pumpmon.alerts.wording import sentences
from pumpmon.monitor.baseline.learning import Duty
from pumpmon.quantities.moments import HOUR

NO_FLOW, SOME_FLOW = 0.05, 0.1
"""Of the working flow: a meter's zero is no surer than the first, and the second is clear of it."""
_LONGEST_DELAY_S = 90.0
"""A seal that runs dry lasts a few minutes."""
_SLOWEST = 0.3
"""A speed ratio below which a drive is still on its ramp."""
_BACKWARDS = -0.3
"""Of the working flow: a meter wired backwards reads a good flow below zero."""
_TYPICAL_RISE_TO_SHUTOFF, _TYPICAL_SHUTOFF_POWER, _TYPICAL_BEST_FLOW = 1.2, 0.55, 0.65
"""A radial pump's head and power at shut-off, over its working ones; and its best flow over its largest."""
# Heads are shares of the shut-off head, and powers of the working power.
_WORKING_HEAD, _WORKING_POWER = (0.3, 0.92), (0.8, 1.3)
"""From run-out to the flat top of a curve."""
_SHUT_HEAD, _HIGH_HEAD, _SOME_HEAD, _LOST_HEAD = 0.93, 0.75, 0.6, 0.4
"""At shut-off, less a new pump's tolerance; a worn pump's; the most that air in the casing leaves; a dry pump's."""
_DRY_POWER, _SHUT_POWER = 0.3, (0.38, 0.75)
"""A dry pump turns little but its bearings and seal. A radial pump against a shut valve still churns."""
_POWER_DOUBT = 0.1
"""A share: how far a pump's power at shut-off may be from its curve's."""
_PRESSED_KPA = 30.0
"""More than the water that stands in a riser."""
_IDLE_POWER = 0.15
"""Of the working power. Under it the pump makes no head, whatever a gauge on the main shows."""
_KPA_A_METRE = 10
"""Of water, near enough to tell a pressed line from an empty one."""
_CAUSES = {
    "dead_head": Cause(
        "outlet shut",
        "Stop the pump before it overheats. Look for a shut valve, a stuck check valve or a blocked line.",
    ),
    "lost_prime": Cause(
        "lost prime",
        "Stop the pump before its seal burns. Check the water at the intake, the foot valve and the suction line "
        "for air leaks, then prime it.",
    ),
    "unknown": Cause(
        "", "Stop the pump and look: is water coming out? Check the valves, the prime, then the flow meter."
    ),
}


class Yardsticks:
    """What the pump gives and draws when it works, at speed ratio 1: from its history, or else its curve."""

    def __init__(self, context: PumpContext) -> None:
        self._context = context
        curve, bore = context.curve, context.pump.discharge.diameter
        best = curve.best if curve else None
        flow = NAN if curve is None else best.flow if best else _TYPICAL_BEST_FLOW * curve.max_flow
        self._flow = flow * HOUR
        self._head = float(curve.head(flow, extrapolate=True)) if curve else NAN
        self._power = context.curve_power(flow, extrapolate=True)
        self._shutoff = float(curve.head(0.0, extrapolate=True)) if curve else NAN
        at_shutoff = context.curve_power(0.0, extrapolate=True)
        self.shutoff_power = known(at_shutoff / self._power, _TYPICAL_SHUTOFF_POWER)
        """Over the working power."""
        # A working pump moves water through its outlet at a metre a second or more.
        self._least_flow = HOUR * math.pi / 4 * bore**2 if bore else 1.0

    def flow_share(self, values: Values) -> float:
        scale = self._flow
        if math.isnan(scale):
            if math.isfinite(values["pump_slip"]):
                return 1 - values["pump_slip"]
            scale = known(self._context.usual.flow, self._least_flow)
        speed = values["speed_ratio"]
        return values["flow_m3h"] / (scale * speed if speed > 0 else scale)

    def shares(self, values: Values) -> tuple[float, float]:
        """Head over the shut-off head, and power over the working power."""
        context = self._context
        now, usual = Duty.of(values, context.pump), context.usual
        shutoff = known(self._shutoff, usual.head * _TYPICAL_RISE_TO_SHUTOFF)
        power = known(usual.power, self._power)
        return (
            now.head / shutoff if context.head_is_measured and shutoff > 0 else NAN,
            now.power / power if power > 0 else NAN,
        )

    def is_working(self, values: Values) -> bool:
        """Whether head and power both belong to a pump that delivers."""
        head, power = self.shares(values)
        # A slow gauge may have nothing to say just now. One wild reading of the flow must not decide alone.
        is_late = math.isnan(head) and self._context.head_is_measured and math.isfinite(self._context.usual.head)
        has_usual_head = is_late or _WORKING_HEAD[0] < head < _WORKING_HEAD[1]
        is_usual = has_usual_head and _WORKING_POWER[0] < power < _WORKING_POWER[1]
        return is_usual and not self._context.pump.is_displacement


class NoFlow(ThresholdDetector):
    stage = Stage.RUNNING
    fewest = 2
    fields = ("flow_m3h", "speed_ratio", "pump_slip", "head_m")

    def __init__(self, context: PumpContext) -> None:
        own, general = context.settings.no_flow.delay, context.settings.delay
        delay = min(_LONGEST_DELAY_S, math.inf if general is None else general) if own is None else own
        super().__init__(context, "no_flow", delay)
        self._yardsticks = Yardsticks(context)

    def observe(self, scene: Scene) -> None:
        """Even when this kind is switched off, a sample with no flow shows nothing of the working point."""
        was_open = self.check in self.context.register.open
        verdict = self.consult(scene.step, scene.values)
        if was_open and self.check not in self.context.register.open:
            # The pipes fill again, as after a start.
            scene.run_age, scene.settled = 0.0, False
        if verdict >= BAD or (was_open and verdict == NEAR):
            scene.delivers = False

    def judge(self, values: Values) -> int:
        share = self._yardsticks.flow_share(values)
        if share > SOME_FLOW:
            return FINE
        if values["speed_ratio"] < _SLOWEST:
            return UNKNOWN
        if math.isnan(share):
            return self._without_a_meter(values)
        if share > NO_FLOW:
            return NEAR
        if "flow" not in self.context.measured:
            # A counter that has not ticked yet, or a flow read off a flat curve, proves nothing.
            most = values["flow_m3h"] + known(values.get("flow_m3h_uncertainty", NAN))
            if self._yardsticks.flow_share({**values, "flow_m3h": most}) > SOME_FLOW:
                return self._without_a_meter(values)
        return UNKNOWN if share < _BACKWARDS or self._yardsticks.is_working(values) else CRITICAL

    def _without_a_meter(self, values: Values) -> int:
        head, power = self._yardsticks.shares(values)
        if self.context.pump.is_displacement or math.isnan(power) or not self.context.speed_is_known:
            return UNKNOWN
        shut = min((1 + _POWER_DOUBT) * self._yardsticks.shutoff_power, _SHUT_POWER[1])
        if (power < _DRY_POWER and not head > _SOME_HEAD) or (power < shut and head > _SHUT_HEAD):
            return CRITICAL
        return FINE if power > (1 + _POWER_DOUBT) * shut else UNKNOWN

    def _diagnose(self, values: Values) -> str:
        head, power = self._yardsticks.shares(values)
        if head > _HIGH_HEAD and not power < _IDLE_POWER:
            return "dead_head"
        if head < _LOST_HEAD or power < _DRY_POWER or (head < _SOME_HEAD and not power > _SHUT_POWER[1]):
            return "lost_prime"
        if math.isfinite(head):
            return "unknown"
        if self.context.head_is_measured and math.isfinite(values["head_m"]):
            outlet = values.get("discharge_pressure_kpa", _KPA_A_METRE * values["head_m"])
            return "dead_head" if outlet > _PRESSED_KPA else "lost_prime"
        return "dead_head" if _SHUT_POWER[0] < power < _SHUT_POWER[1] else "unknown"

    def describe(self, values: Values, cause: str | None) -> Finding:
        words, cause = self.context.words, cause or self._diagnose(values)
        head, power = values["head_m"], values.get("input_power_kw", NAN)
        facts = [f"draws {words.power(power)}"] if math.isfinite(power) else []
        if math.isfinite(head) and self.context.head_is_measured:
            facts.append(f"makes {words.height(max(head, 0))} of head")
        why = {
            "dead_head": "It is pushing against a closed line.",
            "lost_prime": "It has lost its prime and is running dry.",
            "unknown": "Either the line is closed or the pump has lost its prime; or the flow meter has failed.",
        }[cause]
        seems = "delivers" if math.isfinite(values["flow_m3h"]) else "seems to deliver"
        message = f"The pump is running and {seems} no water{': it ' + ' and '.join(facts) if facts else ''}."
        charts = ["flow_m3h", "head_m", "input_power_kw"]
        evidence = {name: values.get(name) for name in charts}
        damage = "The trapped water can boil, and ruin the seal, within the hour."
        damage = damage if cause == "dead_head" else "A seal that runs dry lasts only minutes."
        waste, cost = self.context.cost(values, 1.0)
        message = sentences(message, why, damage, waste and "All of its power is wasted.", waste)
        return Finding("no_flow", cause, message, _CAUSES[cause].action, evidence, charts, cost_per_month=cost)


KIND = AlertKind("Running, but no water", lambda context: [NoFlow(context)], _CAUSES)
