"""A bearing or the motor is too hot, or much hotter than it used to be at this load."""

import math
from typing import NamedTuple

from pumpmon.alerts.detecting.context import NAN, PumpContext, Values, known
from pumpmon.alerts.detecting.detector import Scene, Stage
from pumpmon.alerts.detecting.threshold import BAD, CRITICAL, FINE, NEAR, UNKNOWN, ThresholdDetector
from pumpmon.alerts.detecting.usual_level import UsualLevel
from pumpmon.alerts.finding import Finding
from pumpmon.alerts.kind import AlertKind, Cause
from pumpmon.alerts.wording import sentences
from pumpmon.hydraulics.constants import ZERO_CELSIUS
from pumpmon.quantities.signals import SIGNALS


class _Part(NamedTuple):
    name: str
    limit: float
    """[°C]"""
    critical_beyond: float
    """[K]"""
    stake: str


_PARTS = {
    # Ordinary grease is rated for about 80 °C, and its life halves with each 15 K more.
    "bearing_temperature": _Part(
        "bearing", 80.0, 15.0, "Hot grease soon breaks down, and a dry bearing can seize within days."
    ),
    # A class B rise of 80 K on a 40 °C day; class F insulation ends at 155 °C, at a hot spot 10 K above the sensor.
    "motor_temperature": _Part("motor", 120.0, 25.0, "Its insulation ages about twice as fast for each 10 K more."),
}
_CAUSES = {
    "bearing_temperature": Cause("bearing", "Check its grease or oil, for too little or too much; then the alignment."),
    "motor_temperature": Cause(
        "motor", "Clear its fan and fins, or check the flow past a submersible; then the supply."
    ),
}
_HYSTERESIS_K = 3.0
"""More than a sensor's noise, or a gust of wind."""
_LOAD_BAND = 0.1
"""Of the rated load: the width of a class that has its own usual temperature."""
_COOL_DAY_C = 15.0
"""What is above this is taken for the machine's own heat, which errs towards no alert."""
_WEATHER = (0.3, 15.0)
"""The season may warm a machine by this much a day, and this much in all [K]."""
_WARM_AFTER_S = 1800.0
"""A machine that has just started is cooler than it will be, so an open alert waits this long to clear."""


class Heat(ThresholdDetector):
    stage = Stage.RUNNING

    def __init__(self, context: PumpContext, signal: str) -> None:
        settings = context.settings.overheating
        super().__init__(context, f"overheating/{signal}", settings.delay)
        self._signal, self._field, self._part = signal, SIGNALS[signal].field, _PARTS[signal]
        stated: float | None = getattr(settings, self._part.name)
        self._limit, self._rise = self._part.limit if stated is None else stated - ZERO_CELSIUS, settings.rise
        self._usual = UsualLevel(context, self._field, _LOAD_BAND, _WEATHER)
        self.fields = (self._field, "motor_load", "speed_ratio")

    def observe(self, scene: Scene) -> None:
        values, verdict = scene.values, self.judge(scene.values)
        is_warm = scene.run_age >= _WARM_AFTER_S
        if verdict >= BAD or (self.busy and (is_warm or self.check not in self.context.register.open)):
            self.follow(verdict, scene.step, values)
        elif verdict == FINE and is_warm:
            self._usual.learn(self._load(values), values[self._field], scene.step)

    @staticmethod
    def _load(values: Values) -> float:
        return known(values["motor_load"], known(values["speed_ratio"] ** 3, 1.0))

    def _baseline(self, values: Values) -> float:
        """Losses grow at most with the square of the load."""
        return self._usual.at(
            self._load(values), lambda level, more: level + max(level - _COOL_DAY_C, 0) * (more**2 - 1)
        )

    def judge(self, values: Values) -> int:
        value, limit = values[self._field], min(self._limit, known(self._baseline(values) + self._rise, math.inf))
        if value > limit:
            return CRITICAL if value > self._limit + self._part.critical_beyond else BAD
        return UNKNOWN if math.isnan(value) else NEAR if value > limit - _HYSTERESIS_K else FINE

    def describe(self, values: Values, cause: str | None) -> Finding:
        value, usual, words = values[self._field], self._baseline(values), self.context.words
        facts = [f"The {self._part.name} is at {words.signal(self._signal, value)}"]
        if value > self._limit:
            facts.append(f"above its limit of {words.signal(self._signal, self._limit)}")
        if value > usual:
            facts.append(f"against at most {words.signal(self._signal, usual)} at this load before")
        known_faults = {
            "motor_overload": "The overload",
            "supply_fault": "The supply's fault",
            "no_flow": "The lack of flow",
        }
        why = next(
            (f"{name} may explain it." for kind, name in known_faults.items() if kind in self.context.register.open), ""
        )
        evidence = {self._field: value, "usual_temperature_c": usual, "motor_load": values.get("motor_load", NAN)}
        message = sentences(", ".join(facts) + ".", why, self._part.stake)
        return Finding(
            "overheating", self._signal, message, _CAUSES[self._signal].action, evidence, [self._field, "motor_load"]
        )


KIND = AlertKind(
    "Running hot", lambda context: [Heat(context, name) for name in _PARTS if name in context.measured], _CAUSES
)
