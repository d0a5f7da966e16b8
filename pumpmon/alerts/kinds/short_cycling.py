"""The pump starts too often."""

from pumpmon.alerts.detecting.context import PumpContext
from pumpmon.alerts.detecting.detector import Detector, Scene, Stage
from pumpmon.alerts.finding import Finding
from pumpmon.alerts.kind import AlertKind
from pumpmon.quantities.moments import HOUR

_LARGE_MOTOR_W = 75e3
"""100 hp."""
_STARTS, _STARTS_OF_A_LARGE_MOTOR = 10, 6
"""An hour. A large rotor takes longer to shed the heat of a start on the mains."""
_CALM = 0.5
"""Of the limit: the alert clears well under it, as starts come in bunches."""


class Cycling(Detector):
    stage = Stage.RUNNING
    check = "short_cycling"
    checks = (check,)

    def __init__(self, context: PumpContext) -> None:
        self._context = context
        pump = context.pump
        large = pump.motor and (pump.motor.power or 0) > _LARGE_MOTOR_W and pump.drive.type != "vfd"
        self._limit = context.settings.short_cycling.starts_per_hour or (_STARTS_OF_A_LARGE_MOTOR if large else _STARTS)
        self._starts: list[float] = []
        self._watching_since = context.time

    def observe(self, scene: Scene) -> None:
        if scene.raw.get("started") == 1:
            self._started()
        elif self.check in self._context.register.open:
            self._running()

    def _started(self) -> None:
        context = self._context
        if not self._starts or context.time - self._starts[-1] > HOUR:
            self._watching_since = context.time
        self._starts.append(context.time)
        if (starts := self._count()) > self._limit:
            message = (
                f"The pump has started {starts} times in the last hour; the limit is {self._limit}. "
                "Each start heats the motor and wears the contactor."
            )
            action = "Check the pressure tank's air charge, the switch's settings, and the check valve for a leak."
            evidence = {"starts_in_last_hour": starts, "limit": self._limit}
            finding = Finding("short_cycling", "unknown", message, action, evidence, ["input_power_kw", "flow_m3h"])
            context.register.report(self.check, finding, context.time)

    def _running(self) -> None:
        """While the alert is open. A night's rest proves nothing: it takes an hour of calm after it."""
        time = self._context.time
        if self._count() <= _CALM * self._limit and time - self._watching_since >= HOUR:
            self._context.register.clear(self.check, time)

    def _count(self) -> int:
        time = self._context.time
        self._starts = [start for start in self._starts[:-1] if 0 <= time - start < HOUR] + self._starts[-1:]
        return sum(0 <= time - start < HOUR for start in self._starts)


KIND = AlertKind("Starting too often", lambda context: [Cycling(context)])
