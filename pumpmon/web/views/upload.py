"""The upload page: a look at a log before it is audited, and the form for a pump that is in no station file."""

import json
from dataclasses import replace
from typing import Annotated

from fastapi import APIRouter, Depends, Form, Request
from pydantic import ValidationError

from pumpmon.errors import InputError
from pumpmon.setup import curves
from pumpmon.setup.forms import describe_forms
from pumpmon.setup.log_answers import LogAnswers, check_description
from pumpmon.web.api.audit import MEDIA_TYPES, Logs, audit_uploads, scope_of
from pumpmon.web.lookup import read_range, read_time
from pumpmon.web.replies import Json
from pumpmon.web.views.report import bundle
from pumpmon.web.views.settings import Draft, curves_in_file
from pumpmon.web.workers.audit_job import Scope

router = APIRouter(prefix="/ui/upload", include_in_schema=False)


def _answered(request: Request, scope: Annotated[Scope, Depends(scope_of)], answers: Annotated[str, Form()]) -> Scope:
    try:
        given = LogAnswers.model_validate_json(answers)
    except ValidationError as invalid:
        raise InputError(f"answers: {invalid.errors()[0]['msg']}") from None
    station, asked = given.station_for(scope.station), request.query_params
    # Again, since a described pump may have a time zone of its own.
    start, end = read_range(asked.get("from"), asked.get("to"), station)
    first, repaired = (read_time(name, asked.get(name), station) for name in ("before_from", "before_to"))
    before = (first, repaired) if repaired else None
    return replace(scope, station=station, start=start, end=end, before=before, answers=given)


Answered = Annotated[Scope, Depends(_answered)]


@router.post("/look")
async def look(request: Request, scope: Answered, file: Logs) -> Json:
    return Json(json.loads((await audit_uploads(request, replace(scope, paper="look"), file, {}, "json"))["json"]))


@router.post("/audit")
async def audit(request: Request, scope: Answered, file: Logs) -> Json:
    return bundle(await audit_uploads(request, scope, file, {}, *MEDIA_TYPES))


@router.get("/forms")
def forms() -> Json:
    return Json(describe_forms())


@router.post("/check")
def check(draft: Draft) -> Json:
    check_description(draft.content)
    return Json({"problems": []})


@router.post("/curve")
def draw_curve(draft: Draft) -> Json:
    return Json(curves.drawing_in(check_description(draft.content), draft.content, draft.name))


router.post("/curve-file")(curves_in_file)
