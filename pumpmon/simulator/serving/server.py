"""Puts a simulated plant on the network, from a thread of its own."""

import asyncio
import json
import math
import socket
import threading
from collections.abc import Mapping, Sequence
from concurrent.futures import Future
from contextlib import AsyncExitStack, suppress
from typing import Any, Protocol, Self
from urllib.parse import unquote, urlsplit

from paho.mqtt.client import Client
from paho.mqtt.enums import CallbackAPIVersion

from pumpmon.errors import InputError, quoted
from pumpmon.simulator.serving.modbus import start_modbus
from pumpmon.simulator.serving.mqtt_broker import Broker
from pumpmon.simulator.wiring import Instrument

ANY_PORT = "127.0.0.1:0"
_STEP = 0.25


class Plant(Protocol):
    @property
    def instruments(self) -> Sequence[Instrument]: ...

    def read(self) -> Mapping[str, Mapping[str, float]]: ...


def _claim(address: str) -> tuple[str, int]:
    """The host and port, once they are seen to be free. Port 0 is any port."""
    host, _, port = address.rpartition(":")
    if not host or not port.isdecimal() or int(port) > 65_535:
        raise InputError(f'{quoted(address)} is not HOST:PORT; write one such as "127.0.0.1:5020"')
    try:
        with socket.create_server((host, int(port))) as probe:
            return host, probe.getsockname()[1]
    except OSError as error:
        raise InputError(f"cannot listen on {address}: {error.strerror}; choose another port") from None


def _url(scheme: str, address: tuple[str, int]) -> str:
    return f"{scheme}://{address[0].replace('0.0.0.0', '127.0.0.1')}:{address[1]}"


class PlantServer:
    """A context manager. With `broker_url`, it publishes there and starts no broker of its own."""

    def __init__(
        self, plant: Plant, modbus: str = ANY_PORT, mqtt: str = ANY_PORT, broker_url: str | None = None
    ) -> None:
        self._plant = plant
        self._publishers = [instrument for instrument in plant.instruments if instrument.unit_id is None]
        self._modbus = _claim(modbus)
        self._own_broker = _claim(mqtt) if self._publishers and broker_url is None else None
        self.modbus_url = _url("modbus-tcp", self._modbus)
        self.mqtt_url = _url("mqtt", self._own_broker) if self._own_broker else broker_url or ""
        self._readings = plant.read()
        self._stopping = threading.Event()
        self._started: Future[None] = Future()
        self._thread = threading.Thread(target=lambda: asyncio.run(self._serve()), name="simulator", daemon=True)

    def __enter__(self) -> Self:
        self._thread.start()
        self._started.result()
        return self

    def __exit__(self, *exception: Any) -> None:
        self._stopping.set()
        self._thread.join(5)

    async def _serve(self) -> None:
        async with AsyncExitStack() as running:
            try:
                server = await start_modbus(self._plant.instruments, lambda: self._readings, *self._modbus)
                running.push_async_callback(server.shutdown)
                publisher = await self._start_publishing(running) if self._publishers else None
            except Exception as error:
                self._started.set_exception(error)
                return
            self._started.set_result(None)
            while not self._stopping.is_set():
                self._readings = self._plant.read()
                if publisher:
                    self._publish(publisher)
                await asyncio.sleep(_STEP)

    def _publish(self, publisher: Client) -> None:
        for instrument in self._publishers:
            values = instrument.read(self._readings[instrument.pump])
            message = {name: round(value, 3) for name, value in values.items() if math.isfinite(value)}
            publisher.publish(instrument.topic, json.dumps(message))

    async def _start_publishing(self, running: AsyncExitStack) -> Client:
        if self._own_broker:
            await (broker := Broker()).start(*self._own_broker)
            running.push_async_callback(broker.stop)
        address = urlsplit(self.mqtt_url)
        client = Client(CallbackAPIVersion.VERSION2)
        client.reconnect_delay_set(1, 4)
        if address.username:
            client.username_pw_set(unquote(address.username), unquote(address.password or ""))
        with suppress(ValueError):
            if address.scheme == "mqtt" and address.hostname:
                client.connect_async(address.hostname, address.port or 1883)
                client.loop_start()
                running.push_async_callback(asyncio.to_thread, client.loop_stop)
                running.callback(client.disconnect)
                return client
        raise InputError('the broker is not a URL such as "mqtt://127.0.0.1:1883"')
