"""Calculators that work on one pump's curve."""

from typing import Annotated, Literal

import numpy as np
import typer

from pumpmon.cli.calc.common.given_curve import GivenCurve, flows_of, head_chart, head_trace, ratio_to_curve
from pumpmon.cli.calc.common.options import NAN, Flow, Head, first, known, need, option
from pumpmon.cli.calc.common.report import Cell, Chart, Measure, Report, Trace, label
from pumpmon.cli.calc.similar_pumps import NewDiameter, NewSpeed, add_specific_speed
from pumpmon.hydraulics import PhysicsError, similarity
from pumpmon.quantities.display import percent
from pumpmon.quantities.units import Kind

_DEEPEST_SURE_TRIM = 0.2


def fit(*, curve: GivenCurve, flow: Flow = NAN, new_speed: NewSpeed = NAN, new_diameter: NewDiameter = NAN) -> Report:
    """Fit a pump's curve and find its best efficiency point (BEP); scale it to another speed or a similar pump.

    With --new-speed or --new-diameter, every result is for the scaled pump. --flow reads the curve at a flow.

    pumpmon calc curve --column "flow [m3/min]: 0, 14, 28, 35, 42, 56" \\
      --column "head [m]: 40, 40.4, 38, 33.6, 25.6, 0" --column "efficiency [%]: 0, 60, 83, 83, 74, 0" \\
      --curve-speed "750 rpm" --curve-diameter "0.5 m" --new-speed "1450 rpm" --new-diameter "0.35 m"
    """
    given = curve.read()
    pump = given.fitted
    report = Report("Pump curve", warnings=list(pump.warnings))
    factors = similarity.affinity(
        ratio_to_curve(new_speed, pump.speed, "--curve-speed"),
        ratio_to_curve(new_diameter, pump.impeller_diameter, "--curve-diameter"),
    )
    if known(first(new_speed, new_diameter)):
        report.add(Measure.PLAIN, flow_factor=factors.flow, head_factor=factors.head, shaft_power_factor=factors.power)
    columns = {
        "head": (pump.head, factors.head, Measure.METRES),
        "efficiency": (pump.efficiency, 1.0, Measure.FRACTION),
        "shaft_power": (pump.shaft_power, factors.power, Measure.POWER),
        "npshr": (pump.npshr, factors.head, Measure.METRES),
    }

    def cells(like_flow: float, prefix: str = "") -> list[Cell]:
        values = [Cell(prefix + name, at(like_flow) * factor, unit) for name, (at, factor, unit) in columns.items()]
        return [Cell(prefix + "flow", like_flow * factors.flow, Measure.FLOW), *values]

    if known(flow):
        if not known(pump.head(flow / factors.flow)):
            raise PhysicsError("--flow: this flow lies outside the curve's points")
        report.values += [cell for cell in cells(flow / factors.flow) if cell.is_known]
    report.add(Measure.METRES, shutoff_head=pump.shutoff_head * factors.head)
    if pump.best:
        report.values += [cell for cell in cells(pump.best.flow, "bep_") if cell.is_known]
        low, high = (share * pump.best.flow * factors.flow for share in pump.preferred_region)
        report.add(Measure.FLOW, preferred_flow_from=low, preferred_flow_to=high)
        add_specific_speed(report, pump.speed or NAN, pump.best.flow, pump.best.head / pump.stages)

    points = np.array(given.columns["flow"])
    listed = np.unique(points[~np.isnan(points)])
    for like_flow in listed if 3 <= len(listed) <= 15 else np.linspace(pump.min_flow, pump.max_flow, 11):
        report.add_row("curve", *cells(float(like_flow)))
    flows = flows_of(pump)
    for name, (at, factor, measure) in columns.items():
        if np.isnan(at(flows)).all():
            continue
        traces = [Trace("Fit", flows * factors.flow, at(flows) * factor)]
        if name in given.columns:
            traces.append(Trace("Given", points * factors.flow, np.array(given.columns[name]) * factor, "points"))
        if pump.best:
            traces.append(Trace("BEP", pump.best.flow * factors.flow, at(pump.best.flow) * factor, "marker"))
        report.charts.append(Chart(label(name), ("flow", Measure.FLOW), (name, measure), traces))
    return report


