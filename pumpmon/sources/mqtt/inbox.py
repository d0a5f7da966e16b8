"""Takes a broker's messages within the limits of size and rate, and hands each to the devices that listen."""

import math
import time
from collections.abc import Sequence

from paho.mqtt.matcher import MQTTMatcher

from pumpmon.config.devices.mqtt import SPARKPLUG, MqttConnection
from pumpmon.sources.mqtt.device import Arrival, DeviceReader, PointReader
from pumpmon.sources.mqtt.payload import MalformedError, parse_payload
from pumpmon.sources.mqtt.sparkplug import EdgeNode
from pumpmon.sources.readings import Health

MOST_TOPICS_A_SECOND = 20_000
_MOST_HELD = 32

_Listeners = dict[DeviceReader, list[PointReader]]


class Inbox:
    def __init__(self, connection: MqttConnection, devices: Sequence[DeviceReader], health: Health) -> None:
        self._max_payload = connection.max_payload
        self._max_rate = connection.max_rate
        self._health = health
        by_filter: dict[str, _Listeners] = {}
        for device in devices:
            for point in device.points.values():
                for topic in point.topics:
                    by_filter.setdefault(topic, {}).setdefault(device, []).append(point)
        self.topics = list(by_filter)
        self._matcher = MQTTMatcher()  # type: ignore[no-untyped-call]
        for topic, listeners in by_filter.items():
            self._matcher[topic] = listeners
        self._sparkplug = [(device, device.sparkplug) for device in devices if device.sparkplug]
        wanted: dict[tuple[str, str], dict[str, set[str]]] = {}
        for device, (group, node, part) in self._sparkplug:
            metrics = wanted.setdefault((group, node), {}).setdefault(part, set())
            metrics.update(point.metric for point in device.points.values() if point.metric)
        self._nodes = {place: EdgeNode(metrics) for place, metrics in wanted.items()}
        self._second_began = -math.inf
        self._this_second: dict[int, int] = {}
        self._held: dict[str, tuple[bytes, Arrival]] = {}

    def receive(self, topic: str, payload: bytes, arrival: Arrival) -> None:
        self.tick(arrival.monotonic)
        self._health.count("messages")
        if len(payload) > self._max_payload:
            self._drop(
                topic, "too_big", f"a payload is over the limit of {self._max_payload / 1000:g} kB (max_payload)"
            )
        elif self._is_within_rate(topic):
            self._deliver(topic, payload, arrival)
        else:
            # The last word of a flood is the true one, so it waits for the next second.
            is_waiting = topic in self._held
            if has_room := is_waiting or len(self._held) < _MOST_HELD:
                self._held[topic] = payload, arrival
            if is_waiting or not has_room:
                self._drop(topic, "too_frequent", f"over the limit of {self._max_rate} messages a second (max_rate)")

    def tick(self, monotonic: float) -> None:
        if monotonic - self._second_began < 1:
            return
        self._second_began = monotonic
        self._this_second.clear()
        held, self._held = self._held, {}
        for topic, (payload, arrival) in held.items():
            self._deliver(topic, payload, arrival)
        for device, (group, node, part) in self._sparkplug:
            device.hold(self._nodes[group, node].values[part], Arrival(time.time(), monotonic))

    def cut_off(self) -> None:
        """The broker is lost, and with it whatever changed meanwhile."""
        for node in self._nodes.values():
            node.forget()

    def _deliver_sparkplug(self, topic: str, payload: bytes, arrival: Arrival) -> bool:
        """False for a topic that is no known node's: a host's state, and some gateways' values, come there as JSON."""
        _, group, kind, node, part, *_ = [*topic.split("/"), "", "", ""]
        if (group, node) not in self._nodes:
            return False
        # A retained message may be of any age, and would stand for ever.
        if arrival.retained:
            return True
        problem = self._nodes[group, node].take(kind, part, payload)
        for device, place in self._sparkplug:
            if place[:2] == (group, node):
                device.health.count("messages", int(place[2] == part))
                device.hold(self._nodes[group, node].values[place[2]], arrival)
                if problem and (place[2] == part or not self._nodes[group, node].values[place[2]]):
                    device.drop("interrupted", problem)
        return True

    def _is_within_rate(self, topic: str) -> bool:
        # By hash, as a topic may be 64 kB long.
        key = hash(topic)
        count = self._this_second.get(key, 0) + 1
        if count == 1 and len(self._this_second) >= MOST_TOPICS_A_SECOND:
            return False
        self._this_second[key] = count
        return count <= self._max_rate

    def _listeners(self, topic: str) -> list[tuple[DeviceReader, list[PointReader]]]:
        matches = self._matcher.iter_match(topic)  # type: ignore[no-untyped-call]
        return [pair for listeners in matches for pair in listeners.items()]

    def _deliver(self, topic: str, payload: bytes, arrival: Arrival) -> None:
        cure = ""
        try:
            if topic.startswith(SPARKPLUG):
                if self._deliver_sparkplug(topic, payload, arrival):
                    return
                cure = '; or for Sparkplug B, write sparkplug: "GROUP/NODE/DEVICE" in place of a topic'
            message = parse_payload(payload)
            for device, points in self._listeners(topic):
                device.take(message, points, arrival)
        except MalformedError as error:
            self._drop(topic, "malformed", f"{error}{cure}")
        except Exception as error:
            # Whatever a payload does, the next one must still be read.
            self._drop(topic, "malformed", f"a payload could not be read ({type(error).__name__})")

    def _drop(self, topic: str, kind: str, problem: str) -> None:
        self._health.count(kind)
        for device, _ in self._listeners(topic):
            device.drop(kind, problem)
