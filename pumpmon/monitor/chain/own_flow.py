"""The flow that a pump's own head, speed and power point to, with no flow meter: what a header's flow is shared by."""

import numpy as np

from pumpmon.hydraulics import displacement
from pumpmon.hydraulics._elementwise import NAN, Real, divide, first_known, is_unknown, look_up, magnitude, sqrt, where
from pumpmon.hydraulics.constants import GRAVITY
from pumpmon.hydraulics.uncertainty import combine
from pumpmon.monitor.chain.figures import Figure
from pumpmon.monitor.chain.methods import Methods
from pumpmon.monitor.chain.working import Working

_CURVE_POWER = 0.07
"""How far a sound pump's power may be from its maker's curve: ISO 9906 grade 3B allows this of its efficiency."""
_USUAL_SLIP, _SLIP_ERROR = 0.05, 0.07
_USUAL_PLANT_EFFICIENCY, _USUAL_HEAD, _GUESS_ERROR = 0.6, 30.0, 0.35
"""For a pump with no curve. Pumps in parallel have one head, so a guess at it [m] cancels in their shares."""


class OwnFlow:
    def __init__(self, methods: Methods) -> None:
        self._methods, curve = methods, methods.curve
        self._powers: list[float] = []
        if curve and curve.has_efficiency and not curve.assumed_efficiency:
            flows = np.linspace(curve.min_flow, curve.max_flow, 41)
            powers = curve.shaft_power(flows) / curve.density
            flows, powers = flows[np.isfinite(powers)], powers[np.isfinite(powers)]
            # A power that two flows draw tells nothing, so those parts of the curve are left out.
            crossings = np.abs(np.diff(np.sign(powers[:, None] - powers), axis=1)).sum(axis=1)
            is_single = crossings <= 2
            if is_single.sum() > 2:
                order = np.argsort(powers[is_single])
                self._powers, self._flows = powers[is_single][order].tolist(), flows[is_single][order].tolist()
                self._flow_per_power = np.abs(np.gradient(flows, powers))[is_single][order].tolist()

    def by_design(self, working: Working) -> Figure:
        """From the curve or the swept volume; NaN where those cannot tell."""
        if self._methods.swept_volume:
            swept = displacement.theoretical_flow(self._methods.swept_volume, working.speed)
            return (1 - _USUAL_SLIP) * swept, _SLIP_ERROR * swept
        by_head, head_error = working.flow, working.flow_error
        by_power, power_error = self._by_power(working)
        weight = divide(head_error**2, head_error**2 + power_error**2)
        # Where the two disagree, as on a worn pump, the flow is less sure than either claims.
        error = combine(sqrt(1 - weight) * head_error, sqrt(weight * (1 - weight)) * (by_power - by_head))
        both = by_head + weight * (by_power - by_head)
        return first_known(both, first_known(by_head, by_power)), first_known(
            error, first_known(head_error, power_error)
        )

    def _by_power(self, working: Working) -> Figure:
        if not self._powers:
            return NAN, NAN
        ratio, shaft = working.speed_ratio, working.shaft_power
        power = divide(shaft, working.density * ratio**3)
        power = where((power >= self._powers[0]) & (power <= self._powers[-1]), power, NAN)
        doubt = combine(divide(working.shaft_power_error, shaft), _CURVE_POWER, 3 * working.speed_relative_error)
        error = doubt * power * look_up(power, self._powers, self._flow_per_power)
        return look_up(power, self._powers, self._flows) * ratio, error * ratio

    def guessed(self, working: Working, flow: Real, error: Real) -> Figure:
        """Where `flow` is not known: by the power that the pump draws, or failing that by its size."""
        head = where(working.head_as_read > 0, working.head_as_read, _USUAL_HEAD)
        by_power = _USUAL_PLANT_EFFICIENCY * magnitude(working.input_power) / (working.density * GRAVITY * head)
        guess = first_known(by_power, (self._methods.typical_flow or NAN) * first_known(working.speed_ratio, 1.0))
        return first_known(flow, guess), where(is_unknown(flow), _GUESS_ERROR * guess, error)
