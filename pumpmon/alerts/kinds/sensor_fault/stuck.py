"""A signal stays put while the others move."""

import math
from dataclasses import dataclass

from pumpmon.alerts.detecting.context import PumpContext
from pumpmon.alerts.detecting.detector import Detector
from pumpmon.alerts.finding import Finding
from pumpmon.alerts.wording import duration, instrument
from pumpmon.monitor.baseline.windows import Window
from pumpmon.quantities.signals import SIGNALS

# These stay at a set value or at the end of their range for hours, or only count up.
_MAY_STAND_STILL = ("frequency", "speed", "motor_speed", "motor_voltage", "flow_total", "energy_total")
_ELECTRICAL = ("voltage", "current", "power")
_FEWEST_WINDOWS, _FEWEST_SAMPLES = 2, 12
"""With one value throughout. Fewer may be alike by chance."""
_LIVELY_VALUES, _LIVELY_SHARE, _WINDOWS_TO_KNOW, _MEMORY = 5, 0.8, 3, 12
"""A lively signal shows so many values in a window, in this share of its last windows: at least 3, at most 12."""
_STEADY, _MOVED, _FAR, _VERY_FAR = 0.01, 0.03, 0.05, 0.15
"""Changes, as shares. Speed is read to the first, and head and power to the second. Flow follows speed, power its cube;
along a curve, a change of flow moves head and power by a third as much or more."""
_TIMES_THE_LONGEST = 3
"""Of the longest that a signal has stayed put while it was sound: the same allowance as for a silence."""
_POWER_BORE_OUT, _HEAD_ALONE, _FLOW_FOR_POWER, _STROKES = 0.015, 0.1, 0.3, 0.075
"""More such changes: of power, to bear out a head's; of head, with no power to bear it out; of flow, to move even a
flat power curve; and of a displacement pump's speed, which its flow follows exactly."""


@dataclass(slots=True)
class _History:
    liveliness: float = 0.0
    """The share of recent windows in which the reading kept changing."""
    windows: int = 0
    longest_unchanged: float = 0.0
    value: float = math.nan
    unchanged_seconds: float = 0.0
    unchanged_samples: int = 0
    unchanged_windows: int = 0
    others_then: dict[str, float] | None = None
    windows_since_they_moved: int = 0


class Stuck(Detector):
    def __init__(self, context: PumpContext) -> None:
        self._context = context
        self._histories = {name: _History() for name in context.measured if name not in _MAY_STAND_STILL}
        self._checks = {name: f"stuck/{self._instrument(name)}" for name in self._histories}
        self.checks = tuple(set(self._checks.values()))

    def _instrument(self, signal: str) -> str:
        """An electricity meter that freezes is one fault, however many readings it gives."""
        return "mains" if signal.startswith(_ELECTRICAL) else signal

    def inspect(self, window: Window) -> None:
        context, register = self._context, self._context.register
        samples = {name: window.ordered.get(SIGNALS[name].field) for name in self._histories}
        variety = {name: len(set(ordered)) for name, ordered in samples.items() if ordered}
        stuck: dict[str, list[str]] = {}
        for name, count in variety.items():
            history, ordered, check = self._histories[name], samples[name] or [], self._checks[name]
            if count > 1:
                is_open = check in register.open and register.open[check].cause == name
                self._moves(history, count >= min(_LIVELY_VALUES, len(ordered)), was_stuck=check in register.open)
                if is_open:
                    register.clear(check, context.time)
            elif self._stays_put(name, history, ordered, window) and max(variety.values()) > 1 - self._moved(history):
                stuck.setdefault(check, []).append(name)
        if register.cause("supply_fault") == "phase_loss":
            stuck.pop("stuck/mains", None)
        for check, names in stuck.items():
            if register.cause(check) in (None, *names):
                register.report(check, self._describe(register.cause(check) or names[0], names), context.time)

    @staticmethod
    def _moves(history: _History, lively: bool, was_stuck: bool) -> None:
        if not was_stuck:
            history.longest_unchanged = max(history.longest_unchanged, history.unchanged_seconds)
        history.windows = min(history.windows + 1, _MEMORY)
        history.liveliness += (lively - history.liveliness) / history.windows
        history.value, history.unchanged_seconds = math.nan, 0.0

    @staticmethod
    def _moved(history: _History) -> bool:
        return history.windows_since_they_moved >= _FEWEST_WINDOWS

    def _stays_put(self, name: str, history: _History, ordered: list[float], window: Window) -> bool:
        """Notes a window with one value throughout. True if a sound sensor would have moved by now."""
        if ordered[0] != history.value:
            if not math.isnan(history.value):
                self._moves(history, lively=False, was_stuck=False)
            history.value, history.others_then = ordered[0], window.values
            history.unchanged_samples = history.unchanged_windows = history.windows_since_they_moved = 0
        history.unchanged_seconds += window.seconds
        history.unchanged_samples += len(ordered)
        history.unchanged_windows += 1
        if self._must_have_moved(name, history.others_then or {}, window.values):
            history.windows_since_they_moved += 1
        long_enough = history.unchanged_windows >= _FEWEST_WINDOWS and history.unchanged_samples >= _FEWEST_SAMPLES
        # A sensor that reports seldom, or in coarse steps, has shown how long it can stay put.
        if not long_enough or history.unchanged_seconds <= _TIMES_THE_LONGEST * history.longest_unchanged:
            return False
        was_lively = (
            history.windows >= _WINDOWS_TO_KNOW and history.liveliness >= _LIVELY_SHARE and name != "power_factor"
        )
        return was_lively or self._moved(history)

    def _must_have_moved(self, name: str, then: dict[str, float], now: dict[str, float]) -> bool:
        """By the pump's curves, whether the other signals have gone where this one had to follow."""

        def change(*fields: str) -> float:
            field = next((field for field in fields if then.get(field) and field in now), None)
            return abs(now[field] / then[field] - 1) if field else math.nan

        flow, head, speed = change("flow_m3h"), change("head_m"), change("speed_ratio")
        power = change("shaft_power_kw", "input_power_kw")
        if self._context.pump.is_displacement:
            pressed = name == "discharge_pressure" and power > _VERY_FAR and speed < _FAR
            return speed > _STROKES if name == "flow" else pressed
        same_speed = not speed > _STEADY
        if name == "flow":
            along_the_curve = (head > _MOVED and power > _POWER_BORE_OUT and same_speed) or (
                math.isnan(power) and head > _HEAD_ALONE
            )
            return along_the_curve or (speed > _FAR and power > _VERY_FAR)
        if name == "discharge_pressure":
            return flow > _VERY_FAR and power > _FAR and same_speed and head < _MOVED
        return name == "power" and ((flow > _FLOW_FOR_POWER and head > _FAR) or speed > _FAR)

    def _describe(self, name: str, names: list[str]) -> Finding:
        history = self._histories[name]
        others = [other.replace("_", " ") for other in names if other != name]
        message = (
            f"The {instrument(name)} has read exactly {self._context.words.signal(name, history.value)} for "
            f"{duration(history.unchanged_seconds)} of running, while other readings moved."
        )
        if others:
            message += f" These stand still too: {', '.join(others)}."
        action = f"Restart the {instrument(name)} and whatever passes its readings on; then check it for a blockage."
        evidence = {"value": history.value, "seconds": history.unchanged_seconds, "signals": names}
        return Finding("sensor_fault", name, message, action, evidence, [SIGNALS[name].field, "head_m"])
