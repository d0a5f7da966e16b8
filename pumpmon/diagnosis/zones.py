"""A pump's recurring duties, each a setting of the valves in the field; and a change in the pipes, judged by them."""

import math
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from pumpmon.diagnosis.plant import Plant
from pumpmon.monitor.baseline.learning import Duties, Duty, median
from pumpmon.monitor.sample import Column
from pumpmon.quantities.moments import DAY, HOUR

SAME_ZONE = 0.035
"""Of the opening. Demand wanders by a third of this, and ground that rises under a pivot by the rest."""
_FEWEST_WINDOWS, _LEAST_SHARE, _MOST_ZONES = 6, 0.05, 8
"""A zone has two hours of running and this share of the time; and so many are looked for."""
_CLOGGED, _LEAKING = 0.13, 0.22
"""The least change of opening that is called a fault. New blocks add flow, so more is asked of a leak."""
_CHANCE_IF_LESS, _CHANCE_IF_MORE = 0.01, 0.001
"""A zone is missed once its absence is this unlikely, by whether the duty in its place takes less water or more."""
_MOST_SHARE, _ALL_SHARE_IF_LESS, _ALL_SHARE_IF_MORE = 0.3, 0.7, 0.4
"""What is counted on of one zone's share of the spells, and of all the known ones': the mix changes with the season."""
_AT_THE_SAME_TIME_S = 10 * DAY
"""A duty that first came longer than this before or after a zone was last seen is not what replaced it."""
_LONGEST_SPELL_S = 4 * HOUR
"""Zones are commonly changed within this, so a longer run counts as several spells."""
_BEYOND_USUAL, _BEEN_THERE = 0.05, 0.06
"""Of the best flow."""
_LEAST_FALL_M = 0.3
"""Of the source: less is its swing from day to day."""
_OTHER_SPEED, _OTHER_PRESSURE, _SAME_SPEED = 0.01, 0.02, 0.005
"""Shares: the first two are beyond a sensor's error, and the last within it."""
_MORE_THAN_STRAYS, _FEWEST_NEW = 3, 12
"""Windows or spells that are no accident; and the windows, four hours of running, of a duty that has replaced a
zone."""
_MOST, _NEARLY_ALL = 0.5, 0.8
"""Shares, of a rise in head or of the learned windows, that put the rest in the minority; and beyond doubt."""


class Zone(NamedTuple):
    opening: float
    flow: float
    """At the speed that it runs at [m³/h]."""
    outlet_head: float
    share: float
    """Of the running time."""


class Moved(NamedTuple):
    """A zone, or all of them, now takes another flow [m³/h]."""

    cause: str
    usual_flow: float
    flow: float
    all_zones: bool
    share: float = 1.0
    """Of the running time."""


def openings(plant: Plant, duties: Duties) -> Column:
    """How easily the pipes take water, as a logarithm: the same for one zone at any speed or state of wear."""
    with np.errstate(all="ignore"):
        if plant.has_head and median(duties.outlet_head) > 0:
            return np.log(duties.actual_flow) - np.log(duties.outlet_head) / 2
        return np.log(duties["flow"])


def zones_of(plant: Plant, duties: Duties) -> list[Zone]:
    """By rising flow."""
    opening = openings(plant, duties)
    zones: list[Zone] = []
    left = np.isfinite(opening)
    least = max(_FEWEST_WINDOWS, _LEAST_SHARE * left.sum())
    while left.sum() >= least and len(zones) < _MOST_ZONES:
        ordered = np.sort(opening[left])
        crowd = np.searchsorted(ordered, ordered + SAME_ZONE) - np.searchsorted(ordered, ordered - SAME_ZONE)
        rows = left & (np.abs(opening - ordered[crowd.argmax()]) <= SAME_ZONE)
        if rows.sum() < least:
            break
        centre, flow, head = (median(column[rows]) for column in (opening, duties.actual_flow, duties.outlet_head))
        zones.append(Zone(centre, flow, head, float(rows.sum() / np.isfinite(opening).sum())))
        left &= ~rows
    return sorted(zones, key=lambda zone: zone.flow)


def are_new(opening: Column, known: Column) -> NDArray[np.bool_]:
    """Whether each opening is far from all but a stray few of the known ones."""
    ordered = np.sort(known[np.isfinite(known)])
    near = np.searchsorted(ordered, opening + SAME_ZONE) - np.searchsorted(ordered, opening - SAME_ZONE)
    return np.asarray((near < _MORE_THAN_STRAYS) & np.isfinite(opening))


