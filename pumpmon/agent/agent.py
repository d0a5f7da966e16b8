"""The agent's life: start, poll, reload on SIGHUP, and stop cleanly on SIGTERM or Ctrl-C."""

import asyncio
import logging
import signal
import threading
import time
from collections.abc import Callable, Mapping
from contextlib import suppress
from functools import partial
from typing import Any

from pumpmon.agent.garbage import settle_collector
from pumpmon.agent.hub_link import HubLink
from pumpmon.agent.pipeline import Pipeline
from pumpmon.agent.poll_schedule import PollSchedule
from pumpmon.agent.recorder import Recorder, Result
from pumpmon.agent.systemd import notify_systemd
from pumpmon.alerts.alert import AlertChange
from pumpmon.config.station import Station
from pumpmon.config.web import Web
from pumpmon.errors import InputError
from pumpmon.monitor.sample import Sample
from pumpmon.sources.readings import Board
from pumpmon.storage.history import HistoryUnavailableError
from pumpmon.storage.sign_outs import StoredSignOuts
from pumpmon.storage.store import Store
from pumpmon.web.backend import AgentHealth, Backend, Editing, Simulation
from pumpmon.web.server import WebServer

_log = logging.getLogger(__name__)

_CHORES_INTERVAL = 0.5
_STALLED_AFTER = 60.0
_PATIENCE = 20.0


