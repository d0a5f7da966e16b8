"""One device's messages to its readings and its health."""

import logging
import math
from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import Any, NamedTuple
from zoneinfo import ZoneInfo

from pumpmon.config.devices.mqtt import MqttDevice
from pumpmon.config.devices.payload_path import ABSENT, Finder, compile_path, starts_with_a_key
from pumpmon.quantities.signals import SWITCH_WORDS
from pumpmon.sources.conversion import converter
from pumpmon.sources.mqtt.cadence import Cadence
from pumpmon.sources.mqtt.payload import MalformedError, to_number, to_time
from pumpmon.sources.readings import NEVER_READ, SLOW_MAX_AGE, Board, Channel, Reading

logger = logging.getLogger(__name__)

MOST_RECORDS = 1000
_CLOCK_TOLERANCE = 60.0


class Arrival(NamedTuple):
    time: float
    monotonic: float
    retained: bool = False


def _finder(path: str | None) -> Finder | None:
    return None if path is None else compile_path(path)


def _holds(condition: Finder, record: Any) -> bool:
    found = condition(record)
    return found is not ABSENT and found is not False and found not in (None, "", {})


class PointReader:
    """Finds one point in messages, and keeps its channel."""

    def __init__(self, name: str, device: MqttDevice, channel: Channel) -> None:
        point = device.points[name]
        self.name = name
        self.channel = channel
        self.topics = () if point.topic is None else (point.topic, *point.other_topics)
        self.parts = point.sum_of
        self.conditions = [compile_path(text) for text in (device.when, point.when) if text]
        self.root = None if (point.path or "").startswith("$") else _finder(device.root)
        self.metric = point.metric
        self.find = (lambda values: values.get(point.metric, ABSENT)) if point.metric else _finder(point.path)
        self.fault = _finder(point.fault_when)
        self.fault_detail = f"the sensor is at fault ({point.fault_when}); check its wires and its range setting"
        self.find_time = _finder(point.time_path or device.time_path)
        self.convert, self.may_be_a_switch = converter(point), not point.unit
        self.raw_unit = "mA" if point.loop_range else point.unit or ""
        self.reads_records = bool(self.conditions) or starts_with_a_key(device.root or point.path or "")
        self.fixed_max_age = point.max_age or device.max_age
        self.cadence = Cadence(device.interval)
        self._last_own_time = -math.inf
        channel.max_age = self.fixed_max_age or self.cadence.max_age

    def is_late(self, own_time: float | None, taken: float) -> bool:
        # Both clocks must agree, or a device whose clock was once set back would be shut out.
        return own_time is not None and own_time < self._last_own_time and taken < self.channel.reading.taken

    def keep(self, reading: Reading, own_time: float | None) -> None:
        if self.fixed_max_age is None and own_time != self._last_own_time:
            self.cadence.note(reading.taken)
            self.channel.max_age = self.cadence.max_age
        self._last_own_time = -math.inf if own_time is None else own_time
        self.channel.reading = reading


