"""The mains: voltage too low, too high, unbalanced, or a phase lost."""

import math

from pumpmon.alerts.detecting.context import NAN, PumpContext, Values, known
from pumpmon.alerts.detecting.detector import Scene, Stage
from pumpmon.alerts.detecting.mains import UNBALANCED_CURRENT, Mains
from pumpmon.alerts.detecting.motor_heating import extra_heating, motor_damage, motor_waste
from pumpmon.alerts.detecting.threshold import BAD, CRITICAL, FINE, NEAR, UNKNOWN, ThresholdDetector
from pumpmon.alerts.finding import Finding
from pumpmon.alerts.kind import AlertKind, Cause
from pumpmon.alerts.wording import sentences
from pumpmon.monitor.chain.lineage import FROM_POWER
from pumpmon.quantities.display import percent

# What three channels of one meter may differ by, and what it may be off by as a whole.
_UNBALANCE_DOUBT, _VOLTAGE_DOUBT = 0.001, 0.003
_LOST_VOLTAGE, _LOST_CURRENT = 0.25, 0.85
"""Unbalances. A turning motor makes up most of a lost phase's voltage, but none of its current."""
_LIKE_CURRENTS = 0.7
"""The two phases that are left carry the same current, to within this ratio."""
_LEAST_CURRENT_A, _LOADED = 0.5, 0.5
"""Below this, or this share of the rated current, the currents are uneven on a sound supply."""
_TOO_LOW_TO_TURN = 0.6
"""Off the rated voltage: the motor has just stopped, or the meter has lost its own supply."""
_CURRENT_OVER_VOLTAGE = 10
"""At most, of their unbalances."""
_HYSTERESIS = 0.85
"""Of each limit."""
_CRITICAL_VOLTAGE = 2
"""Times the tolerance. At 20 % under, a motor has lost a third of its torque."""
_CAUSES = {
    "low_voltage": Cause(
        "low voltage",
        "Measure at the panel with the pump off and on: a big drop is the cable or a joint; if not, call the power "
        "company.",
    ),
    "high_voltage": Cause("high voltage", "Ask the power company to check the transformer's tap."),
    "unbalance": Cause(
        "phases out of balance",
        "Have the fuses, contactor and terminals checked for a poor joint; if they are sound, call the power company.",
    ),
    "phase_loss": Cause(
        "phase lost", "Stop the pump before the motor burns. Have the fuses, the contactor and the supply checked."
    ),
}


