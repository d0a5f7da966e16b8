"""Calculators for head, power, and the motor or engine."""

import math
from typing import Annotated, Literal

import typer

from pumpmon.cli.calc.common.given_curve import GivenCurve, ratio_to_curve
from pumpmon.cli.calc.common.options import (
    NAN,
    DriveEfficiency,
    Elevation,
    Flow,
    Head,
    Liquid,
    PumpEfficiency,
    ShaftPower,
    Speed,
    at_most_one,
    first,
    known,
    need,
    option,
)
from pumpmon.cli.calc.common.report import Measure, Report
from pumpmon.errors import InputError
from pumpmon.hydraulics import fuel as fuels
from pumpmon.hydraulics import head as heads
from pumpmon.hydraulics import impeller, motor, power, sizing, wells
from pumpmon.quantities.units import Kind

_MOST_LOAD = 3.0
"""Of the rated power. An induction motor stalls at two to three times its rated torque."""

Fuel = Literal["diesel", "gasoline", "propane", "natural_gas"]
InputPower = Annotated[float, option(Kind.POWER, "Electrical power at the mains.")]
MotorEfficiency = Annotated[float, option(Kind.RATIO, "The motor's efficiency.", allow="efficiency")]


def power_chain(
    *,
    flow: Flow = NAN,
    head: Head = NAN,
    pump_efficiency: PumpEfficiency = NAN,
    shaft_power: ShaftPower = NAN,
    torque: Annotated[float, option(Kind.TORQUE, "At the pump's shaft; with --speed.")] = NAN,
    speed: Speed = NAN,
    motor_efficiency: MotorEfficiency = NAN,
    drive_efficiency: DriveEfficiency = 1.0,
    input_power: InputPower = NAN,
    voltage: Annotated[float, option(Kind.VOLTAGE, "Line to line; with --current and --power-factor.")] = NAN,
    current: Annotated[float, option(Kind.CURRENT, "Line current.")] = NAN,
    power_factor: Annotated[float, option(Kind.RATIO, "True power factor.", allow="efficiency")] = NAN,
    phases: Annotated[int, typer.Option(metavar="1|3", help="Phases of the supply.")] = 3,
    fuel: Annotated[Fuel | None, typer.Option(case_sensitive=False, help="An engine's fuel.")] = None,
    fuel_rate: Annotated[float, option(Kind.FLOW, 'The fuel that it burns, such as "5 gal/h".')] = NAN,
    liquid: Liquid,
) -> Report:
    """Water power (WHP), shaft power (BHP), input power, efficiencies; fuel and the Nebraska rating.

    Gives all that follows from what you give. For the Nebraska rating, --head is lift plus discharge pressure.

    pumpmon calc power --flow "500 gpm" --head "90 ft" --pump-efficiency 0.70 --units us
    pumpmon calc power --flow "900 gpm" --head "220 ft" --fuel diesel --fuel-rate "5 gal/h"
    """
    report = Report("Power")
    for flags, values in {
        "--flow and --head": (flow, head),
        "--torque and --speed": (torque, speed),
        "--voltage, --current and --power-factor": (voltage, current, power_factor),
        "--fuel and --fuel-rate": (fuel_rate, 1.0 if fuel else NAN),
    }.items():
        need(known(*values) or not known(first(*values)), f"{flags} together")
    at_most_one(fuel_rate=fuel_rate, input_power=first(input_power, voltage))
    water = power.water_power(flow, head, liquid.density)
    electrical = power.electrical_power(voltage, current, power_factor, phases)
    supplied = report.settle("input power", input_power, electrical, fuels.fuel_power(fuel_rate, fuel or "diesel"))
    shaft = report.settle(
        "shaft power",
        shaft_power,
        power.power_from_torque(torque, speed),
        supplied * motor_efficiency * drive_efficiency,
        power.shaft_power(flow, head, pump_efficiency, liquid.density),
    )
    supplied = first(supplied, power.input_power(shaft, motor_efficiency, drive_efficiency))
    water = first(water, shaft * pump_efficiency)
    need(known(first(water, shaft, supplied)), "--flow and --head, or a power")
    report.add(Measure.POWER, water_power=water, shaft_power=shaft, input_power=supplied)
    report.add_efficiencies(
        pump_efficiency=power.efficiency(water, shaft),
        motor_and_drive_efficiency=power.efficiency(shaft, supplied),
        overall_efficiency=power.efficiency(water, supplied),
    )
    report.add(Measure.ENERGY_A_VOLUME, specific_energy=power.specific_energy(supplied, flow))
    report.add(Measure.FRACTION, nebraska_rating=fuels.nebraska_rating(water, supplied, fuel or "electricity"))
    report.add(Measure.DENSITY, density=liquid.density)
    return report


