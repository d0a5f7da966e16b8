"""The base of detectors that judge every sample, and what turns their verdicts into alerts: delay and hysteresis."""

from abc import ABC, abstractmethod
from collections import deque
from statistics import median_low
from typing import ClassVar

from pumpmon.alerts.detecting.context import PumpContext, Values
from pumpmon.alerts.detecting.detector import Detector, Scene, Stage
from pumpmon.alerts.finding import Finding
from pumpmon.config.alerts import DEFAULT_DELAY
from pumpmon.monitor.baseline.windows import middle

FINE, UNKNOWN, AVOIDED, NEAR, BAD, CRITICAL = range(6)
"""Verdicts. NEAR is inside the limit, but within the hysteresis. AVOIDED is inside it only at the present duty: the
next zone may bring the fault back, so it takes about a day's running to clear."""

_AVOIDED_WEIGHT = 1 / 150
"""Of a sample's time: the usual delay then takes 12.5 hours of running, in which the other zones come round."""
_DESCRIBED_FROM = 7
"""Samples: enough for their middle to pass over a wild one."""
FEWEST_TO_AGREE = 2
"""Samples, however short the delay: one may be wild."""
STEPS_IN_A_GAP = 2
"""A pause of up to this many steps between samples is one late sample, and no gap."""


class Streak:
    """How long something has held. One sample against it is taken as wild; two in a row end it."""

    __slots__ = ("count", "misses", "seconds")

    def __init__(self) -> None:
        self.count, self.misses, self.seconds = 0, 0, 0.0

    def end(self) -> None:
        self.count, self.misses, self.seconds = 0, 0, 0.0

    def hit(self, step: float, delay: float, fewest: int) -> bool:
        """Whether it has now held for long enough."""
        self.seconds += step if self.count else 0.0
        self.count += 1
        self.misses = 0
        return self.count >= fewest and self.seconds >= delay

    def slip(self, step: float) -> None:
        self.seconds -= step
        self.count -= 1
        if self.seconds <= 0 or self.count <= 0:
            self.end()

    def miss(self, step: float) -> None:
        self.misses += 1
        self.slip(step)
        if self.misses > 1:
            self.end()


class ThresholdDetector(Detector, ABC):
    stage = Stage.PLAUSIBLE
    fewest: ClassVar[int] = 3
    """Samples that must agree, however short the delay: a log's row may be wild, or an average over a start."""

    def __init__(self, context: PumpContext, check: str, delay: float | None, settle: float | None = 0.0) -> None:
        """A `delay` of None is the default one, and a `settle` of None is the pump's own settling time."""
        self.context, self.check, self.settle = context, check, settle
        self.delay = DEFAULT_DELAY if delay is None else delay
        self.checks, self.busy = (check,), check in context.register.open
        self._bad, self._critical, self._fine = Streak(), Streak(), Streak()
        self._seen: deque[tuple[int, Values]] | None = None

    @abstractmethod
    def judge(self, values: Values) -> int:
        """The verdict on one sample."""

    @abstractmethod
    def describe(self, values: Values, cause: str | None) -> Finding:
        """From the middle of the last bad samples. `cause` is that of the alert if it is open already."""

    def is_due(self, scene: Scene) -> bool:
        return scene.settled if self.settle is None else scene.run_age >= self.settle

    def raise_after(self, values: Values) -> float:
        """How long a fault like this sample's must last [s]."""
        return self.delay

    def observe(self, scene: Scene) -> None:
        if self.is_due(scene) and self.consult(scene.step, scene.values) >= BAD:
            scene.healthy = False

    def consult(self, step: float, values: Values) -> int:
        if (verdict := self.judge(values)) != FINE or self.busy:
            self.follow(verdict, step, values)
        return verdict

    def pause(self) -> None:
        """An open alert stays open."""
        self._bad.end()
        self._critical.end()
        self._seen = None
        self.busy = self.check in self.context.register.open

    def follow(self, verdict: int, step: float, values: Values) -> None:
        register = self.context.register
        if verdict >= BAD:
            self._fine.miss(step)
            self._worsen(verdict, step, values)
        elif verdict == NEAR:
            self._bad.slip(step)
            self._critical.miss(step)
            self._fine.slip(step * _AVOIDED_WEIGHT if self.context.baseline.frozen else step)
        elif verdict != UNKNOWN:
            self._bad.miss(step)
            self._critical.miss(step)
            weight = _AVOIDED_WEIGHT if verdict == AVOIDED else 1.0
            if self.check in register.open and self._fine.hit(step * weight, self.delay, self.fewest):
                register.clear(self.check, self.context.time)
                self._fine.end()
        if not self._bad.count:
            self._seen = None
        self.busy = self._bad.count > 0 or self.check in register.open

    def _worsen(self, verdict: int, step: float, values: Values) -> None:
        register, time = self.context.register, self.context.time
        if self._seen is None:
            self._seen = deque(maxlen=_DESCRIBED_FROM)
        self._seen.append((verdict, values))
        delay = self.raise_after(values)
        lasted = self._bad.hit(step, delay, self.fewest)
        critical = verdict == CRITICAL and self._critical.hit(step, self.delay, self.fewest)
        if verdict != CRITICAL:
            self._critical.miss(step)
        if not lasted:
            return
        # A long fault must not take as long again to be forgotten.
        self._bad.seconds, self._bad.count = delay, self.fewest
        if self.check in register.muted:
            return
        alert = register.open.get(self.check)
        if alert is None:
            critical = median_low(seen for seen, _ in self._seen) == CRITICAL
        elif not (critical and alert.severity != "critical") and not self._has_news(alert.cause, time):
            return
        typical = {name: middle(seen[name] for _, seen in self._seen if name in seen) for name in values}
        finding = self.describe(typical, register.cause(self.check))
        finding.severity = "critical" if critical else "warning"
        register.report(self.check, finding, time)
        self._fine.end()

    def _has_news(self, cause: str, time: float) -> bool:
        seen = self._seen or ()
        if len(seen) >= self.fewest and all(self.contradicts(cause, values) for _, values in seen):
            return True
        return self.context.register.is_stale(self.check, time)

    def contradicts(self, cause: str, values: Values) -> bool:
        """Whether this bad sample shows another fault than the one that the open alert names."""
        return False
