"""The logbook: its entries, and the running since each pump's last service."""

import time
from dataclasses import asdict, replace
from typing import Annotated, Any

from fastapi import APIRouter, HTTPException, Query, UploadFile
from pydantic import BaseModel, ConfigDict, Field

from pumpmon.config.log import DateOrder
from pumpmon.config.pumps.entries import ENTRY_KINDS, Entry
from pumpmon.config.station import Station
from pumpmon.errors import quoted
from pumpmon.logbook import book
from pumpmon.logbook.drafts import Draft, check_meters, entry_of, find_kind
from pumpmon.logbook.servicing import since_service
from pumpmon.web.api import models
from pumpmon.web.api.changes import pass_on
from pumpmon.web.backend import Backend
from pumpmon.web.lookup import (
    From,
    OnePump,
    Parts,
    SiteId,
    To,
    find_pump,
    find_station,
    find_stations,
    need_agent,
    read_range,
)
from pumpmon.web.replies import Json
from pumpmon.web.uploads import save_uploads, upload_folder

router = APIRouter(prefix="/api/v1/logbook", tags=["Logbook"])


class EntryDraft(BaseModel):
    model_config = ConfigDict(extra="forbid", coerce_numbers_to_str=True)

    pump: Annotated[str | None, Field(description="May be left out where the site has only one")] = None
    kind: Annotated[str, Field(description=", ".join(ENTRY_KINDS))] = "note"
    at: Annotated[str | None, Field(description="ISO 8601, in the site's zone with no offset; left out, now")] = None
    text: str = ""
    cost: float | None = None
    readings: Annotated[dict[str, str], Field(description='With units, as {"water_depth": "120 ft"}')] = {}


def _stations(backend: Backend, site: str | None, pump: str | None) -> list[Station]:
    """An agent's own station may be a moment behind its database, which would hide an entry just added."""
    stations = [find_pump(backend, site, pump)] if pump else find_stations(backend, site)
    return [station.with_entries(backend.history.logbook(station.site.id)) for station in stations]


def _given(entry: Entry, station: Station) -> dict[str, Any]:
    return {"site": station.site.id, **entry.to_json(station.site.zone)}


def _find(backend: Backend, site: str | None, entry_id: str) -> tuple[Station, Entry]:
    for station in _stations(backend, site, None):
        for entry in station.entries():
            if entry.id == entry_id:
                return station, entry
    raise HTTPException(404, f"there is no entry {quoted(entry_id)}; GET /api/v1/logbook lists their ids")


def _pass_on(backend: Backend, station: Station, action: str, entry: Entry) -> Json:
    """It is checked here as far as it can be, so that a mistake is shown at once and not after the agent's answer."""
    check_meters(station, [*(it for it in station.entries() if it.id != entry.id), entry], {entry.id: ""})
    order = {"action": action, "id": entry.id, "pump": entry.pump, "draft": asdict(Draft.of(entry))}
    return pass_on(backend, station, order, _given(entry, station))


@router.get("", response_model=list[models.Entry])
def list_entries(
    backend: Parts,
    pump: OnePump = None,
    kind: Annotated[str | None, Query(description="Only this kind")] = None,
    start: From = None,
    to: To = None,
    site: SiteId = None,
) -> Json:
    """Entries, oldest first."""
    found = []
    for station in _stations(backend, site, pump):
        first, last = read_range(start, to, station)
        entries = station.entries(pump, *([find_kind(kind)] if kind else []))
        found += [_given(it, station) for it in entries if it.at >= (first or 0) and (last is None or it.at < last)]
    return Json(found)


@router.post("", response_model=models.Entry)
def add_entry(backend: Parts, draft: EntryDraft, site: SiteId = None) -> Json:
    """Add an entry."""
    station = find_station(backend, site, None if backend.live else draft.pump)
    if backend.live is None:
        return _pass_on(backend, station, "add_entry", entry_of(station, Draft(**draft.model_dump())))
    return Json(_given(book.add(station, [Draft(**draft.model_dump())])[0], station))


@router.get("/service", response_model=list[models.Service])
def list_services(backend: Parts, pump: OnePump = None, site: SiteId = None) -> Json:
    """Run hours and starts since each pump's last service, and whether the next is due."""
    return Json(
        [
            {"site": station.site.id, **since_service(backend.history, station, each, time.time()).to_json(station)}
            for station in _stations(backend, site, pump)
            for each in ([pump] if pump else station.pumps)
        ]
    )


@router.post("/import", response_model=list[models.Entry])
def import_entries(
    backend: Parts,
    file: UploadFile,
    pump: Annotated[str | None, Query(description="For rows that name no pump")] = None,
    date_order: Annotated[DateOrder | None, Query(description="Where dates are ambiguous")] = None,
    site: SiteId = None,
) -> Json:
    """Add a spreadsheet's entries: all of them or, if one is bad, none. Gives those that were not already there."""
    from pumpmon.logbook.importing import read_drafts

    need_agent(backend)
    station = find_station(backend, site)
    with upload_folder() as folder:
        drafts = read_drafts(save_uploads([file], folder)[0], station, pump, date_order)
        return Json([_given(entry, station) for entry in book.add(station, drafts, only_new=True)])


@router.patch("/{id}", response_model=models.Entry)
def correct_entry(backend: Parts, id: str, draft: EntryDraft, site: SiteId = None) -> Json:
    """Correct an entry. A key that is left out stays as it is."""
    station, entry = _find(backend, site, id)
    corrected = replace(Draft.of(entry), **draft.model_dump(exclude_unset=True))
    if backend.live is None:
        return _pass_on(backend, station, "correct_entry", entry_of(station, corrected, id))
    return Json(_given(book.correct(station, id, corrected), station))


@router.delete("/{id}", response_model=models.Entry)
def remove_entry(backend: Parts, id: str, site: SiteId = None) -> Json:
    """Remove an entry, and give it as it was."""
    station, entry = _find(backend, site, id)
    if backend.live is None:
        return pass_on(
            backend, station, {"action": "remove_entry", "id": id, "pump": entry.pump}, _given(entry, station)
        )
    return Json(_given(book.remove(station, id), station))
