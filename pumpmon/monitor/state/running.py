"""Whether a pump is running, from the best witnesses that it has."""

from collections.abc import Mapping

from pumpmon.hydraulics._elementwise import (
    NAN,
    Real,
    Truth,
    anywhere,
    first_known,
    is_unknown,
    larger,
    magnitude,
    smaller,
    where,
)
from pumpmon.monitor.chain.methods import Methods
from pumpmon.monitor.chain.working import Signals, Working
from pumpmon.quantities.catalogue import PHASE_CURRENTS
from pumpmon.quantities.signals import Input

ON, OFF = 1.0, 0.0

USUAL_LEAST_POWER = 50.0
"""Above this a pump of unknown size is running [W]."""
_LEAST_POWER = 0.015
"""Of the typical power. A standing drive draws about 1 % of its rating, and a motor with nothing to turn about 3 %."""
_LEAST_CURRENT, _USUAL_VOLTS = 0.04, 250.0
"""Of the rated current, far below a motor's magnetising current; and the watts to an ampere where it is not known."""
_LEAST_SPEED, _USUAL_LEAST_SPEED, _USUAL_SPEED = 0.05, 1.0, 150.0
"""Of the nominal speed; and where that is not known, the least speed and the speed of a four-pole motor [rad/s]."""
_LEAST_FREQUENCY = 2.5
"""The same share of 50 Hz."""
LEAST_FLOW, _REAL_FLOW, _FLOW_OF_A_SMALL_PUMP = 0.04, 0.3, 0.003
"""Of the typical flow: above a meter's zero error; and more than seeps through a stopped pump. Then in m³/s."""
_LEAST_HEAD, _USUAL_LEAST_HEAD, _REAL_HEAD = 0.5, 2.0, 1.5
"""Of the typical head; in metres where that is not known; and times the least, for a head beyond doubt."""
_LOWEST_BELIEVABLE_EFFICIENCY = 0.1
_SLOW_SHAFT_TURNS = 2.0
"""In a second: sizes a displacement pump whose speed is not on record."""


