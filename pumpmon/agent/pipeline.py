"""One station file at work: poll, work out, judge, record and notify."""

import asyncio
import math
import time
from collections.abc import Callable, Iterable, Sequence
from contextlib import suppress
from importlib import import_module
from typing import Any

from pumpmon.agent.recorder import Recorder, Result
from pumpmon.agent.safeguard import Safeguard
from pumpmon.agent.service_log import log_change
from pumpmon.alerts.alert import Alert, AlertChange
from pumpmon.alerts.engine import AlertEngine
from pumpmon.alerts.kinds import service_due
from pumpmon.alerts.notify.courier import Courier
from pumpmon.alerts.notify.dispatcher import Dispatcher
from pumpmon.alerts.notify.outbox import Message
from pumpmon.config.station import Station
from pumpmon.logbook.servicing import since_service
from pumpmon.monitor.sample import Sample
from pumpmon.monitor.sampler import Sampler
from pumpmon.monitor.site_points import sample_points
from pumpmon.quantities.moments import iso_moment
from pumpmon.sources.modbus import ModbusPoller
from pumpmon.sources.mqtt import MqttSource
from pumpmon.sources.readings import Board
from pumpmon.storage.history import HistoryUnavailableError
from pumpmon.storage.store import Store

# The rest of an interval is kept for working out and storing the samples.
_SHARE_FOR_POLLING = 0.8
_ALERTS_TO_RECALL = 10_000
_UNWRITABLE_WORTH_TELLING = 60.0
"""A shorter failure [s] may be another command that holds the file."""
_SECONDS_BETWEEN_COUNTS = 900.0
"""Of the running since each service, and of the water and summaries that are due."""


def resume_engine(station: Station, store: Store, newer: Iterable[Alert] = ()) -> AlertEngine:
    """The alerts as they stood when the store was last written, but for those of which a `newer` state is known."""
    recent = store.alerts(limit=_ALERTS_TO_RECALL)
    still_open = store.alerts(limit=_ALERTS_TO_RECALL, open_only=True)
    known = {alert.id: alert for alert in (*recent, *still_open, *newer)}
    return AlertEngine(station, store.saved_state(), known.values())


def _next_turn(station: Station, now: float) -> float:
    return min((turn for pump in station.pumps for turn in station.turns(pump) if turn > now), default=math.inf)


def _dated(station: Station) -> list[object]:
    """All that the logbook and the date settle of what is worked out and judged."""
    return [(pump, station.fresh_starts(pump_id)) for pump_id, pump in station.pumps.items()]


