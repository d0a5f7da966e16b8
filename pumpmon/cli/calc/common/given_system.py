"""Pipework, or a whole system, from the command line."""

import re
from dataclasses import dataclass
from typing import Annotated, Any

import numpy as np
import typer

from pumpmon.cli.calc.common.given_curve import checked
from pumpmon.cli.calc.common.options import NAN, Liquid, at_most_one, first, known, need, option
from pumpmon.cli.calc.common.report import Trace
from pumpmon.cli.options import blaming
from pumpmon.config.network import PipeSize
from pumpmon.errors import InputError, quoted
from pumpmon.hydraulics import fluid, pipes
from pumpmon.hydraulics.system import SystemCurve
from pumpmon.quantities.units import Kind, parse_quantity

_PIPE_HELP = 'One of several pipes in series: "length=600 m, diameter=150 mm, hazen_williams_c=100". Repeat.'


@dataclass
class GivenPipes:
    diameter: Annotated[float, option(Kind.LENGTH, "The pipe's inside diameter.")] = NAN
    length: Annotated[float, option(Kind.LENGTH, "The pipe's length.", allow="not_negative")] = NAN
    hazen_williams_c: Annotated[float, option(None, "Friction by Hazen-Williams, such as 130.")] = NAN
    roughness: Annotated[float, option(Kind.LENGTH, "Or by Darcy-Weisbach and Colebrook.", allow="not_negative")] = NAN
    darcy: Annotated[float, option(None, "Or by a fixed Darcy friction factor (4 × Fanning's).")] = NAN
    loss_k: Annotated[float, option(None, "The sum of the fittings' K.", allow="not_negative")] = NAN
    fittings_equivalent_length: Annotated[
        float, option(Kind.LENGTH, "Fittings, as a length of pipe.", allow="not_negative")
    ] = NAN
    fitting: Annotated[
        list[str] | None, typer.Option(metavar="NAME[=COUNT]", help="A fitting from `calc fittings`. Repeat.")
    ] = None
    pipe: Annotated[list[str] | None, typer.Option(metavar="TEXT", help=_PIPE_HELP)] = None
    parallel_pipe: Annotated[
        list[str] | None, typer.Option(metavar="TEXT", help="As --pipe, for branches in parallel with each other.")
    ] = None
    viscosity: Annotated[float, option(Kind.VISCOSITY, "Dynamic viscosity. Default: water's.")] = NAN

    def read(self, liquid: Liquid) -> tuple[list[pipes.Pipe], list[pipes.Pipe]]:
        """The pipes in series, and the branches of the parallel stretch that follows them."""
        viscosity = first(self.viscosity, fluid.water_viscosity(liquid.temperature)) / liquid.density
        series = [*self._single(), *(_described(text, "--pipe") for text in self.pipe or ())]
        branches = [_described(text, "--parallel-pipe") for text in self.parallel_pipe or ()]
        return [size.pipe(viscosity) for size in series], [size.pipe(viscosity) for size in branches]

    def _single(self) -> list[PipeSize]:
        lengths = {"diameter": self.diameter, "length": self.length, "roughness": self.roughness}
        lengths["equivalent_length"] = self.fittings_equivalent_length
        numbers = {"hazen_williams_c": self.hazen_williams_c, "darcy": self.darcy, "loss_k": self.loss_k}
        given: dict[str, Any] = {key: f"{value!r} m" for key, value in lengths.items() if known(value)}
        given |= {key: value for key, value in numbers.items() if known(value)}
        if not given and not self.fitting:
            return []
        laws = {"hazen_williams_c": self.hazen_williams_c, "roughness": self.roughness, "darcy": self.darcy}
        at_most_one(**laws)
        need(known(self.diameter, self.length), "the pipe's --diameter and --length")
        need(known(first(*laws.values())), "the pipe's --hazen-williams-c, --roughness or --darcy")
        fittings: dict[str, int] = {}
        for text in self.fitting or ():
            if not (named := re.fullmatch(r"([^=]+?)\s*(?:=\s*(\d{1,6}))?", text.strip())):
                raise InputError(f'--fitting: {quoted(text)} is not a name and a count; write "elbow_90=3"')
            name = re.sub(r"[ -]", "_", named[1].lower())
            fittings[name] = fittings.get(name, 0) + int(named[2] or 1)
        return [checked(PipeSize, given | {"fittings": fittings}, "the pipe")]


def _described(text: str, flag: str) -> PipeSize:
    before, *words = re.split(r"[,;]?\s*([A-Za-z][\w-]*)\s*[=:]", text)
    keys = [key.lower().replace("-", "_") for key in words[::2]]
    if before.strip() or len(set(keys)) < len(keys):
        raise InputError(f'{flag}: write each key once, as in "length=600 m, diameter=150 mm, roughness=0.1 mm"')
    return checked(PipeSize, dict(zip(keys, map(str.strip, words[1::2]), strict=True)), flag)


def joined(series: list[pipes.Pipe], branches: list[pipes.Pipe]) -> pipes.Series:
    return pipes.Series([*series, pipes.Parallel(branches)] if branches else series)


@dataclass(kw_only=True)
class GivenSystem:
    static_head: Annotated[float, option(Kind.HEAD, "The rise in level from source to outlet.", allow="any")] = NAN
    pressure_difference: Annotated[
        float, option(Kind.HEAD, "The pressure at the outlet, less that over the source.", allow="any")
    ] = NAN
    measured: Annotated[
        list[str] | None,
        typer.Option(metavar="TEXT", help='In place of pipes, a point of the system: "200 m3/h at 35 m". Repeat.'),
    ] = None
    pipework: GivenPipes
    liquid: Liquid

    @property
    def static(self) -> float:
        if known(self.pressure_difference):
            return first(self.static_head, 0) + self.pressure_difference
        return self.static_head

    def points(self) -> tuple[list[float], list[float]]:
        flows, heads = [], []
        for text in self.measured or ():
            parts = re.split(r"\s+at\s+|\s*@\s*|,\s+", text)
            with blaming("--measured"):
                if len(parts) != 2:
                    raise InputError(f'{quoted(text)} is not a flow and a head; write "200 m3/h at 35 m"')
                flows.append(parse_quantity(parts[0], Kind.FLOW))
                heads.append(parse_quantity(parts[1], Kind.HEAD, self.liquid.density))
        return flows, heads

    def read(self) -> SystemCurve:
        series, branches = self.pipework.read(self.liquid)
        if self.measured:
            if series or branches:
                raise InputError("--measured and the pipes each give the system's losses; give only one")
            return SystemCurve.fit(*self.points(), self.static if known(self.static) else None)
        need(known(self.static), 'the system\'s --static-head ("0 m" for a closed loop) and its pipes, or --measured')
        return SystemCurve(self.static, joined(series, branches))


def system_trace(name: str, system: SystemCurve, highest_flow: float, highest_head: float = np.inf) -> Trace:
    flows = np.linspace(0, highest_flow, 161)
    heads = system.head(flows)
    return Trace(name, flows, np.where(heads <= 1.25 * highest_head, heads, NAN), "dashed")
