"""Time as it is stored: whole Unix milliseconds."""

import math
import time

MINUTE_MS, HOUR_MS, DAY_MS = 60_000, 3_600_000, 86_400_000

Span = tuple[int, int]
"""It holds its start and not its end."""

ALL_TIME = (0, 9 * 10**12)
"""It ends within what InfluxDB can hold."""


def milliseconds(moment: float) -> int:
    """The first whole millisecond at or after a time in Unix seconds."""
    return math.ceil(round(min(max(moment * 1000, ALL_TIME[0]), ALL_TIME[1]), 2))


def now_ms() -> int:
    return round(time.time() * 1000)
