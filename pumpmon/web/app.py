"""Puts the routes together, and turns errors into replies."""

import asyncio
from collections.abc import Mapping
from functools import cache
from typing import Any

from fastapi import FastAPI, Request, Response
from fastapi.exceptions import RequestValidationError
from fastapi.responses import JSONResponse
from starlette.exceptions import HTTPException
from starlette.middleware.gzip import GZipMiddleware
from starlette.types import ASGIApp

from pumpmon import __version__
from pumpmon.errors import InputError, quoted
from pumpmon.setup.drafts import DraftError
from pumpmon.setup.station_file import ChangedOnDiskError
from pumpmon.storage.history import HistoryUnavailableError
from pumpmon.web import assets
from pumpmon.web.api import (
    alerts,
    audit,
    changes,
    fleet_audit,
    health,
    logbook,
    metrics,
    papers,
    points,
    pumps,
    recompute,
    rest_and_wake,
    runs,
    sites,
)
from pumpmon.web.api.models import Problem
from pumpmon.web.backend import Backend
from pumpmon.web.credentials import Attempts
from pumpmon.web.guard import Guard
from pumpmon.web.replies import refusal
from pumpmon.web.status.estimates import Estimates
from pumpmon.web.views import curves, group, overview, pump, report, settings, sign_in, simulation, upload
from pumpmon.web.views import logbook as logbook_form
from pumpmon.web.workers.audit_process import AuditRunner
from pumpmon.web.workers.recompute_process import RecomputeRunner

_DESCRIPTION = (
    "Live figures, history, alerts and audits of pumps. Figures are in the unit that ends their name; efficiencies and "
    "ratios are fractions; what is not known is null. Times are ISO 8601. Where the dashboard has a password, send a "
    "token as `Authorization: Bearer TOKEN`."
)


# A pump's id may hold slashes, so the routes under a pump come before its own.
_PUBLIC = (runs, points, pumps, alerts, rest_and_wake, logbook, recompute, audit, papers, sites, health, metrics)
_PAGES = (overview, pump, curves, group, report, logbook_form, settings, upload, simulation, sign_in, assets)
ROUTERS = [part.router for part in (*_PUBLIC, fleet_audit, changes, *_PAGES)]


@cache
def _openapi() -> dict[str, Any]:
    described = FastAPI(
        title="pumpmon",
        version=__version__,
        description=_DESCRIPTION,
        generate_unique_id_function=lambda route: route.name,
        responses={
            "4XX": {"model": Problem, "description": "The request cannot be met; `detail` says why"},
            503: {"model": Problem, "description": "The history or the agent cannot be reached now"},
        },
    )
    for router in ROUTERS:
        described.include_router(router)
    return described.openapi()


def create_app(backend: Backend) -> ASGIApp:
    app = FastAPI(openapi_url=None, redirect_slashes=False)
    app.add_route("/openapi.json", lambda request: JSONResponse(_openapi()))
    # `include_router` would hold a second copy of each route's models, which only the description needs.
    app.router.routes += [route for router in ROUTERS for route in router.routes]
    app.state.audits = AuditRunner()
    app.state.recompute = RecomputeRunner()
    app.state.estimates = Estimates(backend.history, is_hub=backend.live is None)
    app.state.sign_in_attempts = Attempts(each_address=5, in_all=60)
    app.state.checking_a_password = asyncio.Lock()
    for error in (InputError, HistoryUnavailableError, RequestValidationError, HTTPException):
        app.add_exception_handler(error, _explain)
    for refused in (DraftError, ChangedOnDiskError):
        app.add_exception_handler(refused, settings.explain_draft_error)
    return Guard(GZipMiddleware(app, compresslevel=5), backend)


def _in_words(fault: Mapping[str, Any]) -> str:
    place, name = fault["loc"][0], fault["loc"][:2][-1]
    if place == "body" and name != "file":
        where = ".".join(part for part in fault["loc"][1:] if isinstance(part, str)) or "the body"
        return f"{where}: {fault['msg'].removeprefix('Input ')}; send JSON as /docs describes it"
    if place == "body":
        return f"{name}: send each log as a multipart file named `file`, as `curl -F file=@log.csv` does"
    if fault["type"] == "missing":
        return f"{name}: is needed"
    return f"{name}: {quoted(fault['input'])} {fault['msg'].removeprefix('Input ')}"


async def _explain(request: Request, error: Exception) -> Response:
    if isinstance(error, HTTPException):
        if error.detail == "Not Found":
            return refusal(404, "there is no such route; /docs lists them")
        return refusal(error.status_code, error.detail, error.headers)
    if isinstance(error, RequestValidationError):
        return refusal(400, "; ".join(_in_words(fault) for fault in error.errors()[:5]))
    if isinstance(error, HistoryUnavailableError):
        return refusal(503, str(error), {"Retry-After": "10"})
    return refusal(400, str(error))
