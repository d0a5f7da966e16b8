"""The supply's voltage and current, and their unbalance."""

import math
from collections.abc import Collection

from pumpmon.alerts.detecting.context import NAN, PumpContext, Values
from pumpmon.monitor.chain.methods import neutral_to_line
from pumpmon.quantities.catalogue import LINE_VOLTAGES, PHASE_CURRENTS, PHASE_VOLTAGES
from pumpmon.quantities.signals import SIGNALS

UNBALANCED_CURRENT = 0.15
"""Currents are six to ten times as unbalanced as voltages (NEMA MG 1), whose limit is 2 %."""
_PHASES = 3
_DEAD_V = 50.0
"""A dead line picks up some volts from its neighbours."""


class Mains:
    """Reads whichever voltages and currents a pump has."""

    def __init__(self, context: PumpContext) -> None:
        motor = context.pump.motor
        three_phase = motor is None or motor.phases == _PHASES
        self.rated_voltage = (motor and motor.voltage) or NAN
        voltages = _fullest(context.fields, three_phase, LINE_VOLTAGES, ("voltage",), PHASE_VOLTAGES)
        currents = _fullest(context.fields, three_phase, ("current",), PHASE_CURRENTS)
        self._to_line = neutral_to_line(context.pump, voltages) if set(voltages) <= set(PHASE_VOLTAGES) else 1.0
        if not three_phase:
            # The two legs of a split supply add. Any other channel of the meter is not this motor's.
            voltages, currents = voltages if self._to_line > 1 else voltages[:1], currents[:1]
        self._voltages = tuple(SIGNALS[name].field for name in voltages)
        self.currents = tuple(SIGNALS[name].field for name in currents)
        self.fields = (*self._voltages, *self.currents)

    def voltage(self, values: Values) -> tuple[float, float]:
        """Line to line, and its unbalance."""
        mean, unbalance = _mean_and_unbalance(values, self._voltages)
        return mean * self._to_line, unbalance

    def is_dead(self, values: Values) -> bool:
        """Whether the meter reads next to nothing on every phase that it has."""
        return bool(self._voltages) and all(abs(values[name]) < _DEAD_V for name in self._voltages)

    def fell_silent(self, before: Values, now: Values) -> bool:
        """A meter that is fed from the mains that it measures goes with them."""
        return any(math.isfinite(before[name]) for name in self._voltages) and all(
            math.isnan(now[name]) for name in self.fields
        )

    def current(self, values: Values) -> tuple[float, float]:
        return _mean_and_unbalance(values, self.currents)


def _fullest(fields: Collection[str], three_phase: bool, *choices: tuple[str, ...]) -> list[str]:
    """The signals that there are of one choice: the first with all three phases, or else the first with any."""
    present = [[name for name in names if SIGNALS[name].field in fields] for names in choices]
    return max(present, key=lambda names: (three_phase and len(names) == _PHASES, bool(names)))


def _mean_and_unbalance(values: Values, names: tuple[str, ...]) -> tuple[float, float]:
    """Unbalance is the largest deviation over the mean."""
    # A current transformer that faces the other way gives a negative reading.
    readings = [abs(values[name]) for name in names]
    mean = sum(readings) / len(readings) if readings else NAN
    has_all = len(readings) == _PHASES and mean > 0
    return mean, max(max(readings) - mean, mean - min(readings)) / mean if has_all else NAN
