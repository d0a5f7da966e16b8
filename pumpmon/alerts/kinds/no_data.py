"""A device or a signal says nothing, or a log has a gap."""

import math
from collections import deque
from collections.abc import Mapping
from dataclasses import dataclass
from statistics import median_low

from pumpmon.alerts.detecting.context import PumpContext, Values
from pumpmon.alerts.detecting.detector import Detector, Scene, Stage
from pumpmon.alerts.finding import Finding
from pumpmon.alerts.kind import AlertKind
from pumpmon.alerts.register import REOPEN_WITHIN
from pumpmon.alerts.wording import duration
from pumpmon.config.devices.mqtt import MqttPoint
from pumpmon.quantities.moments import DAY
from pumpmon.quantities.signals import SIGNALS
from pumpmon.sources.intervals import INTERVALS_IN_A_GAP
from pumpmon.sources.readings import FIRST_MESSAGE_WITHIN, Quality

LATE = 1.5
"""Of the usual interval: a message was lost."""
_FALSE_ALERTS_A_YEAR = 0.01
"""For one signal, from messages that are lost by chance: a farm of many sensors then seldom gets one."""
_MOST_LOSS = 0.4
"""A link that loses more than this is faulty."""
_LONGEST_DOUBT = 5400.0
"""The longest wait [s] for the sake of losses that have not been seen."""
_INTERVALS_KEPT = 15
"""Enough for their middle to pass over the lost messages."""
_SAME_READING = 2.0
"""Ages and steps are on different clocks, which differ by less than this [s] from one sample to the next."""
_GAP = "gap"
# A sample of a stopped pump lacks these even when their instruments are sound.
_ONLY_WHILE_RUNNING = ("power_factor", "head", "shaft_power")


def longest_usual_silence(interval: float, loss: float) -> float:
    """Of something that reports every so many seconds and loses this share of its messages, each by chance."""
    by_chance = (
        math.log(_FALSE_ALERTS_A_YEAR * interval / (365 * DAY)) / math.log(min(loss, _MOST_LOSS)) if loss else 0.0
    )
    return interval * (math.ceil(by_chance) + 0.5 if by_chance > INTERVALS_IN_A_GAP - 1 else INTERVALS_IN_A_GAP)


class Pace:
    """How often a signal reports, and how often a message of its is lost."""

    def __init__(self) -> None:
        self.age = math.inf
        self.patience = 0.0
        """Zero until two readings have shown how far apart they are."""
        self._intervals: deque[float] = deque(maxlen=_INTERVALS_KEPT)
        self._late = self._count = 0

    def note(self, age: float, step: float) -> None:
        interval, self.age = self.age + step - age, age
        if _SAME_READING < interval < math.inf:
            self._intervals.append(interval)
            usual = median_low(self._intervals)
            self._late, self._count = self._late + (interval > LATE * usual), self._count + 1
            # Until many have come, more may be lost than has been seen.
            at_worst = longest_usual_silence(usual, (self._late + 1) / (self._count + 3))
            self.patience = max(longest_usual_silence(usual, self._late / self._count), min(at_worst, _LONGEST_DOUBT))


@dataclass(slots=True)
class _Signal:
    name: str
    field: str
    device: str = ""
    """A log's column has none."""
    patience: float = 0.0
    """How long its first reading may take."""
    silent_for: float = 0.0
    was_heard: bool = False
    pace: Pace | None = None
    """Where it reports at its own pace."""