class Agent:
    """It is the dashboard's `Live`. `reread` gives the station file as it is now, for a reload."""

    def __init__(
        self,
        station: Station,
        reread: Callable[[], Station] | None = None,
        simulation: Simulation | None = None,
        editing: Editing | None = None,
    ) -> None:
        self._first_station = station
        self._reread = reread
        self._simulation = simulation
        self._editing = editing
        self._started_at = time.time()
        self._schedule = PollSchedule(station.poll_interval, time.monotonic())
        self._sampled_at = time.monotonic()
        self._web: WebServer | None = None
        self._reload_problem: str | None = None
        self._wanted: set[str] = set()
        self._awaiting_reload: list[threading.Event] = []

    @property
    def station(self) -> Station:
        return self._pipeline.station

    @property
    def board(self) -> Board:
        return self._pipeline.board

    def latest(self) -> Mapping[str, Sample]:
        return dict(self._pipeline.sampler.latest)

    def signals(self, pump: str) -> dict[str, dict[str, Any]]:
        return self._pipeline.sampler.signals(pump, time.monotonic())

    def health(self) -> AgentHealth:
        pipeline, schedule, store = self._pipeline, self._schedule, self._recorder.store
        return AgentHealth(
            self._started_at,
            polling=self._is_polling(),
            polls=schedule.polls,
            missed_polls=schedule.missed,
            poll_delay=schedule.delay,
            storage=store.health(),
            influxdb=self._recorder.forwarder.health() if pipeline.station.influxdb else None,
            notifications=pipeline.courier.health(),
            problems=[
                *store.problems,
                *self._recorder.clock.problems,
                *pipeline.safeguard.problems,
                *filter(None, [self._reload_problem, self._hub_link.problem]),
            ],
        )

    def handle(self, request: dict[str, Any]) -> list[AlertChange]:
        async def when_not_reloading() -> list[AlertChange]:
            async with self._changing:
                return await self._pipeline.handle(request)

        return asyncio.run_coroutine_threadsafe(when_not_reloading(), self._loop).result(_PATIENCE)

    def reload(self, wait: bool) -> str | None:
        done = threading.Event()
        self._loop.call_soon_threadsafe(self._awaiting_reload.append, done)
        self._loop.call_soon_threadsafe(self._want, "reload")
        if not wait:
            return None
        return self._reload_problem if done.wait(_PATIENCE) else "The agent has not taken it up yet."

    def lend_lines(self, station: Station, work: Callable[[], Result]) -> Result:
        return asyncio.run_coroutine_threadsafe(self._pipeline.lend_lines(station, work), self._loop).result()

    def run(self, ready: Callable[[str | None], None]) -> None:
        """Until a signal stops it. `ready` is given the dashboard's address."""
        asyncio.run(self._run(ready))

    async def _run(self, ready: Callable[[str | None], None]) -> None:
        self._loop = asyncio.get_running_loop()
        self._woken, self._changing = asyncio.Event(), asyncio.Lock()
        self._listen_for_signals()
        station = self._first_station
        self._recorder = Recorder(station)
        try:
            self._pipeline = Pipeline(station, self._recorder)
            self._hub_link = HubLink(self, self._recorder.store, lambda: self._recorder.forwarder.wake())
            await self._recorder.change_to(self.station)
            open_history = partial(Store.read_only, station)
            self._backend = Backend(
                self._recorder.store, open_history, station.web, self, self._simulation, self._editing
            )
            self._backend.sign_outs = StoredSignOuts(self._recorder.store.database)
            self._web = self._start_web()
            await self._work(ready)
        finally:
            await self._recorder.stop()

    async def _work(self, ready: Callable[[str | None], None]) -> None:
        try:
            self._pipeline.start()
            self._recorder.start()
            self._hub_link.start()
            settle_collector(len(self.station.pumps))
            self._schedule.due = time.monotonic()
            await self._poll()
            notify_systemd("READY=1")
            ready(self._web.url if self._web else None)
            await self._keep_polling()
        finally:
            notify_systemd("STOPPING=1")
            await asyncio.to_thread(self._hub_link.stop)
            await asyncio.gather(self._pipeline.save(), self._pipeline.stop(), self._stop_web())

    def _want(self, what: str) -> None:
        self._wanted.add(what)
        self._woken.set()

    def _listen_for_signals(self) -> None:
        def on_signal(what: str) -> None:
            # A second Ctrl-C may come after the loop has closed.
            with suppress(RuntimeError):
                self._loop.call_soon_threadsafe(self._want, what)

        for name, what in (("SIGINT", "stop"), ("SIGTERM", "stop"), ("SIGHUP", "reload" if self._reread else "stop")):
            if number := getattr(signal, name, None):
                signal.signal(number, lambda *_, what=what: on_signal(what))

    def _start_web(self) -> WebServer | None:
        if not self._backend.settings.enabled:
            return None
        server = WebServer(self._backend)
        server.start()
        return server

    async def _stop_web(self) -> None:
        if self._web:
            await asyncio.to_thread(self._web.stop)

    async def _keep_polling(self) -> None:
        chores, watchdog = asyncio.create_task(self._do_chores()), asyncio.create_task(self._feed_the_watchdog())
        try:
            while "stop" not in self._wanted:
                if "reload" in self._wanted:
                    self._wanted.remove("reload")
                    awaiting, self._awaiting_reload = self._awaiting_reload, []
                    await self._reload()
                    for done in awaiting:
                        done.set()
                elif (wait := self._schedule.due - time.monotonic()) > 0:
                    with suppress(TimeoutError):
                        await asyncio.wait_for(self._woken.wait(), wait)
                    self._woken.clear()
                else:
                    await self._poll()
        finally:
            async with self._changing:
                chores.cancel()
            watchdog.cancel()

    async def _poll(self) -> None:
        self._schedule.begin(time.monotonic())
        with self._pipeline.safeguard.around("polling"):
            await self._pipeline.cycle()
            self._sampled_at = time.monotonic()

    def _is_polling(self) -> bool:
        """Polls that hang and polls that keep failing are alike: systemd and Docker must learn of both."""
        return time.monotonic() < self._sampled_at + self._schedule.interval + _STALLED_AFTER

    async def _feed_the_watchdog(self) -> None:
        """A salvage holds up the polls, and a restart would only begin it again."""
        while True:
            if self._is_polling() or self._recorder.store.database.is_salvaging:
                notify_systemd("WATCHDOG=1")
            await asyncio.sleep(_CHORES_INTERVAL)

    async def _do_chores(self) -> None:
        while True:
            async with self._changing:
                await self._pipeline.chores()
            await asyncio.sleep(_CHORES_INTERVAL)

    async def _reload(self) -> None:
        assert self._reread is not None
        try:
            station = await asyncio.to_thread(self._reread)
        except Exception as error:
            self._refuse_reload(error)
            return
        async with self._changing:
            try:
                pipeline = await self._prepare(station)
            except Exception as error:
                self._refuse_reload(error)
            else:
                await self._change_to(pipeline)
                settle_collector(len(self.station.pumps))

    def _refuse_reload(self, error: Exception) -> None:
        is_expected = isinstance(error, InputError | OSError | HistoryUnavailableError)
        cause = str(error) if is_expected else f"an unexpected {type(error).__name__}"
        self._reload_problem = f"The station file was not reloaded, and the one before still holds: {cause}"
        _log.error("%s", self._reload_problem, exc_info=None if is_expected else error)

    async def _prepare(self, station: Station) -> Pipeline:
        """All of a reload that can fail. If it does, nothing has changed."""
        if station.data_dir.resolve() != self.station.data_dir.resolve():
            raise InputError("data_dir: cannot change while the agent runs; restart it")
        await self._pipeline.save()
        pipeline = Pipeline(station, self._recorder, self._pipeline)
        await self._move_web(station.web)
        return pipeline

    async def _change_to(self, pipeline: Pipeline) -> None:
        station, schedule = pipeline.station, self._schedule
        await self._pipeline.stop()
        await self._recorder.change_to(station)
        pipeline.carry_over(self._pipeline)
        pipeline.start()
        self._pipeline, self._reload_problem = pipeline, None
        self._backend.open_history = partial(Store.read_only, station)
        # The next sample stands for one interval, so it comes one interval after the last.
        schedule.due = max(schedule.due + station.poll_interval - schedule.interval, time.monotonic())
        schedule.interval = station.poll_interval
        self._sampled_at = max(self._sampled_at, schedule.due - schedule.interval)
        _log.info("reloaded the station file")

    async def _move_web(self, after: Web) -> None:
        before = self._backend.settings
        if not after.needs_a_new_server(before):
            self._backend.settings = after
            return
        await self._stop_web()
        self._backend.settings = after
        try:
            self._web = self._start_web()
        except InputError:
            self._backend.settings = before
            self._web = self._start_web()
            raise
