"""Calculators for piston and gear pumps."""

import math
from dataclasses import replace
from typing import Annotated, Any

import numpy as np
import typer

from pumpmon.cli.calc.common.options import NAN, Air, Liquid, Speed, count, first, known, need, option
from pumpmon.cli.calc.common.report import Chart, Measure, Report, Trace
from pumpmon.hydraulics import displacement
from pumpmon.hydraulics.reciprocating import Line, PistonPump, air_vessel_friction_ratio
from pumpmon.quantities.units import Kind

ActualFlow = Annotated[
    float, option(Kind.FLOW, "The measured flow, for slip.", "--actual-flow", "--flow", allow="not_negative")
]
DoubleActing = Annotated[bool, typer.Option("--double-acting/--single-acting", help="Whether both strokes deliver.")]
PipeDiameter = Annotated[float, option(Kind.LENGTH, "That pipe's bore.")]
PipeLength = Annotated[float, option(Kind.LENGTH, "Its length.")]
Darcy = Annotated[float, option(None, "Its Darcy friction factor (4 × Fanning's). Default: 0.", allow="not_negative")]
VesselAt = Annotated[float, option(Kind.LENGTH, "Distance from the cylinder to its air vessel.", allow="not_negative")]

_PLACES = {"stroke_start": 0, "stroke_middle": 180, "stroke_end": 360}
_STROKE = np.linspace(0, math.pi, 361)


def reciprocating(
    *,
    bore: Annotated[float, option(Kind.LENGTH, "The piston's diameter.")],
    stroke: Annotated[float, option(Kind.LENGTH, "Twice the crank's radius.")],
    speed: Speed = NAN,
    cylinders: Annotated[int, count("On evenly spaced cranks, sharing the pipes.", most=24)] = 1,
    double_acting: DoubleActing = False,
    rod_diameter: Annotated[float, option(Kind.LENGTH, "Of a double-acting piston.", allow="not_negative")] = 0.0,
    actual_flow: ActualFlow = NAN,
    suction_lift: Annotated[float, option(Kind.HEAD, "Height of the cylinder over the water.", allow="any")] = NAN,
    suction_diameter: PipeDiameter = NAN,
    suction_length: PipeLength = NAN,
    suction_darcy: Darcy = NAN,
    suction_air_vessel_at: VesselAt = NAN,
    delivery_lift: Annotated[float, option(Kind.HEAD, "Height of the outlet over the cylinder.", allow="any")] = NAN,
    delivery_diameter: PipeDiameter = NAN,
    delivery_length: PipeLength = NAN,
    delivery_darcy: Darcy = NAN,
    delivery_air_vessel_at: VesselAt = NAN,
    separation_head: Annotated[
        float, option(Kind.HEAD, "Absolute head at which the water parts. Default: vapour head.", allow="not_negative")
    ] = NAN,
    air: Air,
    liquid: Liquid,
) -> Report:
    """A piston pump: theoretical flow, slip, heads over the stroke, indicator diagram, max speed before separation.

    A suction head is below the atmosphere and a delivery head above it. An absolute head is on the suction stroke.

    pumpmon calc reciprocating --bore "125 mm" --stroke "300 mm" --suction-diameter "75 mm" \\
      --suction-length "6 m" --suction-lift "3 m" --atmospheric-head "10.2 m" --separation-head "2.4 m"
    pumpmon calc reciprocating --bore "175 mm" --stroke "350 mm" --speed "40 rpm" --double-acting \\
      --delivery-lift "46 m" --delivery-diameter "100 mm" --delivery-length "75 m" \\
      --delivery-darcy 0.032 --delivery-air-vessel-at "4.5 m"
    """
    report = Report("Reciprocating pump")
    pump = PistonPump(bore, stroke, cylinders, double_acting, rod_diameter)
    suction = _line("suction", suction_diameter, suction_length, suction_darcy, suction_air_vessel_at)
    delivery = _line("delivery", delivery_diameter, delivery_length, delivery_darcy, delivery_air_vessel_at)
    atmosphere, separation = air.head(liquid), first(separation_head, liquid.vapour_head)
    _add_slip(report, pump.mean_flow(math.tau), speed, actual_flow)
    if actual_flow > pump.mean_flow(speed):
        report.notes.append("Slip is negative, as a piston pump's can be with a long suction pipe and a low lift.")
    report.add(Measure.FRACTION, flow_ripple=pump.ripple().peak_to_peak)

    limits = {}
    if suction:
        limits["suction"] = pump.separation_speed(suction, suction_lift, atmosphere, separation)
    if delivery:
        limits["delivery"] = pump.delivery_separation_speed(delivery, delivery_lift, atmosphere, separation)
    limits = {side: limit for side, limit in limits.items() if math.isfinite(limit)}
    report.add(Measure.SPEED, max_speed=min(limits.values(), default=NAN))
    if limits and "suction" not in limits:
        report.notes.append("The max speed is for the delivery side alone; the suction side usually sets a lower one.")
    if len(limits) == 2:
        report.add(Measure.SPEED, **{f"{side}_max_speed": limit for side, limit in limits.items()})
    report.warnings += [f"The water separates on the {side} stroke." for side, limit in limits.items() if speed > limit]
    if not known(speed):
        return report

    below = _add_side(report, "suction", pump, suction, speed, suction_lift)
    report.add(Measure.METRES, **{f"absolute_head_{place}": atmosphere - below[at] for place, at in _PLACES.items()})
    above = _add_side(report, "delivery", pump, delivery, speed, delivery_lift)
    report.add(Measure.METRES, atmospheric_head=atmosphere if limits or known(suction_lift) else NAN)
    if known(first(suction_lift, delivery_lift)):
        lift = first(suction_lift, 0.0) + first(delivery_lift, 0.0)
        power = pump.indicated_power(speed, lift, suction, delivery, liquid.density)
        report.add(Measure.POWER, indicated_power=power)
        report.add(Measure.WORK, work_per_revolution=power * math.tau / speed)
        if not known(suction_lift, delivery_lift):
            report.notes.append("Power and work count only the lift and pipes that are given.")
        report.charts.append(_indicator_diagram(stroke, atmosphere - below, atmosphere + above, atmosphere))
    turn = np.linspace(0, math.tau, 721)
    flows = [
        Trace("Flow", turn, pump.flow(np.full_like(turn, speed), turn)),
        Trace("Mean", [0, math.tau], [pump.mean_flow(speed)] * 2, "dashed"),
    ]
    report.charts.append(Chart("Flow over a turn", ("crank_angle", Measure.ANGLE), ("flow", Measure.FLOW), flows))
    return report