def _spells(opening: Column, time: Column) -> int:
    changes = np.abs(np.diff(opening)) > SAME_ZONE
    return max(int((changes[:-1] & ~changes[1:]).sum()), len(np.unique(time // _LONGEST_SPELL_S)) - 1)


def replaced_zone(plant: Plant, learned: Duties, recent: Duties) -> Moved | None:
    """A zone that has stopped coming round since a new duty appeared. A new duty beside the old ones is no fault.

    `recent` may begin with weeks of thinned windows.
    """
    zones = zones_of(plant, learned)
    if plant.in_parallel or not zones or not plant.has_head:
        return None
    then, now = openings(plant, learned), openings(plant, recent)
    # A window that spans a change of zone may pass through any opening, so it takes two to count.
    last_seen = [int(np.append([0, 0], np.flatnonzero(np.abs(now - zone.opening) <= SAME_ZONE))[-2]) for zone in zones]
    moved = None
    for since in sorted(set(last_seen)):
        missing = [zone for zone, seen in zip(zones, last_seen, strict=True) if seen <= since]
        tail, opening, time = recent.where(slice(since + 1, None)), now[since + 1 :], recent["time"][since]
        new = are_new(opening, np.append(then, now[recent["time"] < time - _AT_THE_SAME_TIME_S]))
        if new.sum() < max(_FEWEST_NEW, _LEAST_SHARE * len(tail)) or tail["time"][new][0] > time + _AT_THE_SAME_TIME_S:
            continue
        weights = [zone.share for zone in missing]
        usual_opening, usual_flow = np.average([zone[:2] for zone in missing], axis=0, weights=weights).tolist()
        change, is_all = median(opening[new]) - usual_opening, len(missing) == len(zones)
        share_of_all = _ALL_SHARE_IF_LESS if change < 0 else _ALL_SHARE_IF_MORE
        share = share_of_all if is_all else min(sum(weights), _MOST_SHARE)
        chance = (1 - share) ** _spells(opening, tail["time"])
        if -_CLOGGED < change < _LEAKING or chance > (_CHANCE_IF_LESS if change < 0 else _CHANCE_IF_MORE):
            continue
        was = learned.where(
            np.abs(then - min(missing, key=lambda it: abs(it.opening - usual_opening)).opening) <= SAME_ZONE
        )
        cause = _by_level_or_speed(tail.where(new).typical(), was.typical(), 1 if change > 0 else -1, was["speed"])
        if cause is None:
            cause = "discharge_leak" if change > 0 else "discharge_restricted"
            moved = Moved(cause, usual_flow, median(tail.actual_flow[new]), is_all, float(new.mean()))
    return moved


def fall_of_source(now: Duty, usual: Duty) -> float:
    """Of the source's level, or failing that of the suction gauge [m]."""
    fall = usual.level - now.level
    return fall if math.isfinite(fall) else usual.suction - now.suction


def _by_level_or_speed(now: Duty, usual: Duty, side: int, speeds: Column) -> str | None:
    more_head = now.head * now.speed**2 - usual.head * usual.speed**2
    if side < 0 and fall_of_source(now, usual) > np.fmax(_LEAST_FALL_M, _MOST * (now.head - usual.head) * now.speed**2):
        return "source_level_low"
    # On unchanged pipes another speed moves flow and pressure the same way. A drive that holds pressure does not.
    other_speed = np.mean(side * (now.speed - speeds) > _OTHER_SPEED) > _NEARLY_ALL
    return "poor_match" if other_speed and side * more_head > _OTHER_PRESSURE * usual.head else None


def why_outside(now: Duty, usual: Duty, learned: Duties, side: int, best_flow: float, has_head: bool) -> str:
    """The cause of `off_bep` for a duty outside the preferred region: `side` is 1 above it, and -1 below."""
    if not side * (now.flow - usual.flow) > _BEYOND_USUAL * best_flow:
        return "poor_match"
    if cause := _by_level_or_speed(now, usual, side, learned["speed"] if len(learned) else np.array([usual.speed])):
        return cause
    been_there = side * (learned["flow"] - now.flow) > -_BEEN_THERE * best_flow
    # One spell may have been a fault too. A zone comes back.
    spells = np.count_nonzero(np.diff(been_there.astype(int), prepend=0) == 1)
    if spells >= _MORE_THAN_STRAYS or been_there.sum() > _MOST * len(learned):
        return "poor_match"
    if not has_head and (spells or side * (now.speed - usual.speed) > _SAME_SPEED):
        # With no gauge nothing shows the pipes' resistance, so they are blamed only when all else is as usual.
        return "poor_match"
    return "discharge_leak" if side > 0 else "discharge_restricted"


def left_region(plant: Plant, learned: Duties, newest: Duties) -> Moved | None:
    """A pump that now works outside its preferred region, and did not always."""
    if not (plant.curve and plant.curve.best and len(newest)):
        return None
    now, usual, best = newest.typical(), learned.typical(), plant.curve.best.flow * HOUR
    low, high = plant.curve.preferred_region
    if not (now.flow < low * best or now.flow > high * best):
        return None
    cause = why_outside(now, usual, learned, 1 if now.flow > best else -1, best, plant.has_head)
    return (
        None if cause == "poor_match" else Moved(cause, median(learned.actual_flow), median(newest.actual_flow), True)
    )


def duties_to_take_in(plant: Plant, learned: Duties, recent: Duties) -> NDArray[np.bool_]:
    """Recent duties that the baseline lacks, once every zone that it knows has come round beside them."""
    now = openings(plant, recent)
    new = are_new(now, openings(plant, learned))
    if new.sum() < _FEWEST_WINDOWS:
        return np.zeros(len(recent), dtype=bool)
    since = now[np.flatnonzero(new)[_MORE_THAN_STRAYS] :]
    seen = [(np.abs(since - zone.opening) <= SAME_ZONE).sum() > 1 for zone in zones_of(plant, learned)]
    return new & ~are_new(now, now[new]) & all(seen)
