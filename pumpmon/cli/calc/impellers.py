"""Calculators for centrifugal and axial impellers."""

import math
from typing import Annotated

import numpy as np

from pumpmon.cli.calc.common.options import (
    NAN,
    Flow,
    Head,
    Liquid,
    ShaftPower,
    Speed,
    at_most_one,
    count,
    first,
    known,
    need,
    option,
)
from pumpmon.cli.calc.common.report import Cell, Chart, Measure, Report, Trace
from pumpmon.errors import InputError
from pumpmon.hydraulics import axial, impeller, power
from pumpmon.hydraulics.constants import GRAVITY
from pumpmon.hydraulics.head import velocity_head
from pumpmon.quantities.units import Kind

OutletAngle = Annotated[float, option(Kind.ANGLE, 'From the tangent, such as "25 deg"; below 90 it leans backward.')]
FlowVelocity = Annotated[float, option(Kind.VELOCITY, "The radial velocity at the outlet.")]
Blockage = Annotated[float, option(Kind.RATIO, "The share of the rim that the blades fill.", allow="fraction")]
Recovery = Annotated[float, option(Kind.RATIO, "The share of the outlet's velocity head regained.", allow="fraction")]
Manometric = Annotated[float, option(Kind.RATIO, "Head over Euler head.", allow="efficiency")]
EulerHead = Annotated[float, option(Kind.HEAD, "The theoretical head: the work of the blades.")]
Blades = Annotated[int | None, count("Allows for slip, by Wiesner. Default: no slip.")]


