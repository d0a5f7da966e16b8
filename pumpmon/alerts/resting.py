"""A pump or a site that its user has rested until a date, and of whose stops and silence nothing is told."""

import json
from collections.abc import Callable

from pumpmon.config.station import Station
from pumpmon.quantities.moments import DAY, parse_moment

QUIET_KINDS = ("stopped", "no_data")
LONGEST_REST = 366 * DAY


def rest_key(name: str) -> str:
    return f"rest/{name}"


def rest_note(until: float | None) -> str:
    return json.dumps({"until": until})


def rest_end(station: Station, name: str, note: Callable[[str], str | None]) -> float:
    """Of a pump or a point: the later of the station file's date and the one last asked for. Zero with neither."""
    own = station.pumps[name].alerts.rest_until if name in station.pumps else None
    written = own or station.alerts.rest_until
    try:
        asked = float(json.loads(note(rest_key(name)) or "")["until"])
    except (ValueError, TypeError, KeyError):
        asked = 0.0
    return max(asked, parse_moment(written, station.site.zone) if written else 0.0)