class RunningTest:
    """Verdicts are `ON`, `OFF` or NaN, so that they work alike on floats and columns."""

    def __init__(self, methods: Methods, inputs: Mapping[str, Input], *, any_size: bool = False) -> None:
        """With `any_size`, a pump whose size is not known may be tiny, so that any reading above zero counts."""
        nameplate = methods.pump.motor
        watts = _LEAST_POWER * (methods.typical_power or 0.0) or (0.0 if any_size else USUAL_LEAST_POWER)
        rated_current = nameplate.current if nameplate else None
        amps = _LEAST_CURRENT * rated_current if rated_current else watts / _USUAL_VOLTS
        speed = _LEAST_SPEED * (methods.nominal_speed or 0.0) or (0.0 if any_size else _USUAL_LEAST_SPEED)
        typical_flow = (
            methods.typical_flow or (methods.swept_volume or 0.0) * _SLOW_SHAFT_TURNS or _FLOW_OF_A_SMALL_PUMP
        )
        self._least_flow, self._real_flow = LEAST_FLOW * typical_flow, _REAL_FLOW * typical_flow
        self._least_head = _LEAST_HEAD * methods.typical_head if methods.typical_head else _USUAL_LEAST_HEAD
        measured = {name for name, source in inputs.items() if source.constant is None} or set(inputs)
        # A header has flow and pressure whichever pump runs.
        measured -= {name for name, source in inputs.items() if source.station}
        measured |= {f"{name}_rate" for name in measured}

        def present(thresholds: dict[str, float]) -> list[tuple[str, float]]:
            return [(name, threshold) for name, threshold in thresholds.items() if name in measured]

        self._power = present(
            dict.fromkeys(("power", "drive_output_power", "shaft_power"), watts)
            | dict.fromkeys(("motor_current", "current"), amps)
            | {"torque": watts / (methods.nominal_speed or _USUAL_SPEED), "fuel_rate": 0.0}
        )
        self._phases = present(dict.fromkeys(PHASE_CURRENTS, amps))
        self._turning = present({"speed": speed, "motor_speed": speed, "frequency": _LEAST_FREQUENCY})
        self._flow = present({"flow": self._least_flow})
        self._counters = present({"energy_total_rate": watts, "flow_total_rate": self._least_flow})
        self._has_gauge = bool(measured & {"discharge_pressure", "head"})
        self._has_head = bool(methods.head)
        self._meters_flow = methods.flow == "flow" and bool(self._flow)
        self.witnesses = dict(self._power + self._phases + self._turning + self._flow)
        """The reading above which each signal says that the pump runs."""
        self.floors = self.witnesses | {"head": self._least_head, "discharge_pressure": 1e4 * self._least_head}
        """The signals that follow the duty, each with the reading below which it tells nothing of it."""

    def _by_witnesses(self, signals: Signals) -> Real:
        """By the drive, or failing that by the flow. A pump that is driven and delivers nothing is running."""
        verdict = powered = self._powered(signals)
        if self._turning:
            # Mains frequency is there with the motor off, and so is a cabinet heater's power: both must agree.
            turning = _any_on(signals, self._turning)
            verdict = first_known(first_known(smaller(powered, turning), powered), turning)
        if not anywhere(is_unknown(verdict)):
            return verdict
        return first_known(first_known(verdict, _any_on(signals, self._flow)), _any_on(signals, self._counters))

    def verdict(self, working: Working, by_gauges: bool = True) -> Real:
        """By the witnesses, in the light of the results; or with none, by whether the gauges show the pump's head."""
        verdict = self._by_witnesses(working.signals)
        if not anywhere(verdict != ON):
            return verdict
        verdict = where((verdict == OFF) & self._lifts_on_little_power(working), ON, verdict)
        if not (self._has_gauge and by_gauges and anywhere(is_unknown(verdict))):
            return verdict
        head = working.head_as_read
        if not self._has_head:
            return first_known(
                verdict, _above(working.signals.get("discharge_pressure", NAN), self.floors["discharge_pressure"])
            )
        return first_known(verdict, _above(larger(head, 0.0), self._least_head))

    def _lifts_on_little_power(self, working: Working) -> Truth:
        """A slow or tiny pump draws no more than a standing drive, but its water accounts for the power."""
        if not self._meters_flow:
            return False
        water, supplied = working.water_power, working.input_power
        accounts = (water > _LOWEST_BELIEVABLE_EFFICIENCY * supplied) & (water < supplied)
        lifts = accounts & (working.flow > self._least_flow)
        return lifts & (_any_on(working.signals, self._turning) != OFF)

    def is_contradicted(self, working: Working, is_off: Truth) -> Truth:
        """Real flow at real head, with no power or else no speed: one is misread, and the pump is not stopped."""
        if not (self._has_gauge and self._meters_flow):
            return False
        delivers = is_off & (working.flow > self._real_flow) & (working.head_as_read > _REAL_HEAD * self._least_head)
        if not anywhere(delivers):
            return False
        powered, turning = self._powered(working.signals), _any_on(working.signals, self._turning)
        return delivers & (((powered == OFF) & (turning != OFF)) | ((powered == ON) & (turning == OFF)))

    def _powered(self, signals: Signals) -> Real:
        verdict: Real = NAN
        for name, threshold in self._power:
            verdict = first_known(verdict, _above(signals[name], threshold))
        return first_known(verdict, _any_on(signals, self._phases)) if self._phases else verdict


def _above(reading: Real, threshold: float) -> Real:
    return where(is_unknown(reading), NAN, where(magnitude(reading) > threshold, ON, OFF))


def _any_on(signals: Signals, witnesses: list[tuple[str, float]]) -> Real:
    is_on: Truth = False
    is_read: Truth = False
    for name, threshold in witnesses:
        reading = magnitude(signals.get(name, NAN))
        is_on, is_read = is_on | (reading > threshold), is_read | (reading >= 0)
    return where(is_on, ON, where(is_read, OFF, NAN))
