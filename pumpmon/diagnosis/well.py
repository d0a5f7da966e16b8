"""Tells a clogging screen from a falling water table, and both from an ordinary long run.

In a sound well the drawdown grows with the logarithm of pumping time, and recovers by the same law (Cooper and Jacob):
s = Q·(a + b·T) + C·Q², where T sums ln(time) over this start, and the stop and start before it. A clogging screen
raises a and C. A falling table moves the rested level.
"""

import math
from dataclasses import dataclass

import numpy as np

from pumpmon.diagnosis.lines import straight_line
from pumpmon.diagnosis.plant import Plant
from pumpmon.monitor.baseline.learning import Duties, median
from pumpmon.monitor.sample import Column
from pumpmon.quantities.moments import DAY

EARLY_IN_A_RUN_S = 5400.0
"""So soon after a rest, the table cannot have moved: more drawdown is the screen's."""
HORIZON_S = 60 * DAY
"""Time enough to plan for lowering a pump."""
_TREND_OVER_S, _LEAST_TREND_S, _LOWEST_OVER_S = 21 * DAY, 4 * DAY, 7 * DAY
"""A trend is drawn over weeks, or at least some days; and a week holds the deepest drawdown of a round."""
_TIME_UNIT_S = 600.0
"""Of pumping time. Before it, the water in the casing hides the aquifer's law."""
_SHORTEST_REST_S = 1800.0
"""After a shorter stop the level is still coming back fast."""
_FEWEST, _FEWEST_EARLY = 6, 2
"""Windows: twice the three terms that are fitted; and of starts, one to bear out another."""
_LEAST_EXTRA_DRAWDOWN_M = 0.4
"""Less may be the probe's error, or a neighbour's pumping."""
_TURBULENT = 0.4
"""How much drawdown for each unit of flow may grow with the flow, in logarithms: C·Q² is seldom more than this of s."""
_TABLE_OVER_SCREEN, _BY_THE_TABLE = 2, 0.6
"""The table is blamed where the rested level has fallen so many times the extra drawdown, and this share of the pumping
level's fall."""
_SAME_DAY_S = DAY / 2
"""Starts this near the last are judged together."""


@dataclass(frozen=True)
class WellState:
    """Against the baseline. Falls are in metres, and NaN is not known."""

    capacity_loss: float
    extra_drawdown: float
    rested_fall: float
    pumping_fall: float
    cover: float
    """Over the pump, at the lowest level of the last week."""
    cover_now: float
    rate: float
    """Of the fall, with pumping time taken out [m/s]; `rate_doubt` is its uncertainty at 95 %."""
    rate_doubt: float
    spare: float
    """The cover, less the least that is wanted."""
    screen: float
    """The loss of capacity, over its limit."""

    @property
    def is_declining(self) -> bool:
        """A level that falls with cover to spare is no fault: most do, every summer."""
        is_on_course = self.rate > self.rate_doubt and self.spare < HORIZON_S * self.rate
        return self.screen > 1 or self.spare < 0 or is_on_course

    @property
    def cause(self) -> str:
        if self.screen > 1 and not self.rested_fall > _TABLE_OVER_SCREEN * self.extra_drawdown:
            return "screen_clogged"
        by_table = self.rested_fall > max(_BY_THE_TABLE * self.pumping_fall, _LEAST_EXTRA_DRAWDOWN_M)
        return "water_table" if by_table else "unknown"


def _pumping_time(duties: Duties) -> tuple[Column, Column]:
    """T now, and T at the start, which is what is left of the run before."""
    age, rest, run = duties["age"], duties["rest"], np.nan_to_num(duties["last_run"])
    with np.errstate(all="ignore"):
        before, left = (np.nan_to_num(np.log1p(run / (time + rest + _TIME_UNIT_S))) for time in (0.0, age))
        return np.where(np.isfinite(age), np.log1p(age / _TIME_UNIT_S) + left, np.nan), before


