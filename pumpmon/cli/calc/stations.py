"""Calculators for several pumps: a station, a network, and a choice among curves."""

from pathlib import Path
from typing import Annotated, Literal

import numpy as np
import typer

from pumpmon.cli.calc.common.given_curve import CurveFiles, head_chart, head_trace, read_curves
from pumpmon.cli.calc.common.given_system import GivenSystem, system_trace
from pumpmon.cli.calc.common.options import NAN, Flow, count, first, known, need, option
from pumpmon.cli.calc.common.report import Cell, Chart, Measure, Report, Trace
from pumpmon.config.loading import load_file
from pumpmon.config.network import Network
from pumpmon.errors import InputError
from pumpmon.hydraulics import PhysicsError, network, selection, stations
from pumpmon.hydraulics.curve import PumpCurve
from pumpmon.hydraulics.head import mean_velocity
from pumpmon.hydraulics.system import SystemCurve
from pumpmon.quantities.units import Kind

_Duty = tuple[PumpCurve, float, float, float]
"""A curve, and the speed ratio, flow and head at which it runs."""


def station(
    *,
    curve: CurveFiles,
    arrangement: Annotated[Literal["parallel", "series"], typer.Option(help="How the pumps are joined.")] = "parallel",
    copies: Annotated[int, count("How many of each pump there are.", "--count", most=20)] = 1,
    system: GivenSystem,
) -> Report:
    """Like or unlike pumps in parallel or in series on one system, with their combined efficiency.

    For pumps at other speeds, or with pipes of their own, use `calc network`.

    pumpmon calc station --curve config/calc/large.csv --curve config/calc/small.csv \\
      --static-head "22 m" --length "900 m" --diameter "250 mm" --hazen-williams-c 130
    """
    report = Report(f"Pumps in {arrangement}")
    if len(curve) * copies >= network.MAX_LINKS:
        raise InputError(f"a station has fewer than {network.MAX_LINKS} pumps")
    curves, demand = read_curves(curve * copies), system.read()
    duties, warnings = stations.solve(curves, arrangement, demand)
    flows, heads = zip(*duties.values(), strict=True)
    flow, head = (sum(flows), heads[0]) if arrangement == "parallel" else (flows[0], sum(heads))
    report.add(Measure.FLOW, flow=flow)
    report.add(Measure.METRES, head=head)
    report.warnings += warnings
    pumps = {name: (curves[name], 1.0, *duty) for name, duty in duties.items()}
    traces = _add_pumps(report, pumps, system.liquid.density)

    lines = [trace for trace in traces if trace.style == "line"]
    if arrangement == "parallel":
        y = np.linspace(0, max(line.y.max() for line in lines), 241)
        x = np.asarray(stations.parallel_flow(list(curves.values()), y))
    else:
        x = np.linspace(0, max(line.x.max() for line in lines), 241)
        y = np.asarray(stations.series_head(list(curves.values()), x))
    widest = np.nanmax([*x, 1.1 * flow])
    traces += [Trace("Together", x, y), system_trace("System", demand, widest, np.nanmax([*y, head]))]
    report.charts.append(head_chart("Pumps and system", [*traces, Trace("Working point", flow, head, "marker")]))
    return report


def network_flows(file: Annotated[Path, typer.Argument(metavar="FILE", help="The network file.")]) -> Report:
    """Flows and heads in a network of reservoirs, pumps and pipes: two tanks, two sumps, any layout.

    Nodes that are not reservoirs are junctions. A pipe takes hazen_williams_c, roughness or darcy.
    A negative flow runs from `to` to `from`. Each pump has a check valve.

    \b
    reservoirs: {sump: 0 m, tank: 22 m}
    pumps:
      a: {from: sump, to: j, speed: 1250 rpm,
          curve: {speed: 1470 rpm, "flow [L/s]": [0, 50, 100], "head [m]": [52, 41.5, 10]}}
    pipes:
      main: {from: j, to: tank, length: 900 m, diameter: 250 mm, hazen_williams_c: 130, loss_k: 6}

    pumpmon calc network config/calc/two-tanks.yaml
    """
    given = load_file(file, Network)
    try:
        solution = network.solve(given.reservoirs, given.links())
    except PhysicsError as error:
        raise InputError(f"{file}: {error}") from None
    flow, head = solution.flow, solution.head
    if solution.held_shut and not any(flow.values()):
        cause = (
            " ".join(given.loose_ends()) or "The lift is above the shut-off head; check levels, speeds and directions."
        )
        raise InputError(f"{file}: no flow: the pump and system curves do not cross. {cause}")
    report = Report("Network", warnings=[*given.loose_ends(), *solution.warnings])
    report.json_only = {
        "flow_m3h": {name: Measure.FLOW.convert(it, "metric") for name, it in flow.items()},
        "head_m": head,
    }
    pumps = {
        name: (pump.curve.fitted, pump.speed_ratio, flow[name], head[pump.end] - head[pump.start])
        for name, pump in given.pumps.items()
    }
    if traces := _add_pumps(report, pumps, given.density):
        report.charts.append(head_chart("Where each pump works", traces))
    for name, pipe in given.pipes.items():
        report.add_row(
            "pipes",
            Cell("pipe", name),
            Cell("from", pipe.start),
            Cell("to", pipe.end),
            Cell("flow", flow[name], Measure.FLOW),
            Cell("velocity", mean_velocity(flow[name], pipe.diameter), Measure.VELOCITY),
            Cell("head_loss", head[pipe.start] - head[pipe.end], Measure.METRES),
        )
        if flow[name] < 0:
            report.notes.append(f'Pipe "{name}" runs backward, from "{pipe.end}" to "{pipe.start}".')
    for name, value in head.items():
        report.add_row("nodes", Cell("node", name), Cell("head", value, Measure.METRES))
    for title, x, y, values in (
        ("Flow in each link", "link", ("flow", Measure.FLOW), flow),
        ("Head at each node", "node", ("head", Measure.METRES), head),
    ):
        report.charts.append(
            Chart(title, (x, Measure.PLAIN), y, [Trace(title, list(values), [*values.values()], "bars")])
        )
    return report