class Supply(ThresholdDetector):
    stage = Stage.ALWAYS

    def __init__(self, context: PumpContext) -> None:
        self._settings = context.settings.supply_fault
        super().__init__(context, "supply_fault", self._settings.delay, self._settings.settle)
        self._mains = Mains(context)
        self.fields = self._mains.fields
        motor = context.pump.motor
        # A drive's rectifier, or a motor with little load, draws uneven currents from a sound supply.
        self._loaded = math.inf if context.pump.drive.type == "vfd" else _LOADED * ((motor and motor.current) or 0.0)

        self._no_currents = dict.fromkeys(self._mains.currents, NAN)
        self._has_voltage, self._stands = len(self.fields) > len(self._no_currents), False

    def observe(self, scene: Scene) -> None:
        self._stands = scene.sample.state == "stopped"
        if scene.sample.running:
            super().observe(scene)
        elif self._stands and self._has_voltage:
            # A standing pump's currents are a heater's or a drive's. A fault that only load brings out is still there.
            values = {**scene.values, **self._no_currents}
            verdict, alert = self.judge(values), self.context.register.open.get(self.check)
            if alert is None or alert.evidence.get("while_stopped") or verdict == CRITICAL:
                self.follow(verdict, scene.step, values)
        self.busy |= self._has_voltage and self._stands

    def judge(self, values: Values) -> int:
        return self._weigh(values)[0]

    def _weigh(self, values: Values) -> tuple[int, str]:
        settings = self._settings
        if self._mains.is_dead(values):
            return UNKNOWN, ""
        voltage, unbalance = self._mains.voltage(values)
        current, uneven = self._mains.current(values)
        off = abs(voltage / self._mains.rated_voltage - 1)
        if unbalance > _LOST_VOLTAGE or (uneven > _LOST_CURRENT and self._one_carries_none(values, current)):
            return CRITICAL, "phase_loss"
        if unbalance > settings.critical_unbalance:
            return CRITICAL, "unbalance"
        if off > settings.voltage_tolerance + _VOLTAGE_DOUBT:
            if off > _TOO_LOW_TO_TURN and voltage < self._mains.rated_voltage:
                return UNKNOWN, ""
            cause = "low_voltage" if voltage < self._mains.rated_voltage else "high_voltage"
            return CRITICAL if off > _CRITICAL_VOLTAGE * settings.voltage_tolerance else BAD, cause
        if current < self._loaded:
            uneven = NAN
        if unbalance > settings.unbalance + _UNBALANCE_DOUBT or uneven > UNBALANCED_CURRENT:
            return BAD, "unbalance"
        pairs = ((unbalance, settings.unbalance), (off, settings.voltage_tolerance), (uneven, UNBALANCED_CURRENT))
        if any(value > _HYSTERESIS * limit for value, limit in pairs):
            return NEAR, ""
        return UNKNOWN if math.isnan(voltage) and math.isnan(uneven) else FINE, ""

    def _one_carries_none(self, values: Values, mean: float) -> bool:
        lowest, second, highest = sorted(abs(values[name]) for name in self._mains.currents)
        return mean > _LEAST_CURRENT_A and lowest < (1 - _LOST_CURRENT) * mean and second > _LIKE_CURRENTS * highest

    def contradicts(self, cause: str, values: Values) -> bool:
        # A lost phase that comes back as an unbalance is the same poor joint.
        now = self._weigh(values)[1]
        return now != cause and (cause, now) != ("phase_loss", "unbalance")

    def describe(self, values: Values, cause: str | None) -> Finding:
        if cause is None or self.contradicts(cause, values):
            cause = self._weigh(values)[1] or "unbalance"
        (voltage, unbalance), (current, uneven) = self._mains.voltage(values), self._mains.current(values)
        rated, limit = self._mains.rated_voltage, self._settings.unbalance
        read = [name for name in self.fields if math.isfinite(values[name])]
        volts, amps = (", ".join(f"{values[name]:.0f}" for name in read if name.endswith(end)) for end in ("_v", "_a"))
        readings = " and ".join(text for text in (volts and f"{volts} V", amps and f"{amps} A") if text)
        if cause == "phase_loss":
            message = f"One phase of the supply is lost: the meter reads {readings}."
            if not unbalance > limit:
                message += " A failed current sensor would look the same."
        elif cause != "unbalance":
            message = (
                f"The supply is at {voltage:.0f} V, {percent(abs(voltage / rated - 1))} "
                f"{'below' if voltage < rated else 'above'} the motor's {rated:.0f} V."
            )
        elif unbalance > limit:
            message = (
                f"The supply's voltages are {percent(unbalance)} out of balance ({readings}); the limit is "
                f"{percent(limit)}."
            )
        else:
            message = (
                f"The motor's currents are {percent(uneven)} out of balance ({readings}): a poor joint in the supply, "
                "or a failing winding."
            )
        evidence = {
            "voltage_v": voltage,
            "rated_voltage_v": rated,
            "voltage_unbalance": unbalance,
            "current_a": current,
            "current_unbalance": uneven,
            "while_stopped": self._stands or None,
        }
        stake, cost = self._stake(values, cause)
        action = _CAUSES[cause].action
        if self._stands and cause == "phase_loss":
            action = "Do not start the pump. Have the fuses and the supply checked."
        message = sentences(message, stake)
        return Finding("supply_fault", cause, message, action, dict(evidence), list(self.fields), cost_per_month=cost)

    def _stake(self, values: Values, cause: str) -> tuple[str, float | None]:
        if cause == "phase_loss":
            verb = "cannot start on two phases, and if it tries it" if self._stands else "on two phases"
            return f"A motor {verb} can burn out within minutes.", None
        if self._stands:
            return "The pump is stopped; it would run hot if it started now.", None
        if cause == "high_voltage":
            return "Its iron runs hotter, which shortens its life over months.", None
        (voltage, unbalance), uneven = self._mains.voltage(values), self._mains.current(values)[1]
        load, sag = known(values.get("motor_load", NAN), 1.0), known(voltage / self._mains.rated_voltage, 1.0)
        heating = extra_heating(load / min(sag, 1.0), max(known(unbalance), known(uneven) / _CURRENT_OVER_VOLTAGE))
        waste, cost = motor_waste(self.context, values, (1 + heating) / (1 + extra_heating(load)) - 1)
        return sentences(motor_damage(heating), waste), cost


KIND = AlertKind(
    "Power supply fault",
    lambda context: [Supply(context)] if Mains(context).fields else [],
    _CAUSES,
    hides={"motor_overload": ("unbalance", "phase_loss")},
    # A bad supply adds to the motor's losses, which would pass for the pump's.
    spoils=FROM_POWER,
)
