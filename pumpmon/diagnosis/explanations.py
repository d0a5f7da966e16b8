"""Fits every explanation to the same evidence, and says which survive.

The evidence is how far head and power lie from where they should, at the measured flow and speed. Each explanation
moves the two in a proportion of its own. Its chance is how common it is, times how well it fits at its best sizes.
"""

import math
from collections.abc import Mapping
from typing import NamedTuple

import numpy as np

from pumpmon.diagnosis.pipes import Pipes
from pumpmon.monitor.sample import Column

SURE = 0.87
"""The explanations that survive are the fewest whose chances add up to this."""
_SIZES = np.arange(0.002, 0.7, 0.002)
_USUAL_SIZE = 0.15
"""Of a fault, as a share: each such step in size is e times rarer."""
_ANYTHING_WITHIN = 0.15
"""The spread of a change that none of the explanations describes, such as two faults at once."""
_POWER_OF_WEAR, _POWER_OF_WEAR_SPREAD = 0.35, 0.22
"""Power gained for each part of head lost: little where vanes erode, and up to 0.8 where water leaks past the rings."""
_FLATTEST_SLOPE = -0.05
"""Of ln(head) on ln(flow): a level curve would give no flow at all."""


class Evidence(NamedTuple):
    """Logarithms of measured over expected, NaN for one that is not measured. Errors are standard deviations."""

    head: float
    power: float
    head_error: float
    power_error: float
    flow_error: float
    head_slope: float
    """Of ln(head) on ln(flow) along the pump's curve, as `power_slope` is of ln(power)."""
    power_slope: float
    slope_error: float
    metered: bool


class Suspect(NamedTuple):
    name: str
    chance: float
    size: float
    """As a share: of the head, or of an instrument's reading. Below zero for less head, or a low reading."""


class _Effect(NamedTuple):
    """For each part of its size: on head and power, with their spreads; and the error of flow and of outlet head."""

    head: float
    power: float
    head_spread: float = 0.0
    power_spread: float = 0.0
    flow_error: float = 0.0
    gauge_error: float = 0.0


def _effects(evidence: Evidence) -> dict[str, _Effect]:
    head_slope, power_slope, slope_error = evidence.head_slope, evidence.power_slope, evidence.slope_error
    wear = _Effect(-1, _POWER_OF_WEAR, 0, _POWER_OF_WEAR_SPREAD)
    return {
        "wear": wear,
        "repair": wear._replace(head=1, power=-_POWER_OF_WEAR),
        "flow_meter": _Effect(head_slope, power_slope, slope_error, slope_error, flow_error=-1),
        "gauge": _Effect(-1, 0, gauge_error=-1),
        "suction_sensor": _Effect(-1, 0),
        "level": _Effect(-1, 0),
        "power_meter": _Effect(0, -1),
        "rubbing": _Effect(0, 1),
        "speed": _Effect(head_slope - 2, power_slope - 3, 0, 2 * slope_error),
    }


_ONE_WAY = ("wear", "repair", "rubbing")


def _seen(evidence: Evidence) -> Column:
    """Rows that turn (head, power) into what the instruments can show."""
    if not evidence.metered:
        # The flow is read off the head's curve, so all that is left is the power's disagreement with it.
        return np.array([[-evidence.power_slope / min(evidence.head_slope, _FLATTEST_SLOPE), 1.0]])
    return np.eye(2)[np.isfinite([evidence.head, evidence.power])]


def _density(misses: Column, covariances: Column) -> Column:
    distances = (misses * np.linalg.solve(covariances, misses[..., None])[..., 0]).sum(axis=-1)
    return np.asarray(np.exp(-distances / 2) / np.sqrt(np.linalg.det(2 * math.pi * covariances)))


def weigh(evidence: Evidence, priors: Mapping[str, float], pipes: Pipes | None) -> list[Suspect]:
    """Every explanation in `priors`, the likeliest first. `other` stands for whatever is not described."""
    seen, observed = _seen(evidence), np.nan_to_num([evidence.head, evidence.power])
    by_flow = np.array([evidence.head_slope, evidence.power_slope]) * evidence.flow_error
    noise = np.diag([evidence.head_error**2, evidence.power_error**2]) + np.outer(by_flow, by_flow)
    effects, weighed = _effects(evidence), []
    for name, prior in priors.items():
        effect = effects.get(name, _Effect(0, 0))
        sizes = _SIZES if name in _ONE_WAY else np.append(_SIZES, -_SIZES)
        spread = np.diag([effect.head_spread**2, effect.power_spread**2]) * sizes[:, None, None] ** 2
        spread = spread + np.eye(2) * _ANYTHING_WITHIN**2 * (name == "other")
        misses = observed - np.outer(sizes, [effect.head, effect.power])
        fit = _density(misses @ seen.T, seen @ (noise + spread) @ seen.T)
        if pipes:
            fit = fit * pipes.likelihood(sizes * effect.flow_error, sizes * effect.gauge_error)
        commonness = np.exp(-np.abs(sizes) / _USUAL_SIZE)
        fit = fit * commonness / commonness.sum()
        size = float(sizes[fit.argmax()]) * (1 if name in ("repair", "rubbing") else -1)
        weighed.append(Suspect(name, prior * float(fit.sum()), math.expm1(size)))
    total = sum(suspect.chance for suspect in weighed)
    if not total > 0:
        return [Suspect("other", 1.0, math.nan)]
    return sorted((it._replace(chance=it.chance / total) for it in weighed), key=lambda it: -it.chance)


def survivors(suspects: list[Suspect]) -> list[Suspect]:
    return suspects[: int(np.searchsorted(np.cumsum([it.chance for it in suspects]), SURE)) + 1]
