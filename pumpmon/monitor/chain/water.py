"""Flow, head and water power."""

from collections.abc import Mapping

from pumpmon.hydraulics._elementwise import (
    NAN,
    Real,
    anywhere,
    divide,
    first_known,
    is_unknown,
    larger,
    magnitude,
    smaller,
    where,
)
from pumpmon.hydraulics.constants import GRAVITY
from pumpmon.hydraulics.curve import PumpCurve
from pumpmon.hydraulics.head import pressure_head, total_head
from pumpmon.hydraulics.power import water_power
from pumpmon.hydraulics.uncertainty import combine
from pumpmon.monitor.chain import accuracy
from pumpmon.monitor.chain.accuracy import Accuracies
from pumpmon.monitor.chain.methods import Methods
from pumpmon.monitor.chain.pipework import FlowTerms, discharge_terms, suction_terms
from pumpmon.monitor.chain.working import Working
from pumpmon.monitor.dated.calibration import Calibration
from pumpmon.quantities.signals import Input

WORST_FLOW_ESTIMATE = 0.3
"""A flow from the curve or a test that is less certain than this is withheld: the curve is too flat there."""
_LARGEST_GUESSED_SHARE_OF_HEAD = 0.1
_PAST_THE_END = 1.1
"""A burst takes a pump just past its printed curve. Leaving that water out would be the larger error."""
_HEAD_FOR_POWER, _MOST_HEAD_IN_DOUBT = 2.0, 0.25
"""Wear takes about this many times as much head as it makes the power disagree."""


