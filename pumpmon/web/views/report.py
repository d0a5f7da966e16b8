"""The audit page: a report in every format at once, so that a download needs no second upload; and a what-if."""

import base64
from typing import Annotated

from fastapi import APIRouter, Query, Request

from pumpmon.errors import InputError
from pumpmon.web.api.audit import MEDIA_TYPES, Asked, Logs, audit_stored, audit_uploads
from pumpmon.web.api.papers import Page, Summary, Water
from pumpmon.web.lookup import Parts, SiteId, find_pump, find_station
from pumpmon.web.replies import Json
from pumpmon.web.status.data_ranges import last_working_month, pump_extent
from pumpmon.web.views.curves import scale_at
from pumpmon.web.workers.audit_job import Format

router = APIRouter(prefix="/ui", include_in_schema=False)


def bundle(report: dict[Format, bytes]) -> Json:
    return Json(
        {
            format: {"type": MEDIA_TYPES[format]}
            | ({"base64": base64.b64encode(content).decode()} if format == "xlsx" else {"text": content.decode()})
            for format, content in report.items()
        }
    )


@router.get("/extent")
def extent(backend: Parts, pump: str | None = None, site: SiteId = None) -> Json:
    if pump:
        return Json(pump_extent(backend.history, find_pump(backend, site, pump).site.id, pump))
    return Json(backend.history.extent(find_station(backend, site).site.id))


@router.get("/audit")
async def report_of_history(request: Request, backend: Parts, scope: Asked) -> Json:
    return bundle(await audit_stored(request, backend, scope, *MEDIA_TYPES))


@router.get("/water")
async def water_of_history(request: Request, backend: Parts, scope: Water) -> Json:
    return bundle(await audit_stored(request, backend, scope, *MEDIA_TYPES))


@router.post("/water")
async def water_of_logs(request: Request, scope: Water, file: Logs) -> Json:
    return bundle(await audit_uploads(request, scope, file, {}, *MEDIA_TYPES))


@router.get("/summary")
async def summary_of_history(request: Request, backend: Parts, scope: Summary) -> Json:
    return bundle(await audit_stored(request, backend, scope, "html"))


@router.post("/summary")
async def summary_of_logs(request: Request, scope: Summary, file: Logs) -> Json:
    return bundle(await audit_uploads(request, scope, file, {}, "html"))


@router.post("/test-report")
def pump_test_report(page: Page) -> Json:
    return bundle({"html": page})


@router.get("/what-if")
def try_change(
    backend: Parts,
    pump: str,
    speed_ratio: Annotated[float | None, Query(ge=0.3, le=1.3)] = None,
    trim_ratio: Annotated[float | None, Query(ge=0.7, le=1)] = None,
    site: SiteId = None,
) -> Json:
    from pumpmon.audit.what_if import what_if

    station = find_pump(backend, site, pump)
    summaries = last_working_month(backend.history, station.site.id, pump)
    worked = summaries.time[summaries.column("duty_s") > 0]
    if not len(worked):
        return Json({"problem": "no steady running with a known flow and head has been stored for this pump yet"})
    try:
        trial = what_if(station, pump, summaries, speed_ratio, trim_ratio)
        now, then = scale_at(trial["present_speed_ratio"]), scale_at(trial["speed_ratio"] * trial["trim_ratio"])
        return Json({**trial, "period": [worked[0], worked[-1]], "scale_now": now, "scale_then": then})
    except InputError as error:
        # Sliding to a speed at which the pump lifts nothing is an answer, not a mistake.
        return Json({"problem": str(error)})
