"""How far a pump has left its own baseline, or has always been from its catalogue, and what could explain it."""

import math
from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property, partial

import numpy as np
from numpy.typing import NDArray

from pumpmon.diagnosis.explanations import Evidence, Suspect, survivors, weigh
from pumpmon.diagnosis.lines import LearnedLine
from pumpmon.diagnosis.pipes import Pipes
from pumpmon.diagnosis.plant import COVERAGE, Plant
from pumpmon.monitor.baseline.learning import Duties, median
from pumpmon.monitor.sample import Column
from pumpmon.quantities.measures import KILOWATT
from pumpmon.quantities.moments import DAY, HOUR

NEWEST = 40
"""The windows that say how the pump is now: half a day of running."""
HISTORY_EVERY = 9
"""One window in so many is kept for weeks."""
_FEWEST = 12
"""Windows to judge by: four hours of running."""
_MOST_DOUBT = 0.04
"""A share, about the limit itself: a duty whose expected value is less sure than this shows only a gross fault."""
_SCATTERS = 2.0
"""No limit is less than this many standard deviations of the baseline's own duties."""
_WITHOUT_HEAD = 2.0
"""Power alone also moves with the liquid's density and with debris that comes and goes."""
_DISAGREEMENT, _DISAGREEMENT_FROM_CATALOGUE = 0.025, 0.06
"""With no flow meter: how far power may be from what the head's flow calls for."""
_DRIFT = 0.2
"""A season's drift of a sound instrument, as a standard deviation, over its uncertainty at 95 %."""
_CATALOGUE_ERROR = 0.02
"""A new pump about its catalogue, as a standard deviation. ISO 9906 grade 3B allows 7 %."""
_EFFICIENCY_ALLOWANCE, _COLUMN_FRICTION = 0.03, 0.03
"""Shares, allowed on top of the limit against the catalogue: for a motor's guessed losses, and for a well's column of
unknown bore."""
_BETTER_THAN_NEW = 0.04
"""No repair brings head or efficiency further above the catalogue."""
_LEVEL_MOVES_IN_S, _LEVEL_MOVES_AT_ONCE = 45 * DAY, 0.5
"""A typed level is wholly in doubt after this time, and by this share from the first: a long run draws a well down."""
_CAVITATING_M = 0.5
"""With less NPSH margin, cavitation may be what takes the head."""
_WORTH_ASKING = 0.01
"""The chance of a repair from which its owner is asked."""
_ALIKE = 0.007
"""A share: the noise left in a window's middle."""
_MOVED, _NOT_YET, _GROWN = 0.4, 0.2, 0.65
"""Of the present departure: recent windows past this are the ones to explain; older ones are before it, or with it."""
_NEAR_DOUBT, _GROSS = 0.02, 2.5
"""A duty with less doubt than this share is near the learned ones. A fault of so many times the doubt shows
anywhere."""
_FEWEST_AT_A_DUTY = 3
"""Windows: enough for their middle to pass over a wild one."""
_AMPLE_MARGIN_M, _MARGIN_NOISE_M = 1.0, 0.2
"""A window is passed over with less NPSH margin than the first, unless the baseline had as little, to within the
second."""
_ARRIVED, _ALL_BUT = 0.75, 0.99
"""Until this share of the newest windows shows a change, its loss is held at this share of the limit."""
_BY_HEAD = 0.5
"""Of the power's departure: a head's that is larger dates the fault, since wear moves head the more."""
_AT_THE_INLET = 0.6
"""Of the missing head: where the suction side's reading has moved by more, its sensor is a suspect."""
_FURTHER, _CATALOGUE_SLOPE_ERROR = 1.1, 0.05
"""A catalogue's slope is taken out to this many times the flow, and has this standard deviation."""

# How common each is, among the things that take a pump off its curves. These are our judgement.
_IN_A_SEASON = {"wear": 0.5, "flow_meter": 0.3, "gauge": 0.15, "suction_sensor": 0.01, "power_meter": 0.03}
_IN_A_SEASON |= {"rubbing": 0.02, "speed": 0.01, "repair": 0.3, "other": 0.01}
_FROM_THE_FIRST = {"wear": 0.8, "flow_meter": 0.06, "gauge": 0.05, "power_meter": 0.03, "speed": 0.06, "other": 0.01}


