"""The motor carries more than its rating and service factor allow."""

import math

from pumpmon.alerts.detecting.context import NAN, PumpContext, Values, known
from pumpmon.alerts.detecting.mains import Mains
from pumpmon.alerts.detecting.motor_heating import extra_heating, motor_damage
from pumpmon.alerts.detecting.threshold import AVOIDED, BAD, CRITICAL, FINE, NEAR, UNKNOWN, ThresholdDetector
from pumpmon.alerts.finding import Finding
from pumpmon.alerts.kind import AlertKind, Cause
from pumpmon.alerts.wording import sentences
from pumpmon.diagnosis.plant import COVERAGE
from pumpmon.monitor.baseline.learning import Duty
from pumpmon.quantities.display import percent
from pumpmon.quantities.measures import KILOWATT
from pumpmon.quantities.moments import HOUR

_HYSTERESIS = 0.02
"""Of the rated load: about a power meter's error."""
_CRITICAL = 1.15
"""Times the limit: overload relays are commonly set to trip from here."""
_CURRENT_DOUBT = 0.03
"""Of the rated current: the error of a current transformer and its meter, with the nameplate's rounding."""
_CURRENT_NOT_IN_DOUBT = 0.75
"""Of the limit: under this load the current need not be looked at."""
_SAGGING = 0.95
"""Of the rated voltage."""
_CLEARLY = 0.05
"""A change of flow beyond a meter's wander."""
_FLOW_EXPLAINS = 0.87
"""The share of the power that the curve must account for: ISO 9906 grade 3B allows 9 % more, and meters add to it."""
_FURTHER = 1.15
"""Times the flow: far enough along the curve to show which way the power goes."""
_REASONS = {
    "high_flow": "This pump takes more power the more it delivers.",
    "low_voltage": "The voltage is low, so the motor draws more current for the same work.",
    "throttled_axial": "This kind of pump takes more power the more it is throttled.",
    "unknown": "The flow does not explain it: the pressure may be too high, or something may be rubbing.",
}
_CAUSES = {
    "high_flow": Cause("flow too high", "Bring the flow down: run slower, close some outlets, or look for a burst."),
    "low_voltage": Cause(
        "low voltage", "Measure the voltage at the panel and at the motor. Until it is back, bring the load down."
    ),
    "throttled_axial": Cause(
        "axial pump throttled", "Open the discharge: look for a shut gate, a stuck flap or a blocked screen."
    ),
    "unknown": Cause("", "Check the discharge pressure; then stop the pump and see that its shaft turns freely."),
}


class Overload(ThresholdDetector):
    def __init__(self, context: PumpContext) -> None:
        settings, motor = context.settings.motor_overload, context.pump.motor
        super().__init__(context, "motor_overload", settings.delay, settings.settle)
        self._limit = settings.limit or (motor.service_factor if motor else 1.0)
        self._mains = Mains(context)
        # The current into a drive is not the motor's.
        self._rated_current = (motor and context.pump.drive.type != "vfd" and motor.current) or NAN
        self.fields = ("motor_load", "shaft_power_kw", "shaft_power_kw_uncertainty", *self._mains.fields)

    def judge(self, values: Values) -> int:
        load, fine = values["motor_load"], self._limit - _HYSTERESIS
        # A slower zone spares the motor, though the burst that overloads it is still there.
        within = AVOIDED if self.busy and self.context.pipes_have_changed else FINE
        if load < _CURRENT_NOT_IN_DOUBT * fine:
            return within
        by_current = self._mains.current(values)[0] / self._rated_current - _CURRENT_DOUBT
        if math.isnan(load) and math.isnan(by_current):
            return UNKNOWN
        if not (load > fine or by_current > fine):
            return within
        if self._mains.voltage(values)[1] > self.context.settings.supply_fault.unbalance:
            return UNKNOWN
        shaft = values["shaft_power_kw"]
        doubt = known(values["shaft_power_kw_uncertainty"] / shaft) / COVERAGE if shaft > 0 else 0.0
        worst = max(known(load) * (1 - doubt), known(by_current))
        return CRITICAL if worst > _CRITICAL * self._limit else BAD if worst > self._limit else NEAR

    def _diagnose(self, values: Values) -> str:
        context = self.context
        now, ratio = Duty.of(values, context.pump), values.get("bep_ratio", NAN)
        sags = self._mains.voltage(values)[0] < _SAGGING * self._mains.rated_voltage
        if sags and not values["motor_load"] > (1 + _CURRENT_DOUBT) * self._limit:
            return "low_voltage"
        if context.pump.is_displacement:
            return "unknown"
        otherwise = "low_voltage" if sags else "unknown"
        if context.curve and context.curve.has_efficiency and math.isfinite(now.flow):
            here, further = (context.curve.shaft_power(now.flow / HOUR * k, extrapolate=True) for k in (1.0, _FURTHER))
            if further < here and not ratio > 1:
                return "throttled_axial"
            if further > here and context.pump.type not in ("axial", "mixed_flow"):
                return "high_flow" if here / KILOWATT > _FLOW_EXPLAINS * now.power else otherwise
        less = ratio < 1 - _CLEARLY or now.flow < (1 - _CLEARLY) * context.usual.flow
        if context.pump.type in ("axial", "mixed_flow") and less:
            return "throttled_axial"
        more = ratio > 1 or now.flow * now.speed > (1 + _CLEARLY) * context.usual.flow * context.usual.speed
        return "high_flow" if more else otherwise

    def describe(self, values: Values, cause: str | None) -> Finding:
        cause = cause or self._diagnose(values)
        load, current = values["motor_load"], self._mains.current(values)[0]
        facts = [f"carries {percent(load)} of its rated power"] if math.isfinite(load) else []
        if math.isfinite(current / self._rated_current):
            facts.append(f"draws {current:.1f} A, {percent(current / self._rated_current)} of its rated current")
        message = f"The motor {' and '.join(facts)}; its limit is {percent(self._limit)}."
        evidence = {
            **{name: values.get(name) for name in ("motor_load", "flow_m3h", "bep_ratio")},
            "limit": self._limit,
            "current_a": current,
            "voltage_v": self._mains.voltage(values)[0],
        }
        why, action = _REASONS[cause], _CAUSES[cause].action
        stake = motor_damage(extra_heating(max(known(load), known(current / self._rated_current))))
        return Finding(
            "motor_overload", cause, sentences(message, why, stake), action, evidence, ["motor_load", "flow_m3h"]
        )


KIND = AlertKind(
    "Motor overloaded",
    lambda context: [Overload(context)] if context.pump.motor else [],
    _CAUSES,
    limit_of="motor_load",
)