def centrifugal(
    *,
    outer_diameter: Annotated[
        float, option(Kind.LENGTH, "At the outlet.", "--outer-diameter", "--impeller-diameter")
    ] = NAN,
    inner_diameter: Annotated[float, option(Kind.LENGTH, "At the inlet.", "--inner-diameter", "--eye-diameter")] = NAN,
    outlet_width: Annotated[float, option(Kind.LENGTH, "Between the shrouds, at the outlet.")] = NAN,
    inlet_width: Annotated[float, option(Kind.LENGTH, "The same at the inlet.")] = NAN,
    outlet_blade_angle: OutletAngle = NAN,
    inlet_blade_angle: Annotated[float, option(Kind.ANGLE, "From the tangent.")] = NAN,
    blade_blockage: Blockage = 0.0,
    blades: Blades = None,
    speed: Speed = NAN,
    tip_speed: Annotated[float, option(Kind.VELOCITY, "The blade speed at the outlet.")] = NAN,
    flow: Flow = NAN,
    flow_velocity: FlowVelocity = NAN,
    inlet_whirl: Annotated[float, option(Kind.VELOCITY, "Default: none (radial entry).", allow="any")] = 0.0,
    head: Head = NAN,
    euler_head: EulerHead = NAN,
    manometric_efficiency: Manometric = NAN,
    mechanical_efficiency: Annotated[
        float, option(Kind.RATIO, "The share of shaft power that gets past the bearings.", allow="efficiency")
    ] = NAN,
    shaft_power: ShaftPower = NAN,
    diffuser_recovery: Recovery = NAN,
    impeller_pressure_rise: Annotated[float, option(Kind.HEAD, "As measured across the impeller alone.")] = NAN,
    static_lift: Annotated[float, option(Kind.HEAD, "The lift to start against, for the starting speed.")] = NAN,
    liquid: Liquid,
) -> Report:
    """Centrifugal: velocity triangles, Euler head, torque, blade angles, efficiencies, losses, starting speed.

    Gives all that follows from what you give. Entry is radial and free of shock, and the flow velocity is constant
    from inlet to outlet, unless the options say otherwise.

    pumpmon calc impeller --outer-diameter "0.3 m" --inner-diameter "0.15 m" --speed "1450 rpm" \\
      --inlet-blade-angle "30 deg" --outlet-blade-angle "25 deg"
    pumpmon calc impeller --outer-diameter "350 mm" --outlet-width "12.7 mm" --speed "1200 rpm" \\
      --flow "1.27 m3/min" --pressure-rise "272 kPa" --manometric-efficiency 0.63 --density "1000 kg/m3"
    pumpmon calc impeller --outer-diameter "1 m" --static-lift "1 m"
    """
    report, density = Report("Centrifugal impeller"), liquid.density
    tip = report.settle("tip speed", tip_speed, impeller.blade_speed(outer_diameter, speed))
    speed, outer_diameter = first(speed, 2 * tip / outer_diameter), first(outer_diameter, 2 * tip / speed)
    eye = impeller.blade_speed(inner_diameter, speed)
    need(known(eye) or not inlet_whirl, "--inner-diameter and a speed with --inlet-whirl")
    need(known(outlet_blade_angle) or not blades, "--outlet-blade-angle with --blades")
    starting = impeller.starting_speed(static_lift, outer_diameter, first(inner_diameter, 0.0))

    # The flow velocity that a unit flow makes at each end.
    at_outlet = impeller.flow_velocity(1.0, outer_diameter, outlet_width, blade_blockage)
    at_inlet = impeller.flow_velocity(1.0, inner_diameter, inlet_width, blade_blockage)
    shock_free = impeller.shock_free_flow_velocity(eye - inlet_whirl, inlet_blade_angle)
    flow = first(report.settle("flow", flow, flow_velocity / at_outlet), shock_free / first(at_inlet, at_outlet))
    inflow = report.settle("inlet flow velocity", flow * at_inlet, shock_free)
    outflow = first(flow_velocity, flow * at_outlet, inflow)
    inflow = first(inflow, outflow)

    slip = impeller.slip_factor(blades, outlet_blade_angle) if blades else NAN
    from_blades = impeller.whirl_velocity(tip, outflow, outlet_blade_angle, first(slip, 1.0))
    from_triangles = impeller.euler_head(tip, from_blades, first(eye, 0.0), inlet_whirl)
    euler = report.settle("Euler head", euler_head, from_triangles, head / manometric_efficiency)
    if euler <= 0:
        raise InputError("at this flow the blades do no work; check the flow, the speed and the blade angle")
    whirl = (GRAVITY * euler + first(eye, 0.0) * inlet_whirl) / tip
    inlet, outlet = impeller.triangle(eye, inflow, inlet_whirl), impeller.triangle(tip, outflow, whirl)
    blade_angle = first(outlet_blade_angle, outlet.blade_angle)
    kinetic = velocity_head(outlet.absolute_velocity)
    ideal_rise = impeller.pressure_head_rise(euler, outlet.absolute_velocity, math.hypot(inflow, inlet_whirl))
    impeller_loss, unrecovered = ideal_rise - impeller_pressure_rise, (1 - diffuser_recovery) * kinetic
    head = report.settle("head", first(head, euler * manometric_efficiency), euler - impeller_loss - unrecovered)
    head = first(head, euler - unrecovered)
    need(known(first(tip, starting, euler)), "--outer-diameter, with --speed or --static-lift")

    report.add(Measure.SPEED, speed=speed, starting_speed=starting)
    report.add(Measure.FLOW, flow=flow)
    report.add(Measure.VELOCITY, tip_speed=tip, flow_velocity=outflow, whirl_velocity=whirl)
    report.add(Measure.VELOCITY, absolute_velocity=outlet.absolute_velocity, relative_velocity=outlet.relative_velocity)
    report.add(Measure.ANGLE, outlet_blade_angle=blade_angle, guide_vane_angle=outlet.guide_vane_angle)
    report.add(Measure.PLAIN, blade_shape=impeller.blade_shape(blade_angle), slip_factor=slip)
    if known(eye):
        report.add(Measure.VELOCITY, inlet_blade_speed=eye, inlet_flow_velocity=inflow)
        report.add(Measure.VELOCITY, inlet_relative_velocity=inlet.relative_velocity)
    report.add(Measure.ANGLE, inlet_blade_angle=inlet.blade_angle)
    diffuser_loss = first(euler - head - impeller_loss, unrecovered)
    report.add(
        Measure.METRES, euler_head=euler, head=head, ideal_pressure_rise=ideal_rise, outlet_velocity_head=kinetic
    )
    report.add(Measure.METRES, impeller_loss=impeller_loss, diffuser_loss=diffuser_loss)
    report.add(
        Measure.FRACTION,
        diffuser_recovery=impeller.diffuser_recovery(kinetic - diffuser_loss, outlet.absolute_velocity),
    )
    report.add(
        Measure.TORQUE,
        torque=impeller.torque(flow, outer_diameter, whirl, first(inner_diameter, 0.0), inlet_whirl, density),
    )
    _add_powers(report, flow, head, euler, shaft_power, mechanical_efficiency, density)
    if any("loss" in cell.name and cell.value < -1e-6 for cell in report.values):
        report.warnings.append("A loss below zero is implausible; check the inputs and their units.")
    if speed < starting:
        report.warnings.append("This speed is too low to start the flow against the static lift.")
    ends = ("Outlet", tip, outflow, whirl), ("Inlet", eye, inflow, inlet_whirl)
    report.charts += [_triangle(*end) for end in ends if known(*end[1:])]
    return report


