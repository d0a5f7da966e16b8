"""Calculators for the affinity laws, specific speed and similar pumps."""

from typing import Annotated, Literal

import typer

from pumpmon.cli.calc.common.options import (
    NAN,
    Flow,
    Head,
    Liquid,
    PumpEfficiency,
    ShaftPower,
    Speed,
    count,
    first,
    known,
    need,
    option,
)
from pumpmon.cli.calc.common.report import Measure, Report
from pumpmon.hydraulics import power, selection, similarity
from pumpmon.quantities.units import Kind

Diameter = Annotated[float, option(Kind.LENGTH, "The impeller's diameter.")]
NewSpeed = Annotated[
    float, option(Kind.SPEED, "The new speed, or the similar pump's.", "--new-speed", "--similar-speed")
]
NewDiameter = Annotated[
    float, option(Kind.LENGTH, "The similar pump's impeller diameter.", "--new-diameter", "--similar-diameter")
]
NewFlow = Annotated[float, option(Kind.FLOW, "The similar pump's flow.", "--new-flow", "--similar-flow")]
NewHead = Annotated[float, option(Kind.HEAD, "The similar pump's total head.", "--new-head", "--similar-head")]


def add_specific_speed(report: Report, speed: float, flow: float, stage_head: float) -> None:
    dimensionless = similarity.specific_speed(speed, flow, stage_head)
    report.add(
        Measure.PLAIN,
        specific_speed_us=similarity.specific_speed(speed, flow, stage_head, form="us"),
        specific_speed_rpm_m3s_m=similarity.specific_speed(speed, flow, stage_head, form="metric"),
        specific_speed_rpm_m3min_m=similarity.specific_speed(speed, flow, stage_head, form="metric_per_minute"),
        type_number_rad=dimensionless,
        type_number_rev=similarity.specific_speed(speed, flow, stage_head, form="revolutions"),
        impeller_class=similarity.impeller_class(dimensionless),
    )


def _ratio(name: str, old: float, new: float) -> float:
    need(known(old) or not known(new), f"--{name} with --new-{name}")
    return first(new / old, 1.0)


def affinity(
    *,
    flow: Flow = NAN,
    head: Head = NAN,
    shaft_power: ShaftPower = NAN,
    pump_efficiency: PumpEfficiency = NAN,
    speed: Speed = NAN,
    new_speed: NewSpeed = NAN,
    diameter: Diameter = NAN,
    new_diameter: NewDiameter = NAN,
    width: Annotated[float, option(Kind.LENGTH, "The impeller's width.")] = NAN,
    new_width: Annotated[float, option(Kind.LENGTH, "Its new width. Default: in scale.")] = NAN,
    trim: Annotated[
        Literal["affinity", "straight_line"] | None,
        typer.Option(help="The new diameter is a cut impeller in the same casing, by this law (usually affinity)."),
    ] = None,
) -> Report:
    """Affinity laws: flow, head and power at a new speed, width or trim, or of a similar pump of another diameter.

    pumpmon calc affinity --flow "12.3 L/s" --head "21 m" --speed "930 rpm" --diameter "0.2 m" \\
      --new-speed "1430 rpm" --new-diameter "0.25 m"
    """
    report = Report("Affinity laws")
    need(known(first(new_speed, new_diameter, new_width)), "--new-speed, --new-diameter or --new-width")
    speed_ratio, size = _ratio("speed", speed, new_speed), _ratio("diameter", diameter, new_diameter)
    need(not trim or size < 1, "a --new-diameter below --diameter for a trim")
    scale = 1.0 if trim else size
    width_ratio = _ratio("width", width, new_width) / scale if known(new_width) else 1.0
    cut = similarity.trim(size / scale, trim or "affinity")
    factors = similarity.Factors(
        *(a * b for a, b in zip(similarity.affinity(speed_ratio, scale, width_ratio), cut, strict=True))
    )
    report.add(Measure.PLAIN, flow_factor=factors.flow, head_factor=factors.head, shaft_power_factor=factors.power)
    report.add(Measure.FLOW, flow=flow * factors.flow)
    report.add(Measure.METRES, head=head * factors.head)
    report.add(Measure.POWER, shaft_power=shaft_power * factors.power)
    report.add(Measure.FRACTION, pump_efficiency=similarity.efficiency_at_speed(pump_efficiency, speed_ratio))
    if scale != 1:
        report.notes.append(
            "This is a similar pump, scaled in every dimension. For a cut impeller, give --trim affinity."
        )
    return report


