"""An audit in a process of its own: reads a pickled job on standard input, and writes the pickled outcome."""

import contextlib
import json
import os
import pickle
import sys
from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING, Literal

from pumpmon.config.log import LogOptions
from pumpmon.config.station import Station
from pumpmon.errors import InputError
from pumpmon.quantities.display import UnitSystem
from pumpmon.setup.log_answers import LogAnswers, look_over, read_as_answered
from pumpmon.storage.history import History, HistoryUnavailableError

if TYPE_CHECKING:
    from pumpmon.papers.accounts import Step

Format = Literal["json", "html", "csv", "xlsx"]
Outcome = tuple[int, dict[Format, bytes] | str]
"""An HTTP status; and the report in each format, or why there is none."""


@dataclass(frozen=True)
class Scope:
    """Which paper to make, and of what."""

    station: Station
    start: float | None
    end: float | None
    before: tuple[float | None, float | None] | None
    """An earlier period to compare with."""
    pump: str | None
    units: UnitSystem | None
    paper: Literal["audit", "water", "summary", "look"] = "audit"
    step: "Step" = "month"
    volume_unit: str | None = None
    answers: LogAnswers | None = None
    """What the upload page says of a log. A `look` is the look at it that comes before them."""


@dataclass(frozen=True)
class Stored:
    open_history: Callable[[], History]


@dataclass(frozen=True)
class Uploaded:
    paths: list[Path]
    options: LogOptions


@dataclass(frozen=True)
class AuditJob:
    source: Stored | Uploaded
    scope: Scope
    formats: tuple[Format, ...]


def _by_name(uploaded: Uploaded) -> list[Path]:
    """So that no note or message tells where a file was put."""
    os.chdir(uploaded.paths[0].parent)
    return [Path(path.name) for path in uploaded.paths]


def _paper(job: AuditJob) -> Callable[[Format], bytes]:
    from pumpmon.audit.amounts.source import Source
    from pumpmon.audit.report.formats import render
    from pumpmon.audit.run import audit_source
    from pumpmon.papers.accounts import accounts_of
    from pumpmon.papers.summary import summary_paper
    from pumpmon.papers.water import water_paper
    from pumpmon.sources.logs.reading import read_logs

    scope, station = job.scope, job.scope.station
    if isinstance(job.source, Stored):
        source = Source.of_history(job.source.open_history(), station.site.id)
    else:
        paths = _by_name(job.source)
        if scope.answers is None:
            log = read_logs(paths, station, pump=scope.pump, options=job.source.options)
        else:
            log = read_as_answered(paths, station, scope.pump, scope.answers)
        source = Source.of_log(station, log)
    pumps, units = [scope.pump] if scope.pump else None, scope.units or station.site.units
    if scope.paper == "water":
        accounts = accounts_of(source, scope.start, scope.end, scope.step, scope.pump)
        return water_paper(accounts, units, scope.volume_unit).render
    if scope.paper == "summary":
        return summary_paper(source, scope.start, scope.end, units, pumps).render
    audit = audit_source(source, scope.start, scope.end, pumps, scope.before)
    return lambda format: render(audit, format, units)


def _work(job: AuditJob) -> Outcome:
    scope = job.scope
    try:
        if scope.paper == "look" and scope.answers and isinstance(job.source, Uploaded):
            seen = look_over(_by_name(job.source), scope.station, scope.pump, scope.answers)
            return 200, {"json": json.dumps(seen).encode()}
        return 200, dict(zip(job.formats, map(_paper(job), job.formats), strict=True))
    except InputError as error:
        return 400, str(error)
    except HistoryUnavailableError as error:
        return 503, str(error)
    except MemoryError:
        return 413, "this machine has too little memory for that audit; choose a shorter period"


def main() -> None:
    # When memory runs out, Linux is to end this process and not the agent.
    with contextlib.suppress(OSError):
        Path("/proc/self/oom_score_adj").write_text("1000")
    # Whatever a library prints must not land in the reply.
    with os.fdopen(os.dup(1), "wb") as reply:
        os.dup2(2, 1)
        pickle.dump(_work(pickle.load(sys.stdin.buffer)), reply)
