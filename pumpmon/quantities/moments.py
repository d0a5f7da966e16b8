"""Times as users type them, and as we write them. Inside, a time is Unix seconds."""

from datetime import UTC, datetime, tzinfo

from pumpmon.errors import InputError, quoted

MINUTE, HOUR, DAY = 60, 3600, 86_400
MINUTES_A_DAY = DAY // MINUTE
YEAR = 365.25 * DAY


def parse_moment(text: str, zone: tzinfo) -> float:
    """An ISO 8601 date or time, in the site's zone unless it has an offset. A date means its first moment."""
    words = text.strip()
    # A "+" that was not escaped in a URL arrives as a space.
    if "T" in words and words[-6:-5] == " ":
        words = f"{words[:-6]}+{words[-5:]}"
    try:
        moment = datetime.fromisoformat(words)
        if not 1970 <= moment.year <= 2200:
            raise InputError(f"{quoted(text)} is not between the years 1970 and 2200")
        return (moment if moment.tzinfo else moment.replace(tzinfo=zone)).timestamp()
    except InputError:
        raise
    except ValueError:
        raise InputError(f'{quoted(text)} is not a time; write "2026-06-01" or "2026-06-01T08:30"') from None


def iso_moment(time: float, zone: tzinfo = UTC) -> str:
    """ISO 8601 with an offset, to the millisecond where there is one."""
    moment = datetime.fromtimestamp(round(time, 3), zone)
    return moment.isoformat(timespec="milliseconds" if moment.microsecond else "seconds")
