"""An agent's dealings with a hub, all through InfluxDB: its terms, signs of life, appraisals, and requests."""

import logging
import math
import secrets
import threading
import time
from collections.abc import Callable
from contextlib import suppress
from typing import Any

from pydantic import TypeAdapter, ValidationError

from pumpmon.agent.safeguard import Safeguard
from pumpmon.audit.appraisal import appraise
from pumpmon.config.station import Station
from pumpmon.errors import InputError, quoted
from pumpmon.logbook import book
from pumpmon.logbook.drafts import Draft
from pumpmon.quantities.moments import HOUR
from pumpmon.storage.history import HistoryUnavailableError
from pumpmon.storage.influx.influxql import tag_is
from pumpmon.storage.influx.link import InfluxLink, UnreachableError
from pumpmon.storage.records import keyed, presence
from pumpmon.storage.records.hub_requests import ASKED, HubRequest, is_id, requests_in
from pumpmon.storage.sqlite.faults import CannotWriteError
from pumpmon.storage.store import Store
from pumpmon.storage.times import HOUR_MS, now_ms
from pumpmon.web.backend import Live

_log = logging.getLogger(__name__)
_TICK = 0.5
_POLLS_BETWEEN_LOOKS, _LEAST_PAUSE, _LONGEST_PAUSE = 2, 1.0, 30.0
_LOOK_BACK_MS = HOUR_MS
"""Before the newest request that has been seen, for hubs whose clocks differ. The agent's own clock plays no part."""
_PAUSE_OVER_WORK = 200
"""Appraising takes at most half a percent of the time, once every pump has been appraised."""
_OF_ALERTS = ("acknowledge", "shelve", "unshelve")
_PASSING = (HistoryUnavailableError, UnreachableError, CannotWriteError, TimeoutError)


