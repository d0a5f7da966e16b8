"""Steady flow in a small network of reservoirs, pumps and pipes.

Flows balance at each junction, and the head across each link matches its law. They are found by Newton's method on
flows and heads together (Todini and Pilati's gradient method, as in EPANET), with a line search. Velocity heads
at the nodes are neglected. Each pump stands behind a check valve.
"""

import math
from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np

from pumpmon.hydraulics import _require
from pumpmon.hydraulics._elementwise import NAN, Column
from pumpmon.hydraulics.curve import PumpCurve
from pumpmon.hydraulics.errors import PhysicsError
from pumpmon.hydraulics.pipes import Pipework

__all__ = ["MAX_LINKS", "PipeLink", "PumpLink", "Solution", "solve"]

MAX_LINKS = 300
"""The most pumps and pipes in one network; the solver's matrices are dense."""

# A shut check valve is a very steep loss; this is how much steeper than the pump's own curve.
_CHECK_VALVE_STIFFNESS = 1e9
_TOLERATED_OVERSHOOT = 0.3
"""A whole step is taken if it ends no steeper uphill than this share of how steeply it began downhill."""


@dataclass(frozen=True)
class PipeLink:
    """Pipework between two nodes. Flow is positive from `start` to `end`."""

    start: str
    end: str
    pipework: Pipework


@dataclass(frozen=True)
class PumpLink:
    """A pump that lifts from `start` to `end`, at a speed over its curve's. At a ratio of 0 it is off and shut."""

    start: str
    end: str
    curve: PumpCurve
    speed_ratio: float = 1.0

    def __post_init__(self) -> None:
        _require.not_negative(speed=self.speed_ratio)


@dataclass(frozen=True)
class Solution:
    """Flow [m³/s] by link and head [m] by node; the running pumps that deliver nothing; and what to beware of.

    A junction that only stopped pumps join to a reservoir has a head of NaN.
    """

    flow: dict[str, float]
    head: dict[str, float]
    held_shut: tuple[str, ...] = ()
    warnings: tuple[str, ...] = ()


def solve(reservoirs: Mapping[str, float], links: Mapping[str, PipeLink | PumpLink]) -> Solution:
    """Solve a network, from the reservoirs' levels [m] and the links, both by name. Other nodes are junctions.

    A pump driven outside its curve's range is extrapolated, with a warning. Where a curve rises before it falls
    there may be more than one answer: this is the one for pumps that are already delivering.

    >>> from pumpmon.hydraulics.pipes import Pipe
    >>> pump = PumpLink("sump", "j", PumpCurve.fit([0, 0.05, 0.1], [52, 41.5, 10]))
    >>> main = PipeLink("j", "tank", Pipe(900, 0.25, hazen_williams_c=130, loss_k=6))
    >>> solution = solve({"sump": 0, "tank": 22}, {"a": pump, "main": main})
    >>> round(solution.flow["main"], 4), round(solution.head["j"], 1)
    (0.0719, 30.3)
    """
    nodes = list(dict.fromkeys([*reservoirs, *(node for link in links.values() for node in (link.start, link.end))]))
    _check(reservoirs, links, nodes)
    running = {name: link for name, link in links.items() if isinstance(link, PipeLink) or link.speed_ratio > 0}
    reached = _reached(reservoirs, running)
    active = {name: link for name, link in running.items() if link.start in reached}
    junctions = [node for node in nodes if node in reached and node not in reservoirs]
    flows, heads = _Equations(reservoirs, list(active.values()), junctions).solve() if active else ([], [])

    flow = dict.fromkeys(links, 0.0) | dict(zip(active, flows, strict=True))
    head = dict.fromkeys(nodes, NAN) | {node: float(level) for node, level in reservoirs.items()}
    head |= dict(zip(junctions, heads, strict=True))
    pumps = {name: link for name, link in running.items() if isinstance(link, PumpLink)}
    shut = tuple(name for name in pumps if flow[name] <= 0)
    flow |= dict.fromkeys(shut, 0.0)
    notes = (_caution(name, pump, flow[name], head[pump.end] - head[pump.start]) for name, pump in pumps.items())
    return Solution(flow, head, shut, tuple(note for note in notes if note))


def _check(reservoirs: Mapping[str, float], links: Mapping[str, PipeLink | PumpLink], nodes: list[str]) -> None:
    if not reservoirs:
        raise PhysicsError("the network has no reservoir, so nothing fixes its heads; add the sump and the tank")
    if not links:
        raise PhysicsError("the network has no pump or pipe")
    if len(links) > MAX_LINKS:
        raise ValueError(f"the network has {len(links)} pumps and pipes; the most is {MAX_LINKS}")
    if not all(map(math.isfinite, reservoirs.values())):
        raise PhysicsError("every reservoir needs a level")
    for name, link in links.items():
        if link.start == link.end:
            raise PhysicsError(f'"{name}" starts and ends at "{link.start}"; it must join two nodes')
    reached = _reached(reservoirs, links)
    if stranded := [f'"{node}"' for node in nodes if node not in reached]:
        raise PhysicsError(f"no path leads from {', '.join(stranded)} to a reservoir; check the nodes' spelling")


