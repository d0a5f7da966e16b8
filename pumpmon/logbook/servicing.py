"""Running since a pump's last service, and whether the next is due."""

from dataclasses import dataclass
from typing import Any

from pumpmon.config.station import Station
from pumpmon.monitor.summaries import Summaries
from pumpmon.quantities.moments import DAY, HOUR, iso_moment
from pumpmon.storage.history import History


@dataclass(frozen=True, slots=True)
class SinceService:
    pump: str
    serviced_at: float | None
    """None where the logbook has no service: the rest then counts from the oldest history."""
    run_hours: float
    starts: int
    days: float
    due: tuple[str, ...]
    """Each interval that has gone by, in words."""
    left: tuple[str, ...]
    """What remains of each interval, in words."""
    summary: str

    def to_json(self, station: Station) -> dict[str, Any]:
        at = None if self.serviced_at is None else iso_moment(self.serviced_at, station.site.zone)
        counts = {"run_hours": self.run_hours, "starts": self.starts, "days": self.days}
        return {"pump": self.pump, "serviced_at": at, **counts, "due": bool(self.due), "summary": self.summary}


def since_service(history: History, station: Station, pump: str, now: float) -> SinceService:
    services = station.entries(pump, "service")
    serviced_at = services[-1].at if services else None
    sums: Summaries = history.summaries(station.site.id, pump, serviced_at or 0.0, now + DAY, DAY)
    seconds, starts = float(sums.column("run_s").sum()), round(sums.column("starts").sum())
    age = max(now - (serviced_at or (float(sums.time[0]) if len(sums) else now)), 0.0)
    every = station.pumps[pump].service
    limits = [(seconds, every.run_hours, HOUR, "run hours"), (starts, every.starts, 1, "starts")]
    limits.append((age, every.interval, DAY, "days"))
    due = tuple(f"{limit / size:,.0f} {unit}" for used, limit, size, unit in limits if limit and used >= limit)
    left = [f"{(limit - used) / size:,.0f} {unit}" for used, limit, size, unit in limits if limit]
    since = f"since its service {age / DAY:,.0f} days ago" if services else "on record, with no service in the logbook"
    summary = f"{seconds / HOUR:,.0f} run hours and {starts:,} starts {since}."
    if left:
        summary += (
            f" A service is due: the interval is {' or '.join(due)}." if due else f" Next in {' or '.join(left)}."
        )
    return SinceService(pump, serviced_at, seconds / HOUR, starts, age / DAY, due, tuple(left), summary)
