"""Kinds of installation, and how each is run through a summer."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import partial

import numpy as np
from numpy.random import Generator
from numpy.typing import NDArray

from pumpmon.quantities.moments import DAY, HOUR
from pumpmon.simulator.conditions import Conditions
from pumpmon.simulator.designs import Design, random_design
from pumpmon.simulator.season import filling_pipes, weather
from pumpmon.simulator.shapes import Values

_start = partial(filling_pipes, seconds=240.0)


@dataclass
class Routine:
    conditions: Conditions
    zone: Values
    held_head: Values | None = None
    """What a drive holds at the outlet, by the gauge [m]."""


@dataclass(frozen=True)
class Layout:
    title: str
    design: Callable[[int], Design]
    routine: Callable[[Design, Values, Generator], Routine]
    """Given the seconds since the season began."""
    signals: tuple[str, ...]
    interval: float
    keeps_pressure: bool = False
    """The gauge stands beyond the check valve, and shows the lift while the pump is stopped."""
    pumps: int = 1


def wander(time: Values, deviation: float, lasts: float, random: Generator) -> Values:
    """Noise that keeps its value for about so many seconds."""
    knots = np.arange(time[0], time[-1] + lasts, lasts)
    return np.interp(time, knots, random.normal(0, deviation, len(knots)))


def _spells(time: Values, shortest: float, longest: float, random: Generator) -> tuple[Values, Values]:
    """The number of the spell that each moment is in, and its age."""
    starts = np.cumsum(np.append(0, random.uniform(shortest, longest, int(time[-1] / shortest) + 1)))
    spell = np.searchsorted(starts, time, side="right") - 1
    return spell.astype(float), time - starts[spell]


def _pick(spell: Values, choices: Values) -> Values:
    return np.asarray(choices[spell.astype(int) % len(choices)])


def _by_day(time: Values, random: Generator) -> NDArray[np.bool_]:
    day = time // DAY
    start, hours = (_pick(day, random.uniform(*ends, 400)) for ends in ((4, 8), (10, 15)))
    return (
        (time % DAY >= start * HOUR) & (time % DAY < (start + hours) * HOUR) & (_pick(day, random.random(400)) > 0.15)
    )


def _pivot(design: Design, time: Values, random: Generator) -> Routine:
    """Runs of days. The ground rises and falls under it, an end gun comes on in the corners, and the table sinks."""
    spell, age = _spells(time, 8 * DAY, 12 * DAY, random)
    on = (age > 0.3 * DAY) & (age < _pick(spell, random.uniform(4, 7.5, 30)) * DAY)
    angle = 2 * np.pi * np.cumsum(on) * (time[1] - time[0]) / (random.uniform(50, 70) * HOUR)
    end_gun = np.sin(4 * angle) > 0.5
    conditions = _start(time, on, np.where(end_gun, 0.8, 1.05) * (1 + wander(time, 0.008, DAY, random)))
    conditions.outlet = conditions.outlet * (1 + 0.05 * design.best_head / design.outlet_level * np.sin(angle))
    changes = np.flatnonzero(np.diff(on, prepend=False))
    theis = sum((1 if on[row] else -1) * np.log1p(np.maximum(time - time[row], 0) / 300) for row in changes)
    summer = random.uniform(1.5, 3.2) * np.sin(np.pi / 2 * np.minimum(time / (120 * DAY), 1))
    conditions.level_change = -summer - 0.045 * design.drawdown * theis
    conditions.drawdown = 0.7
    return Routine(conditions, end_gun.astype(float))


def _drip(design: Design, time: Values, random: Generator) -> Routine:
    """Blocks at random, larger sets as summer goes on, a filter that flushes, and a set point that is raised once."""
    spell, _ = _spells(time, 3 * HOUR, 5 * HOUR, random)
    sizes = np.array([0.76, 0.8, 0.84, 0.9, 0.97, 1.03])
    zone = np.floor(_pick(spell, random.random(1000)) * np.interp(time / DAY, (20, 21, 55, 56), (3, 4, 4, 6)))
    flushing = time % (random.uniform(2.5, 4) * HOUR) < 360
    flow = _pick(zone, sizes) * _pick(spell, random.uniform(0.97, 1.03, 1000)) + 0.16 * flushing
    held = 0.8 * design.best_head + design.source_level
    conditions = _start(time, _by_day(time, random), (held - design.outlet_level) / design.friction_head / flow**2)
    conditions.level_change = wander(time, 0.25, 3 * DAY, random)
    return Routine(conditions, zone, held * np.where(time > random.uniform(60, 90) * DAY, 1.04, 1.0))


def _canal(design: Design, time: Values, random: Generator) -> Routine:
    spell, _ = _spells(time, 3 * HOUR, 5 * HOUR, random)
    zone = _pick(spell, random.integers(5, size=1000).astype(float))
    friction = _pick(zone, np.array([0.9, 1.0, 1.15, 1.3, 1.5])) * (1 + wander(time, 0.015, DAY, random))
    conditions = _start(time, _by_day(time, random), friction)
    conditions.level_change = wander(time, 0.2, 4 * DAY, random)
    return Routine(conditions, zone)


def _river(design: Design, time: Values, random: Generator) -> Routine:
    routine = _canal(design, time, random)
    springs = 1 + 0.3 * np.sin(2 * np.pi * time / (14.77 * DAY))
    routine.conditions.level_change = 1.0 + 1.1 * springs * np.sin(2 * np.pi * time / (12.42 * HOUR))
    return routine


def _tank(design: Design, time: Values, random: Generator) -> Routine:
    """Seven to nine minutes at a time, up to a tank."""
    spell, age = _spells(time, 25 * 60, 70 * 60, random)
    conditions = weather(time)
    conditions.on = age < _pick(spell, random.uniform(420, 540, 999))
    conditions.outlet = 1 + 0.02 * np.minimum(age / 480, 1) - 0.25 * np.exp(-age / 30)
    return Routine(conditions, np.zeros(len(time)))


def _header(design: Design, time: Values, random: Generator) -> Routine:
    """`zone` is how many pumps run: one by night, and more by day as summer goes on."""
    by_day = _by_day(time, random)
    peak = (np.abs(time % DAY / HOUR - 14) < 2) & (_pick(time // DAY, random.random(400)) < time / (300 * DAY))
    conditions = weather(time)
    conditions.level_change = wander(time, 0.25, 3 * DAY, random)
    conditions.outlet = 1 + wander(time, 0.015, 6 * HOUR, random)
    return Routine(conditions, 1.0 + by_day + (by_day & peak))


def _sprinklers(seed: int) -> Design:
    design = random_design("well", seed)
    outlet = 0.1 * design.outlet_level
    return replace(design, outlet_level=outlet, friction_head=design.friction_head + design.outlet_level - outlet)


def _drippers(seed: int) -> Design:
    return replace(random_design("booster", seed), outlet_level=1.0)


def _high_lift(seed: int, friction: float = 0.1) -> Design:
    design = random_design("canal", seed)
    outlet = (0.93 - friction) * design.best_head + 1.5
    return replace(
        design, source_level=1.5, outlet_level=outlet, friction_head=friction * design.best_head, suction_loss=0.0
    )


_PUMP = ("flow", "discharge_pressure", "power")
LAYOUTS = {
    "pivot": Layout("A well and a centre pivot", _sprinklers, _pivot, (*_PUMP, "water_depth"), 300),
    "drip": Layout("Drip blocks on a drive", _drippers, _drip, (*_PUMP, "suction_pressure", "frequency"), 120),
    "canal": Layout(
        "Sprinkler zones from a canal", lambda seed: random_design("canal", seed), _canal, (*_PUMP, "source_level"), 300
    ),
    "river": Layout("A tidal river", lambda seed: random_design("canal", seed), _river, (*_PUMP, "source_level"), 300),
    "tank": Layout("Short runs up to a tank", _high_lift, _tank, (*_PUMP, "source_level"), 60, keeps_pressure=True),
    "header": Layout(
        "Three pumps on one flow meter",
        lambda seed: _high_lift(seed, 0.02),
        _header,
        (*_PUMP, "source_level"),
        300,
        True,
        3,
    ),
}
