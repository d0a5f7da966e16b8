"""How much of each allocation is used, and when it runs out."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from datetime import date, datetime, time, timedelta

import numpy as np

from pumpmon.config.allocations import Allocation
from pumpmon.config.station import Station
from pumpmon.papers.ledger import BASES, Basis, Ledger, Water
from pumpmon.quantities.moments import DAY

RATE_DAYS = 30
NOTICES = (1.0, 0.8)
"""The shares used at which people are told."""


@dataclass(frozen=True, slots=True)
class Standing:
    name: str
    pumps: list[str]
    first_day: date
    last_day: date
    as_of: float
    volume_m3: float
    used_m3: float | None
    used_m3_uncertainty: float | None
    left_m3: float | None
    basis: Basis
    estimated_m3: float
    missing_hours: float
    rate_m3_a_day: float | None
    runs_out_on: date | None
    """Or ran out. None if it lasts until its last day."""
    notice: float | None


def midnight(day: date, station: Station) -> float:
    return datetime.combine(day, time(), station.site.zone).timestamp()


def day_of(moment: float, station: Station) -> date:
    return datetime.fromtimestamp(moment, station.site.zone).date()


def counted_once(station: Station, volumes: dict[str, float | None]) -> list[str]:
    """The same water passes through pumps in series, so only the fullest meter's counts."""
    kept = dict(volumes)
    for group in station.stations.values():
        if group.arrangement == "series":
            for pump in sorted((it for it in group.pumps if it in kept), key=lambda it: kept[it] or 0.0)[:-1]:
                del kept[pump]
    return list(kept)


def together(parts: Sequence[Water]) -> Water:
    known = [it for it in parts if it.volume_m3 is not None]
    return Water(
        parts[0].start,
        parts[0].end,
        sum(it.volume_m3 or 0.0 for it in known) if known else None,
        sum(it.volume_m3_uncertainty or 0.0 for it in known) if known else None,
        max((it.basis for it in parts), key=BASES.index),
        sum(it.estimated_m3 for it in parts),
        max(it.missing_hours for it in parts),
    )


def _daily_rate(ledger: Ledger, as_of: float) -> float:
    """Over the time that is known: a gap is not a rest."""
    (lately,) = ledger.between(np.array([max(as_of - RATE_DAYS * DAY, ledger.start), as_of]))
    days = (lately.end - lately.start) / DAY - lately.missing_hours / 24
    return (lately.volume_m3 or 0.0) / days if days > 0 else 0.0


def standing(
    station: Station, allocation: Allocation, as_of: float, ledger: Callable[[str, float], Ledger]
) -> Standing:
    """`ledger` gives a pump's, from a time or earlier."""
    first, after = allocation.period(day_of(as_of - 1, station))
    pumps, start = list(allocation.pumps or station.pumps), midnight(first, station)
    used, rate, runs_out = Water(start, start, 0.0, 0.0, "meter", 0.0, 0.0), None, None
    if start < as_of and pumps:
        ledgers = {pump: ledger(pump, start) for pump in pumps}
        whole = {pump: it.between(np.array([start, as_of]))[0] for pump, it in ledgers.items()}
        counted = counted_once(station, {pump: it.volume_m3 for pump, it in whole.items()})
        used = together([whole[pump] for pump in counted])
        rate = None if used.volume_m3 is None else sum(_daily_rate(ledgers[pump], as_of) for pump in counted)
        if (left := allocation.volume - (used.volume_m3 or 0.0)) <= 0:
            days = [first + timedelta(count) for count in range((day_of(as_of - 1, station) - first).days + 1)]
            edges = np.array([*(midnight(day, station) for day in days), as_of])
            daily = np.sum([[it.volume_m3 or 0.0 for it in ledgers[pump].between(edges)] for pump in counted], axis=0)
            runs_out = days[min(int(np.searchsorted(daily.cumsum(), allocation.volume)), len(days) - 1)]
        elif rate and (moment := as_of + left / rate * DAY) < midnight(after, station):
            runs_out = day_of(moment, station)
    share = (used.volume_m3 or 0.0) / allocation.volume
    return Standing(
        allocation.name,
        pumps,
        first,
        after - timedelta(1),
        as_of,
        allocation.volume,
        used.volume_m3,
        used.volume_m3_uncertainty,
        None if used.volume_m3 is None else allocation.volume - used.volume_m3,
        used.basis,
        used.estimated_m3,
        used.missing_hours,
        rate,
        runs_out,
        next((level for level in NOTICES if share >= level), None),
    )
