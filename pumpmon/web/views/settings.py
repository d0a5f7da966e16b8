"""The set-up pages: the station file as a draft, trials of it, and the save.

Every route is a POST, so that whoever may only read the dashboard is turned away from them all.
"""

from functools import partial
from typing import Annotated, Any, TypeVar

from fastapi import APIRouter, Depends, File, Form, HTTPException, Request, UploadFile
from pydantic import BaseModel, Field

from pumpmon.alerts.notify.courier import send_test
from pumpmon.config.devices.modbus import ModbusConnection
from pumpmon.config.devices.mqtt import MqttConnection, MqttDevice, TopicFilter
from pumpmon.config.station import Station
from pumpmon.config.web import is_loopback
from pumpmon.errors import InputError
from pumpmon.files.yaml_edit import rewrite_yaml
from pumpmon.setup import curves, trials
from pumpmon.setup.drafts import DraftError, check_content, check_text, for_a_page, from_a_page
from pumpmon.setup.forms import describe_forms
from pumpmon.setup.station_file import ChangedOnDiskError
from pumpmon.sources.survey import Survey, survey
from pumpmon.web.backend import Editing, Live
from pumpmon.web.listener import open_listener
from pumpmon.web.lookup import Parts, need_agent
from pumpmon.web.replies import Json
from pumpmon.web.uploads import save_uploads, upload_folder

router = APIRouter(prefix="/ui/settings", include_in_schema=False)

_Connection = TypeVar("_Connection")
_MQTT_WAIT = 10.0
_LAST_UNIT = 247
"""Modbus reserves the ids above it."""
_UNITS_A_SCAN = 10
"""The agent cannot poll a line while it is scanned, so a scan goes in short stretches with polls between them."""


def _editing(request: Request, backend: Parts) -> Editing:
    need_agent(backend)
    if backend.editing is None:
        raise HTTPException(409, "the demo has no station file; try these pages with `pumpmon setup`")
    is_forwarded = any(name in request.headers for name in ("x-forwarded-for", "forwarded", "x-real-ip"))
    is_local = is_loopback(backend.settings.address[0]) and not is_forwarded
    if not backend.settings.has_sign_in and not (backend.editing.is_setup and is_local):
        raise HTTPException(403, "settings need a password; stop the agent, run `pumpmon setup`, and set one there")
    return backend.editing


Editor = Annotated[Editing, Depends(_editing)]


class Draft(BaseModel):
    version: str
    content: dict[str, Any] = Field(default_factory=dict)
    name: str = ""
    """Of the connection, the device or the pump that is meant."""
    number: int = Field(default=0, ge=0, le=255)
    """Of the target that is meant, or of the first unit id to try."""
    topic: TopicFilter = "#"

    def restored(self, editing: Editing) -> dict[str, Any]:
        return from_a_page(self.content, editing.file.read(self.version))

    def part(self, editing: Editing, **wanted: object) -> Station:
        """Only the named entries, so that a fault in another part of the draft does not stand in the way."""
        edition = editing.file.read(self.version)
        content = {
            key: {name: entry for name, entry in entries.items() if name == wanted[key]}
            for key, entries in self.content.items()
            if key in wanted and isinstance(entries, dict)
        }
        for key, name in wanted.items():
            if not content.get(key):
                raise InputError(f"{key} has no {name}")
        return check_content(from_a_page(content, edition), editing.file.path)


def explain_draft_error(_request: Request, error: Exception) -> Json:
    problems = [{"place": place, "message": message} for place, message in getattr(error, "problems", [])]
    return Json({"detail": str(error), "problems": problems}, 409 if isinstance(error, ChangedOnDiskError) else 400)


def _present(editing: Editing, live: Live, problem: str | None = None) -> Json:
    edition = editing.file.read()
    points = {
        name: {key: each.unit for key, each in device.points.items()} for name, device in live.station.devices.items()
    }
    return Json(
        {
            "file": editing.file.path.name,
            "version": edition.version,
            "content": for_a_page(edition),
            "can_undo": editing.file.can_undo,
            "points": points,
            "protocols": {
                name: "mqtt" for name, each in live.station.connections.items() if isinstance(each, MqttConnection)
            },
            "problem": problem,
        }
    )


@router.post("/forms")
def forms(_: Editor) -> Json:
    from serial.tools.list_ports import comports

    return Json(describe_forms() | {"serial_ports": [port.device for port in comports()]})


@router.post("/open")
def open_file(editing: Editor, backend: Parts) -> Json:
    return _present(editing, need_agent(backend))


