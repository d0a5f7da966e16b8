"""The latest reading of every point, and the health of every device and link. Sources write; all else reads."""

import math
from dataclasses import dataclass, field, replace
from typing import Literal

from pumpmon.config.station import Station

Quality = Literal["good", "missing", "stale", "no_value", "fault", "suspect", "outdated"]
"""`missing`: never read. `stale`: older than its limit. `no_value`: the device says that it has none. `fault`: a broken
loop or a refused address. `suspect`: a counter's jump, not yet borne out. `outdated`: from before a start or a stop."""

INTERVALS_FRESH = 3
"""A reading with no `max_age` of its own stays fresh for so many of its intervals: two may be missed."""
LEAST_MAX_AGE = 60.0
"""Of a sensor that reports at its own pace [s]."""
FIRST_MESSAGE_WITHIN = 3600.0
"""How long such a sensor is waited for while its pace is not known [s]."""
SLOW_MAX_AGE = 360.0
"""A reading that stays fresh for longer than this [s] is from a sensor that reports minutes apart."""


@dataclass(slots=True, eq=False)
class Reading:
    value: float
    """In the point's unit; NaN unless the quality is good."""
    time: float
    """When it was measured, in Unix seconds."""
    taken: float
    """The same moment on the monotonic clock, by which its age is judged."""
    quality: Quality = "good"
    detail: str = ""


NEVER_READ = Reading(math.nan, math.nan, -math.inf, "missing")


@dataclass(slots=True)
class Channel:
    """One point. Its reading is replaced whole, so another thread never sees half of one."""

    max_age: float
    reading: Reading = NEVER_READ

    def cut_off(self) -> None:
        """Its link is known to be dead, so its value no longer tells how things are."""
        if self.reading.quality == "good":
            self.reading = replace(self.reading, value=math.nan, quality="stale", detail="its connection is down")

    def quality(self, now: float) -> Quality:
        """At this moment on the monotonic clock."""
        reading = self.reading
        return "stale" if now - reading.taken > self.max_age and reading is not NEVER_READ else reading.quality


@dataclass(slots=True)
class Health:
    """Of a device or of a link."""

    up: bool | None = None
    """None until it has been tried."""
    problem: str = ""
    last_good: float | None = None
    """Unix seconds."""
    reply_time: float | None = None
    counts: dict[str, int] = field(default_factory=dict)
    """Running totals by name, such as `requests`, `timeouts`, `messages`, `malformed`."""

    def count(self, name: str, amount: int = 1) -> None:
        self.counts[name] = self.counts.get(name, 0) + amount


class Board:
    """Channels by device and point. `used` holds the points that some pump needs; only those are polled."""

    def __init__(self, station: Station) -> None:
        usual_max_age = INTERVALS_FRESH * station.poll_interval
        self.channels = {
            name: {key: Channel(point.max_age or usual_max_age) for key, point in device.points.items()}
            for name, device in station.devices.items()
        }
        self.used: dict[str, set[str]] = {name: set() for name in station.devices}
        of_pumps = [station.inputs(pump_id).values() for pump_id in station.pumps]
        for sources in (*of_pumps, *(point.inputs for point in station.linked_points.values())):
            for source in sources:
                if source.device is not None and source.point is not None:
                    self.used[source.device].add(source.point)
        self.devices = {name: Health() for name in station.devices}
        self.links = {name: Health() for name in station.connections}