def specific_speed(
    *,
    flow: Flow,
    head: Head,
    speed: Speed,
    stages: Annotated[int, count("Stages that share the head.")] = 1,
    diameter: Diameter = NAN,
    shaft_power: ShaftPower = NAN,
    liquid: Liquid,
) -> Report:
    """Specific speed (type number), impeller class and the kind of pump for a duty; flow, head and power coefficients.

    pumpmon calc specific-speed --flow "1000 gpm" --head "100 ft" --speed "1770 rpm" --diameter "11 in"
    """
    report = Report("Specific speed")
    add_specific_speed(report, speed, flow, head / stages)
    kind = selection.pump_kind(flow, head, speed)
    report.add(
        Measure.PLAIN,
        flow_coefficient=similarity.flow_coefficient(flow, speed, diameter),
        head_coefficient=similarity.head_coefficient(head / stages, speed, diameter),
        power_coefficient=similarity.power_coefficient(shaft_power / stages, speed, diameter, liquid.density),
        usual_pump=kind.name,
        fewest_stages=int(kind.stages),
    )
    return report


def similar(
    *,
    flow: Flow,
    head: Head,
    speed: Speed,
    diameter: Diameter = NAN,
    pump_efficiency: PumpEfficiency = NAN,
    new_flow: NewFlow,
    new_head: NewHead,
    liquid: Liquid,
) -> Report:
    """The speed, diameter and power of a similar pump for a new duty, and their type number.

    pumpmon calc similar --flow "0.05 m3/s" --head "75 m" --speed "2950 rpm" --pump-efficiency 0.76 \\
      --new-flow "0.45 m3/s" --new-head "117 m"
    """
    report = Report("Similar pump")
    pump = similarity.similar_pump(flow, head, speed, new_flow, new_head)
    report.add(Measure.SPEED, speed=pump.speed)
    report.add(Measure.PLAIN, diameter_ratio=pump.diameter_ratio)
    report.add(Measure.SIZE, diameter=diameter * pump.diameter_ratio)
    report.add(Measure.POWER, shaft_power=power.shaft_power(new_flow, new_head, pump_efficiency, liquid.density))
    add_specific_speed(report, speed, flow, head)
    return report


def multistage(
    *,
    stage_flow: Annotated[float, option(Kind.FLOW, "The flow of the model stage.")],
    stage_head: Annotated[float, option(Kind.HEAD, "Its head.")],
    speed: Speed,
    diameter: Diameter = NAN,
    new_flow: NewFlow,
    new_head: NewHead,
    new_speed: NewSpeed,
) -> Report:
    """The stage count, stage head and impeller diameter of a similar multistage pump.

    pumpmon calc multistage --stage-flow "2.75 m3/min" --stage-head "24.7 m" --speed "1700 rpm" \\
      --diameter "225 mm" --new-flow "14.5 m3/min" --new-head "248 m" --new-speed "1250 rpm"
    """
    report = Report("Similar multistage pump")
    pump = similarity.similar_multistage(stage_flow, stage_head, speed, new_flow, new_head, new_speed)
    report.add(Measure.PLAIN, stages=int(pump.stages), diameter_ratio=pump.diameter_ratio)
    report.add(Measure.METRES, stage_head=pump.stage_head, head=pump.stage_head * pump.stages)
    report.add(Measure.SIZE, diameter=diameter * pump.diameter_ratio)
    add_specific_speed(report, speed, stage_flow, stage_head)
    return report