def _add_powers(
    report: Report, flow: float, head: float, euler: float, shaft: float, mechanical: float, density: float
) -> None:
    water, on_blades = power.water_power(flow, head, density), power.water_power(flow, euler, density)
    lost = impeller.losses(flow, head, euler, first(shaft, on_blades / mechanical), mechanical, density)
    report.add(Measure.POWER, water_power=water, euler_power=on_blades, bearing_loss=lost.bearing)
    report.add(
        Measure.POWER,
        hydraulic_loss=lost.hydraulic,
        disc_and_leakage_loss=lost.disc_and_leakage if known(shaft) else NAN,
    )
    shaft = first(shaft, on_blades / mechanical)
    report.add(Measure.POWER, shaft_power=shaft)
    report.add_efficiencies(
        manometric_efficiency=impeller.manometric_efficiency(head, euler),
        mechanical_efficiency=first(mechanical, impeller.mechanical_efficiency(flow, euler, shaft, density)),
        pump_efficiency=power.efficiency(water, shaft),
    )
    report.add(Measure.DENSITY, density=density if known(first(flow, head)) else NAN)


def _triangle(place: str, blade_speed: float, flow_velocity: float, whirl: float) -> Chart:
    sides = [
        Trace("Blade speed u", [0, blade_speed], [0, 0], "arrow"),
        Trace("Absolute c", [0, whirl], [0, flow_velocity], "arrow"),
        Trace("Relative w", [blade_speed, whirl], [0, flow_velocity], "arrow"),
    ]
    return Chart(
        f"{place} triangle", ("tangential", Measure.VELOCITY), ("through", Measure.VELOCITY), sides, to_scale=True
    )