class WaterStep:
    def __init__(
        self, methods: Methods, inputs: Mapping[str, Input], accuracies: Accuracies, calibration: Calibration | None
    ) -> None:
        self._methods, self._accuracies, self._calibration = methods, accuracies, calibration
        self._terms = suction_terms(methods) + discharge_terms(methods) if methods.head == "sides" else FlowTerms()
        self._has_terms = bool(self._terms)
        self._flow_is_estimate = methods.flow != "flow" or inputs["flow"].constant is not None
        # Air pressure cancels between two absolute gauges, and plays no part between two ordinary ones.
        self._feels_weather = sum(inputs[side].absolute for side in (methods.suction, methods.discharge) if side) % 2

    def __call__(self, working: Working) -> None:
        self._head_as_read(working)
        self._flow(working)
        flow, as_read = working.flow, working.head_as_read
        head, head_error = as_read, working.head_as_read_error
        growth: Real = 0.0
        if self._has_terms:
            guessed = is_unknown(flow)
            typical = (self._methods.typical_flow or NAN) * first_known(working.speed_ratio, 1.0)
            dynamic, loss, growth = self._terms.at(first_known(flow, typical))
            head = as_read + dynamic
            rests_on_flow = magnitude(dynamic) > _LARGEST_GUESSED_SHARE_OF_HEAD * magnitude(head)
            head = where(guessed & rests_on_flow, NAN, head)
            head_error = combine(head_error, accuracy.PIPE_LOSS * loss)
            from_flow = where(guessed, dynamic, first_known(divide(growth * working.flow_error, flow), 0.0))
            working.head_error = combine(head_error, from_flow)
            working.head_is_estimate = guessed | (rests_on_flow & working.flow_is_estimate)
        else:
            working.head_error = head_error
        working.head = head
        working.water_power = water_power(flow, head, working.density)
        # An error in flow moves the velocity heads too, so the two add before they are squared.
        working.water_power_error = (
            working.density * GRAVITY * combine(working.flow_error * (head + growth), flow * head_error)
        )

    def _side(self, working: Working, signal: str, gauge_height: float) -> tuple[Real, Real]:
        reading = working.signals[signal]
        if signal.endswith("pressure"):
            error = self._accuracies.of(signal, reading) / (working.density * GRAVITY)
            return pressure_head(reading, working.density) + gauge_height, error
        return (
            (-reading, working.depth_error)
            if signal == "water_depth"
            else (reading, self._accuracies.of(signal, reading))
        )

    def _head_as_read(self, working: Working) -> None:
        methods, pump = self._methods, self._methods.pump
        if methods.suction:
            working.suction_head, working.suction_head_error = self._side(
                working, methods.suction, pump.suction.gauge_height
            )
        error: Real = NAN
        if methods.discharge:
            working.discharge_head, error = self._side(working, methods.discharge, pump.discharge.gauge_height)
        if methods.head == "head":
            working.head_as_read = working.signals["head"]
            working.head_as_read_error = self._accuracies.of("head", working.head_as_read)
        elif methods.head:
            working.head_as_read = total_head(working.suction_head, working.discharge_head)
            weather = self._feels_weather * working.air_pressure_error / (working.density * GRAVITY)
            working.head_as_read_error = combine(error, working.suction_head_error, weather)

    def _flow(self, working: Working) -> None:
        methods = self._methods
        working.flow_is_estimate = self._flow_is_estimate
        if methods.flow == "flow":
            working.flow = working.signals["flow"]
            working.flow_error = self._accuracies.of("flow", working.flow)
            if "flow_error" in working.signals:
                # A share of a station's flow.
                working.flow_error = working.signals["flow_error"]
                working.flow_is_estimate = working.signals["flow_is_estimate"] == 1
        elif methods.flow == "flow_total":
            working.flow = working.signals.get("flow_total_rate", NAN)
            working.flow_error = working.signals.get("flow_total_rate_error", NAN)
        elif self._calibration:
            flow, error = self._calibration.flow(working)
            usable = error <= WORST_FLOW_ESTIMATE * flow
            working.flow, working.flow_error = where(usable, flow, NAN), where(usable, error, NAN)
        elif methods.flow and methods.curve:
            self._flow_from_curve(working, methods.curve)

    def _flow_from_curve(self, working: Working, curve: PumpCurve) -> None:
        ratio, as_read = working.speed_ratio, working.head_as_read
        low, high = curve.min_flow * ratio, curve.max_flow * ratio
        end, high = high, high * (1.0 if curve.assumed else _PAST_THE_END)
        flow = first_known(curve.flow_at_head(as_read, ratio), end)
        # Newton's method, from the flow that leaves out the velocity heads and losses. It is our own, since a call into
        # SciPy's root finders for one float would cost more than all the rest of a live sample.
        for _ in range(6 if self._has_terms or anywhere(flow >= end) else 1):
            dynamic, _, growth = self._terms.at(flow)
            head = as_read + dynamic
            miss = curve.head(flow, ratio, extrapolate=True) - head
            fall = divide(growth, flow) - curve.head_slope(smaller(flow, end), ratio)
            flow = smaller(larger(flow + divide(miss, fall), low), high)
        tolerance = accuracy.ASSUMED_CURVE_HEAD if curve.assumed else accuracy.CURVE_HEAD
        from_speed = 2 * working.speed_relative_error * head
        error = divide(combine(working.head_as_read_error, tolerance * head, from_speed), fall)
        usable = (magnitude(miss) <= 1e-3 * head) & (error > 0) & (error <= WORST_FLOW_ESTIMATE * flow)
        error = combine(error, larger(flow - end, 0.0), divide(_head_in_doubt(working, curve, flow) * head, fall))
        working.flow, working.flow_error = where(usable, flow, NAN), where(usable, error, NAN)


def _head_in_doubt(working: Working, curve: PumpCurve, flow: Real) -> Real:
    """A worn pump's head points to too much flow. Its power shows that, faintly, by falling short of that flow's."""
    if not curve.has_efficiency or curve.assumed_efficiency:
        return 0.0
    expected = curve.shaft_power(flow, working.speed_ratio, extrapolate=True) * working.density / curve.density
    disagreement = first_known(magnitude(divide(working.shaft_power, expected) - 1), 0.0)
    return smaller(disagreement * _HEAD_FOR_POWER, _MOST_HEAD_IN_DOUBT)
