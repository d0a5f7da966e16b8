"""When a pump should run."""

from datetime import datetime, timedelta, tzinfo
from typing import Annotated, Any

from pydantic import BeforeValidator, Field

from pumpmon.config.periods import Period
from pumpmon.errors import InputError, quoted


def _read_short_forms(given: Any) -> Any:
    if not isinstance(given, str):
        return [given] if isinstance(given, dict) else given
    if given.strip().lower() != "always":
        raise InputError(f'{quoted(given)} is not a schedule; write always, or [{{hours: "05:00-20:00"}}]')
    return [{}]


Schedule = Annotated[tuple[Period, ...], BeforeValidator(_read_short_forms), Field(max_length=100)]


def is_scheduled(schedule: tuple[Period, ...], time: float, zone: tzinfo) -> bool:
    """By the site's clock. Hours that run past midnight belong to the day on which they begin."""
    clock = datetime.fromtimestamp(time, zone).replace(tzinfo=None)
    minute = clock.hour * 60 + clock.minute
    for period in schedule:
        for start, stop in period.spans:
            if start <= minute and (minute < stop or stop <= start) and period.has_day(clock):
                return True
            if minute < stop <= start and period.has_day(clock - timedelta(days=1)):
                return True
    return False
