"""A well's depth to water between the dates on which someone measured it."""

from collections.abc import Collection, Mapping, Sequence

from pumpmon.config.pumps.entries import Entry
from pumpmon.config.pumps.pump import Pump
from pumpmon.hydraulics._elementwise import NAN, Real, larger, look_up, magnitude, smaller, sqrt, where
from pumpmon.hydraulics.uncertainty import combine
from pumpmon.quantities.moments import DAY
from pumpmon.quantities.signals import Input

_DAYS_BEFORE_THE_FIRST = 1.0
_DAYS_AFTER_THE_LAST = 14.0
"""The next is not known yet while the pump runs, so the last stands for a while."""
_DUTY_SHARE, _TAPE_M = 0.05, 0.1
"""A pumping level moves by about this share of itself with the duty and the length of the run."""
_DRIFT_M_IN_A_DAY = 0.4
"""A water table wanders by this times the root of the days: 2 m in a month, as an irrigation season can move it."""


class Depths:
    """One reading of the soundings, along straight lines between them."""

    def __init__(self, entries: Sequence[Entry], name: str) -> None:
        by_time = {entry.at: entry.values[name] for entry in entries if name in entry.values}
        self._times, self._depths = list(by_time), list(by_time.values())
        # The time to the nearest sounding is a saw: nothing at each, and most halfway between two.
        self._teeth = sorted([*self._times, *((a + b) / 2 for a, b in zip(self._times, self._times[1:], strict=False))])
        self._distances = [min(abs(tooth - time) for time in self._times) for tooth in self._teeth]

    def at(self, time: Real) -> tuple[Real, Real]:
        """The depth [m] and its uncertainty; NaN outside the soundings' dates."""
        if not self._times:
            return NAN, NAN
        first, last = self._times[0], self._times[-1]
        nearest = smaller(larger(time, first), last)
        is_within = (time >= first - _DAYS_BEFORE_THE_FIRST * DAY) & (time <= last + _DAYS_AFTER_THE_LAST * DAY)
        depth = where(is_within, look_up(nearest, self._times, self._depths), NAN)
        days = (look_up(nearest, self._teeth, self._distances) + magnitude(time - nearest)) / DAY
        return depth, combine(_TAPE_M, _DUTY_SHARE * depth, _DRIFT_M_IN_A_DAY * sqrt(days))


def are_used(pump: Pump, signals: Collection[str], constants: Collection[str] = ()) -> bool:
    """Whether soundings give this pump's suction side: in place of a sensor or a constant, or while a sensor fails."""
    rivals = {"suction_pressure", "source_level"} & set(signals)
    has_depths = any("water_depth" in entry.values for entry in pump.dated.soundings)
    return has_depths and ("water_depth" in signals or not rivals - ({"source_level"} & set(constants)))


def stated_depth(inputs: Mapping[str, Input]) -> float:
    """From a constant in the station file, which serves outside the soundings' dates."""
    for name, sign in (("water_depth", 1), ("source_level", -1)):
        if name in inputs and (constant := inputs[name].constant) is not None:
            return sign * constant
    return NAN
