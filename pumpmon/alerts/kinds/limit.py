"""A signal or a result is past a limit that the user set."""

from pumpmon.alerts.detecting.context import PumpContext
from pumpmon.alerts.detecting.detector import Detector, Scene, Stage
from pumpmon.alerts.detecting.user_limits import BoundedFigure
from pumpmon.alerts.kind import AlertKind
from pumpmon.config.pumps.limits import Limit
from pumpmon.quantities.units import Kind

_LOW_WHILE_PIPES_FILL = (Kind.PRESSURE, Kind.HEAD, Kind.TEMPERATURE)


class UserLimit(Detector):
    stage = Stage.ALWAYS

    def __init__(self, context: PumpContext, limits: list[Limit]) -> None:
        self._context, quantity = context, limits[0].quantity
        self._field = quantity.field
        self._figure = BoundedFigure(
            context.register,
            limits[0].name,
            quantity.label,
            quantity.field,
            quantity.measure,
            limits,
            context.site.units,
        )
        self.checks, self.fields = (self._figure.check,), (quantity.field,)
        self._always = [each.when == "always" for each in limits]
        self.busy = any(self._always)
        # Too high a pressure is as dangerous in the first minute as later.
        self._from_the_start = [
            each.when == "always"
            or (each.below is None and quantity.is_signal and quantity.kind in _LOW_WHILE_PIPES_FILL)
            for each in limits
        ]

    def observe(self, scene: Scene) -> None:
        sample = scene.sample
        apply = [True] * len(self._always) if scene.settled else self._from_the_start
        is_estimate = self._field in sample.estimated
        self._figure.observe(
            self._context.time,
            scene.step,
            scene.values[self._field],
            apply if sample.running else self._always,
            is_estimate,
        )


def _detectors(context: PumpContext) -> list[UserLimit]:
    by_field: dict[str, list[Limit]] = {}
    for limit in context.pump.limits:
        by_field.setdefault(limit.quantity.field, []).append(limit)
    return [UserLimit(context, limits) for limits in by_field.values()]


KIND = AlertKind("Past a limit", _detectors)
