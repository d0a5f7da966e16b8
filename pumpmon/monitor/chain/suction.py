"""NPSH available and required."""

import math
from collections.abc import Collection, Mapping
from functools import partial

from pumpmon.config.alerts import CavitationSettings
from pumpmon.hydraulics import cavitation, fluid, reciprocating
from pumpmon.hydraulics._elementwise import (
    NAN,
    AnyReal,
    Real,
    divide,
    filled,
    first_known,
    is_unknown,
    larger,
    magnitude,
    where,
)
from pumpmon.hydraulics.constants import GRAVITY
from pumpmon.hydraulics.curve import PumpCurve
from pumpmon.hydraulics.uncertainty import combine
from pumpmon.monitor.chain import accuracy
from pumpmon.monitor.chain.accuracy import Accuracies
from pumpmon.monitor.chain.methods import Methods
from pumpmon.monitor.chain.pipework import suction_terms
from pumpmon.monitor.chain.working import Working
from pumpmon.quantities.signals import Input

_FURTHEST_BEYOND_THE_CURVE = 1.15
_LARGEST_GUESSED_HEAD = 0.5
_CLAUSIUS_CLAPEYRON = 5200.0
"""Water's latent heat over its gas constant [K]: vapour pressure grows by this over T² for each kelvin."""


def wanted_margin(settings: CavitationSettings, npshr: AnyReal) -> AnyReal:
    """The least NPSH margin [m] for a pump to run at."""
    return cavitation.npsh_wanted(npshr, settings.ratio, settings.margin) - npshr


def acceleration_coefficient(methods: Methods) -> float:
    """The peak acceleration head [m] in a piston pump's suction pipe at 1 rad/s; 0 where it is not allowed for."""
    piston, pipe = methods.pump.displacement, methods.pump.suction
    length = pipe.length or pipe.air_vessel_at
    if not (piston and length and pipe.diameter and methods.swept_volume) or methods.pump.type == "gear":
        return 0.0
    double = piston.acting == "double"
    if piston.bore and piston.stroke:
        bore, stroke = piston.bore, piston.stroke
    elif methods.pump.type == "reciprocating":
        # Only a chamber's volume matters, so a bore of 1 m stands in for the unknown one.
        bore, stroke = 1.0, methods.swept_volume / (piston.cylinders * (1 + double) * math.pi / 4)
    else:
        return 0.0
    sizes = (pipe.diameter, length, piston.cylinders, double, pipe.air_vessel_at)
    return float(reciprocating.peak_acceleration_head(bore, stroke, 1.0, *sizes))


def _off_the_curve(curve: PumpCurve, flow: Real, ratio: Real) -> Real:
    """A pump cavitates just past the curve's end, or starved below its start: the margin must not vanish there."""
    in_reach = flow <= _FURTHEST_BEYOND_THE_CURVE * curve.max_flow * ratio
    return where(in_reach, curve.npshr(flow, ratio, extrapolate=True), NAN)