class Silence(Detector):
    stage = Stage.ALWAYS

    def __init__(self, context: PumpContext) -> None:
        self._context = context
        self._shortest = context.settings.no_data.delay
        self._signals = [self._signal(name) for name in context.measured]
        self._fields = [signal.field for signal in self._signals]
        self._checks = {signal.device: f"no_data/{signal.device}" for signal in self._signals}
        self.checks = tuple(self._checks.values())
        self.busy = True
        self._gaps: list[tuple[float, float]] = []
        self._gap_ended = -math.inf

    def _signal(self, name: str) -> _Signal:
        source = self._context.inputs.get(name)
        if source is None or source.device is None:
            return _Signal(name, SIGNALS[name].field)
        point = self._context.station.devices[source.device].points[source.point or ""]
        patience = point.max_age or (FIRST_MESSAGE_WITHIN if isinstance(point, MqttPoint) else 0.0)
        return _Signal(name, SIGNALS[name].field, source.device, patience)

    def skip_standstill(self) -> None:
        for signal in self._signals:
            if signal.pace:
                signal.pace.age = math.inf

    def observe(self, scene: Scene) -> None:
        step, values, running, trouble = scene.step, scene.raw, scene.sample.running, scene.sample.trouble
        if ages := scene.sample.ages:
            for signal in self._signals:
                if signal.name in ages:
                    signal.pace = signal.pace or Pace()
                    signal.pace.note(ages[signal.name], step)
        if not self.busy and not any(math.isnan(values[field]) for field in self._fields):
            return
        silent = [signal for signal in self._signals if self._is_silent(signal, step, values, running, trouble)]
        self.busy = bool(silent)
        register, time = self._context.register, self._context.time
        for device, check in self._checks.items():
            own = [signal for signal in silent if signal.device == device]
            overdue = [signal for signal in own if self._is_overdue(signal, step, live=trouble is not None)]
            if overdue and (check not in register.open or register.is_stale(check, time)):
                register.report(check, self._describe(device, overdue, register.cause(check)), time)
            elif not overdue and all(
                signal.was_heard and not (signal.pace and signal.pace.age > self._shortest) for signal in own
            ):
                register.clear(check, time)

    def _is_silent(
        self, signal: _Signal, step: float, values: Values, running: bool, trouble: Mapping[str, Quality] | None
    ) -> bool:
        if trouble is None:
            silent = math.isnan(values[signal.field]) and (running or signal.name not in _ONLY_WHILE_RUNNING)
        else:
            # A broken loop has its own alert, and a meter has no power factor to give while no current flows.
            quality = trouble.get(signal.name)
            idle = signal.name == "power_factor" and not running
            silent = quality in ("missing", "stale") or (quality == "no_value" and not idle)
        if silent:
            signal.silent_for += max(step, 1e-3)
        else:
            signal.silent_for, signal.was_heard = 0.0, True
        return silent

    def _is_overdue(self, signal: _Signal, step: float, live: bool) -> bool:
        pace = signal.pace
        if pace and pace.age < math.inf and (pace.patience or not live):
            return bool(pace.patience) and pace.age > max(self._shortest, pace.patience)
        if not (live or signal.was_heard):
            return False
        patience = signal.patience if pace or not signal.was_heard else 0.0
        return signal.silent_for > max(self._shortest, INTERVALS_IN_A_GAP * step, patience)

    def gap(self, last_row: float, next_row: float, usual_interval: float) -> None:
        limit, register = max(self._shortest, INTERVALS_IN_A_GAP * usual_interval), self._context.register
        if next_row - last_row > limit:
            source = next(iter(self._checks)) if len(self._checks) == 1 else ""
            # Gaps that follow within a day reopen one alert.
            self._gaps = [
                *(self._gaps if last_row + limit - self._gap_ended <= REOPEN_WITHIN else ()),
                (next_row - last_row, last_row),
            ]
            self._gap_ended, (longest, since) = next_row, max(self._gaps)
            message = f"The log has no rows for {duration(longest)} after {self._context.words.moment(since)}."
            if len(self._gaps) > 1:
                lost = duration(sum(gap for gap, _ in self._gaps))
                message += f" That is the longest of {len(self._gaps)} gaps, of {lost} in all."
            action = "Check the logger's supply and its link. Totals leave the gap out."
            finding = Finding("no_data", source or "unknown", message, action, {"silent_seconds": longest})
            register.report(_GAP, finding, last_row + limit)
            register.clear(_GAP, next_row)

    def _describe(self, device: str, overdue: list[_Signal], cause: str | None) -> Finding:
        names, first = [signal.name for signal in overdue], overdue[0]
        seconds = first.pace.age if first.pace and first.pace.age < math.inf else first.silent_for
        message = (
            f"There has been no reading of {', '.join(names).replace('_', ' ')}{device and f' from {device}'} for "
            f"{duration(seconds)}. What is worked out from it is not being watched."
        )
        return Finding(
            "no_data",
            cause or device or (names[0] if len(names) == 1 else "unknown"),
            message,
            f"Check the supply and the link of {device or 'the sensor and its logger'}.",
            {"silent_seconds": seconds, "signals": names},
            [signal.field for signal in overdue[:3]],
        )


KIND = AlertKind("No data", lambda context: [Silence(context)])
