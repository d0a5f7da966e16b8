"""Calculators for pipes, system curves and one pump's working point."""

from dataclasses import replace
from typing import Annotated

import numpy as np

from pumpmon.cli.calc.common.given_curve import GivenCurve, head_chart, head_trace, ratio_to_curve
from pumpmon.cli.calc.common.given_system import GivenPipes, GivenSystem, joined, system_trace
from pumpmon.cli.calc.common.options import NAN, Flow, Liquid, Speed, at_most_one, first, known, need, option
from pumpmon.cli.calc.common.report import Cell, Measure, Report, Trace
from pumpmon.hydraulics import PhysicsError, fittings, pipes
from pumpmon.hydraulics.curve import PumpCurve
from pumpmon.hydraulics.head import mean_velocity
from pumpmon.hydraulics.system import SystemCurve, WorkingPoint, throttling_head, working_point
from pumpmon.quantities.display import rounded
from pumpmon.quantities.units import Kind


def pipe_loss(
    *,
    flow: Flow = NAN,
    head_loss: Annotated[float, option(Kind.HEAD, "In place of --flow: the head that drives the flow.")] = NAN,
    static_head: Annotated[float, option(Kind.HEAD, "Added to the losses for the system head.", allow="any")] = NAN,
    pipework: GivenPipes,
    liquid: Liquid,
) -> Report:
    """Friction head and system head of a pipe with fittings, or of pipes in series and parallel.

    pumpmon calc pipe --flow "500 gpm" --diameter "6 in" --length "170 ft" --hazen-williams-c 100 \\
      --fittings-equivalent-length "176 ft" --static-head "75 ft" --units us
    pumpmon calc pipe --flow "48 L/s" \\
      --parallel-pipe "length=600 m, diameter=150 mm, hazen_williams_c=100" \\
      --parallel-pipe "length=450 m, diameter=100 mm, roughness=0.05 mm"
    """
    report = Report("Pipe losses")
    series, branches = pipework.read(liquid)
    need(series or branches, "the pipe's --diameter, --length and friction, or --pipe")
    need(known(first(flow, head_loss)), "--flow or --head-loss")
    at_most_one(flow=flow, head_loss=head_loss)
    whole = joined(series, branches)
    flow = flow if known(flow) else pipes.flow_at_loss(whole, head_loss)
    loss = whole.head_loss(flow)
    report.add(Measure.FLOW, flow=flow)
    shares = [flow] * len(series) + (pipes.Parallel(branches).flows(flow) if branches else [])
    names = [f"series {n + 1}" for n in range(len(series))] + [f"parallel {n + 1}" for n in range(len(branches))]
    for name, pipe, share in zip(names, series + branches, shares, strict=True):
        reynolds = pipes.reynolds_number(share, pipe.diameter, pipe.kinematic_viscosity)
        darcy = NAN if pipe.roughness is None else pipes.friction_factor(reynolds, pipe.roughness / pipe.diameter)
        cells = [
            Cell("velocity", mean_velocity(share, pipe.diameter), Measure.VELOCITY),
            Cell("reynolds_number", reynolds),
            Cell("darcy_factor", darcy),
            Cell("friction_head", pipe.friction_head(share), Measure.METRES),
            Cell("minor_loss", pipes.minor_loss(share, pipe.diameter, pipe.loss_k), Measure.METRES),
        ]
        if len(shares) == 1:
            report.values += [cell for cell in cells if cell.is_known]
        else:
            report.add_row("pipes", Cell("pipe", name), Cell("flow", share, Measure.FLOW), *cells)
        if reynolds < 4000 and pipe.hazen_williams_c:
            report.warnings.append("The flow is not turbulent, so Hazen-Williams does not hold; give --roughness.")
        elif 2000 < reynolds < 4000:
            report.warnings.append("The flow is between laminar and turbulent, so its friction is uncertain.")
    report.add(Measure.METRES, head_loss=loss, system_head=static_head + loss)
    system = SystemCurve(first(static_head, 0.0), whole)
    traces = [system_trace("System", system, 1.5 * flow), Trace("This flow", flow, system.head(flow), "marker")]
    report.charts.append(head_chart("System curve", traces))
    return report


def fitting_table(
    *, diameter: Annotated[float, option(Kind.LENGTH, "The pipe's bore. Default: 150 mm.")] = 0.15
) -> Report:
    """The fittings known by name, with their K and equivalent length.

    pumpmon calc fittings --diameter "6 in" --units us
    """
    report = Report("Fittings")
    report.add(Measure.SIZE, diameter=diameter)
    for name in fittings.NAMES:
        length = Cell("equivalent_length", fittings.equivalent_length(name, diameter), Measure.METRES)
        report.add_row("fittings", Cell("fitting", name), Cell("loss_k", fittings.loss_k(name, diameter)), length)
    return report


