"""A displacement pump delivers less of what it sweeps than it should, or than it did at that pressure."""

import math

from pumpmon.alerts.detecting.context import PumpContext, known
from pumpmon.alerts.detecting.detector import Detector
from pumpmon.alerts.finding import Finding
from pumpmon.alerts.kind import AlertKind, Cause
from pumpmon.alerts.wording import sentences
from pumpmon.diagnosis.slip import SlipState
from pumpmon.diagnosis.verdict import Diagnosis
from pumpmon.monitor.baseline.windows import Window
from pumpmon.quantities.display import percent

_SOUND_SLIP = 0.03
"""Of a new piston pump: what the cost is counted from where there is no baseline."""
_CAUSES = {
    "wear": Cause(
        "wear", "Check the relief valve for a leak, then the valves and seals. After a repair, reset the baseline."
    ),
    "starved": Cause("inlet starved", "Clean the inlet strainer, and check the inlet valve and the supply."),
}


class Slip(Detector):
    checks = ("slip_high",)

    def __init__(self, context: PumpContext) -> None:
        self._context = context

    def review(self, window: Window, diagnosis: Diagnosis) -> None:
        context, (check,) = self._context, self.checks
        if state := diagnosis.slip:
            context.trends["slip"].add(context.time, -state.slip)
            if state.loss > 1:
                context.register.report(check, self._describe(state, window), context.time)
            elif state.is_mended:
                context.register.clear(check, context.time)

    def _describe(self, state: SlipState, window: Window) -> Finding:
        context, limit = self._context, self._context.settings.slip_high.limit
        slip, expected = state.slip, state.expected
        cause = context.register.cause(self.checks[0]) or ("starved" if state.is_starved else "wear")
        than = f"it was {percent(expected)} at this pressure" if math.isfinite(expected) else ""
        message = f"The pump's slip is {percent(slip)} of what it sweeps; {than or f'the limit is {percent(limit)}'}."
        if cause == "starved":
            why = f"It has only {context.words.height(state.npsha)} of suction head, and cannot fill."
        else:
            why = "Water leaks back past worn valves, seals or gears; a flow meter that reads low would look the same."
        cost, money = context.cost(window.values, 1 - (1 - slip) / (1 - known(expected, _SOUND_SLIP)))
        outlook, dates = context.outlook("slip", -limit, f"it reaches {percent(limit)}") if slip < limit else ("", {})
        evidence = {"pump_slip": slip, "baseline_slip": expected, "limit": limit, "npsha_m": window.get("npsha_m")}
        text, action = sentences(message, why, cost, outlook), _CAUSES[cause].action
        return Finding("slip_high", cause, text, action, evidence | dates, ["pump_slip", "head_m"], "warning", money)


KIND = AlertKind(
    "Leaking inside",
    lambda context: [Slip(context)] if context.is_metered and context.pump.is_displacement else [],
    _CAUSES,
    against_baseline=Slip.checks,
    is_slow=True,
    limit_of="pump_slip",
)
