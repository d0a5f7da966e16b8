"""Lists all that pumpmon offers, a line for each thing. `python -m tests.support.surface` prints the list."""

import inspect
import pkgutil
import re
import tempfile
import time
import typing
from functools import cache
from importlib import import_module
from pathlib import Path
from types import SimpleNamespace
from unittest.mock import Mock

import httpx
import typer

from pumpmon import hydraulics
from pumpmon.alerts.kinds import kinds
from pumpmon.alerts.notify.courier import Courier
from pumpmon.cli import app, load_command
from pumpmon.config.blocks import Block
from pumpmon.config.devices.mqtt import Publishing
from pumpmon.config.hub import Hub
from pumpmon.config.network import Network
from pumpmon.config.station import Station, parse_station
from pumpmon.monitor.sample import Sample
from pumpmon.monitor.summarise import COLUMNS
from pumpmon.quantities.catalogue import RESULTS
from pumpmon.quantities.signals import SIGNALS
from pumpmon.sources.mqtt.publisher import Publisher
from pumpmon.sources.readings import Health
from pumpmon.storage.influx.forwarder import Forwarder
from pumpmon.storage.records import alerts, keyed, samples, summaries
from pumpmon.storage.store import Store
from pumpmon.web.api.metrics import metrics
from pumpmon.web.backend import AgentHealth, Backend
from pumpmon.web.server import WebServer


@cache
def commands():
    """The options of each command, such as `calc network`."""
    found = {}

    def visit(name, command):
        found[name] = {
            flag for parameter in command.params for flag in parameter.opts + parameter.secondary_opts if flag[0] == "-"
        }
        for inner_name, inner in getattr(command, "commands", {}).items():
            visit(f"{name} {inner_name}", inner)

    for name in typer.main.get_command(app).list_commands(None):
        visit(name, load_command(name))
    return found


def _callable(name, function):
    yield name
    for position, parameter in enumerate(inspect.signature(function).parameters.values()):
        if parameter.name != "self" and not parameter.name.startswith("_"):
            place = "" if parameter.kind is parameter.KEYWORD_ONLY else f" at {position}"
            yield f"{name} {parameter.name}{place}{'' if parameter.default is parameter.empty else ', optional'}"


def _python():
    for found in pkgutil.iter_modules(hydraulics.__path__):
        module = import_module(f"pumpmon.hydraulics.{found.name}")
        for name in () if found.name.startswith("_") else module.__all__:
            thing, path = getattr(module, name), f"{found.name}.{name}"
            is_ours = getattr(thing, "__module__", "").startswith("pumpmon")
            if is_ours and callable(thing) and not (inspect.isclass(thing) and issubclass(thing, Exception)):
                yield from _callable(path, thing)
            else:
                yield path
            for member in (
                [each for each in vars(thing) if each[0] != "_"] if is_ours and inspect.isclass(thing) else ()
            ):
                value = getattr(thing, member)
                yield from _callable(f"{path}.{member}", value) if callable(value) else [f"{path}.{member}"]


def _keys(annotation, path):
    if inspect.isclass(annotation) and issubclass(annotation, Block):
        for name, field in annotation.model_fields.items():
            key = f"{path}.{field.alias or name}".lstrip(".")
            yield key
            yield from _keys(field.annotation, key)
    elif typing.get_origin(annotation) is typing.Literal:
        yield from (f"{path} = {choice}" for choice in typing.get_args(annotation))
    else:
        inner = f"{path}.*" if typing.get_origin(annotation) is dict else path
        for argument in typing.get_args(annotation):
            yield from _keys(argument, inner)


def _routes():
    with tempfile.TemporaryDirectory() as folder:
        station = parse_station('{pumps: {a: {}}, web: {listen: "127.0.0.1:0"}}', Path(folder, "station.yaml"))
        with Store.open(station) as store:
            server = WebServer(Backend(store, lambda: store, station.web))
            server.start()
            try:
                description = httpx.get(server.url.rstrip("/") + "/openapi.json", timeout=60).json()
            finally:
                server.stop()
    for path, methods in description["paths"].items():
        for method, route in methods.items():
            yield f"{method.upper()} {path}"
            yield from (f"{method.upper()} {path} {each['name']}" for each in route.get("parameters", []))
    for name, schema in description["components"]["schemas"].items():
        yield from (f"{name}.{key}" for key in schema.get("properties", {}))


def _knowing_everything():
    return Sample("PUMP", time.time(), "running", True, dict.fromkeys(RESULTS, 1.0))


def _metrics():
    """Those of an agent that knows every figure."""
    text = '{pumps: {PUMP: {}}, notify: [{url: "json://127.0.0.1:9/"}]}'
    with tempfile.TemporaryDirectory() as folder, Store.open(parse_station(text, Path(folder, "s.yaml"))) as store:
        station, health = store.station, Health()
        health.up, health.last_good, health.reply_time = True, 1.0, 1.0
        health.count("polls")
        parts = [store.health(), Forwarder(station, store).health(), *Courier(station, store.outbox).health()]
        storage, influxdb, target = ({key: 1 if it is None else it for key, it in part.items()} for part in parts)
        live = SimpleNamespace(
            station=station,
            board=SimpleNamespace(links={"a": health}, devices={"a": health}),
            latest=lambda: {"PUMP": _knowing_everything()},
            signals=lambda pump: {"flow": {"quality": "good", "time": 1.0}},
            health=lambda: AgentHealth(1.0, storage=storage, influxdb=influxdb, notifications=[target]),
        )
        page = metrics(Backend(store, lambda: store, station.web, live)).body.decode()
    return re.findall(r"^(pumpmon_\w+)", page, re.MULTILINE)


def _topics():
    station = parse_station("{site: {id: SITE}, pumps: {PUMP: {}}}", Path("station.yaml"))
    publisher, client = Publisher(station, Publishing(home_assistant=True), Health()), Mock(want_write=lambda: False)
    publisher.greet(client, None)
    publisher.offer_results("PUMP", _knowing_everything().results())
    publisher.offer_alert({"pump": "PUMP"}, "raised")
    publisher.flush(client)
    return [call.args[0] for call in client.publish.call_args_list]


def offered():
    profiles = Path(hydraulics.__file__).parents[1] / "config/profiles"
    parts = {
        "python": _python(),
        "command": (f"{name} {flag}".strip() for name, flags in commands().items() for flag in ("", *flags)),
        "station": _keys(Station, ""),
        "hub": _keys(Hub, ""),
        "network": _keys(Network, ""),
        "signal": SIGNALS,
        "alert": (f"{name} {cause}".strip() for name, kind in kinds().items() for cause in ("", *kind.causes)),
        "profile": (path.stem for path in profiles.glob("*/*.yaml")),
        "route": _routes(),
        "field": (*RESULTS, *(signal.field for signal in SIGNALS.values())),
        "measurement": (
            samples.MEASUREMENT,
            summaries.OF_MINUTES,
            summaries.OF_HOURS,
            alerts.MEASUREMENT,
            *(kind.measurement for kind in keyed.SHARED),
        ),
        "metric": _metrics(),
        "topic": _topics(),
        "sum": COLUMNS,
    }
    return {f"{part}: {line}" for part, lines in parts.items() for line in lines}


if __name__ == "__main__":
    print("\n".join(sorted(offered())))
