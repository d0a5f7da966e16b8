"""Water accounts, summaries and pump test reports."""

import base64
import time
from dataclasses import replace
from typing import Annotated, Literal

from fastapi import APIRouter, Depends, Query, Request, Response
from fastapi.responses import HTMLResponse
from pydantic import BaseModel, ConfigDict, Field

from pumpmon.errors import InputError
from pumpmon.monitor.spot import spot_test
from pumpmon.quantities.signals import Input, parse_readings, reading_name
from pumpmon.web.api import models
from pumpmon.web.api.audit import (
    OTHER_FORMATS,
    Choices,
    Logs,
    PumpOfPaper,
    Units,
    audit_stored,
    audit_uploads,
    file_name,
    reply,
    scope_of,
)
from pumpmon.web.lookup import From, Parts, SiteId, To, find_pump, read_time
from pumpmon.web.workers.audit_job import Format, Scope

router = APIRouter(prefix="/api/v1", tags=["Papers"])


def _summary(
    backend: Parts,
    start: From = None,
    to: To = None,
    pump: PumpOfPaper = None,
    units: Units = None,
    site: SiteId = None,
) -> Scope:
    return replace(scope_of(backend, start, to, None, None, pump, units, site), paper="summary")


Summary = Annotated[Scope, Depends(_summary)]


def _water(
    scope: Summary,
    by: Annotated[Literal["15min", "day", "month", "year"], Query(description="A year is the water year")] = "month",
    unit: Annotated[str | None, Query(max_length=20, description="Of the report and the tables, such as ML")] = None,
) -> Scope:
    return replace(scope, paper="water", step=by, volume_unit=unit)


Water = Annotated[Scope, Depends(_water)]


@router.get("/water", response_model=models.Accounts, responses=OTHER_FORMATS)
async def water_of_history(request: Request, backend: Parts, scope: Water, format: Format = "json") -> Response:
    """Water accounts from a site's stored history, as `pumpmon water` gives them."""
    return reply(await audit_stored(request, backend, scope, format), format, file_name(scope))


@router.post("/water", response_model=models.Accounts, responses=OTHER_FORMATS)
async def water_of_logs(
    request: Request, scope: Water, file: Logs, choices: Choices, format: Format = "json"
) -> Response:
    """Water accounts from uploaded logs. Nothing is stored."""
    return reply(await audit_uploads(request, scope, file, choices, format), format, file_name(scope))


@router.get("/summary", response_model=models.Summary, responses=OTHER_FORMATS)
async def summary_of_history(request: Request, backend: Parts, scope: Summary, format: Format = "json") -> Response:
    """What a scheduled summary says. With no times, it is of the last seven days of data."""
    return reply(await audit_stored(request, backend, scope, format), format, file_name(scope))


@router.post("/summary", response_model=models.Summary, responses=OTHER_FORMATS)
async def summary_of_logs(
    request: Request, scope: Summary, file: Logs, choices: Choices, format: Format = "json"
) -> Response:
    """A summary of uploaded logs. Nothing is stored."""
    return reply(await audit_uploads(request, scope, file, choices, format), format, file_name(scope))


class PumpTest(BaseModel):
    model_config = ConfigDict(extra="forbid")

    pump: str
    runs: Annotated[
        list[dict[str, Annotated[str, Field(max_length=100)]]],
        Field(max_length=100, description='As {"flow": "500 gpm +-2 %"}'),
    ]
    at: Annotated[str | None, Field(description="ISO 8601; left out, now")] = None
    client: str = ""
    tester: str = ""
    dealer: str = ""
    note: str = ""
    standing_level: Annotated[str, Field(max_length=100, description="The depth to the water at rest")] = ""
    instruments: Annotated[dict[str, str], Field(max_length=50, description="What each signal was measured with")] = {}
    logo: Annotated[str, Field(description="A picture, in base64")] = ""


def report_page(backend: Parts, test: PumpTest, units: Units = None, site: SiteId = None) -> bytes:
    from pumpmon.papers.pump_test_report import Particulars, report_of_test

    station = find_pump(backend, site, test.pump)
    station = station.with_entries(backend.history.logbook(station.site.id))
    try:
        logo = base64.b64decode(test.logo, validate=True)
    except ValueError:
        raise InputError("logo: this is not base64") from None
    at = read_time("at", test.at, station) or time.time()
    then, density = station.at(at), station.pumps[test.pump].nominal_density
    samples, inputs = [], dict[str, Input]()
    for number, run in enumerate(test.runs, 1):
        try:
            signals, said = parse_readings({reading_name(name): text for name, text in run.items()}, density)
            samples.append(spot_test(then, test.pump, signals, said, at))
        except InputError as error:
            raise InputError(f"run {number}: {error}") from None
        inputs |= said
    given = Particulars(at, logo=logo, **test.model_dump(exclude={"pump", "runs", "at", "logo"}))
    return report_of_test(station, samples, inputs, given, units or station.site.units).render("html")


Page = Annotated[bytes, Depends(report_page)]


@router.post("/test-report", response_class=HTMLResponse)
def pump_test_report(page: Page) -> Response:
    """A pump test report to print and sign. Nothing is stored: a run is kept by adding it to the logbook."""
    return reply({"html": page}, "html", "pump-test")
