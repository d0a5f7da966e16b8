"""A machine's own baseline of vibration or temperature: its highest hourly mean at each speed or load."""

import math
from collections.abc import Callable

from pumpmon.alerts.detecting.context import NAN, PumpContext
from pumpmon.quantities.moments import DAY, HOUR

USUAL = "usual/"
"""How their keys in the memory begin."""
_HOURS_TO_JUDGE, _HOURS_TO_LEARN = 2, 24
"""Of running at one speed or load. A day takes in each zone, and the heat of the afternoon."""


class UsualLevel:
    """It is forgotten whenever the pump's baseline is, as after a repair."""

    def __init__(self, context: PumpContext, field: str, band: float, drift: tuple[float, float] = (0.0, 0.0)) -> None:
        """`band` is the width of a class of speed or load. Once learned, a level may still rise by `drift`: so much a
        day, and so much in all."""
        self._context, self._key, self._band, self._drift = context, USUAL + field, band, drift
        self._sums: dict[int, list[float]] = {}

    def _levels(self) -> dict[str, list[float]]:
        """By class: the hours seen, the level, the level as first learned, and when it was last looked at."""
        learned_from, levels = self._context.register.memory.recall(self._key) or (None, {})
        return dict(levels) if learned_from in (None, self._context.baseline.learned_from) else {}

    def at(self, duty: float, scale: Callable[[float, float], float]) -> float:
        """NaN until it is known. `scale` takes a level and how many times higher the duty is than that level's."""
        known = {int(key): level for key, (hours, level, *_) in self._levels().items() if hours >= _HOURS_TO_JUDGE}
        if not known or math.isnan(duty):
            return NAN
        own = round(duty / self._band)
        nearest = min(known, key=lambda key: (abs(key - own), -key))
        return scale(known[nearest], own / nearest) if own > nearest > 0 else known[nearest]

    def learn(self, duty: float, value: float, step: float) -> None:
        if math.isnan(duty + value):
            return
        own = round(duty / self._band)
        sums = self._sums.setdefault(own, [0.0, 0.0])
        sums[0], sums[1] = sums[0] + step, sums[1] + step * value
        if sums[0] < HOUR:
            return
        seconds, total = self._sums.pop(own)
        levels, mean, time = self._levels(), total / seconds, self._context.time
        hours, level, first, seen = levels.get(str(own), (0, mean, mean, time))
        if hours < _HOURS_TO_LEARN:
            level = first = max(level, mean)
        else:
            level = max(level, min(mean, level + self._drift[0] * (time - seen) / DAY, first + self._drift[1]))
        if hours < _HOURS_TO_LEARN or self._drift[0]:
            levels[str(own)] = [hours + 1, round(level, 4), round(first, 4), time]
            self._context.register.memory.keep(self._key, [self._context.baseline.learned_from, levels])
