"""A pump in a few figures, by which a fleet's work is ranked. An agent sends it, so that a hub need not audit."""

import json
from dataclasses import asdict, dataclass
from functools import cache, lru_cache

from pydantic import TypeAdapter, ValidationError

from pumpmon.config.station import Station
from pumpmon.diagnosis.verdict import Condition
from pumpmon.logbook.servicing import since_service
from pumpmon.quantities.moments import HOUR
from pumpmon.storage.history import History
from pumpmon.storage.records.keyed import APPRAISALS

_YEAR = 365 * 24 * HOUR
"""A whole one, so that a seasonal pump's saving is not taken to go on all year."""


@dataclass(frozen=True, slots=True)
class Appraisal:
    """Its fields are a stored format. Money is in the site's currency, and times are Unix seconds."""

    through: float
    """The end of the data that it rests on."""
    wasted_per_month: float | None = None
    condition: Condition = "cannot_tell"
    condition_reason: str = "It has not run in the last year of data."
    saving_per_year: float | None = None
    """By a repair. Zero for a sound pump."""
    saving_per_year_low: float | None = None
    saving_per_year_high: float | None = None
    repair_price: float | None = None
    payback_years: float | None = None
    service_due: bool = False
    next_service: str = ""
    """What is left of each interval, or those that have gone by, in words."""

    def to_text(self) -> str:
        return json.dumps(asdict(self), separators=(",", ":"))


@cache
def _reader() -> TypeAdapter[Appraisal]:
    return TypeAdapter(Appraisal)


def sent_appraisal(history: History, site: str, pump: str) -> Appraisal | None:
    text = history.saved(site, APPRAISALS.prefix + pump)
    return _parse(text) if text else None


@lru_cache(maxsize=10_000)
def _parse(text: str) -> Appraisal | None:
    try:
        return _reader().validate_json(text)
    except ValidationError:
        return None


def appraise(history: History, station: Station, pump: str, now: float) -> Appraisal:
    """The condition and the repair are those of an audit of the last year of data."""
    # Here, so that whoever only reads appraisals never holds the audit's code.
    from pumpmon.audit.advice import repair
    from pumpmon.audit.amounts.source import Source
    from pumpmon.audit.waste import wasted_lately
    from pumpmon.diagnosis.sentences import of_condition

    source = Source.of_history(history, station.site.id)
    since = since_service(history, source.station, pump, now)
    found: dict[str, object] = {"service_due": bool(since.due), "next_service": " or ".join(since.due or since.left)}
    first, last = source.extent or (0.0, 0.0)
    if first < last and (case := source.cases([pump], max(first, last - _YEAR), last)[0][0]).sums.get("run_s"):
        found |= {"condition": case.diagnosis.condition, "condition_reason": of_condition(case.diagnosis)[0]}
        if advice := case.can_advise and repair.advise(case):
            savings = ("saving_per_year", "saving_per_year_low", "saving_per_year_high", "payback_years")
            found |= {name: getattr(advice, name) for name in savings} | {"repair_price": advice.price}
        elif case.diagnosis.condition == "sound":
            found["saving_per_year"] = 0.0
    wasted = wasted_lately(history, source.station, pump)
    return _reader().validate_python({"through": last, "wasted_per_month": wasted, **found})
