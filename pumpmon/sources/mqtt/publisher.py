"""Results and alerts on their way to a broker. Any thread may offer; only the link's thread touches the client."""

import json
import math
import re
import time
from collections import deque
from collections.abc import Mapping
from typing import Any

from paho.mqtt.client import Client

from pumpmon.config.devices.mqtt import Publishing
from pumpmon.config.station import Station
from pumpmon.files.strict_json import with_nulls
from pumpmon.sources.mqtt.home_assistant import Discovery
from pumpmon.sources.readings import Health

MOST_WAITING_ALERTS = 1000
_MOST_UNANSWERED = 20


def _level(name: str) -> str:
    """A name as one level of a topic, whatever it holds."""
    return re.sub(r"[/+#%]", lambda sign: f"%{ord(sign[0]):02X}", name)


def _to_json(value: Any) -> str:
    return json.dumps(with_nulls(value), separators=(",", ":"), default=str)


class Publisher:
    def __init__(self, station: Station, settings: Publishing, health: Health) -> None:
        self._prefix = settings.topic or f"pumpmon/{_level(station.site.id)}"
        self._status_topic = f"{self._prefix}/status"
        # A tenth less, or a poll that comes a moment early would be passed over.
        self._least_gap = 0.9 * settings.interval
        self._health = health
        self._discovery = Discovery(station, settings, self._status_topic) if settings.home_assistant else None
        self._last_offer: dict[str, tuple[float, Any]] = {}
        self._results: dict[str, Mapping[str, Any]] = {}
        self._alerts: deque[tuple[str, str]] = deque(maxlen=MOST_WAITING_ALERTS)
        self._unanswered: dict[int, tuple[str, str] | None] = {}
        self._most_unanswered = _MOST_UNANSWERED

    def offer_results(self, pump: str, results: Mapping[str, Any]) -> None:
        """Only the newest waits. A change of state goes out at once."""
        now = time.monotonic()
        offered, state = self._last_offer.get(pump, (-math.inf, None))
        if now - offered >= self._least_gap or results.get("state") != state:
            self._last_offer[pump] = now, results.get("state")
            self._results[pump] = dict(results)

    def offer_alert(self, alert: Mapping[str, Any], event: str) -> None:
        if len(self._alerts) == MOST_WAITING_ALERTS:
            self._health.count("unpublished")
        self._alerts.append((self._topic(str(alert["pump"]), "alerts"), _to_json({**alert, "event": event})))

    def attach(self, client: Client) -> None:
        """Before it connects. What the last client could not deliver is sent again."""
        self._alerts.extendleft(alert for alert in reversed(self._unanswered.values()) if alert)
        self._unanswered = {}
        client.will_set(self._status_topic, "offline", qos=1, retain=True)
        client.on_publish = lambda _client, _user, key, _reason, _properties: self._answered(key)

    def greet(self, client: Client, receive_maximum: int | None) -> None:
        """An MQTT 5 broker hangs up on a client that has more messages unanswered than it says; paho does not count."""
        self._most_unanswered = min(receive_maximum or _MOST_UNANSWERED, _MOST_UNANSWERED)
        self._say(client, "online")
        if self._discovery:
            self._discovery.forget()

    def say_goodbye(self, client: Client) -> None:
        self._say(client, "offline")

    @property
    def is_sending(self) -> bool:
        return bool(self._unanswered)

    def flush(self, client: Client) -> None:
        while self._alerts and len(self._unanswered) < self._most_unanswered:
            alert = self._alerts.popleft()
            self._unanswered[client.publish(*alert, qos=1).mid] = alert
            self._health.count("published")
        for pump in list(self._results):
            if client.want_write():
                # paho would queue without limit for a broker that has stopped reading.
                return
            results = with_nulls(self._results.pop(pump))
            topic = self._topic(pump, "results")
            if self._discovery:
                for config_topic, config in self._discovery.news(pump, results, topic, self._topic(pump, "alerts")):
                    client.publish(config_topic, _to_json(config), retain=True)
            client.publish(topic, _to_json(results))
            self._health.count("published")

    def _say(self, client: Client, status: str) -> None:
        self._unanswered[client.publish(self._status_topic, status, qos=1, retain=True).mid] = None

    def _answered(self, key: int) -> None:
        self._unanswered.pop(key, None)

    def _topic(self, pump: str, leaf: str) -> str:
        return f"{self._prefix}/{_level(pump)}/{leaf}"
