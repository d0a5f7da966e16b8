"""The money that a pump wastes, for ranking a fleet."""

from pumpmon.audit.advice.ranking import advise_pump
from pumpmon.audit.amounts.anchors import Anchors
from pumpmon.audit.amounts.source import no_summaries
from pumpmon.audit.case import Case
from pumpmon.config.station import Station
from pumpmon.monitor.summaries import Summaries
from pumpmon.quantities.moments import HOUR
from pumpmon.storage.history import History


def wasted_lately(history: History, station: Station, pump_id: str) -> float | None:
    return wasted_per_month(station, pump_id, history.last_month(station.site.id, pump_id))


def wasted_per_month(station: Station, pump_id: str, summaries: Summaries) -> float | None:
    """The largest saving that an audit of these summaries would recommend; 0 if none; None if it cannot be judged."""
    extent = (float(summaries.time[0]), float(summaries.time[-1]) + HOUR) if len(summaries) else (0.0, 0.0)
    anchored = Anchors(station, pump_id, extent).apply(summaries, *extent, lambda start, end: no_summaries())
    case = Case(station, pump_id, summaries, anchored=None if anchored is summaries else anchored)
    if not case.sums.get("run_s"):
        return 0.0 if case.sums.get("covered_s") else None
    if case.price is None:
        return None
    if advice := advise_pump(case):
        return (advice[0].saving_per_year or 0.0) / 12
    return 0.0 if case.can_advise and not case.head_understated else None
