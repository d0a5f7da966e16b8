"""A draft tried on the equipment: who answers on a line, what a broker carries, what each point reads. Reads only."""

import asyncio
import json
import math
import time
from collections.abc import Iterator
from dataclasses import asdict
from typing import Any

from paho.mqtt.client import Client, MQTTMessage
from paho.mqtt.reasoncodes import ReasonCode

from pumpmon.config.devices.modbus import ModbusConnection
from pumpmon.config.devices.mqtt import MqttConnection
from pumpmon.config.station import Station
from pumpmon.errors import InputError
from pumpmon.monitor.commissioning.fixes import changes_for
from pumpmon.monitor.commissioning.review import check_physics
from pumpmon.sources.modbus.requests import LinkDownError
from pumpmon.sources.modbus.scan import scan_line
from pumpmon.sources.mqtt.client import connect, exchange, new_client
from pumpmon.sources.mqtt.link import explain_failure
from pumpmon.sources.survey import Survey

SCAN_TIMEOUT = 0.2
"""For each unit id [s]."""
_LISTENING_SECONDS = 10.0
_AFTER_THE_FIRST_MESSAGE = 1.5
"""To gather what other devices say at about the same time [s]."""
_MOST_TOPICS = 60
_MOST_VALUES = 80
_DEEPEST_VALUE = 8


def find_units(connection: ModbusConnection, unit_ids: range) -> dict[str, Any]:
    quick = connection.model_copy(update={"timeout": min(connection.timeout, SCAN_TIMEOUT)})
    try:
        return asdict(asyncio.run(scan_line(quick, unit_ids, lambda _: None)))
    except LinkDownError as error:
        raise InputError(str(error)) from None


def listen(connection: MqttConnection, topic: str) -> list[dict[str, Any]]:
    """The last message on each topic that speaks within some seconds, as its numbers and their paths."""
    heard: dict[str, bytes] = {}
    refusals: list[str] = []
    deadline = time.monotonic() + _LISTENING_SECONDS

    def greeted(client: Client, _user: Any, _flags: Any, reason: ReasonCode, _properties: Any) -> None:
        refusals.extend([str(reason)] if reason.is_failure else [])
        client.subscribe(topic)

    def received(_client: Client, _user: Any, message: MQTTMessage) -> None:
        nonlocal deadline
        if len(message.payload) <= connection.max_payload and (len(heard) < _MOST_TOPICS or message.topic in heard):
            heard[message.topic] = bytes(message.payload)
        if not message.retain:
            deadline = min(deadline, time.monotonic() + _AFTER_THE_FIRST_MESSAGE)

    try:
        # With the agent's own id, it would throw the agent off the broker.
        client = new_client(connection.model_copy(update={"client_id": None}))
        client.on_connect, client.on_message = greeted, received
        connect(client, connection)
        while time.monotonic() < deadline and exchange(client, 0.1):
            pass
        was_connected = client.is_connected()
        client.disconnect()
    except (OSError, ValueError) as error:
        raise InputError(f"the broker {explain_failure(error)}") from None
    if not was_connected and not heard:
        cause = f"refuses the connection ({refusals[0]})" if refusals else "does not answer as an MQTT broker"
        raise InputError(f"the broker {cause}; check its address, the user name and the password")
    return [{"topic": name, "values": _values_in(heard[name])} for name in sorted(heard)]


def _values_in(payload: bytes) -> list[dict[str, Any]]:
    try:
        message = json.loads(payload)
    except (ValueError, RecursionError):
        return []
    return [{"path": _path(keys), "value": value} for keys, value in _numbers(message, ())][:_MOST_VALUES]


def _numbers(value: Any, keys: tuple[str | int, ...]) -> Iterator[tuple[tuple[str | int, ...], float]]:
    if isinstance(value, dict | list):
        inner = value.items() if isinstance(value, dict) else enumerate(value)
        for key, item in inner if len(keys) < _DEEPEST_VALUE else ():
            yield from _numbers(item, (*keys, key))
        return
    try:
        if math.isfinite(number := float(value)):
            yield keys, number
    except (TypeError, ValueError, OverflowError):
        return


def _path(keys: tuple[str | int, ...]) -> str:
    """As JMESPath has it, which for plain keys is those keys joined by dots."""
    steps = (
        f"[{key}]" if isinstance(key, int) else f".{key if key.isidentifier() and key.isascii() else json.dumps(key)}"
        for key in keys
    )
    return "".join(steps).removeprefix(".")


def describe_readings(station: Station, found: Survey) -> dict[str, Any]:
    """By device: why it cannot be read, and each of its points."""
    described = {}
    for name, device in station.devices.items():
        link = found.links[device.connection]
        points = [found.points[name, point] for point in device.points] if link.up is not False else []
        described[name] = {
            "problem": link.problem if link.up is False else found.devices[name].problem,
            # A point's place may hold what came from the environment.
            "points": [asdict(point) | {"place": None} for point in points],
        }
    return described


def review_pumps(station: Station, found: Survey) -> list[dict[str, Any]]:
    """As `pumpmon probe`, and for each mistake the changes to the station file that mend it."""
    reviews = []
    for pump_id in station.pumps:
        verdict = check_physics(station, pump_id, found.signals(station, pump_id))
        reviews.append(
            {
                "pump": pump_id,
                "results": verdict.sample.results(),
                **{key: getattr(verdict, key) for key in ("checked", "troubles", "unread")},
                "slips": [
                    {"advice": cause.advice, "changes": [it._asdict() for it in changes_for(station, pump_id, cause)]}
                    for cause in verdict.causes
                ],
            }
        )
    return reviews