@dataclass(frozen=True)
class Departure:
    plant: Plant
    evidence: Evidence
    loss: float
    """Over its limit, after the doubt is taken off: 1 or more is a fall, and -1 or less a rise."""
    priors: dict[str, float]
    pipes: Callable[[], Pipes] | None = None
    """None against the catalogue."""
    head: float = math.nan
    """As it stands now, as a share; so is `efficiency`."""
    efficiency: float = math.nan
    windows: int | None = None

    @property
    def is_a_change(self) -> bool:
        return self.pipes is not None

    @cached_property
    def weighed(self) -> list[Suspect]:
        return weigh(self.evidence, self.priors, self.pipes() if self.pipes else None)

    @cached_property
    def suspects(self) -> list[Suspect]:
        """The explanations that survive, the likeliest first."""
        left = survivors(self.weighed)
        if self.plant.has_typed_depth and math.isfinite(self.evidence.head):
            # Whatever else has happened, the water may account for any part of the head; and the pump for the rest.
            left += [
                it for it in self.weighed if it.name in ("level", "wear" if self.loss > 0 else "") and it not in left
            ]
        if not self.plant.metered:
            # One disagreement cannot choose between the pump and its gauge, however much commoner wear is.
            left += [it for it in self.weighed if it.name in ("wear", "gauge") and it not in left]
        # It costs nothing to ask, so a repair is not ruled out as readily as a fault.
        return left + [
            it for it in self.weighed if it.name == "repair" and it.chance > _WORTH_ASKING and it not in left
        ]

    def chance(self, name: str) -> float:
        return next((it.chance for it in self.weighed if it.name == name), 0.0)


def _priors(plant: Plant, common: dict[str, float], has_power: bool) -> dict[str, float]:
    priors = dict(common)
    if plant.level_doubt:
        priors["level"] = priors["wear"] if plant.has_typed_depth else priors["gauge"]
    lacking = {
        "flow_meter": not plant.metered,
        "gauge": not plant.has_head,
        "level": not plant.has_head,
        "suction_sensor": not plant.has_head or plant.level_doubt,
        "power_meter": not has_power,
        "rubbing": not has_power,
    }
    return {name: prior for name, prior in priors.items() if not lacking.get(name)}


def _beyond_doubt(size: Column, doubt: Column) -> Column:
    """NaN for a duty so far from the learned ones that it shows nothing either way."""
    clear = (doubt < _MOST_DOUBT) | (np.abs(size) > _GROSS * doubt)
    return np.where(clear, np.sign(size) * np.maximum(np.abs(size) - doubt, 0), np.nan)


def _same_head_and_power(duties: Duties, learned: Duties) -> NDArray[np.bool_]:
    with np.errstate(all="ignore"):
        alike = [np.abs(duties[name][:, None] / learned[name] - 1) < _ALIKE for name in ("head", "power", "speed")]
    return np.asarray(np.logical_and.reduce(alike).sum(axis=1) >= _FEWEST_AT_A_DUTY)