def gauges(
    *,
    flow: Flow = NAN,
    suction_head: Annotated[
        float,
        option(
            Kind.HEAD, "The suction gauge; negative under vacuum.", "--suction-head", "--suction-pressure", allow="any"
        ),
    ],
    discharge_head: Annotated[
        float, option(Kind.HEAD, "The discharge gauge.", "--discharge-head", "--discharge-pressure", allow="any")
    ],
    suction_diameter: Annotated[float, option(Kind.LENGTH, "The bore at the suction gauge.")] = NAN,
    discharge_diameter: Annotated[float, option(Kind.LENGTH, "The bore at the discharge gauge.")] = NAN,
    gauge_rise: Annotated[float, option(Kind.LENGTH, "Height of the discharge gauge over the other.", allow="any")] = 0,
    shaft_power: ShaftPower = NAN,
    impeller_diameter: Annotated[float, option(Kind.LENGTH, "The impeller's outer diameter.")] = NAN,
    eye_diameter: Annotated[float, option(Kind.LENGTH, "Its inner diameter.")] = NAN,
    speed: Speed = NAN,
    flow_velocity: Annotated[float, option(Kind.VELOCITY, "Radial velocity in the impeller, taken as constant.")] = NAN,
    outlet_blade_angle: Annotated[float, option(Kind.ANGLE, "From the tangent.")] = NAN,
    liquid: Liquid,
) -> Report:
    """Total head and pump efficiency from suction and discharge gauges; with the impeller, manometric efficiency.

    pumpmon calc gauges --flow "50 L/s" --suction-head "-4 m" --discharge-head "18 m" \\
      --suction-diameter "150 mm" --discharge-diameter "100 mm" --shaft-power "25 metric_hp"
    """
    report = Report("Head from gauges")
    sides = []
    for side, reading, bore in (
        ("suction", suction_head, suction_diameter),
        ("discharge", discharge_head, discharge_diameter),
    ):
        velocity = heads.mean_velocity(flow, bore)
        sides.append(reading + first(heads.velocity_head(velocity), 0.0))
        report.add(Measure.VELOCITY, **{f"{side}_velocity": velocity})
        if not known(velocity):
            report.notes.append(f"The {side} velocity head is left out: it needs --flow and --{side}-diameter.")
    head = heads.total_head(sides[0], sides[1] + gauge_rise)
    if head <= 0:
        raise InputError("the gauges give no rise in head; check that they are not swapped, and the vacuum's sign")
    if eye_diameter >= impeller_diameter:
        raise InputError("--eye-diameter must be smaller than --impeller-diameter")
    water = power.water_power(flow, head, liquid.density)
    tip = impeller.blade_speed(impeller_diameter, speed)
    euler = impeller.euler_head(tip, impeller.whirl_velocity(tip, flow_velocity, outlet_blade_angle))
    inlet = impeller.triangle(impeller.blade_speed(eye_diameter, speed), flow_velocity)
    report.add(Measure.METRES, head=head, euler_head=euler)
    report.add(Measure.POWER, water_power=water)
    report.add_efficiencies(
        pump_efficiency=power.efficiency(water, shaft_power),
        manometric_efficiency=impeller.manometric_efficiency(head, euler),
        mechanical_efficiency=impeller.mechanical_efficiency(flow, euler, shaft_power, liquid.density),
    )
    report.add(Measure.ANGLE, inlet_blade_angle=inlet.blade_angle)
    report.add(Measure.DENSITY, density=liquid.density)
    return report


def power_unit(
    *,
    shaft_power: ShaftPower = NAN,
    curve: GivenCurve,
    speed: Speed = NAN,
    margin: Annotated[float, option(Kind.RATIO, "Power to spare. Default: none.", allow="fraction")] = 0.0,
    drive_efficiency: DriveEfficiency = 1.0,
    elevation: Elevation = 0.0,
    air_temperature: Annotated[float, option(Kind.TEMPERATURE, "Round an engine. Default: 60 degF.")] = 288.71,
    weak_grid: Annotated[bool, typer.Option("--weak-grid", help="There is no strong three-phase grid.")] = False,
    liquid: Liquid,
) -> Report:
    """The size of motor or engine, for a shaft power or for the highest one on a curve.

    pumpmon calc power-unit --shaft-power "16.3 hp" --units us
    """
    report = Report("Motor or engine")
    need(known(shaft_power) != curve.is_given, "either --shaft-power or a pump's curve")
    if curve.is_given:
        fitted = curve.read().fitted
        ratio = ratio_to_curve(speed, fitted.speed, "--curve-speed")
        shaft_power = sizing.highest_shaft_power(fitted, ratio, liquid.density)
        report.warnings += fitted.warnings
    iec, nema = (sizing.motor_size(shaft_power, standard, margin, drive_efficiency) for standard in ("iec", "nema"))
    engine = sizing.engine_rating(shaft_power, elevation, air_temperature, margin, drive_efficiency)
    report.add(Measure.POWER, shaft_power=shaft_power, iec_motor=iec, nema_motor=nema, engine_continuous_rating=engine)
    report.add(Measure.PLAIN, usual_power_unit=sizing.power_unit(first(nema, engine), not weak_grid))
    if not known(iec):
        report.notes.append("This is beyond the standard sizes of motor.")
    return report