def duty(
    *,
    curve: GivenCurve,
    flow: Flow,
    head: Head,
    trim_law: Annotated[
        Literal["affinity", "straight_line"], typer.Option(help="Flow in step with diameter, or with its square.")
    ] = "affinity",
) -> Report:
    """The speed, or the impeller trim, at which a pump gives a wanted flow and head.

    pumpmon calc duty --curve config/calc/large.csv --curve-speed "1470 rpm" --curve-diameter "380 mm" \\
      --flow "50 L/s" --head "33 m"
    """
    pump = curve.read().fitted
    report = Report("Speed or trim for a duty", warnings=list(pump.warnings))
    match = similarity.speed_for_duty(pump, flow, head)
    like_efficiency = pump.efficiency(match.flow)
    efficiency = similarity.efficiency_at_speed(like_efficiency, match.ratio)
    power = pump.shaft_power(match.flow) * match.ratio**3 * like_efficiency / efficiency if efficiency > 0 else NAN
    report.add(Measure.PLAIN, speed_ratio=match.ratio)
    report.add(Measure.SPEED, speed=match.ratio * (pump.speed or NAN))
    report.add(Measure.FRACTION, pump_efficiency_at_speed=efficiency)
    report.add(Measure.POWER, shaft_power_at_speed=power)
    report.add(Measure.FLOW, crossing_flow=match.flow)
    report.add(Measure.METRES, crossing_head=match.head)
    flows = np.linspace(0, 1.05 * max(flow, match.flow), 81)
    traces = [head_trace("As given", pump), head_trace("At the new speed", pump, match.ratio)]
    traces.append(Trace("Like points", flows, head * (flows / flow) ** 2, "faint"))
    try:
        cut = similarity.trim_for_duty(pump, flow, head, trim_law).ratio
    except PhysicsError as error:
        report.notes.append(f"No trim: {error}.")
    else:
        report.add(Measure.PLAIN, trim_ratio=cut)
        report.add(Measure.SIZE, trimmed_diameter=cut * (pump.impeller_diameter or NAN))
        factors = similarity.trim(cut, trim_law)
        traces.append(Trace("Trimmed", traces[0].x * factors.flow, traces[0].y * factors.head, "dashed"))
        if cut < 1 - _DEEPEST_SURE_TRIM:
            report.warnings.append(
                f"The trim laws are unreliable for a cut of more than {percent(_DEEPEST_SURE_TRIM)}; ask the maker."
            )
    if match.ratio > 1 + 1e-6:
        report.warnings.append("This is above the curve's speed; check the motor's power and the pump's limits.")
    report.charts.append(head_chart("Reaching the duty", [*traces, Trace("Duty", flow, head, "marker")]))
    return report


def iso_efficiency(
    *,
    curve: GivenCurve,
    efficiency: Annotated[
        list[float] | None,
        option(Kind.RATIO, "A line to draw. Repeat. Default: five below the best.", allow="efficiency"),
    ] = None,
    min_speed: Annotated[float, option(Kind.SPEED, "Default: half of the highest.")] = NAN,
    max_speed: Annotated[float, option(Kind.SPEED, "Default: the curve's speed.")] = NAN,
) -> Report:
    """Lines of equal efficiency over a range of speeds.

    pumpmon calc iso-efficiency --curve config/calc/large.csv --efficiency "70 %" --efficiency "78 %"
    """
    pump = curve.read().fitted
    report = Report("Iso-efficiency lines", warnings=list(pump.warnings))
    need(pump.has_efficiency, "a curve with efficiency or shaft power")
    highest = ratio_to_curve(max_speed, pump.speed, "--curve-speed")
    lowest = ratio_to_curve(min_speed, pump.speed, "--curve-speed") if known(min_speed) else highest / 2
    need(lowest < highest, "a --min-speed below the highest speed")
    best = np.floor(100 * np.nanmax(pump.efficiency(flows_of(pump))))
    levels = efficiency or [(best - drop) / 100 for drop in (1, 3, 6, 12, 20) if best > drop]
    ratios = np.linspace(highest, lowest, 6)
    traces = [
        head_trace(f"{100 * ratio:.0f} % speed", pump, ratio)._replace(style="faint") for ratio in ratios.tolist()
    ]
    for line in similarity.iso_efficiency_lines(pump, levels, ratios):
        if np.isnan(line.flow).all():
            report.notes.append(f"The curve has no point at {100 * line.efficiency:g} %.")
        for ratio, flow, head in zip([*ratios, *ratios[::-1]], line.flow, line.head, strict=True):
            if known(flow):
                where = Cell("flow", flow, Measure.FLOW), Cell("head", head, Measure.METRES)
                report.add_row(
                    "lines", Cell("efficiency", line.efficiency, Measure.FRACTION), Cell("speed_ratio", ratio), *where
                )
    fine = np.linspace(highest, lowest, 201)
    for line in similarity.iso_efficiency_lines(pump, levels, fine):
        # Its two sides meet only where it closes above the lowest speed.
        closes = similarity.efficiency_at_speed(np.nanmax(pump.efficiency(flows_of(pump))), lowest) < line.efficiency
        x, y = (side[~np.isnan(line.flow)] if closes else np.insert(side, len(fine), NAN) for side in line[1:])
        traces.append(Trace(f"η = {100 * line.efficiency:g} %", x, y))
    report.charts.append(head_chart("Efficiency over head and flow", traces))
    return report