def _reached(reservoirs: Mapping[str, float], links: Mapping[str, PipeLink | PumpLink]) -> set[str]:
    reached = set(reservoirs)
    while frontier := [link for link in links.values() if (link.start in reached) != (link.end in reached)]:
        reached.update(node for link in frontier for node in (link.start, link.end))
    return reached


def _caution(name: str, pump: PumpLink, flow: float, lift: float) -> str | None:
    curve, like_flow = pump.curve, flow / pump.speed_ratio
    if flow <= 0:
        guessed = " (its shut-off head is extrapolated)" if math.isnan(curve.shutoff_head) else ""
        return f'Pump "{name}" is held shut: it runs but delivers nothing{guessed}.'
    if not curve.min_flow * (1 - 1e-6) <= like_flow <= curve.max_flow * (1 + 1e-6):
        side = "beyond the end" if like_flow > curve.max_flow else "below the start"
        return f'Pump "{name}" runs {side} of its curve: the result is extrapolated.'
    if lift > curve.shutoff_head * pump.speed_ratio**2 * (1 + 1e-6):
        return f'Pump "{name}" works above its shut-off head: it may hunt, or fail to open its check valve at a start.'
    return None


class _Equations:
    def __init__(self, reservoirs: Mapping[str, float], links: list[PipeLink | PumpLink], junctions: list[str]) -> None:
        self.links = links
        self.leaving = np.array([[(k.start == node) - (k.end == node) for node in junctions] for k in links], float)
        self.fall = np.array([reservoirs.get(link.start, 0.0) - reservoirs.get(link.end, 0.0) for link in links])
        pumps = [link for link in links if isinstance(link, PumpLink)]
        self.typical_flow = max((pump.curve.max_flow * pump.speed_ratio for pump in pumps), default=0.01)
        lifts = [pump.curve.head(pump.curve.min_flow) * pump.speed_ratio**2 for pump in pumps]
        self.typical_head = max(*lifts, max(reservoirs.values()) - min(reservoirs.values()), 1e-3)
        self.typical_slope = self.typical_head / self.typical_flow

    def solve(self) -> tuple[list[float], list[float]]:
        starts = [
            k.curve.max_flow * k.speed_ratio if isinstance(k, PumpLink) else self.typical_flow for k in self.links
        ]
        flows = 0.8 * np.array(starts)
        count, junctions = self.leaving.shape
        for iteration in range(500):
            excess = self._losses(flows) - self.fall
            matrix = np.block(
                [[np.diag(self._slopes(flows)), -self.leaving], [self.leaving.T, np.zeros((junctions,) * 2)]]
            )
            answer = np.linalg.solve(matrix, np.concatenate([-excess, -self.leaving.T @ flows]))
            step, heads = answer[:count], answer[count:]
            drops = self.fall + self.leaving @ heads
            # Across a shut valve a rounding error in flow is a large one in head.
            settled = np.abs(excess + self.fall - drops) < 1e-9 * self.typical_head
            if iteration and (settled | (np.abs(step) < 1e-15 * self.typical_flow) & (flows < 0)).all():
                # What is left is the leak through shut check valves.
                flows[np.abs(flows) < 1e-7 * self.typical_flow] = 0.0
                return flows.tolist(), heads.tolist()
            # The first step, taken whole, balances the junctions; every later one keeps them so.
            flows = flows + step * (self._step_length(flows, step, drops) if iteration else 1.0)
            if not np.isfinite(flows).all():
                break
        raise PhysicsError("the network has no steady flow; check that every path between reservoirs has some loss")

    def _step_length(self, flows: Column, step: Column, drops: Column) -> float:
        """Stop where the network's energy content is least along the step."""
        from scipy.optimize import brentq

        def gradient(length: float) -> float:
            return float(step @ (self._losses(flows + length * step) - drops))

        at_start = gradient(0.0)
        if at_start >= 0 or gradient(1.0) <= _TOLERATED_OVERSHOOT * -at_start:
            return 1.0
        # As exactly as floats allow: the least may lie a hair past the flow at which a check valve shuts.
        return float(brentq(gradient, 0.0, 1.0, xtol=1e-18, disp=False))

    def _losses(self, flows: Column) -> Column:
        return np.array([self._loss(link, flow) for link, flow in zip(self.links, flows.tolist(), strict=True)])

    def _loss(self, link: PipeLink | PumpLink, flow: float) -> float:
        if isinstance(link, PipeLink):
            return float(link.pipework.head_loss(flow))
        lift = float(link.curve.head(max(flow, 0.0), float(link.speed_ratio), extrapolate=True))
        return _CHECK_VALVE_STIFFNESS * self.typical_slope * min(flow, 0.0) - lift

    def _slopes(self, flows: Column) -> Column:
        """Always positive, so that each step goes downhill, also on the rising part of a pump's curve."""
        nudge = np.where(flows < 0, -1, 1) * (1e-6 * np.abs(flows) + 1e-9 * self.typical_flow)
        return np.maximum((self._losses(flows + nudge) - self._losses(flows)) / nudge, 1e-7 * self.typical_slope)