class SuctionStep:
    def __init__(
        self, methods: Methods, inputs: Mapping[str, Input], accuracies: Accuracies, wanted: Collection[str]
    ) -> None:
        pump = methods.pump
        self._methods, self._accuracies = methods, accuracies
        self._wants_errors = any(f"{name}_m_uncertainty" in wanted for name in ("npsha", "npshr", "npsh_margin"))
        self._terms = suction_terms(methods)
        self._has_terms = bool(self._terms)
        self._depth = (pump.well.pump_depth if pump.well else None) or 0.0
        self._acceleration = acceleration_coefficient(methods)
        self._feels_weather = not (methods.suction and inputs[methods.suction].absolute)
        self._has_thermometer = "temperature" in methods.signals and pump.fluid.vapour_pressure is None
        self._steady_vapour = self._vapour(pump.fluid.temperature, accuracy.ASSUMED_TEMPERATURE)
        if pump.fluid.vapour_pressure is not None:
            self._steady_vapour = pump.fluid.vapour_pressure, 0.0

    @staticmethod
    def _vapour(temperature: Real, temperature_error: Real) -> tuple[Real, Real]:
        pressure = fluid.water_vapour_pressure(temperature)
        return pressure, divide(pressure * _CLAUSIUS_CLAPEYRON * temperature_error, temperature * temperature)

    def __call__(self, working: Working) -> None:
        required_doubt = self._required(working)
        available_error, available_growth = self._available(working) if self._methods.has_npsha else (NAN, NAN)
        if not self._wants_errors:
            return
        required_error = required_doubt * working.npshr
        flow_error, required_growth = first_known(divide(working.flow_error, working.flow), 0.0), self._growth(working)
        working.npshr_error = combine(required_error, required_growth * flow_error)
        working.npsha_error = combine(available_error, available_growth * flow_error)
        # More flow takes from NPSHa as it adds to NPSHr, so the two add before they are squared.
        working.npsh_margin_error = combine(
            available_error,
            accuracy.ACCELERATION_HEAD * working.acceleration_head,
            required_error,
            (available_growth + required_growth) * flow_error,
        )

    def _available(self, working: Working) -> tuple[Real, Real]:
        """Sets NPSHa. Gives its own uncertainty, and the rate at which flow takes from it, times the flow."""
        vapour, vapour_error = self._steady_vapour
        if self._has_thermometer:
            temperature = working.signals["temperature"]
            vapour, vapour_error = self._vapour(temperature, self._accuracies.of("temperature", temperature))
        taken, loss, growth = self._terms.at(0.0)
        if self._has_terms:
            guessed = is_unknown(working.flow)
            typical = (self._methods.typical_flow or NAN) * first_known(working.speed_ratio, 1.0)
            taken, loss, growth = self._terms.at(first_known(working.flow, typical))
            taken = where(guessed & (magnitude(taken) > _LARGEST_GUESSED_HEAD), NAN, taken)
            working.npsha_is_estimate = guessed
        if self._acceleration:
            working.acceleration_head = self._acceleration * working.speed * working.speed
        working.vapour_pressure = vapour
        level = working.suction_head + self._depth
        working.npsha = cavitation.npsh_available(level, working.air_pressure, vapour, working.density, taken)
        if not self._wants_errors:
            return NAN, NAN
        weight = working.density * GRAVITY
        own_error = combine(
            working.suction_head_error,
            self._feels_weather * working.air_pressure_error / weight,
            vapour_error / weight,
            accuracy.PIPE_LOSS * loss,
        )
        return own_error, growth

    def _required(self, working: Working) -> Real:
        """Sets NPSHr, and gives its own uncertainty as a share of it."""
        methods, flow = self._methods, larger(working.flow, 0.0)
        if methods.npshr == "given" and methods.pump.displacement:
            working.npshr = methods.pump.displacement.npshr or NAN
            return accuracy.CURVE_NPSHR
        if methods.npshr == "curve" and (curve := methods.curve):
            required = curve.npshr(flow, working.speed_ratio)
            off_curve = is_unknown(required) | curve.assumed_npshr
            working.npshr = filled(required, partial(_off_the_curve, curve), flow, working.speed_ratio)
            working.npshr_is_estimate = off_curve | working.flow_is_estimate
            return where(off_curve, 2 * accuracy.CURVE_NPSHR, accuracy.CURVE_NPSHR)
        if methods.npshr:
            best = methods.curve.best if methods.curve and methods.has_speed_ratio else None
            best_flow = best.flow * working.speed_ratio if best else where(flow > 0, flow, NAN)
            share = divide(flow, best_flow)
            # NPSHr does not vanish with the flow: about half of it stays at shut-off.
            working.npshr = cavitation.estimated_npshr(working.speed, best_flow) * (1 + share * share) / 2
            working.npshr_is_estimate = True
        return accuracy.ESTIMATED_NPSHR

    def _growth(self, working: Working) -> Real:
        """NPSHr's rate of change with flow, times the flow."""
        if self._methods.npshr == "curve" and (curve := self._methods.curve):
            just_below = curve.npshr(0.99 * larger(working.flow, 0.0), working.speed_ratio)
            return first_known(100 * (working.npshr - just_below), 0.0)
        return 0.0 if self._methods.npshr == "given" else working.npshr
