"""Each result and its uncertainty, in its field's unit, from what the steps of the chain have worked out."""

from collections.abc import Collection

from pumpmon.hydraulics import displacement, fuel, impeller, power
from pumpmon.hydraulics._elementwise import NAN, Real, divide, larger, where
from pumpmon.hydraulics.constants import KILOWATT_HOUR, RPM
from pumpmon.hydraulics.curve import PumpCurve
from pumpmon.hydraulics.uncertainty import combine
from pumpmon.monitor.chain import accuracy
from pumpmon.monitor.chain.methods import Methods
from pumpmon.monitor.chain.working import Working

Figure = tuple[Real, Real]
"""A value, and how far it may be out either way at 95 %."""


def _quotient(value: Real, top_error: Real, bottom: Real, bottom_error: Real) -> Figure:
    return value, divide(combine(top_error, value * bottom_error), bottom)


def figures_of(methods: Methods, working: Working, wanted: Collection[str]) -> dict[str, Figure]:
    """At least those that are `wanted`."""
    flow, flow_error = working.flow, working.flow_error
    water, water_error = working.water_power, working.water_power_error
    shaft, shaft_error = working.shaft_power, working.shaft_power_error
    supplied, supplied_error = working.input_power, working.input_power_error
    overall, overall_error = _quotient(power.efficiency(water, supplied), water_error, supplied, supplied_error)
    # In a well the rating counts the lift and the discharge pressure, and leaves column friction to the plant.
    useful = divide(working.head_as_read, working.head) if methods.suction == "water_depth" else 1.0
    rating = useful / fuel.nebraska_efficiency(methods.pump.engine.fuel if methods.pump.engine else "electricity")
    figures = {
        "flow_m3h": (flow * 3600, flow_error * 3600),
        "head_m": (working.head, working.head_error),
        "speed_rpm": (working.speed / RPM, working.speed / RPM * working.speed_relative_error),
        "input_power_kw": (supplied / 1e3, supplied_error / 1e3),
        "shaft_power_kw": (shaft / 1e3, shaft_error / 1e3),
        "water_power_kw": (water / 1e3, water_error / 1e3),
        "pump_efficiency": _quotient(power.efficiency(water, shaft), water_error, shaft, shaft_error),
        "overall_efficiency": (overall, overall_error),
        "motor_load": (working.motor_load, working.motor_load * divide(shaft_error, shaft)),
        "motor_slip": (working.motor_slip, working.motor_slip_error),
        "npsha_m": (working.npsha, working.npsha_error),
        "npshr_m": (working.npshr, working.npshr_error),
        "npsh_margin_m": (working.npsha - working.acceleration_head - working.npshr, working.npsh_margin_error),
        "drawdown_m": (NAN, NAN),
        "nebraska_rating": (overall * rating, overall_error * rating),
        **_against_design(methods, working, wanted),
    }
    if "specific_energy_kwh_m3" in wanted:
        energy = power.specific_energy(supplied, where(flow > 0, flow, NAN)) / KILOWATT_HOUR
        figures["specific_energy_kwh_m3"] = _quotient(energy, supplied_error / KILOWATT_HOUR, flow, flow_error)
    if methods.curve and "head_deviation" in wanted:
        figures["head_deviation"] = _head_deviation(methods.curve, working)
    return figures


def _head_deviation(curve: PumpCurve, working: Working) -> Figure:
    flow, ratio = working.flow, working.speed_ratio
    expected, slope = curve.head(larger(flow, 0.0), ratio), curve.head_slope(larger(flow, 0.0), ratio)
    expected = where(expected > 0, expected, NAN)
    expected_error = combine(slope * working.flow_error, (2 * expected - slope * flow) * working.speed_relative_error)
    share, error = _quotient(working.head / expected, working.head_error, expected, expected_error)
    return share - 1, error


def _against_design(methods: Methods, working: Working, wanted: Collection[str]) -> dict[str, Figure]:
    figures: dict[str, Figure] = {}
    flow, head, ratio, speed_error = working.flow, working.head, working.speed_ratio, working.speed_relative_error
    wants_errors = "bep_ratio_uncertainty" in wanted or "pump_slip_uncertainty" in wanted
    flow_and_speed_error = combine(working.flow_error, flow * speed_error) if wants_errors else NAN
    if (curve := methods.curve) and curve.best:
        best = curve.best.flow * ratio
        figures["bep_ratio"] = divide(flow, best), divide(flow_and_speed_error, best)
    if methods.swept_volume:
        swept = displacement.theoretical_flow(methods.swept_volume, working.speed)
        figures["pump_slip"] = displacement.slip(swept, flow), divide(flow_and_speed_error, swept)
    if wheel := methods.pump.impeller:
        angle = wheel.outlet_blade_angle
        guidance = impeller.slip_factor(wheel.blades, angle) if wheel.blades else 1.0
        sizes = (wheel.outer_diameter, wheel.outlet_width, angle, wheel.blade_blockage, guidance)
        euler, at_shutoff = (
            impeller.euler_head_from_geometry(at, working.speed, *sizes) * (curve.stages if curve else 1)
            for at in (flow, 0.0)
        )
        # Euler's head is a straight line in flow, a·N² − b·N·Q.
        euler_error = combine(
            (at_shutoff - euler) * divide(working.flow_error, flow),
            (at_shutoff + euler) * speed_error,
            at_shutoff * accuracy.SLIP_FACTOR * bool(wheel.blades),
        )
        manometric = impeller.manometric_efficiency(head, euler)
        figures["manometric_efficiency"] = _quotient(manometric, working.head_error, euler, euler_error)
    return figures
