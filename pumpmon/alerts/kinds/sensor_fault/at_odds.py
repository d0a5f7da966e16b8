"""The readings cannot all be true: the sample is `implausible`, or its two measures of power disagree."""

import math

from pumpmon.alerts.detecting.context import NAN, PumpContext, Values, known
from pumpmon.alerts.detecting.detector import Scene, Stage
from pumpmon.alerts.detecting.mains import UNBALANCED_CURRENT, Mains
from pumpmon.alerts.detecting.threshold import BAD, FINE, NEAR, UNKNOWN, ThresholdDetector
from pumpmon.alerts.finding import Finding
from pumpmon.alerts.wording import instrument, sentences
from pumpmon.monitor.baseline.learning import Duty
from pumpmon.monitor.sample import Sample
from pumpmon.quantities.display import percent
from pumpmon.quantities.measures import KILOWATT
from pumpmon.quantities.moments import HOUR

_AGREES = 0.15
"""With the curve or with how it was: a change of zone and the catalogue's tolerance stay within this."""
_POWERS_AGREE, _POWERS_DISAGREE = 0.08, 0.12
"""Three readings of 1 % each, taken moments apart, stay within the first."""
_MOST_EFFICIENCY_OF_A_GUESS = 1.4
"""A power from amps alone, or a flow off a flat curve, can be out by a third."""


def _only_a_guess_is_wrong(sample: Sample) -> bool:
    """An estimated power or flow can give a little over 100 % with every sensor sound."""
    guessed = "input_power_kw" in sample.estimated or "flow_m3h" in sample.estimated
    return guessed and 1 < sample.values.get("pump_efficiency", NAN) < _MOST_EFFICIENCY_OF_A_GUESS


class AtOdds(ThresholdDetector):
    stage = Stage.DELIVERING
    fewest = 4

    def __init__(self, context: PumpContext) -> None:
        super().__init__(context, "at_odds", context.settings.sensor_fault.delay, context.settings.settle)
        self._mains = Mains(context)
        self.fields = ("flow_m3h", "head_m", *self._mains.fields)
        self._phases = math.sqrt(context.pump.motor.phases if context.pump.motor else 3)
        # Upstream of a drive, harmonics make volts, amps and cos φ overstate the power.
        self._has_two_powers = {"power", "power_factor"} <= set(context.measured) and context.pump.drive.type != "vfd"

    def observe(self, scene: Scene) -> None:
        implausible = scene.sample.state == "implausible" and not _only_a_guess_is_wrong(scene.sample)
        if (implausible or self.busy or self._has_two_powers) and self.is_due(scene):
            verdict, open_checks = BAD if implausible else self.judge(scene.raw), self.context.register.open
            has_culprit = scene.values is not scene.raw or (implausible and "off_curve" in open_checks)
            explained = has_culprit and self.check not in open_checks
            self.follow(UNKNOWN if explained else verdict, scene.step, scene.raw)
            implausible = verdict == BAD and (implausible or not explained)
        scene.plausible = not implausible

    def _second_power(self, values: Values) -> tuple[float, float]:
        """From volts, amps and power factor [kW], and the share by which the power meter differs from it."""
        if not self._has_two_powers:
            return NAN, NAN
        volt_amps = self._phases * self._mains.voltage(values)[0] * self._mains.current(values)[0]
        power = volt_amps * abs(values["power_factor"]) / KILOWATT
        return power, abs(abs(values["power_kw"]) / power - 1) if power > 0 else NAN

    def judge(self, values: Values) -> int:
        """For a sample that is not implausible. It shows nothing if the readings that were at odds are missing."""
        if (gap := self._second_power(values)[1]) > _POWERS_AGREE:
            if self.context.register.cause("supply_fault") in ("unbalance", "phase_loss"):
                return UNKNOWN
            return BAD if gap > _POWERS_DISAGREE and not self._mains.current(values)[1] > UNBALANCED_CURRENT else NEAR
        missing = any(math.isnan(values[name]) for name in ("flow_m3h", "head_m") if name in self.context.fields)
        return UNKNOWN if missing else FINE

    def _odd_one_out(self, values: Values) -> str:
        """The signal without which the other two lie on the pump's curves, or are as they were."""
        context, curve = self.context, self.context.curve
        now, usual = Duty.of(values, context.pump), context.usual
        signals = {
            "flow": "flow",
            "head": next((name for name in ("discharge_pressure", "head") if name in context.measured), "unknown"),
            "power": context.power_signal,
        }
        moved = [name for name in signals if not _agree(getattr(now, name), getattr(usual, name))]
        if len(moved) == 1:
            return signals[moved[0]]
        if curve is None:
            return "unknown"
        flow = now.flow / HOUR
        if _agree(now.head, float(curve.head(flow))):
            return signals["power"]
        if _agree(now.power, context.curve_power(float(curve.flow_at_head(now.head)))):
            return "flow"
        return signals["head"] if _agree(now.power, context.curve_power(flow)) else "unknown"

    def describe(self, values: Values, cause: str | None) -> Finding:
        words, power = self.context.words, values.get("input_power_kw", NAN)
        electrical, gap = self._second_power(values)
        efficiency = known(values.get("pump_efficiency", NAN), values.get("overall_efficiency", NAN))
        if gap > _POWERS_AGREE:
            cause = cause or "power"
            message = (
                f"The power meter reads {words.power(power)}, but volts, amps and power factor give "
                f"{words.power(electrical)}."
            )
        else:
            cause = cause or self._odd_one_out(values)
            figures = ((values["flow_m3h"], words.flow), (values["head_m"], words.height), (power, words.power))
            readings = ", ".join(show(value) for value, show in figures if math.isfinite(value))
            result = f": that would be {percent(efficiency)} efficient" if efficiency > 1 else ""
            message = f"The readings ({readings}) cannot all be right{result}."
        culprit = "each sensor" if cause == "unknown" else f"the {instrument(cause)}"
        why = "" if cause == "unknown" else f"The {instrument(cause)} is the likeliest to be wrong."
        action = f"Check the unit, scale and wiring of {culprit}; `pumpmon probe` shows the raw readings."
        charts = ["overall_efficiency", "flow_m3h", "head_m", "input_power_kw"]
        evidence = {name: values.get(name) for name in charts}
        return Finding("sensor_fault", cause, sentences(message, why), action, evidence, charts)


def _agree(first: float, second: float) -> bool:
    return abs(first - second) <= _AGREES * abs(second)
