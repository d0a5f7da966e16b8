"""paho's client, set up for one connection of the station file."""

import secrets
import selectors
import socket
import ssl
from typing import cast

from paho.mqtt.client import Client, MQTTv5, MQTTv311
from paho.mqtt.enums import CallbackAPIVersion

from pumpmon.config.devices.mqtt import MqttConnection
from pumpmon.sources.mqtt.packet_limit import limit_packets

_Selector = getattr(selectors, "PollSelector", selectors.SelectSelector)
_ROOM_FOR_HEADERS = 4 * 65_536


def _tls_context(connection: MqttConnection) -> ssl.SSLContext:
    context = ssl.create_default_context(cafile=connection.ca_file)
    if connection.cert_file:
        # With no password given, OpenSSL would ask for one on the terminal, and wait.
        context.load_cert_chain(connection.cert_file, connection.key_file, password="")
    return context


def new_client(connection: MqttConnection) -> Client:
    """Raises OSError for a certificate or a key that cannot be loaded."""
    address = connection.address
    client = Client(
        CallbackAPIVersion.VERSION2,
        # Two clients with one id throw each other off, as `probe` would the agent.
        client_id=connection.client_id or f"pumpmon{secrets.token_hex(6)}",
        protocol=MQTTv5 if connection.version == "5" else MQTTv311,
        # Or one refusal would drop it to MQTT 3.1 for good.
        reconnect_on_failure=False,
    )
    # What is left of a longer packet is still over `max_payload`, and is dropped and counted as such.
    most = int(connection.max_payload) + _ROOM_FOR_HEADERS
    client.on_socket_open = lambda _client, _user, line: limit_packets(cast(socket.socket, line), most)
    client.connect_timeout = connection.timeout
    if address.username:
        client.username_pw_set(address.username, address.password)
    if address.tls:
        client.tls_set_context(_tls_context(connection))
    return client


def connect(client: Client, connection: MqttConnection) -> None:
    client.connect(connection.address.host, connection.address.port, round(connection.keepalive))


def exchange(client: Client, seconds: float) -> bool:
    """Waits for traffic and deals with it; false once the connection has ended.

    paho's own loop uses select(), which fails for a socket numbered above 1023, as in an agent with many Modbus lines.
    """
    line = client.socket()
    if line is None:
        return False
    is_buffered = isinstance(line, ssl.SSLSocket) and line.pending() > 0
    with _Selector() as selector:
        selector.register(line, selectors.EVENT_READ | (selectors.EVENT_WRITE if client.want_write() else 0))
        ready = sum(events for _, events in selector.select(0 if is_buffered else seconds))
    if (is_buffered or ready & selectors.EVENT_READ) and client.loop_read():
        return False
    return not (client.want_write() and client.loop_write()) and not client.loop_misc()