class Pipeline:
    """Its coroutines run on one event loop. It opens nothing until it is started, so making one risks nothing."""

    def __init__(self, station: Station, recorder: Recorder, old: "Pipeline | None" = None) -> None:
        store, self._now = recorder.store, recorder.clock.now
        self._edition: tuple[int, int] | None = None
        self.station = station = station.with_entries(store.logbook(station.site.id))
        self._next_turn, self._next_count = _next_turn(station, self._now()), -math.inf
        self.safeguard = Safeguard()
        self.board = Board(station)
        self.sampler = Sampler(station, self.board, store.saved_state())
        if old is None:
            time_known = None if recorder.clock.is_unset else self._now()
            self.sampler.resume_counters(store.last_readings, time_known, time.monotonic())
        self.courier = Courier(station, store.outbox, self._now)
        self._recorder = recorder
        self._engine: AlertEngine = resume_engine(station, store, old._engine.alerts() if old else ())
        self._dispatcher = Dispatcher(station)
        self._modbus = ModbusPoller(station, self.board)
        self._mqtt = MqttSource(station, self.board)
        self._generation = store.database.generation
        self._unwritable_since = math.inf
        self._damage_told = len(store.database.problems) if old else 0
        self._writing: asyncio.Future[None] | None = None

    def start(self) -> None:
        self._mqtt.start()
        self.courier.start()

    def carry_over(self, old: "Pipeline") -> None:
        """Keep each pump's state, and the readings of unchanged devices: a slow sensor may not speak again soon."""
        self.sampler.carry_over(old.sampler)
        for name, device in self.station.devices.items():
            if old.station.devices.get(name) == device:
                for point, channel in self.board.channels[name].items():
                    before = old.board.channels[name][point]
                    channel.reading, channel.max_age = before.reading, max(channel.max_age, before.max_age)

    async def cycle(self) -> None:
        with self.safeguard.around("following the clock"):
            self._follow_the_clock()
        began = self._now()
        await self._modbus.poll(_SHARE_FOR_POLLING * self.station.poll_interval)
        samples = self.sampler.sample(began, time.monotonic())
        samples += sample_points(self.station, self.board, began, time.monotonic())
        if self._writing:
            # One cycle at most waits for the disk, which bounds what a power cut can take.
            await self._writing
        if self.sampler.repeats:
            await self._recorder.in_writer(self._write, self.sampler.repeats, (), {}, [])
        # Nothing is awaited between these two, or a user's later change to an alert could be stored first.
        changes = [change for sample in samples for change in self._judge(sample)]
        self._writing = self._record(samples, changes)

    def _follow_the_clock(self) -> None:
        """Nothing is awaited, so nothing is timed by the old clock once history has moved to the new."""
        if self._recorder.clock.has_been_set():
            self._record((), (), everything=True)
            if step := self._recorder.follow_the_clock():
                self.sampler.move(step)
                self._dispatcher.move(step)
                self._engine = resume_engine(self.station, self._recorder.store)
                self._next_turn = -math.inf
                self.courier.wake()

    async def handle(self, request: dict[str, Any]) -> list[AlertChange]:
        changes = self._engine.handle(request, self._now())
        await self._record((), changes)
        return changes

    async def lend_lines(self, station: Station, work: Callable[[], Result]) -> Result:
        urls = [each.url for each in station.connections.values() if isinstance(each.url, str)]
        async with self._modbus.lend(urls):
            return await asyncio.to_thread(work)

    async def chores(self) -> None:
        """What does not wait for a poll: requests from the command line, the logbook, and reminders."""
        store, in_writer = self._recorder.store, self._recorder.in_writer
        with self.safeguard.around("answering the command line"):
            for key, request in await in_writer(store.requests.take):
                error = None
                try:
                    await self.handle(request)
                except (LookupError, ValueError) as refusal:
                    error = str(refusal.args[0])
                await in_writer(store.requests.answer, key, error)
        if self._generation != store.database.generation:
            self._generation = store.database.generation
            with self.safeguard.around("storing"):
                await self._take_up_a_new_file()
        with self.safeguard.around("watching the disk"):
            await self._tell_of_the_disk()
        with self.safeguard.around("reading the logbook"), suppress(HistoryUnavailableError):
            await self._follow_the_logbook()
            if time.monotonic() >= self._next_count:
                self._next_count = time.monotonic() + _SECONDS_BETWEEN_COUNTS
                await self._remind_of_services()
                await self._send_papers()
        with self.safeguard.around("reminding"):
            if reminders := self._dispatcher.reminders(self._engine.open_alerts(), self._now()):
                await self._record((), (), reminders)

    async def _take_up_a_new_file(self) -> None:
        """It may lack alerts that are open. One that could not be read at the start has more than is known here."""
        store = self._recorder.store
        await self.save()
        stored = store.alerts(limit=_ALERTS_TO_RECALL, open_only=True)
        restated = [AlertChange(self._now(), "updated", it) for it in self._engine.open_alerts() if it not in stored]
        self._engine = resume_engine(self.station, store, self._engine.alerts())
        await self._recorder.in_writer(store.record, (), restated)
        self.courier.wake()

    async def _tell_of_the_disk(self) -> None:
        store, steady, tell = self._recorder.store, time.monotonic(), self._dispatcher.trouble_notices
        self._unwritable_since = math.inf if store.is_writable else min(self._unwritable_since, steady)
        messages = tell({"the disk is filling": store.disk_warning} if store.disk_warning else {}, False, self._now())
        if steady - self._unwritable_since >= _UNWRITABLE_WORTH_TELLING:
            messages += tell({"the disk cannot be written": "; ".join(store.problems)}, True, self._now())
        if damage := store.database.problems[self._damage_told :]:
            self._damage_told += len(damage)
            messages += tell({"the database was damaged": "; ".join(damage)}, False, self._now())
        if messages:
            await self._record((), (), messages)

    async def _follow_the_logbook(self) -> None:
        """A new entry, or the day of a change in the station file, takes effect with no reload."""
        store, in_writer = self._recorder.store, self._recorder.in_writer
        edition = await in_writer(store.logbook_edition)
        if edition == self._edition and self._now() < self._next_turn:
            return
        station = self.station.with_entries(await in_writer(store.logbook, self.station.site.id))
        await in_writer(store.change_to, station)
        self._recorder.forwarder.wake()
        if _dated(station) != _dated(self.station):
            await self.save()
            sampler = Sampler(station, self.board, store.saved_state())
            sampler.carry_over(self.sampler)
            self.sampler, self._engine = sampler, resume_engine(station, store, self._engine.alerts())
        self.station, self._edition, self._next_turn = station, edition, _next_turn(station, self._now())
        self._next_count = -math.inf

    async def _remind_of_services(self) -> None:
        for pump in [pump_id for pump_id, settings in self.station.pumps.items() if settings.service.is_set]:
            since = await asyncio.to_thread(since_service, self._recorder.store, self.station, pump, self._now())
            due = service_due.finding(since.summary, since.run_hours, since.starts) if since.due else None
            if changes := self._engine.remind_of_service(pump, due, self._now()):
                await self._record((), changes)

    async def _send_papers(self) -> None:
        store, station = self._recorder.store, self.station
        if any(target.summary or station.site.allocations for target in station.notify):
            # Imported here, so that an agent that sends none never holds the audit's code in memory.
            module = await asyncio.to_thread(import_module, "pumpmon.papers.due_messages")
            saved = await self._recorder.in_writer(store.saved_state)
            due = await asyncio.to_thread(module.DueMessages, store, station, saved, self._now())
            await self._recorder.in_writer(self._write, (), (), due.state, due.messages)

    async def save(self) -> None:
        """All that has been learned, due or not."""
        await self._record((), (), everything=True)

    async def stop(self) -> None:
        with self.safeguard.around("stopping"):
            await asyncio.gather(self._modbus.close(), *map(asyncio.to_thread, (self._mqtt.stop, self.courier.stop)))

    def _judge(self, sample: Sample) -> list[AlertChange]:
        # Not `around`, which would cost more than most samples take to judge.
        try:
            return self._engine.observe(sample)
        except Exception as error:
            self.safeguard.note(f"alerting for {sample.pump}", error)
            return []

    def _record(
        self,
        samples: Sequence[Sample],
        changes: Sequence[AlertChange],
        reminders: Sequence[Message] = (),
        everything: bool = False,
    ) -> asyncio.Future[None]:
        state: dict[str, str] = {}
        messages = list(reminders)
        with self.safeguard.around("saving what was learned"):
            state = self.sampler.unsaved_state() | self._engine.unsaved_state(everything)
        with self.safeguard.around("notifying"):
            for change in changes:
                log_change(change)
            messages[:0] = self._dispatcher.messages(list(changes))
            messages += self._dispatcher.run_notices(samples, self._engine.is_resting)
        writing = self._recorder.in_writer(self._write, samples, changes, state, messages)
        if self._mqtt.publishes:
            with self.safeguard.around("publishing over MQTT"):
                self._publish(samples, changes)
        return writing

    def _write(
        self, samples: Sequence[Sample], changes: Sequence[AlertChange], state: dict[str, str], messages: list[Message]
    ) -> None:
        with self.safeguard.around("storing"):
            self._recorder.store.record(samples, changes, state, messages)
            self._recorder.forwarder.wake()
            if messages:
                self.courier.wake()
            if samples:
                self.courier.alive()
                self._recorder.store.maintain(self._now())

    def _publish(self, samples: Sequence[Sample], changes: Sequence[AlertChange]) -> None:
        for change in changes:
            self._mqtt.publish_alert(change.alert.to_json(self.station.site.zone), change.event)
        for sample in (each for each in samples if each.pump in self.station.pumps):
            self._mqtt.publish_results(sample.pump, {"time": iso_moment(sample.time), **sample.results()})