class DeviceReader:
    def __init__(self, name: str, device: MqttDevice, board: Board) -> None:
        self.name = name
        self.health = board.devices[name]
        self.sparkplug = device.sparkplug_place
        self.points = {key: PointReader(key, device, board.channels[name][key]) for key in device.points}
        self._sums = [point for point in self.points.values() if point.parts]
        self._used = board.used[name]
        self._zone = ZoneInfo(device.timezone) if device.timezone else None
        self._logged: set[str] = set()
        self._set_aside: dict[str, Reading] = {}

    def take(self, message: Any, points: Sequence[PointReader], arrival: Arrival) -> None:
        """A parsed message on a topic that these points listen to."""
        self.health.count("messages")
        self._take(message, points, arrival)

    def hold(self, values: Mapping[str, Any], arrival: Arrival) -> None:
        """A Sparkplug device's metrics as they stand. One that is no longer known goes stale at once."""
        points = [point for point in self.points.values() if point.metric]
        for point in points:
            if point.metric not in values and point.channel.reading is not NEVER_READ:
                point.channel.reading = replace(point.channel.reading, taken=-math.inf)
        self._take(values, points, arrival)

    def _take(self, message: Any, points: Sequence[PointReader], arrival: Arrival) -> None:
        is_batch = isinstance(message, list) and bool(message) and isinstance(message[0], dict)
        if is_batch and len(message) > MOST_RECORDS:
            self.drop("too_big", f"a message holds more than {MOST_RECORDS} records, which is the limit")
            return
        drops: dict[str, str] = {}
        is_heard = False
        for point in points:
            for record in message if is_batch and point.reads_records else (message,):
                try:
                    is_heard |= self._read(point, record, arrival, drops)
                except MalformedError as error:
                    if point.name in self._used or not self._used:
                        drops["malformed"] = f"the value of {point.name} {error}"
        if is_heard:
            for total in self._sums:
                self._add_up(total, arrival.monotonic)
            self._heard(arrival)
        for kind, problem in drops.items():
            self.drop(kind, problem)

    def drop(self, kind: str, problem: str) -> None:
        """Counts a message that was not used, and logs the first of each kind."""
        self.health.count(kind)
        if problem:
            self.health.problem = problem
            if kind not in self._logged:
                self._logged.add(kind)
                logger.warning("Device %s: %s (more of these are only counted)", self.name, problem)

    def cut_off(self, problem: str) -> None:
        """Its broker is down."""
        self.health.up, self.health.problem = False, problem
        for point in self.points.values():
            point.cadence.interrupt()
            if point.channel.reading.quality == "good" and point.channel.max_age > SLOW_MAX_AGE and not self.sparkplug:
                self._set_aside[point.name] = point.channel.reading
            point.channel.cut_off()

    def rejoin(self) -> None:
        """Its broker is back. A sensor that reports minutes apart gets its last reading back, as old as it is."""
        while self._set_aside:
            name, reading = self._set_aside.popitem()
            if (channel := self.points[name].channel).reading.taken == reading.taken:
                channel.reading = reading

    def check(self, monotonic: float, listening_since: float) -> None:
        """Notices a device that has fallen silent."""
        channels = [point.channel for point in self.points.values()]
        if self.health.up is False or any(
            monotonic - max(channel.reading.taken, listening_since) <= channel.max_age for channel in channels
        ):
            return
        topic = next((point.topics[0] for point in self.points.values() if point.topics), None)
        if topic is None:
            return
        if self.health.last_good is not None and self.health.counts["messages"] == 1:
            silence = f"has reported only once on {topic}; if it is a slow device, give its interval"
        elif self.health.last_good is not None:
            silence = f"has stopped reporting on {topic}"
        elif self.health.counts.get("messages"):
            silence = f"no message on {topic} has held a fresh value; check the paths"
        else:
            silence = f"nothing has come on {topic} yet; check the topic, or give a slow device its interval"
        self.health.up, self.health.problem = False, self.health.problem or silence
        logger.warning("Device %s: %s", self.name, self.health.problem)

    def _read(self, point: PointReader, record: Any, arrival: Arrival, drops: dict[str, str]) -> bool:
        if not all(_holds(condition, record) for condition in point.conditions):
            return False
        values = point.root(record) if point.root else record
        found = point.find(values) if point.find and values is not ABSENT else values
        if found is ABSENT:
            if isinstance(record, str):
                raise MalformedError("is not there: the payload is not JSON")
            return False
        if point.may_be_a_switch and isinstance(found, bool | str):
            found = SWITCH_WORDS.get(str(found).strip().lower(), found)
        value, quality, detail = point.convert(to_number(found, point.raw_unit))
        if point.fault and _holds(point.fault, values):
            value, quality, detail = math.nan, "fault", point.fault_detail
        own_time = self._own_time(point, record, arrival, drops)
        if own_time is None and arrival.retained:
            drops["retained"] = ""
            return False
        age = 0.0 if own_time is None else max(0.0, arrival.time - own_time)
        if point.is_late(own_time, arrival.monotonic - age):
            drops["late"] = ""
            return False
        point.keep(Reading(value, arrival.time - age, arrival.monotonic - age, quality, detail), own_time)
        if age > point.channel.max_age and not arrival.retained:
            drops["late"] = "its messages are already stale when they arrive; check its clock, or remove time_path"
        return age <= point.channel.max_age

    def _own_time(self, point: PointReader, record: Any, arrival: Arrival, drops: dict[str, str]) -> float | None:
        found = point.find_time(record) if point.find_time else ABSENT
        try:
            own_time = None if found is ABSENT else to_time(found, self._zone, arrival.time)
        except MalformedError:
            drops["bad_time"] = "its time is neither ISO 8601 nor Unix time, so the time of arrival is used"
            return None
        if own_time is not None and own_time > arrival.time + _CLOCK_TOLERANCE:
            drops["bad_time"] = "its clock is ahead of this computer's, so the time of arrival is used"
            return None
        return own_time

    def _add_up(self, total: PointReader, monotonic: float) -> None:
        parts = [self.points[name].channel for name in total.parts]
        readings = [part.reading for part in parts]
        if any(reading is NEVER_READ for reading in readings):
            return
        # As old as its oldest part, so that it goes stale with the first of them.
        oldest = min(readings, key=lambda reading: reading.taken)
        total.channel.max_age = total.fixed_max_age or min(part.max_age for part in parts)
        for name, part in zip(total.parts, parts, strict=True):
            if (quality := part.quality(monotonic)) != "good":
                total.channel.reading = Reading(math.nan, oldest.time, oldest.taken, quality, f"for want of {name}")
                return
        value, quality, detail = total.convert(sum(reading.value for reading in readings))
        total.channel.reading = Reading(value, oldest.time, oldest.taken, quality, detail)

    def _heard(self, arrival: Arrival) -> None:
        if self.health.up is False:
            logger.info("Device %s is reporting", self.name)
        self.health.up, self.health.problem, self.health.last_good = True, "", arrival.time