@router.post("/check")
def check(editing: Editor, draft: Draft) -> Json:
    check_content(draft.restored(editing), editing.file.path)
    return Json({"problems": []})


@router.post("/save")
def save(editing: Editor, backend: Parts, draft: Draft) -> Json:
    text = rewrite_yaml(editing.file.read(draft.version).text, draft.restored(editing))
    return _put_in_force(editing, need_agent(backend), text, draft.version)


@router.post("/undo")
def undo(editing: Editor, backend: Parts, draft: Draft) -> Json:
    editing.file.read(draft.version)
    return _put_in_force(editing, need_agent(backend), editing.file.read_previous().text, draft.version)


def _put_in_force(editing: Editing, live: Live, text: str, version: str) -> Json:
    station, running = editing.as_run(check_text(text, editing.file.path)), live.station
    if station.data_dir.resolve() != running.data_dir.resolve():
        raise DraftError([(("data_dir",), "cannot change while the agent runs; restart it")])
    if station.web.address[1] != running.web.address[1]:
        try:
            open_listener(*station.web.address).close()
        except InputError as error:
            raise DraftError([(("web", "listen"), str(error).removeprefix("web.listen: "))]) from None
    editing.file.save(text, version)
    return _present(editing, live, live.reload(wait=not station.web.needs_a_new_server(running.web)))


def _connection(editing: Editing, draft: Draft, kind: type[_Connection]) -> tuple[Station, _Connection]:
    station = draft.part(editing, connections=draft.name)
    if not isinstance(connection := station.connections[draft.name], kind):
        raise InputError("that cannot be done on this kind of connection")
    return station, connection


@router.post("/scan")
def scan(editing: Editor, backend: Parts, draft: Draft) -> Json:
    station, connection = _connection(editing, draft, ModbusConnection)
    unit_ids = range(max(draft.number, 1), min(max(draft.number, 1) + _UNITS_A_SCAN, _LAST_UNIT + 1))
    found = need_agent(backend).lend_lines(station, partial(trials.find_units, connection, unit_ids))
    return Json(found | {"next": unit_ids.stop if unit_ids.stop <= _LAST_UNIT else None})


@router.post("/listen")
def listen(editing: Editor, draft: Draft) -> Json:
    return Json(trials.listen(_connection(editing, draft, MqttConnection)[1], draft.topic))


def _survey(station: Station, live: Live) -> Survey:
    # A sensor that speaks once an hour is not waited for, if the agent has heard it.
    same = [name for name, each in station.devices.items() if each == live.station.devices.get(name)]
    heard = {name: live.board.channels[name] for name in same if isinstance(station.devices[name], MqttDevice)}
    return survey(station, _MQTT_WAIT, heard, partial(live.lend_lines, station))


@router.post("/read")
def read_device(editing: Editor, backend: Parts, draft: Draft) -> Json:
    try:
        connection = draft.content["devices"][draft.name]["connection"]
    except (KeyError, TypeError):
        raise DraftError([(("devices", draft.name, "connection"), "choose one")]) from None
    station = draft.part(editing, connections=connection, devices=draft.name)
    return Json(trials.describe_readings(station, _survey(station, need_agent(backend)))[draft.name])


@router.post("/probe")
def probe(editing: Editor, backend: Parts, draft: Draft) -> Json:
    station = check_content(draft.restored(editing), editing.file.path)
    found = _survey(station, need_agent(backend))
    return Json({"devices": trials.describe_readings(station, found), "pumps": trials.review_pumps(station, found)})


@router.post("/test-message")
def test_message(editing: Editor, draft: Draft) -> Json:
    station = check_content(draft.restored(editing), editing.file.path)
    if draft.number >= len(station.notify):
        raise InputError("give its address first")
    if problem := send_test(station, station.notify[draft.number]):
        raise InputError(problem)
    return Json({"sent": True})


@router.post("/curve")
def draw_curve(editing: Editor, draft: Draft) -> Json:
    """The draft need hold nothing but this pump's curve."""
    return Json(curves.drawing_in(draft.part(editing, pumps=draft.name), draft.content, draft.name))


@router.post("/curve-file", dependencies=[Depends(_editing)])
def curves_in_file(file: Annotated[UploadFile, File()], header: Annotated[list[str], Form()]) -> Json:
    with upload_folder() as folder:
        found = curves.read_curves(save_uploads([file], folder)[0], header)
    return Json({name: curves.as_written(columns) for name, columns in found.items()})
