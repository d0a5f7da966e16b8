"""Holds one figure against the limits that a user has set on it. They share one alert, as grave as the gravest."""

import math
from collections.abc import Callable, Sequence

from pumpmon.alerts.detecting.threshold import FEWEST_TO_AGREE, Streak
from pumpmon.alerts.finding import Finding
from pumpmon.alerts.register import AlertRegister
from pumpmon.config.pumps.limits import Bounds
from pumpmon.quantities.display import UnitSystem
from pumpmon.quantities.measures import Measure

ACTION = "This limit is your own, under `limits` in the station file. Look at what it guards, then at the sensor."


class _Bound:
    def __init__(self, bounds: Bounds, measure: Measure, in_doubt: bool) -> None:
        self.bounds, self.band = bounds, bounds.band(measure)
        self.is_past: bool | None = None if in_doubt else False
        """None after a restart with the alert open, until the readings have shown which limit it is for."""
        self.value = math.nan
        self.past, self._back = Streak(), Streak()

    def follow(self, value: float, step: float) -> None:
        band, delay = self.band, self.bounds.delay
        if not band.low <= value <= band.high:
            self._back.miss(step)
            self.value = value
            if self.past.hit(step, delay, FEWEST_TO_AGREE):
                self.is_past, self.past.seconds, self.past.count = True, delay, FEWEST_TO_AGREE
            return
        self.past.miss(step)
        if not band.low + band.low_hysteresis <= value <= band.high - band.high_hysteresis:
            self._back.miss(step)
        elif self.is_past is not False and self._back.hit(step, delay, FEWEST_TO_AGREE):
            self.is_past = False
            self._back.end()


class BoundedFigure:
    def __init__(
        self,
        register: AlertRegister,
        name: str,
        label: str,
        field: str,
        measure: Measure,
        limits: Sequence[Bounds],
        units: UnitSystem,
    ) -> None:
        self.check = f"limit/{name}"
        self._register, self._name, self._label, self._field = register, name, label, field
        self._show: Callable[[float], str] = lambda value: measure.show(value, units)
        self._bounds = [_Bound(each, measure, self.check in register.open) for each in limits]

    def observe(self, time: float, step: float, value: float, apply: Sequence[bool], is_estimate: bool = False) -> None:
        """`apply` says which of the limits hold at this moment."""
        if math.isnan(value):
            return
        for bound, applies in zip(self._bounds, apply, strict=True):
            if applies:
                bound.follow(value, step)
            else:
                bound.past.end()
        if past := [bound for bound in self._bounds if bound.is_past]:
            gravest, alert = (
                max(past, key=lambda bound: bound.bounds.severity == "critical"),
                self._register.open.get(self.check),
            )
            if alert is None or alert.severity != gravest.bounds.severity or self._register.is_stale(self.check, time):
                self._register.report(self.check, self._describe(gravest, is_estimate), time)
        elif all(bound.is_past is False for bound in self._bounds):
            self._register.clear(self.check, time)

    def _describe(self, bound: _Bound, is_estimate: bool) -> Finding:
        side, limit = ("below", bound.band.low) if bound.value < bound.band.low else ("above", bound.band.high)
        value = f"{'an estimated ' if is_estimate else ''}{self._show(bound.value)}"
        message = f"{self._label} is {value}, {side} its limit of {self._show(limit)}."
        evidence = {self._field: bound.value}
        return Finding("limit", self._name, message, ACTION, evidence, [self._field], bound.bounds.severity)