def _line(side: str, diameter: float, length: float, darcy: float, vessel_at: float) -> Line | None:
    if not known(first(diameter, length, darcy, vessel_at)):
        return None
    need(known(diameter, length), f"both --{side}-diameter and --{side}-length")
    return Line(diameter, length, first(darcy, 0.0), vessel_at if known(vessel_at) else None)


def _add_side(report: Report, side: str, pump: PistonPump, line: Line | None, speed: float, lift: float) -> Any:
    """Add one pipe's results, and return the head in the cylinder over the stroke."""
    heads = np.full_like(_STROKE, lift)
    if line:
        stroke = (line, np.full_like(_STROKE, speed), _STROKE)
        heads += pump.dynamic_head(*stroke)
        acceleration, friction = pump.acceleration_head(*stroke), pump.friction_head(*stroke)
        peaks = {f"{side}_acceleration_head": np.max(acceleration), f"{side}_friction_head": np.max(friction)}
        report.add(Measure.METRES, **peaks)
        if line.air_vessel_at is not None and line.darcy:
            ratio = pump.mean_friction_head(line, speed) / pump.mean_friction_head(
                replace(line, air_vessel_at=None), speed
            )
            report.add(Measure.FRACTION, **{f"{side}_friction_work_saved": 1 - ratio})
        traces = [Trace("Acceleration", _STROKE, acceleration), Trace("Friction", _STROKE, friction)]
        axes = ("crank_angle", Measure.ANGLE), ("head", Measure.METRES)
        report.charts.append(Chart(f"Heads in the {side} pipe", *axes, traces))
    report.add(Measure.METRES, **{f"{side}_head_{place}": heads[at] for place, at in _PLACES.items()})
    return heads


def _indicator_diagram(stroke: float, drawing: Any, delivering: Any, atmosphere: float) -> Chart:
    travel = stroke / 2 * (1 - np.cos(_STROKE))
    loop = Trace("In the cylinder", [*travel, *(stroke - travel), 0], [*drawing, *delivering, drawing[0]])
    traces = [loop, Trace("Atmosphere", [0, stroke], [atmosphere] * 2, "dashed")]
    return Chart("Indicator diagram", ("piston_travel", Measure.SIZE), ("absolute_head", Measure.METRES), traces)


def air_vessel(*, double_acting: DoubleActing = False) -> Report:
    """The friction work that an air vessel at the cylinder saves a piston pump.

    For the heads with air vessels in given pipes, use `calc reciprocating`.

    pumpmon calc air-vessel --single-acting
    """
    report = Report("Air vessel")
    ratio = air_vessel_friction_ratio(double_acting)
    report.add(Measure.FRACTION, friction_work_with_air_vessel_over_without=ratio, friction_work_saved=1 - ratio)
    return report


def gear(
    *,
    speed: Speed,
    tooth_space_area: Annotated[float, option(Kind.AREA, "Between two teeth and the casing.")] = NAN,
    tooth_length: Annotated[float, option(Kind.LENGTH, "Along the shaft.")] = NAN,
    teeth: Annotated[int | None, count("On one of the two gears.")] = None,
    per_revolution: Annotated[float, option(Kind.VOLUME, "Or the volume swept in a turn, of any pump.")] = NAN,
    actual_flow: ActualFlow = NAN,
) -> Report:
    """A gear pump: theoretical flow, slip and discharge coefficient.

    pumpmon calc gear --tooth-space-area "40 mm2" --tooth-length "30 mm" --teeth 12 --speed "1450 rpm" \\
      --actual-flow "38 L/min"
    """
    report = Report("Gear pump")
    from_teeth = displacement.gear_displacement(tooth_space_area, tooth_length, teeth or NAN)
    swept = report.settle("swept volume", per_revolution, from_teeth)
    need(known(swept), "--tooth-space-area, --tooth-length and --teeth, or --per-revolution")
    _add_slip(report, swept, speed, actual_flow)
    if actual_flow > displacement.theoretical_flow(swept, speed):
        report.warnings.append("A gear pump cannot deliver more than it sweeps; check the inputs and their units.")
    return report


def _add_slip(report: Report, swept: float, speed: float, actual: float) -> None:
    need(known(speed) or not known(actual), "--speed with --actual-flow")
    theoretical = displacement.theoretical_flow(swept, speed)
    report.add(Measure.VOLUME, per_revolution=swept)
    report.add(Measure.FLOW, theoretical_flow=theoretical)
    report.add(Measure.FRACTION, slip=displacement.slip(theoretical, actual))
    report.add(Measure.PLAIN, discharge_coefficient=displacement.discharge_coefficient(theoretical, actual))
