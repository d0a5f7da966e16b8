"""The hub: the dashboard and its notices, over InfluxDB alone."""

from collections.abc import Callable
from contextlib import ExitStack
from functools import partial

from pumpmon.agent.hub.rounds import Rounds
from pumpmon.agent.stopping import idle, until_stopped
from pumpmon.agent.systemd import notify_systemd
from pumpmon.config.hub import Hub
from pumpmon.config.storage import Influx
from pumpmon.config.web import Web
from pumpmon.storage.influx.fleet import InfluxFleet
from pumpmon.storage.influx.history import InfluxHistory
from pumpmon.storage.sign_outs import SharedSignOuts
from pumpmon.web.backend import Backend
from pumpmon.web.server import WebServer


def hub_backend(history: InfluxHistory, influx: Influx, web: Web) -> Backend:
    fleet, sign_outs = InfluxFleet(history), SharedSignOuts(history)
    return Backend(history, partial(InfluxHistory, influx), web, fleet=fleet, sign_outs=sign_outs)


def run_hub(hub: Hub, ready: Callable[[str | None], None]) -> None:
    history = InfluxHistory(hub.influxdb)
    backend = hub_backend(history, hub.influxdb, hub.web)
    server, rounds = WebServer(backend), Rounds(hub, history, backend)
    with ExitStack() as running:
        for part in (server, rounds) if hub.web.enabled else (rounds,):
            part.start()
            running.callback(part.stop)
        with until_stopped():
            notify_systemd("READY=1")
            ready(server.url or None)
            idle(lambda: notify_systemd("WATCHDOG=1"))