def _add_pumps(report: Report, pumps: dict[str, _Duty], density: float) -> list[Trace]:
    traces, flows, heads, efficiencies, powers = [], [], [], [], []
    for name, (curve, ratio, flow, head) in pumps.items():
        efficiency = curve.efficiency(flow, ratio)
        power = curve.shaft_power(flow, ratio) * density / curve.density if ratio else 0.0
        report.add_row(
            "pumps",
            Cell("pump", name),
            Cell("state", "delivering" if flow else "held_shut" if ratio else "off"),
            Cell("flow", flow, Measure.FLOW),
            Cell("head", head, Measure.METRES),
            Cell("pump_efficiency", efficiency, Measure.FRACTION),
            Cell("shaft_power", power, Measure.POWER),
            Cell("bep_ratio", flow / (curve.best.flow * ratio) if curve.best and ratio else NAN),
        )
        report.warnings += [f'Pump "{name}": {warning}' for warning in curve.warnings]
        if ratio:
            traces.append(head_trace(name, curve, ratio))
            flows.append(flow)
            heads.append(head)
            efficiencies.append(efficiency)
            powers.append(power)
    if not traces:
        return []
    combined = stations.combined_efficiency(flows, heads, efficiencies)
    report.add(Measure.FRACTION, combined_efficiency=combined)
    report.add(Measure.POWER, shaft_power=sum(powers))
    if known(combined) and not all(flows):
        report.notes.append("The combined efficiency leaves out the power of a pump that is held shut.")
    return [*traces, Trace("Each pump's duty", flows, heads, "marker")]


def select(
    *,
    curve: CurveFiles,
    flow: Flow = NAN,
    head: Annotated[float, option(Kind.HEAD, "The head needed at --flow, in place of a system.")] = NAN,
    npsh_available: Annotated[float, option(Kind.HEAD, "NPSHa at the site.", "--npsh-available", "--npsha")] = NAN,
    system: GivenSystem,
) -> Report:
    """Rank pumps for a duty or a system, by NPSH margin, distance from best efficiency, and efficiency.

    With --flow, each pump is throttled to it; without, each runs at its own working point.

    pumpmon calc select --curve config/calc/large.csv --curve config/calc/small.csv \\
      --flow "40 L/s" --head "35 m" --npsha "6 m"
    """
    report = Report("Choice of pump")
    curves = read_curves(curve)
    if known(head):
        need(known(flow), "--flow with --head")
        if system.measured or any(system.pipework.read(system.liquid)):
            raise InputError("--head and the system each give the head needed; give only one")
        demand = SystemCurve.through(flow, head, first(system.static, 0.0))
    else:
        demand = system.read()
    ranking = selection.rank(curves, demand, flow if known(flow) else None, npsh_available)
    for place, pump in enumerate(ranking, 1):
        report.add_row(
            "ranking",
            Cell("rank", place),
            Cell("pump", pump.name),
            Cell("flow", pump.flow, Measure.FLOW),
            Cell("head", pump.head, Measure.METRES),
            Cell("pump_efficiency", pump.efficiency, Measure.FRACTION),
            Cell("useful_efficiency", pump.useful_efficiency, Measure.FRACTION),
            Cell("bep_ratio", pump.bep_ratio),
            Cell("npsh_margin", pump.npsh_margin, Measure.METRES),
            Cell("objections", "; ".join(pump.objections)),
        )
        report.warnings += [f'Pump "{pump.name}": {warning}' for warning in curves[pump.name].warnings]
    if ranking[0].objections:
        report.warnings.append("No pump is free of objections.")
    lines = [head_trace(name, each) for name, each in curves.items()]
    line = system_trace("System", demand, max(line.x[-1] for line in lines), max(line.y.max() for line in lines))
    duties = Trace("Duties", [pump.flow for pump in ranking], [pump.head for pump in ranking], "marker")
    report.charts.append(head_chart("Pumps and system", [*lines, line, duties]))
    return report