def system_curve(*, flow: Flow = NAN, system: GivenSystem) -> Report:
    """A system curve, from pipes or fitted to measured points.

    pumpmon calc system --measured "100 m3/h at 22 m" --measured "200 m3/h at 28 m" --flow "250 m3/h"
    """
    report = Report("System curve")
    curve, (flows, heads) = system.read(), system.points()
    need(known(flow) or flows, "a --flow to draw the curve to")
    highest = max(first(flow, 0.0), *flows, 0.0)
    report.add(Measure.METRES, static_head=curve.static_head, system_head=curve.head(flow))
    traces = [system_trace("System", curve, 1.25 * highest)]
    if flows:
        report.add(Measure.METRES, largest_misfit=float(np.abs(curve.head(np.array(flows)) - np.array(heads)).max()))
        traces.append(Trace("Measured", flows, heads, "marker"))
        if highest > max(flows):
            report.notes.append("The curve is extrapolated beyond the highest measured flow.")
    for each in np.linspace(0, 1.25 * highest, 11).tolist():
        report.add_row("curve", Cell("flow", each, Measure.FLOW), Cell("head", curve.head(each), Measure.METRES))
    report.charts.append(head_chart("System curve", traces))
    return report


def working_points(
    *,
    curve: GivenCurve,
    speed: Speed = NAN,
    system: GivenSystem,
    throttle_to: Annotated[float, option(Kind.FLOW, "Also: with a valve that holds this flow.")] = NAN,
    level_change: Annotated[float, option(Kind.HEAD, "Also: with the lift this much greater.", allow="any")] = NAN,
    new_roughness: Annotated[float, option(Kind.LENGTH, "Also: with the pipes aged to this roughness.")] = NAN,
    new_hazen_williams_c: Annotated[float, option(None, "Or to this C.")] = NAN,
) -> Report:
    """Where a pump's curve meets its system, and how throttling, roughness and level move that point.

    pumpmon calc working-point --column "flow [L/s]: 0, 50, 100" --column "head [m]: 52, 41.5, 10" \\
      --static-head "22 m" --length "900 m" --diameter "250 mm" --hazen-williams-c 130 --loss-k 6 \\
      --throttle-to "50 L/s" --level-change "5 m" --new-hazen-williams-c 100
    """
    report = Report("Working point")
    pump, present = curve.read().fitted, system.read()
    ratio = ratio_to_curve(speed, pump.speed, "--curve-speed")
    point = working_point(pump, present, ratio)
    report.values += [cell for cell in _cells(point, pump, ratio, system.liquid) if cell.is_known]
    report.warnings += pump.warnings
    for other in point.other_flows:
        report.add_row("other_crossings", Cell("other_crossing", other, Measure.FLOW))
        share = rounded(100 * other / point.flow, 2)
        report.warnings.append(f"The curves also cross at {share} % of this flow: the pump may hunt, or fail to start.")

    changes = {}
    if known(throttle_to):
        valve = throttling_head(pump, present, throttle_to, ratio)
        if not known(valve):
            raise PhysicsError("--throttle-to: this flow lies outside the pump's curve")
        report.add(Measure.METRES, throttling_head=valve)
        changes["throttled"] = present.throttled(throttle_to, max(valve, 0.0))
    if known(level_change):
        changes["level changed"] = present.raised(level_change)
    if known(first(new_roughness, new_hazen_williams_c)):
        changes["pipes aged"] = _aged(system, new_roughness, new_hazen_williams_c)

    line = head_trace("Pump", pump, ratio)
    limits = line.x[-1], line.y.max()
    traces = [line, system_trace("System", present, *limits), Trace("Working point", point.flow, point.head, "marker")]
    for name, changed in changes.items():
        traces.append(system_trace(f"System, {name}", changed, *limits))
        try:
            moved = working_point(pump, changed, ratio)
        except PhysicsError as error:
            report.warnings.append(f"With the {name}, {error}.")
            continue
        report.add_row("changes", Cell("change", name), *_cells(moved, pump, ratio, system.liquid))
        traces.append(Trace(name.capitalize(), moved.flow, moved.head, "marker"))
    report.charts.append(head_chart("Pump and system", traces))
    return report


def _aged(system: GivenSystem, roughness: float, c: float) -> SystemCurve:
    at_most_one(new_roughness=roughness, new_hazen_williams_c=c)
    series, branches = system.pipework.read(system.liquid)
    need(series or branches, "the system as pipes, in order to age them")

    def age(pipe: pipes.Pipe) -> pipes.Pipe:
        if known(c):
            return replace(pipe, roughness=None, hazen_williams_c=c, darcy=None)
        return replace(pipe, roughness=roughness, hazen_williams_c=None, darcy=None)

    return SystemCurve(system.static, joined(list(map(age, series)), list(map(age, branches))))


def _cells(point: WorkingPoint, pump: PumpCurve, speed_ratio: float, liquid: Liquid) -> list[Cell]:
    return [
        Cell("flow", point.flow, Measure.FLOW),
        Cell("head", point.head, Measure.METRES),
        Cell("pump_efficiency", point.efficiency, Measure.FRACTION),
        Cell("shaft_power", point.shaft_power * liquid.density / pump.density, Measure.POWER),
        Cell("npshr", point.npshr, Measure.METRES),
        Cell("bep_ratio", point.flow / (pump.best.flow * speed_ratio) if pump.best else NAN),
    ]
