"""Audits of the stored history and of uploaded logs."""

import re
from datetime import datetime
from typing import Annotated, Any

from fastapi import APIRouter, Depends, File, HTTPException, Query, Request, Response, UploadFile
from starlette.concurrency import run_in_threadpool

from pumpmon.config.log import DateOrder, DecimalMark
from pumpmon.errors import InputError
from pumpmon.quantities.display import UnitSystem
from pumpmon.quantities.moments import DAY
from pumpmon.web.api import models
from pumpmon.web.assets import REPORT_POLICY
from pumpmon.web.backend import Backend
from pumpmon.web.lookup import From, Parts, SiteId, To, find_station, read_range, read_time
from pumpmon.web.uploads import save_uploads, upload_folder
from pumpmon.web.workers.audit_job import AuditJob, Format, Scope, Stored, Uploaded
from pumpmon.web.workers.audit_process import AuditRunner

router = APIRouter(prefix="/api/v1/audit", tags=["Audits"])

LONGEST_YEARS = 10
MOST_FILES = 50
MEDIA_TYPES: dict[Format, str] = {
    "json": "application/json",
    "html": "text/html",
    "csv": "text/csv",
    "xlsx": "application/vnd.openxmlformats-officedocument.spreadsheetml.sheet",
}
OTHER_FORMATS: dict[int | str, dict[str, Any]] = {200: {"content": {media: {} for media in MEDIA_TYPES.values()}}}

PumpOfPaper = Annotated[str | None, Query(description="Only this pump; or the one that a log is of")]
Units = Annotated[UnitSystem | None, Query(description="Of the sentences and the report; else the site's")]


def scope_of(
    backend: Parts,
    start: From = None,
    to: To = None,
    before_from: Annotated[str | None, Query(description="The start of an earlier period to compare with")] = None,
    before_to: Annotated[str | None, Query(description="Its end, such as the day of a repair")] = None,
    pump: PumpOfPaper = None,
    units: Units = None,
    site: SiteId = None,
) -> Scope:
    station = find_station(backend, site, pump)
    before = read_time("before_from", before_from, station), read_time("before_to", before_to, station)
    return Scope(station, *read_range(start, to, station), None if before == (None, None) else before, pump, units)


def _log_options(
    date_order: Annotated[DateOrder | None, Query(description="Where dates are ambiguous")] = None,
    decimal: Annotated[DecimalMark | None, Query(description="Where numbers are ambiguous")] = None,
) -> dict[str, str]:
    return {name: choice for name, choice in (("date_order", date_order), ("decimal", decimal)) if choice}


Asked = Annotated[Scope, Depends(scope_of)]
Choices = Annotated[dict[str, str], Depends(_log_options)]
Logs = Annotated[list[UploadFile], File(description="One or more logs: CSV, TSV, xlsx or gzip")]


async def audit_stored(request: Request, backend: Backend, scope: Scope, *formats: Format) -> dict[Format, bytes]:
    if held := await run_in_threadpool(backend.history.extent, scope.station.site.id):
        first = scope.before[0] if scope.before else scope.start
        span = min(held[1], scope.end or held[1]) - max(held[0], first or 0)
        if span > LONGEST_YEARS * 366 * DAY:
            raise InputError(f"an audit here covers at most {LONGEST_YEARS} years of data; narrow from and to")
    runner: AuditRunner = request.app.state.audits
    return await runner.run(AuditJob(Stored(backend.open_history), scope, formats), request)


async def audit_uploads(
    request: Request, scope: Scope, files: list[UploadFile], choices: dict[str, str], *formats: Format
) -> dict[Format, bytes]:
    if len(files) > MOST_FILES:
        raise HTTPException(413, f"an audit here takes at most {MOST_FILES} files")
    runner: AuditRunner = request.app.state.audits
    with upload_folder() as folder:
        paths = await run_in_threadpool(save_uploads, files, folder)
        source = Uploaded(paths, scope.station.log.model_copy(update=choices))
        return await runner.run(AuditJob(source, scope, formats), request)


def file_name(scope: Scope) -> str:
    """Tells one download from another, in letters that any header and any disk can hold."""
    zone = scope.station.site.zone
    days = [f"{datetime.fromtimestamp(it, zone):%Y-%m-%d}" for it in (scope.start, scope.end and scope.end - 1) if it]
    words = " ".join([scope.paper, scope.station.site.id, scope.pump or "", *days])
    return "-".join(re.findall(r"\w+", words, re.ASCII))


def reply(report: dict[Format, bytes], format: Format, name: str) -> Response:
    headers = {"Content-Security-Policy": f"{REPORT_POLICY}; frame-ancestors 'none'"}
    if format in ("csv", "xlsx"):
        headers["Content-Disposition"] = f'attachment; filename="{name}.{format}"'
    return Response(report[format], media_type=MEDIA_TYPES[format], headers=headers)


@router.get("", response_model=models.Audit, responses=OTHER_FORMATS)
async def audit_history(request: Request, backend: Parts, scope: Asked, format: Format = "json") -> Response:
    """An audit of a site's stored history, as `pumpmon audit` gives it."""
    return reply(await audit_stored(request, backend, scope, format), format, file_name(scope))


@router.post("", response_model=models.Audit, responses=OTHER_FORMATS)
async def audit_logs(request: Request, scope: Asked, file: Logs, choices: Choices, format: Format = "json") -> Response:
    """An audit of uploaded logs of the site's pumps. Nothing is stored."""
    return reply(await audit_uploads(request, scope, file, choices, format), format, file_name(scope))
