"""The pump shakes more than the standard allows, or much more than it used to at this speed."""

import math

from pumpmon.alerts.detecting.context import NAN, PumpContext, Values, known
from pumpmon.alerts.detecting.detector import Scene
from pumpmon.alerts.detecting.threshold import AVOIDED, BAD, CRITICAL, FINE, NEAR, UNKNOWN, ThresholdDetector
from pumpmon.alerts.detecting.usual_level import UsualLevel
from pumpmon.alerts.finding import Finding
from pumpmon.alerts.kind import AlertKind, Cause
from pumpmon.alerts.wording import sentences
from pumpmon.quantities.catalogue import show_field
from pumpmon.quantities.measures import VELOCITY
from pumpmon.quantities.moments import HOUR

_FIELD = "vibration_mms"
_ZONES, _ZONES_OF_A_LARGE_PUMP, _LARGE_PUMP_W = (5.1, 8.5), (6.1, 9.5), 200e3
"""Where zones C and D begin [mm/s RMS]: ISO 10816-7, category II."""
_GROWTH = 0.25
"""Of the top of zone B: the change that ISO 10816 calls significant."""
_HYSTERESIS = 0.9
"""Of the limit: about a vibration sensor's error."""
_SPEED_BAND = 0.05
"""Of the speed ratio: the width of a class that has its own usual level."""
_CAUSES = {
    "off_bep": Cause("far from its best flow", "Bring the flow back towards the best range, and see if it settles."),
    "cavitation": Cause("cavitation", "Clear the intake, or raise the level or lower the flow, and see if it settles."),
    "mechanical": Cause("mechanical", "Check the bolts, the coupling's alignment and the bearings, then the impeller."),
    "unknown": Cause(
        "", "Check that the valves and the intake are clear; then the bolts, the coupling and the bearings."
    ),
}


class Vibration(ThresholdDetector):
    fields = (_FIELD, "speed_ratio", "bep_ratio", "npsh_margin_m", "npsh_margin_wanted_m")

    def __init__(self, context: PumpContext) -> None:
        settings = context.settings.vibration_high
        super().__init__(context, "vibration_high", settings.delay, settings.settle)
        zones = _ZONES_OF_A_LARGE_PUMP if (context.methods.typical_power or 0) > _LARGE_PUMP_W else _ZONES
        # The standard is for rotodynamic pumps. A sound piston pump shakes more.
        self._by_standard = settings.limit is None and not context.pump.is_displacement
        standard = (math.inf, math.inf) if context.pump.is_displacement else zones
        self._limit = standard[0] if settings.limit is None else VELOCITY.stored.from_si(settings.limit)
        self._critical_limit = (
            max(standard[1], self._limit * zones[1] / zones[0])
            if settings.critical is None
            else VELOCITY.stored.from_si(settings.critical)
        )
        self._rise = _GROWTH * zones[0] if settings.rise is None else VELOCITY.stored.from_si(settings.rise)
        self._usual = UsualLevel(context, _FIELD, _SPEED_BAND)
        self._raised_at_speed = NAN

    def observe(self, scene: Scene) -> None:
        # Shaking says nothing of whether the duty is fit for the hydraulic baseline.
        values = scene.values
        is_calm = self.is_due(scene) and self.consult(scene.step, values) == FINE and not self.busy
        if is_calm and self._diagnose(values) in ("mechanical", "unknown"):
            self._usual.learn(known(values["speed_ratio"], 1.0), values[_FIELD], scene.step)

    def _baseline(self, values: Values) -> float:
        # The velocity from an unbalance grows with the cube of the speed.
        return self._usual.at(known(values["speed_ratio"], 1.0), lambda level, faster: level * faster**3)

    def judge(self, values: Values) -> int:
        value, usual = values[_FIELD], self._baseline(values)
        limit = min(self._limit, known(usual + max(self._rise, _GROWTH * usual), math.inf))
        if math.isnan(value):
            return UNKNOWN
        if value > limit:
            self._raised_at_speed = values["speed_ratio"]
            return CRITICAL if value > self._critical_limit else BAD
        if value > _HYSTERESIS * limit and self.busy:
            return NEAR
        return AVOIDED if self.busy and values["speed_ratio"] < self._raised_at_speed - _SPEED_BAND else FINE

    def _flow_share(self, values: Values) -> float:
        curve, speed = self.context.curve, values["speed_ratio"]
        best = HOUR * curve.best.flow * speed if curve and curve.best and speed > 0 else NAN
        return known(values["bep_ratio"], values.get("flow_m3h", NAN) / best)

    def _diagnose(self, values: Values) -> str:
        curve, share = self.context.curve, self._flow_share(values)
        if values["npsh_margin_m"] < 0 or (
            "cavitation_risk" in self.context.register.open and values["npsh_margin_m"] < values["npsh_margin_wanted_m"]
        ):
            return "cavitation"
        if self.context.pump.is_displacement:
            return "mechanical"
        if curve is None or math.isnan(share):
            return "unknown"
        return "mechanical" if curve.preferred_region[0] <= share <= curve.preferred_region[1] else "off_bep"

    def contradicts(self, cause: str, values: Values) -> bool:
        """It goes on shaking when the hydraulics have come right."""
        return cause != "mechanical" and self._diagnose(values) == "mechanical"

    def describe(self, values: Values, cause: str | None) -> Finding:
        def show(value: float, field: str = _FIELD) -> str:
            return show_field(field, value, self.context.site.units, 2)

        if cause is None or self.contradicts(cause, values):
            cause = self._diagnose(values)
        value, usual, share = values[_FIELD], self._baseline(values), self._flow_share(values)
        is_critical = value > self._critical_limit
        facts = [f"The pump vibrates at {show(value)}"]
        if value > self._limit:
            zone = f", where zone {'D' if is_critical else 'C'} of ISO 10816-7 begins" if self._by_standard else ""
            facts.append(f"above {show(self._critical_limit if is_critical else self._limit)}{zone}")
        if value > usual:
            facts.append(f"against its usual {show(usual)} at this speed")
        why = {
            "cavitation": "The hydraulics explain it: the pump is short of suction head, and cavitates.",
            "off_bep": f"The hydraulics explain it: the flow is {100 * share:.0f} % of the pump's best.",
            "mechanical": "The flow does not explain it, so suspect a bearing, the alignment or the balance.",
            "unknown": "It is mechanical, or the pump is far from its best flow; its flow and its curve would tell.",
        }[cause]
        if cause in ("mechanical", "unknown") and math.isnan(values["npsh_margin_m"]):
            why += " Cavitation is not ruled out, as its suction is not known."
        stake = (
            "This is enough to damage it at any time."
            if is_critical
            else "It may run on for now, but its bearings and seal wear faster: plan a check within weeks."
        )
        evidence = {name: values[name] for name in self.fields[:4]} | {"usual_vibration_mms": usual}
        charts = [_FIELD, "npsh_margin_m" if cause == "cavitation" else "flow_m3h"]
        message = sentences(", ".join(facts) + ".", why, stake)
        return Finding("vibration_high", cause, message, _CAUSES[cause].action, evidence, charts)


KIND = AlertKind("Vibration is high", lambda context: [Vibration(context)], _CAUSES, rests_on=(_FIELD,))