def size(
    *,
    flow: Flow,
    head: Head,
    speed: Speed,
    outlet_blade_angle: OutletAngle,
    flow_velocity: FlowVelocity,
    diffuser_recovery: Recovery = NAN,
    manometric_efficiency: Manometric = NAN,
    blade_blockage: Blockage = 0.0,
    blades: Blades = None,
) -> Report:
    """The outer diameter and outlet width of a centrifugal impeller for a duty.

    pumpmon calc impeller-size --speed "700 rpm" --flow "9 m3/min" --head "19.8 m" --flow-velocity "1.8 m/s" \\
      --outlet-blade-angle "45 deg" --diffuser-recovery 0.40 --blade-blockage 0.08
    """
    report = Report("Impeller for a duty")
    at_most_one(diffuser_recovery=diffuser_recovery, manometric_efficiency=manometric_efficiency)
    if not known(first(diffuser_recovery, manometric_efficiency)):
        report.notes.append("No loss is allowed for: give --diffuser-recovery or --manometric-efficiency.")
    slip = impeller.slip_factor(blades, outlet_blade_angle) if blades else 1.0
    losses = {
        "diffuser_recovery": first(diffuser_recovery, 1),
        "manometric_efficiency": first(manometric_efficiency, 1),
    }
    outlet = impeller.size_for_duty(
        flow, head, speed, outlet_blade_angle, flow_velocity, **losses, blockage=blade_blockage, slip_factor=slip
    )
    tip = impeller.blade_speed(outlet.diameter, speed)
    whirl = impeller.whirl_velocity(tip, flow_velocity, outlet_blade_angle, slip)
    report.add(Measure.SIZE, outer_diameter=outlet.diameter, outlet_width=outlet.width)
    report.add(Measure.VELOCITY, tip_speed=tip, whirl_velocity=whirl)
    report.add(Measure.METRES, euler_head=impeller.euler_head(tip, whirl))
    report.charts.append(_triangle("Outlet", tip, flow_velocity, whirl))
    return report


def axial_blades(
    *,
    hub_diameter: Annotated[float, option(Kind.LENGTH, "At the blades' root.")],
    tip_diameter: Annotated[float, option(Kind.LENGTH, "At their tips.")],
    speed: Speed,
    flow: Flow,
    euler_head: EulerHead = NAN,
    outlet_blade_angle: Annotated[float, option(Kind.ANGLE, "Or the outlet angle at the mean diameter.")] = NAN,
    head: Head = NAN,
    manometric_efficiency: Manometric = NAN,
) -> Report:
    """An axial pump: flow velocity, head, and blade angles from hub to tip.

    pumpmon calc axial --hub-diameter "1.5 m" --tip-diameter "2 m" --angular-speed "18 rad/s" \\
      --flow "5 m3/s" --euler-head "14.17 m"
    """
    report = Report("Axial impeller")
    velocity = axial.flow_velocity(flow, hub_diameter, tip_diameter)
    from_angle = axial.euler_head((hub_diameter + tip_diameter) / 2, speed, velocity, outlet_blade_angle)
    euler = report.settle("Euler head", euler_head, from_angle, head / manometric_efficiency)
    if not known(euler):
        report.notes.append(
            "Outlet angles need --euler-head, --outlet-blade-angle, or --head and --manometric-efficiency."
        )
    head = first(head, euler * manometric_efficiency)
    report.add(Measure.VELOCITY, flow_velocity=velocity)
    report.add(Measure.METRES, euler_head=euler, head=head)
    report.add_efficiencies(manometric_efficiency=impeller.manometric_efficiency(head, euler))
    diameters = np.linspace(hub_diameter, tip_diameter, 41)
    blade = axial.section(diameters, speed, velocity, euler)
    inlet, outlet, guide_vane = map(np.asarray, (blade.inlet_angle, blade.outlet_angle, blade.guide_vane_angle))
    for place, index in ("hub", 0), ("tip", -1):
        angles = {f"{place}_inlet_angle": inlet[index], f"{place}_outlet_angle": outlet[index]}
        report.add(Measure.ANGLE, **angles)
    if outlet[0] > math.pi / 2:
        report.warnings.append("At the hub the blade turns past the axial direction, and is likely to stall.")
    lines = {"inlet_angle": inlet, "outlet_angle": outlet, "guide_vane_angle": guide_vane}
    for index in range(0, 41, 10):
        cells = [Cell(name, values[index], Measure.ANGLE) for name, values in lines.items()]
        report.add_row("sections", Cell("diameter", diameters[index], Measure.SIZE), *cells)
    traces = [Trace(name.replace("_", " ").capitalize(), diameters, values) for name, values in lines.items()]
    report.charts.append(Chart("From hub to tip", ("diameter", Measure.SIZE), ("angle", Measure.ANGLE), traces))
    return report
