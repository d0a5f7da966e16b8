"""The pump has run for longer than the user allows, or runs outside its schedule."""

import math

from pumpmon.alerts.detecting.context import NAN, PumpContext, Values
from pumpmon.alerts.detecting.detector import Detector, Scene, Stage
from pumpmon.alerts.detecting.threshold import FEWEST_TO_AGREE, STEPS_IN_A_GAP, Streak
from pumpmon.alerts.finding import Finding
from pumpmon.alerts.kind import AlertKind
from pumpmon.alerts.wording import duration, sentences
from pumpmon.config.prices.tariff import mean_price
from pumpmon.config.pumps.schedule import is_scheduled
from pumpmon.quantities.display import show_money
from pumpmon.quantities.moments import HOUR
from pumpmon.quantities.signals import SWITCHED_ON

_LONGEST_UNSEEN_S = HOUR
"""A pump that is running before and after a longer gap may have rested in it."""
_KEEP_EVERY_S = _LONGEST_UNSEEN_S / 2
"""So that what a restart finds is never older than that."""
_WHOLE_KWH_FROM = 10
"""Less is written with a decimal."""
_ACTION = "If it should have stopped, stop it. Then check its timer, float or pressure switch, and look for a leak."


class LongRun(Detector):
    stage = Stage.ALWAYS
    check = "long_run"
    checks, fields = (check,), ("run_command",)

    def __init__(self, context: PumpContext) -> None:
        self._context, self._settings = context, context.settings.long_run
        run: list[float] = context.register.memory.recall("run") or [NAN, -math.inf]
        self._since, self._seen = run
        self._kept = self._seen
        self._outside, self._stopped = Streak(), Streak()

    def observe(self, scene: Scene) -> None:
        register, time = self._context.register, self._context.time
        if scene.sample.state == "stopped":
            self.busy = not self._stopped.hit(scene.step, 0.0, FEWEST_TO_AGREE)
            if not self.busy:
                self._since, self._seen = NAN, -math.inf
                self._outside.end()
                register.memory.keep("run", None)
                register.clear(self.check, time)
        elif scene.sample.running:
            self._stopped.end()
            if not 0 <= time - self._seen <= max(_LONGEST_UNSEEN_S, STEPS_IN_A_GAP * scene.step):
                self._since, self._kept = time, -math.inf
            self._seen = time
            if time - self._kept >= _KEEP_EVERY_S:
                self._kept = time
                register.memory.keep("run", [self._since, time])
            self._judge(scene, time)

    def _judge(self, scene: Scene, time: float) -> None:
        context, register, settings = self._context, self._context.register, self._settings
        is_outside = False
        schedule = context.pump.schedule
        if not is_scheduled(schedule, time, context.site.zone) if schedule else scene.raw["run_command"] < SWITCHED_ON:
            is_outside = self._outside.hit(scene.step, settings.delay, FEWEST_TO_AGREE)
        else:
            self._outside.end()
        is_long = time - self._since > (settings.limit or math.inf)
        if not (is_long or is_outside):
            if not self._outside.count:
                register.clear(self.check, time)
        elif self.check not in register.open or register.is_stale(self.check, time):
            register.report(self.check, self._describe(scene.values, time, is_long), time)

    def _describe(self, values: Values, time: float, is_long: bool) -> Finding:
        context, seconds = self._context, time - self._since
        since = context.words.moment(self._since)
        when = "outside its schedule" if context.pump.schedule else "though it is not asked to"
        message = f"The pump is running {when}. It has run since {since}."
        if is_long:
            limit = duration(self._settings.limit or 0.0)
            message = f"The pump has run without a stop since {since}, which is longer than its limit of {limit}."
        evidence = {"run_seconds": seconds, "outside_schedule": self._outside.count > 0}
        stake = _hourly_cost(context, values)
        return Finding(
            "long_run", "unknown", sentences(message, stake), _ACTION, evidence, ["input_power_kw", "flow_m3h"]
        )


def _hourly_cost(context: PumpContext, values: Values) -> str:
    """What an hour more of running takes."""
    power, flow, price = values.get("input_power_kw", NAN), values.get("flow_m3h", NAN), mean_price(context.site)
    parts = []
    if power > 0 and not context.pump.engine:
        money = "" if price is None else f" ({show_money(power * price, context.site.currency)})"
        parts.append(f"{power:,.{0 if power >= _WHOLE_KWH_FROM else 1}f} kWh{money}")
    if flow > 1:
        parts.append(f"{context.words.signal('flow_total', flow)} of water")
    return f"Each hour takes about {' and '.join(parts)}." if parts else ""


def _detectors(context: PumpContext) -> list[LongRun]:
    has_bounds = context.pump.schedule or context.settings.long_run.limit or "run_command" in context.fields
    return [LongRun(context)] if has_bounds else []


KIND = AlertKind("Still running", _detectors)
