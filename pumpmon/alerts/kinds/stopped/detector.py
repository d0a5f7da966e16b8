"""Whether a standing pump should be running, and why it is not."""

import math
from datetime import datetime

from pumpmon.alerts.detecting.context import NAN, PumpContext
from pumpmon.alerts.detecting.detector import Detector, Scene, Stage
from pumpmon.alerts.detecting.mains import Mains
from pumpmon.alerts.detecting.threshold import FEWEST_TO_AGREE, STEPS_IN_A_GAP
from pumpmon.alerts.finding import Finding
from pumpmon.alerts.kind import Cause
from pumpmon.alerts.kinds.stopped.last_minutes import LastMinutes, Trip
from pumpmon.alerts.wording import sentences
from pumpmon.config.pumps.schedule import is_scheduled
from pumpmon.quantities.moments import MINUTES_A_DAY
from pumpmon.quantities.signals import SWITCHED_ON

_SHORTEST_S, _LONGEST_S = 60.0, 100.0
"""The alert waits for the last sample between these: long enough for a start, and within two minutes."""
_CLOCKS_DIFFER_S = 300.0
"""A pump's own timer may end its day this much early."""
_JUST_STOPPED_S = 900.0
"""For this long a stop is news, and the samples before it tell why it came."""
_SAME_TIME_MIN, _STOPS_IN_A_HABIT, _STOPS_KEPT = 10, 2, 14
"""A stop is a habit if it came this near the same time of day on so many of the last days with one."""
_COASTING_SAMPLES = 2
"""After a stop, these may still hold the volts of the run."""
_TIME_TO_START = 0.5
"""Of the wait: a reading from earlier than this may be from before a start."""
_WITNESSES = ("power", "current", "flow", "speed", "frequency", "motor_speed", "motor_current", "drive_output_power")
CAUSES = {
    "power_lost": Cause(
        "the mains went", "Check the main switch and the fuses. If the neighbours are dark too, call the power company."
    ),
    "tripped": Cause(
        "tripped", "Find and mend the cause before you reset its protection, and let the motor cool first."
    ),
    "missed_start": Cause(
        "did not start", "Check that its switch is on auto, then its timer, its overload relay and its contactor."
    ),
    "unknown": Cause("", "See whether somebody switched it off. If not, check its panel for a trip, and its switches."),
}