def _newest_share(changes: Column) -> float:
    return math.expm1(median(changes[-NEWEST // 2 :]))


class LearnedCurves:
    """A baseline's head and power against flow."""

    def __init__(self, plant: Plant, learned: Duties) -> None:
        self.learned = learned
        self.head = LearnedLine("head", learned if plant.has_head else Duties(), plant.curve)
        self.power = LearnedLine("power", learned, plant.curve)
        # Cavitation takes head away too, and has its own alert.
        self._least_margin = float(np.fmin(_AMPLE_MARGIN_M, np.fmin.reduce(learned["margin"]) - _MARGIN_NOISE_M))

    def departure(self, plant: Plant, recent: Duties, history: Duties, age: float, near_only: bool) -> Departure | None:
        """`age` is the baseline's [s]. With `near_only`, duties far from the learned ones are passed over."""
        duties = recent.where(~(recent["margin"] < self._least_margin))
        if len(duties) < _FEWEST or not (self.power.usable or (self.head.usable and plant.metered)):
            return None
        head, power = self.head.residuals(duties), self.power.residuals(duties)
        if not plant.curve and (head.doubt > _NEAR_DOUBT).any():
            # With head and power at a learned duty, the flow has left its curve whatever that curve's slope.
            familiar = _same_head_and_power(duties, self.learned)
            head.doubt[familiar] = power.doubt[familiar] = 0.0
        head_slope, power_slope = (line.slope(duties["flow"][-NEWEST:]) for line in (self.head, self.power))
        # A share of a header's flow is less sure than a meter's reading.
        shared = np.sqrt(np.fmax(duties["flow_doubt"] ** 2 - plant.doubts.flow**2, 0)) * plant.metered
        head_doubt, power_doubt = head.doubt - head_slope * shared, power.doubt + abs(power_slope) * shared
        efficiency = (head.size if self.head.usable else 0.0) - power.size
        moved_by = min(max(math.sqrt(max(age, 0) / _LEVEL_MOVES_IN_S), _LEVEL_MOVES_AT_ONCE), 1.0) * plant.level_doubt
        level = float(np.nan_to_num(moved_by / median(duties["head"] * duties["speed"] ** 2))) * self.head.usable

        settings, doubts = plant.settings.pump_degraded, plant.doubts
        scatter = _SCATTERS * math.hypot(self.head.scatter, self.power.scatter)
        if plant.metered:
            # The instruments' bias is in the baseline too. What counts is the scatter, and how far they may drift.
            head_limit = max(settings.head_loss, _SCATTERS * self.head.scatter, doubts.head / COVERAGE)
            limit = max(settings.efficiency_loss, scatter, math.hypot(*doubts) / COVERAGE)
            limit *= 1.0 if self.head.usable else _WITHOUT_HEAD
            by_head = _beyond_doubt(head.size, head_doubt) / math.hypot(head_limit, level)
            by_efficiency = _beyond_doubt(efficiency, np.hypot(head_doubt, power_doubt)) / math.hypot(limit, level)
            sizes = np.nan_to_num([abs(median(each[-NEWEST:])) for each in (by_head, by_efficiency)], nan=-1.0)
            loss = -(by_head if sizes[0] >= sizes[1] else by_efficiency)
        else:
            limit = math.hypot(max(_DISAGREEMENT, scatter, doubts.power / COVERAGE), level * power_slope / head_slope)
            loss = np.abs(_beyond_doubt(power.size, power_doubt)) / limit
        if near_only:
            loss = np.where(np.maximum(head.doubt, power.doubt) < _NEAR_DOUBT, loss, np.nan)
        if np.isfinite(loss[-NEWEST:]).sum() < _FEWEST:
            return None

        now = median(loss[-NEWEST:])
        moved = loss * np.sign(now) > _MOVED * abs(now) if abs(now) >= 1 else np.isfinite(loss)
        if abs(now) >= 1 and moved[-NEWEST:].sum() < _ARRIVED * np.isfinite(loss[-NEWEST:]).sum():
            # The change is still on its way through the windows.
            now = math.copysign(_ALL_BUT, now)
        slope_error = max(self.head.slope_doubt, self.power.slope_doubt) / 4
        evidence = Evidence(
            median(head.size[moved]),
            median(power.size[moved]),
            math.hypot(_DRIFT * doubts.head, median(head_doubt[moved]) / COVERAGE, level / COVERAGE),
            math.hypot(_DRIFT * doubts.power, median(power_doubt[moved]) / COVERAGE),
            _DRIFT * doubts.flow,
            head_slope,
            power_slope,
            slope_error,
            plant.metered,
        )
        priors = self._priors(plant, duties.where(moved), evidence)
        head_now, efficiency_now = (
            _newest_share(each[moved]) if plant.metered else math.nan for each in (head.size, efficiency)
        )
        pipes = partial(self._pipes, plant, duties.where(moved), history, evidence)
        return Departure(plant, evidence, now, priors, pipes, head_now, efficiency_now, int(moved.sum()))

    def _pipes(self, plant: Plant, moved: Duties, history: Duties, evidence: Evidence) -> Pipes:
        """Zones wander from day to day, so all the weeks before the fault are set against all those with it."""
        line, size = (
            (self.head, evidence.head)
            if abs(evidence.head) > _BY_HEAD * abs(evidence.power)
            else (self.power, evidence.power)
        )
        earlier = history.where(history["time"] < moved["time"][0])
        size = size or math.nan
        grown = line.residuals(earlier).size / size
        then, now = (
            Duties(np.concatenate((np.repeat(earlier.rows[rows], HISTORY_EVERY, axis=0), duties.rows)))
            for rows, duties in ((grown < _NOT_YET, self.learned), (grown > _GROWN, moved))
        )
        between = (median(line.residuals(now).size) - median(line.residuals(then).size)) / size
        return Pipes(plant, then, now, evidence.head_slope, float(np.nan_to_num(between, nan=1.0)))

    def _priors(self, plant: Plant, moved: Duties, evidence: Evidence) -> dict[str, float]:
        priors = _priors(plant, _IN_A_SEASON, self.power.usable)
        lost = -evidence.head * median(moved["head"] * moved["speed"] ** 2)
        if (
            "suction_sensor" in priors
            and lost
            and (median(moved.inlet_head) - median(self.learned.inlet_head)) / lost > _AT_THE_INLET
        ):
            # Its reading has moved by the head that is missing.
            priors["suction_sensor"] = priors["gauge"]
        if plant.pump.drive.type == "belt" or plant.pump.engine:
            priors["speed"] = _IN_A_SEASON["gauge"]
        new = from_catalogue(plant, moved) if evidence.head > 0 else None
        if new and np.fmax(new.head, new.efficiency) > _BETTER_THAN_NEW + new.evidence.head_error:
            del priors["repair"]
        return priors


def from_catalogue(plant: Plant, duties: Duties) -> Departure | None:
    """None where the catalogue, or the instruments, do not allow the comparison."""
    curve = plant.curve
    if curve is None or curve.assumed or not (plant.has_head and plant.knows_speed):
        return None
    flows = np.where(duties["margin"] < _CAVITATING_M, np.nan, duties["flow"] / HOUR)
    has_power = curve.has_efficiency and bool(np.isfinite(duties["efficiency"]).any())

    def gaps(factor: float) -> tuple[float, float]:
        with np.errstate(all="ignore"):
            heads = np.log(duties["head"] / curve.head(flows * factor, extrapolate=factor != 1))
            powers = np.log(duties["power"] * KILOWATT / curve.shaft_power(flows * factor, extrapolate=factor != 1))
        density = math.log(plant.pump.nominal_density / curve.density)
        return median(heads), median(powers) - density if has_power else math.nan

    (head, power), further = gaps(1.0), gaps(_FURTHER)
    if np.isfinite(flows).sum() < _FEWEST_AT_A_DUTY or math.isnan(head) or not (plant.metered or has_power):
        return None
    head_slope, power_slope = (np.nan_to_num(np.subtract((head, power), further)) / math.log(_FURTHER)).tolist()
    doubts, efficiency = plant.doubts, head - power
    level = plant.level_doubt / median(duties["head"] * duties["speed"] ** 2)
    allowed = plant.settings.pump_degraded.below_catalogue
    if head < 0 and plant.pump.well and not plant.pump.well.column_diameter:
        allowed += _COLUMN_FRICTION
    shares = (math.expm1(head), math.expm1(efficiency)) if plant.metered else (math.nan, math.nan)
    if plant.metered:
        limits = (
            allowed + math.hypot(doubts.head, head_slope * doubts.flow, level),
            allowed + _EFFICIENCY_ALLOWANCE * (efficiency < 0) + math.hypot(*doubts, level),
        )
        losses = [-share / limit for share, limit in zip(shares, limits, strict=True) if math.isfinite(share)]
        loss = max(losses, key=abs)
    else:
        loss = abs(power) / (_DISAGREEMENT_FROM_CATALOGUE + math.hypot(doubts.power, level * power_slope / head_slope))
    errors = (
        math.hypot(_CATALOGUE_ERROR, doubts.head / COVERAGE, level / COVERAGE),
        math.hypot(_CATALOGUE_ERROR, doubts.power / COVERAGE),
    )
    evidence = Evidence(
        head, power, *errors, doubts.flow / COVERAGE, head_slope, power_slope, _CATALOGUE_SLOPE_ERROR, plant.metered
    )
    return Departure(plant, evidence, loss, _priors(plant, _FROM_THE_FIRST, has_power), None, *shares)