class HubLink:
    """It has a thread of its own, and does nothing while the station has no `influxdb`."""

    def __init__(self, agent: Live, store: Store, send_soon: Callable[[], None]) -> None:
        self._agent, self._store, self._send_soon = agent, store, send_soon
        self._stopping = threading.Event()
        self._thread = threading.Thread(target=self._run, name="hub link", daemon=True)
        self._run_id, self._started = secrets.token_hex(6), time.monotonic()
        self._aimed_at: object = None
        self._terms = ""
        self._terms_from: Station | None = None
        self._answered: set[str] = set()
        self._unsaved: dict[str, str] = {}
        self._newest_request: int | None = None
        self._next_sign = self._next_look = self._next_appraisal = -math.inf
        self._appraised_under: object = None
        self._to_appraise: list[str] = []
        self._safeguard = Safeguard()
        self.problem: str | None = None

    def start(self) -> None:
        self._thread.start()

    def stop(self) -> None:
        self._stopping.set()
        if self._thread.is_alive():
            self._thread.join(2 * _TICK)

    def _run(self) -> None:
        while not self._stopping.is_set():
            station = self._agent.station
            if station.influxdb:
                if self._aimed_at != (aim := (station.influxdb, station.site.id)):
                    self._link, self._aimed_at, self._newest_request = InfluxLink(station.influxdb), aim, None
                for step in (self._state_terms, self._show_life, self._take_requests, self._appraise, self._save):
                    if not self._stopping.is_set():
                        self._try(step, station)
            self._stopping.wait(_TICK)

    def _try(self, step: Callable[[Station], None], station: Station) -> None:
        try:
            step(station)
        except Exception as error:
            # An agent that is stopping may be gone from under a step.
            if not isinstance(error, _PASSING) and not self._stopping.is_set():
                self._safeguard.note(f"the link to the hub ({step.__name__})", error)

    def _save(self, station: Station) -> None:
        if self._unsaved:
            with self._store.database.writing() as db:
                keyed.save(db, self._unsaved)
            self._unsaved = {}
            self._send_soon()

    def _state_terms(self, station: Station) -> None:
        if station is self._terms_from:
            return
        self._terms_from = station
        if self._terms != (terms := presence.Terms.of(station).to_text()):
            self._terms = self._unsaved[keyed.TERMS] = terms
            self._save(station)

    def _show_life(self, station: Station) -> None:
        """Often at first, which is when a copied station file shows."""
        if (now := time.monotonic()) >= self._next_sign:
            longest = max(presence.LONGEST_PAUSE, station.influxdb.least_pause if station.influxdb else 0.0)
            self._next_sign = now + min(max((now - self._started) / 4, _LEAST_PAUSE), longest)
            self._link.write([presence.sign_of_life(station, self._run_id, time.time())])

    def _take_requests(self, station: Station) -> None:
        if not (station.influxdb and station.influxdb.accept_requests):
            self.problem = None
        elif time.monotonic() >= self._next_look:
            pause = min(max(_POLLS_BETWEEN_LOOKS * station.poll_interval, _LEAST_PAUSE), _LONGEST_PAUSE)
            self._next_look = time.monotonic() + max(pause, station.influxdb.least_pause)
            requests = self._read_requests(station)
            for request in (it for it in requests if it.state == "pending" and it.id not in self._answered):
                answer = request.answered(self._refusal_of(request.order, station))
                self._answered.add(request.id)
                self._unsaved[answer.key] = answer.to_text()
                outcome = answer.refusal or "done"
                _log.info("%r asked on the hub for %r: %r", request.by, request.order["action"], outcome)
                self._save(station)
            self._newest_request = max([self._newest_request or 0, *(round(it.at * 1000) for it in requests)])

    def _read_requests(self, station: Station) -> list[HubRequest]:
        """The first reading has InfluxDB's copy of the answers too, so an agent with a new card repeats nothing."""
        conditions = [tag_is("site", station.site.id)]
        if self._newest_request is not None:
            conditions.append(f'"note" =~ {keyed.keys_of([ASKED])}')
        since = max(min(self._newest_request or 0, now_ms()) - _LOOK_BACK_MS, 0)
        try:
            found = keyed.fetch_versions(self._link, ASKED.measurement, since, *conditions)
        except HistoryUnavailableError as error:
            self.problem = f"The hub's requests cannot be fetched, and wait. {error}"
            raise
        self.problem = None
        texts = {key: version.text for (_, key), version in found.items()}
        if self._newest_request is None:
            with self._store.database.reading() as db:
                texts |= keyed.read(db, keyed.ANSWERS.prefix)
        requests = requests_in(texts)
        self._answered.update(request.id for request in requests if request.state != "pending")
        return requests

    def _refusal_of(self, order: dict[str, Any], station: Station) -> str | None:
        try:
            self._carry_out(order, station)
        except ValidationError:
            return "the request is not in a form that this agent knows"
        except (LookupError, ValueError) as refusal:
            if str(self._store.database.file) in str(refusal):
                raise CannotWriteError(str(refusal)) from None
            return str(refusal.args[0]).partition("; `pumpmon")[0]
        return None

    def _carry_out(self, order: dict[str, Any], station: Station) -> None:
        """These are all that a hub can ask. Each leaves the same if a power cut before its answer has it repeated."""
        action, subject = order["action"], str(order.get("id"))
        if action in _OF_ALERTS:
            life = self._store.alert_changes(subject) if subject.isprintable() else []
            if life and action != "unshelve" and order.get("seen") != life[-1].alert.occasion:
                raise InputError("the alert has come back or grown worse since this was asked; look at it again")
            self._agent.handle(order)
        elif action in ("reset_baseline", "rest"):
            self._agent.handle(order)
        elif action in ("add_entry", "correct_entry") and is_id(subject):
            draft = TypeAdapter(Draft).validate_python(order.get("draft"))
            (book.put if action == "add_entry" else book.correct)(station, subject, draft)
        elif action == "remove_entry":
            with suppress(book.NoSuchEntryError):
                book.remove(station, subject)
        else:
            raise InputError(f"{quoted(action)} is not something that a hub may ask of this agent")

    def _appraise(self, station: Station) -> None:
        """One pump at a time, so that requests do not wait for all of them."""
        began = time.monotonic()
        if not self._to_appraise and (began >= self._next_appraisal or station is not self._appraised_under):
            first, last = self._store.extent(station.site.id) or (0.0, 0.0)
            # So little history costs a hub nothing to appraise.
            self._to_appraise = list(station.pumps) if last - first > HOUR else []
            self._appraised_under, self._next_appraisal = station, began + HOUR
        if self._to_appraise and (pump := self._to_appraise.pop()) in station.pumps:
            appraisal = appraise(self._store, station, pump, time.time())
            self._unsaved[keyed.APPRAISALS.prefix + pump] = appraisal.to_text()
            self._next_appraisal += _PAUSE_OVER_WORK * (time.monotonic() - began)
