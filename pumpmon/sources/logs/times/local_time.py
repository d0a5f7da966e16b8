"""A wall clock's readings to Unix time, across the changes of the clock."""

from datetime import UTC, datetime, timedelta, tzinfo

import numpy as np
from numpy.typing import NDArray

from pumpmon.errors import ask, how_to_set
from pumpmon.quantities.moments import DAY
from pumpmon.sources.logs.log import Floats
from pumpmon.sources.logs.tally import Tally

_START = datetime(1970, 1, 1, tzinfo=UTC)


def _ahead(wall: float, zone: tzinfo, fold: int = 0) -> float:
    offset = (_START + timedelta(seconds=wall)).replace(tzinfo=zone, fold=fold).utcoffset()
    return offset.total_seconds() if offset else 0.0


def _shown(wall: float) -> str:
    return f"{_START + timedelta(seconds=wall):%Y-%m-%d %H:%M}"


def _fixed_clock(ahead: float) -> str:
    hours, minutes = divmod(abs(round(ahead / 60)), 60)
    return f"UTC{'-' if ahead < 0 else '+'}{hours}" + (f":{minutes}" if minutes else "")


def _second_pass(walls: Floats, starts_the_log: bool) -> NDArray[np.bool_] | None:
    """Which rows of the repeated hour, oldest first, come after the clock went back; None if the rows do not show."""
    steps = np.diff(walls)
    if (steps < 0).any():
        return np.arange(len(walls)) > steps.argmin()
    _, firsts, counts = np.unique(walls, return_index=True, return_counts=True)
    if (counts % 2 == 0).all():
        # Hourly rows, or an export that was sorted by its local time.
        return np.asarray(np.arange(len(walls)) - np.repeat(firsts, counts) >= np.repeat(counts, counts) // 2)
    return np.ones(len(walls), bool) if starts_the_log else None


def _resolve_repeats(
    walls: Floats, rows: NDArray[np.intp], zone: tzinfo, ahead: Floats, tally: Tally, is_newest_first: bool
) -> None:
    breaks = np.flatnonzero((np.diff(rows) > 1) | (np.abs(np.diff(walls[rows])) > DAY)) + 1
    for run in np.split(rows, breaks):
        run = run[::-1] if is_newest_first else run
        starts_the_log = run[0] == (len(walls) - 1 if is_newest_first else 0) and len(run) < len(walls)
        is_second = _second_pass(walls[run], starts_the_log)
        winter = _ahead(walls[run[0]], zone, 1)
        if is_second is None:
            what = "in the hour that the clocks repeat taken as its first pass; if the logger's clock never changes, "
            tally.add("row", what + how_to_set("timezone", _fixed_clock(winter)), len(run), _shown(walls[run[0]]))
        else:
            ahead[run[is_second]] = winter


def to_unix_time(seconds: Floats, is_local: NDArray[np.bool_], zone: tzinfo, place: str, tally: Tally) -> None:
    """In place, and in the order of the file, which is what tells the two passes of a repeated hour apart."""
    if not is_local.any():
        return
    if (fixed := zone.utcoffset(None)) is not None:
        np.subtract(seconds, fixed.total_seconds(), out=seconds, where=is_local)
        return
    day = np.floor(seconds / DAY)
    day[~is_local] = np.nan
    day = np.nan_to_num(day, copy=False, nan=0).astype(np.int32)
    by_day, changes = np.zeros(day.max() + 1), np.zeros(day.max() + 1, bool)
    for number in np.flatnonzero(np.bincount(day)[1:]).tolist():
        by_day[number + 1] = _ahead((number + 1) * DAY, zone)
        changes[number + 1] = by_day[number + 1] != _ahead((number + 2) * DAY, zone, 1)
    ahead = by_day[day]
    rows = np.flatnonzero(changes[day])
    # Clocks change on a whole minute.
    minutes, which = np.unique(seconds[rows] // 60 * 60, return_inverse=True)
    before, after = (np.array([_ahead(wall, zone, fold) for wall in minutes.tolist()])[which] for fold in (0, 1))
    ahead[rows] = before
    if len(repeated := rows[before > after]):
        is_newest_first = (seconds[1:] < seconds[:-1]).sum() > (seconds[1:] > seconds[:-1]).sum()
        _resolve_repeats(seconds, repeated, zone, ahead, tally, bool(is_newest_first))
    if len(skipped := rows[before < after]):
        first = seconds[skipped[0]]
        steps = np.abs(np.diff(seconds[max(0, skipped[0] - 2) : skipped[0] + 3]))
        # In an hourly log, one row is all that the hour would hold.
        if len(skipped) > 1 or (len(steps) and (steps >= 3600).all()):
            cause = f"has {_shown(first)}, a time that the clocks in {zone} skipped. Its clock may never change"
            raise ask(f"{place}: {cause}", "timezone", _fixed_clock(ahead[skipped[0]]))
        tally.add("row", f"skipped for a time that the clocks in {zone} left out", 1, _shown(first))
        ahead[skipped] = np.nan
    seconds -= ahead