class Stopped(Detector):
    stage = Stage.ALWAYS
    check = "stopped"
    checks = (check,)

    def __init__(self, context: PumpContext) -> None:
        self._context, self._memory = context, context.register.memory
        self._mains, self._last = Mains(context), LastMinutes(context)
        self.fields = (*self._mains.fields, "run_command")
        self._has_duty = bool(context.pump.schedule) or "run_command" in context.fields
        own, general = context.settings.stopped.delay, context.settings.delay
        self._delay = own if own is not None else general if general is not None and general < _SHORTEST_S else None
        self._started = self._ran = self._stopped = -math.inf
        self._running = self._standing = 0
        self._due_since = self._dead_since = math.inf
        self._was_asked = False
        self._trip: Trip | None = None
        self.busy = True

    def observe(self, scene: Scene) -> None:
        time = self._context.time
        if scene.sample.running:
            self._runs(scene, time)
        elif scene.sample.state == "stopped":
            self._stands(scene, time)

    def _runs(self, scene: Scene, time: float) -> None:
        if not self._running:
            self._started, self._standing, self._trip = time, 0, None
            self._due_since = self._dead_since = math.inf
            self._last.samples.clear()
            # Volts that come with the start are measured after the contactor, unless a standing pump has had them.
            if self._memory.recall("stood_dead") and self._memory.recall("volts_at_rest") is None:
                self._memory.keep("volts_at_rest", False)
        self._running, self._ran = self._running + 1, time
        self._was_asked = scene.raw["run_command"] > SWITCHED_ON
        self._last.samples.append(scene.values)
        if self._running == FEWEST_TO_AGREE:
            self._context.register.clear(self.check, time)

    def _stands(self, scene: Scene, time: float) -> None:
        register = self._context.register
        if not self._standing and self._running:
            self._note_stop(time, scene.step)
        self._running, self._standing = 0, self._standing + 1
        self._memory.keep("stood_dead", is_dead := self._mains.is_dead(scene.raw))
        self._dead_since = min(self._dead_since, time) if is_dead else math.inf
        if self._standing > _COASTING_SAMPLES and not is_dead and self._mains.voltage(scene.raw)[0] > 0:
            self._memory.keep("volts_at_rest", True)
        is_due = self._is_due(scene, time)
        self._due_since = min(self._due_since, time) if is_due else math.inf
        just_stopped = time - self._stopped <= max(_JUST_STOPPED_S, STEPS_IN_A_GAP * scene.step)
        self.busy = self._has_duty or just_stopped or self.check in register.open
        lost_power = is_dead and self._memory.recall("volts_at_rest") is not False
        if alert := register.open.get(self.check):
            # A trip needs somebody to reset it, whatever the schedule says by now.
            if not is_due and alert.cause != "tripped" and not lost_power and alert.raised_at < time:
                register.clear(self.check, time)
        elif is_due and self._has_lasted(scene, time - self._due_since):
            self._report(scene, lost_power, just_stopped and self._due_since <= self._stopped)
        elif just_stopped and self._standing > 1 and self._has_lasted(scene, time - self._stopped):
            if not self._is_planned() and (
                (lost_power and self._dead_since <= self._stopped + _LONGEST_S) or (self._trip and self._trip.is_sure)
            ):
                self._report(scene, lost_power, was_running=True)
            self._stopped = self._stopped if is_due else -math.inf

    def _note_stop(self, time: float, step: float) -> None:
        # What was seen before a gap says nothing of this stop.
        if time - self._ran <= max(_JUST_STOPPED_S, step):
            self._stopped, self._trip = time, self._last.trip(self._started, time)
            clock = datetime.fromtimestamp(time, self._context.site.zone)
            stops = [each for each in self._memory.recall("stops", []) if each[0] != clock.toordinal()]
            self._memory.keep("stops", [*stops, [clock.toordinal(), clock.hour * 60 + clock.minute]][-_STOPS_KEPT:])

    def _is_planned(self) -> bool:
        """Whether it stopped at the end of its schedule, or at the time of day at which it often does."""
        schedule, zone = self._context.pump.schedule, self._context.site.zone
        if schedule:
            return is_scheduled(schedule, self._stopped - _CLOCKS_DIFFER_S, zone) and not is_scheduled(
                schedule, self._stopped + _CLOCKS_DIFFER_S, zone
            )
        *earlier, (_, minute) = self._memory.recall("stops")
        apart = (abs(then - minute) for _, then in earlier)
        return sum(min(each, MINUTES_A_DAY - each) <= _SAME_TIME_MIN for each in apart) >= _STOPS_IN_A_HABIT

    def _is_due(self, scene: Scene, time: float) -> bool:
        if scene.raw["run_command"] > SWITCHED_ON:
            return True
        # The mains may take the controller with them.
        if math.isnan(scene.raw["run_command"]) and self._was_asked and self._mains.is_dead(scene.raw):
            return True
        schedule, zone = self._context.pump.schedule, self._context.site.zone
        if not (schedule and is_scheduled(schedule, time, zone)):
            return False
        return self.check in self._context.register.open or is_scheduled(schedule, time + _CLOCKS_DIFFER_S, zone)

    def _has_lasted(self, scene: Scene, seconds: float) -> bool:
        if self._delay is None and not (seconds >= _SHORTEST_S and seconds + scene.step > _LONGEST_S):
            return False
        if not (seconds > 0 and seconds >= (self._delay or 0.0)):
            return False
        # A sensor that reports minutes apart must have spoken since, or the pump may have started unseen.
        ages = scene.sample.ages or {}
        witnesses = [ages.get(name, 0.0) for name in self._context.measured if name.startswith(_WITNESSES)]
        return min(witnesses, default=0.0) <= seconds - _TIME_TO_START * min(self._delay or _SHORTEST_S, _SHORTEST_S)

    def _report(self, scene: Scene, lost_power: bool, was_running: bool) -> None:
        context, trip = self._context, self._trip if was_running else None
        when = context.words.moment(self._stopped if was_running else self._due_since)
        asked = "it is asked to run" if scene.raw["run_command"] > SWITCHED_ON else "it is scheduled to run"
        is_silent = was_running and self._mains.fell_silent(self._last.samples[-1], scene.raw)
        if lost_power or is_silent:
            cause = "power_lost"
            sign = "its meter fell silent" if is_silent else "its meter reads no voltage"
            message = f"The pump {'stopped' if was_running else 'did not start'} at {when} for want of power: {sign}."
            if lost_power and self._memory.recall("volts_at_rest") is None:
                message += " A meter that is wired after the contactor would show the same at any stop."
        elif trip:
            cause, message = "tripped", f"The pump stopped at {when}, straight out of {trip.words}"
        elif was_running:
            cause = "unknown"
            message = f"The pump stopped at {when}, though {asked}. Its last readings showed no fault."
        else:
            cause, message = "missed_start", f"The pump did not start at {when}, though {asked}."
        has_volts = (
            cause in ("missed_start", "unknown")
            and self._mains.voltage(scene.raw)[0] > 0
            and not self._mains.is_dead(scene.raw)
        )
        supply = "The supply has a fault." if "supply_fault" in context.register.open else "The mains are there."
        evidence = {
            "was_running": was_running,
            "tripped_on": trip.kind if trip and cause == "tripped" else None,
            "voltage_v": self._mains.voltage(scene.raw)[0],
            "last_motor_load": self._last.samples[-1].get("motor_load", NAN) if was_running else None,
        }
        message, charts = sentences(message, supply if has_volts else ""), ["input_power_kw", "flow_m3h"]
        finding = Finding("stopped", cause, message, CAUSES[cause].action, evidence, charts, "critical")
        context.register.report(self.check, finding, context.time)