def motor_load(
    *,
    rated_power: Annotated[float, option(Kind.POWER, "From the nameplate.")],
    rated_efficiency: Annotated[float, option(Kind.RATIO, "Default: typical of its class.", allow="efficiency")] = NAN,
    efficiency_class: Annotated[str, typer.Option(help=f"One of {', '.join(motor.EFFICIENCY_CLASSES)}.")] = "ie2",
    rated_speed: Annotated[float, option(Kind.SPEED, "From the nameplate; with --frequency.")] = NAN,
    frequency: Annotated[float, option(Kind.FREQUENCY, "From the nameplate.")] = NAN,
    input_power: InputPower = NAN,
    load: Annotated[float, option(Kind.RATIO, 'Or shaft power over rated power, such as "75 %".')] = NAN,
    speed: Speed = NAN,
) -> Report:
    """A motor's load, part-load efficiency and slip.

    pumpmon calc motor --rated-power "37 kW" --rated-efficiency "93 %" --input-power "25 kW"
    """
    report = Report("Motor")
    at_most_one(input_power=input_power, load=load)
    need(known(first(input_power, load, speed)), "--input-power, --load or --speed")
    need(known(rated_speed, frequency) or not known(first(rated_speed, speed)), "--rated-speed and --frequency")
    poles = motor.pole_count(rated_speed, frequency) if known(rated_speed, frequency) else 4
    typical = motor.typical_efficiency(rated_power, efficiency_class, poles)
    losses = motor.MotorLosses.from_efficiency(first(rated_efficiency, typical))
    load = first(load, losses.load(input_power / rated_power))
    if load <= 0 or load > _MOST_LOAD:
        raise InputError('no motor runs at this load; check the powers\' units, or write a load as "75 %"')
    report.add(Measure.FRACTION, motor_load=load, motor_efficiency=losses.efficiency(load))
    report.add(Measure.POWER, shaft_power=load * rated_power, input_power=losses.input(load) * rated_power)
    if not known(rated_efficiency):
        report.notes.append("The full-load efficiency is an estimate, from the motor's size and class.")
    if known(rated_speed):
        synchronous = motor.synchronous_speed(frequency, motor.pole_count(rated_speed, frequency))
        estimate = motor.estimated_slip(motor.slip(rated_speed, synchronous), load)
        report.add(Measure.SPEED, synchronous_speed=synchronous)
        report.add(Measure.FRACTION, motor_slip=first(motor.slip(speed, synchronous), estimate))
        if math.isnan(speed):
            report.notes.append("The slip is an estimate, from the load.")
    return report


def well(
    *,
    flow: Flow,
    water_depth: Annotated[float, option(Kind.LENGTH, "Wellhead down to the water, while pumping.")],
    rested_depth: Annotated[float, option(Kind.LENGTH, "The same at rest.", allow="any")],
    pump_depth: Annotated[float, option(Kind.LENGTH, "Wellhead down to the pump's intake.")] = NAN,
) -> Report:
    """A well's drawdown and specific capacity.

    pumpmon calc well --flow "800 gpm" --water-depth "140 ft" --rested-depth "100 ft" --units us
    """
    report = Report("Well")
    drawdown, submergence = wells.drawdown(water_depth, rested_depth), wells.submergence(pump_depth, water_depth)
    if drawdown <= 0:
        raise InputError("--water-depth must be below --rested-depth: pumping lowers the water")
    report.add(Measure.METRES, drawdown=drawdown, submergence=submergence)
    report.add(Measure.FLOW_A_METRE, specific_capacity=wells.specific_capacity(flow, drawdown))
    if submergence <= 0:
        report.warnings.append("The water is at or below the pump's intake.")
    return report
