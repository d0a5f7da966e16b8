"""What the last samples before a stop show: the faults on which a pump's protection trips."""

import math
from collections import deque
from collections.abc import Callable
from typing import NamedTuple

from pumpmon.alerts.detecting.context import NAN, PumpContext, Values
from pumpmon.alerts.detecting.threshold import BAD, CRITICAL, FINE, ThresholdDetector
from pumpmon.alerts.kinds.motor_overload import Overload
from pumpmon.alerts.kinds.no_flow import NoFlow
from pumpmon.alerts.kinds.supply_fault import Supply
from pumpmon.quantities.moments import HOUR

_SAMPLES = 3
"""Two of the last three must show the fault: the very last may be a mean over the stop."""
_TRIPS_WITHIN_S = HOUR
"""Protection that has borne a fault for longer than this is not what stopped the pump."""
_UNCOVERED_M = 0.5
"""A level probe hangs about this far above the pump."""


class Trip(NamedTuple):
    kind: str
    words: str
    """To follow "it stopped out of"."""
    is_sure: bool
    """Whether it is grave and new enough to be told where the stop itself is no surprise."""


class LastMinutes:
    def __init__(self, context: PumpContext) -> None:
        self._context = context
        self.samples: deque[Values] = deque(maxlen=_SAMPLES)

    def trip(self, started: float, stopped: float) -> Trip | None:
        context = self._context
        causes: list[tuple[str, Callable[[Values], int], Callable[[Values], str]]] = [
            self._by(Supply(context), "a fault of the supply"),
            self._by(NoFlow(context), "running with no flow"),
            *([self._by(Overload(context), "an overload")] if context.pump.motor else []),
            ("well_decline", self._judge_cover, self._tell_cover),
        ]
        trips = []
        for kind, judge, tell in causes:
            shown = [(verdict, values) for values in self.samples if (verdict := judge(values)) >= BAD]
            if len(shown) >= _SAMPLES - 1 or (shown and shown[-1][1] is self.samples[-1] and shown[-1][0] == CRITICAL):
                is_grave = sum(verdict == CRITICAL for verdict, _ in shown) >= _SAMPLES - 1
                trips.append(Trip(kind, tell(shown[-1][1]), self._is_sure(kind, is_grave, started, stopped)))
        return max(trips, key=lambda trip: trip.is_sure, default=None)

    def _is_sure(self, kind: str, is_grave: bool, started: float, stopped: float) -> bool:
        alert = next((each for each in self._context.register.open.values() if each.kind == kind), None)
        if alert is None:
            # Many pumps are stopped against a valve that has just been shut.
            return is_grave and kind != "no_flow"
        is_new = alert.opened_at >= max(started, stopped - _TRIPS_WITHIN_S)
        return is_new or (is_grave and alert.severity != "critical")

    @staticmethod
    def _by(detector: ThresholdDetector, name: str) -> tuple[str, Callable[[Values], int], Callable[[Values], str]]:
        blanks = dict.fromkeys(detector.fields, NAN)

        def tell(values: Values) -> str:
            first_sentence = detector.describe({**blanks, **values}, None).message.split(". ")[0].removesuffix(".")
            return f"{name}. The last readings said: “{first_sentence}.”"

        return detector.check, lambda values: detector.judge({**blanks, **values}), tell

    def _cover(self, values: Values) -> float:
        well = self._context.pump.well
        is_measured = "water_depth" in self._context.measured
        return (
            well.pump_depth - values.get("water_depth_m", NAN) if well and well.pump_depth and is_measured else math.inf
        )

    def _judge_cover(self, values: Values) -> int:
        cover, least = self._cover(values), self._context.settings.well_decline.least_submergence
        return CRITICAL if cover <= _UNCOVERED_M else BAD if cover < least else FINE

    def _tell_cover(self, values: Values) -> str:
        return f"low water: only {self._context.words.height(max(self._cover(values), 0.0))} was left over the pump."