class WellModel:
    def __init__(self, learned: Duties) -> None:
        self._learned, self._flow = learned, median(learned.actual_flow)
        now, before = _pumping_time(learned)
        specific = learned["drawdown"] / learned.actual_flow
        rows = np.isfinite(now + specific) & (specific > 0) & ~(learned["rest"] < _SHORTEST_REST_S)
        self._a, self._b, self._c = median(specific), 0.0, 0.0
        if rows.sum() >= _FEWEST:
            terms = np.column_stack(
                [np.ones(rows.sum()), (now - before)[rows], learned.actual_flow[rows] / self._flow - 1]
            )
            # A little stiffness keeps b and C at zero where all windows have one age, or one flow.
            stiffness = np.diag([0.0, 0.1, (0.02 / _TURBULENT) ** 2 * rows.sum()])
            self._a, self._b, self._c = np.linalg.solve(terms.T @ terms + stiffness, terms.T @ specific[rows]).tolist()
        early = self._early(learned)
        self._scale = float(np.nan_to_num(median(early["drawdown"] / self._drawdown(early)), nan=1.0))
        self._rested, self._static = median(self._rested_levels(learned)), median(self._static_levels(learned))

    @staticmethod
    def _early(duties: Duties) -> Duties:
        rested = ~(duties["rest"] < _SHORTEST_REST_S)
        return duties.where((duties["age"] < EARLY_IN_A_RUN_S) & rested & (duties["drawdown"] > 0))

    def _drawdown(self, duties: Duties, since_start: bool = True) -> Column:
        """What the sound well would have: since the start, or below its fully rested level."""
        now, before = _pumping_time(duties)
        flow = duties.actual_flow
        time = now - before * since_start if self._b else 0.0
        return flow * (self._a + self._b * time + self._c * (flow / self._flow - 1))

    def _rested_levels(self, duties: Duties) -> Column:
        return duties["level"] + duties["drawdown"] + duties.actual_flow * self._b * _pumping_time(duties)[1]

    def _static_levels(self, duties: Duties) -> Column:
        """The pumping level, with what this flow and pumping time took from the sound well put back."""
        return duties["level"] + (self._drawdown(duties, since_start=False) if self._a > 0 else 0.0)

    def state(self, plant: Plant, history: Duties, recent: Duties) -> WellState:
        """`history` holds some windows of each day for weeks, and the first of each run."""
        settings, now = plant.settings.well_decline, float(recent["time"][-1])
        early = self._early(history)
        today = int((early["time"] > np.max(early["time"], initial=0) - _SAME_DAY_S).sum())
        early = early.where(slice(-max(today, _FEWEST_EARLY + 1), None))
        expected = self._scale * self._drawdown(early)
        loss, extra = median(1 - expected / early["drawdown"]), median(early["drawdown"] - expected)
        if len(early) < _FEWEST_EARLY:
            loss = extra = math.nan
        newest = recent.where(slice(-3, None))
        static = median(self._static_levels(newest))
        rate, doubt = self._rate(history.where(history["time"] > now - _TREND_OVER_S), static, now)
        depth = (plant.pump.well and plant.pump.well.pump_depth) or math.nan
        week = history.where(history["time"] > now - _LOWEST_OVER_S)
        # At the deepest drawdown that a sound well had this week, from where the water stands now.
        deepest = np.fmax.reduce(np.append(self._static_levels(week) - week["level"], 0.0))
        cover_now = depth + median(newest["level"])
        cover = float(np.fmin(depth + static - deepest, cover_now))
        return WellState(
            loss,
            extra,
            self._rested - median(self._rested_levels(newest)),
            self._static - static,
            cover,
            cover_now,
            rate,
            doubt,
            cover - settings.least_submergence,
            float(np.nan_to_num(np.minimum(loss / settings.capacity_loss, extra / _LEAST_EXTRA_DRAWDOWN_M))),
        )

    def _rate(self, duties: Duties, static: float, now: float) -> tuple[float, float]:
        levels = self._static_levels(duties)
        known = np.isfinite(levels)
        days, day = np.unique(duties["time"][known] // DAY, return_inverse=True)
        if len(days) * DAY < _LEAST_TREND_S + DAY or not len(self._learned):
            return math.nan, math.nan
        time, level = (np.bincount(day, each[known]) / np.bincount(day) for each in (duties["time"], levels))
        _, slope, doubt = straight_line(time - now, level)
        # Water that has come back is on no course, whatever the line through its dip says.
        overall = (level[0] - static) / (now - time[0])
        return min(-slope, 2 * overall), doubt
