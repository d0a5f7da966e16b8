"""MQTT brokers, the devices that publish to them, and where each value stands in a message."""

import re
from dataclasses import dataclass, field
from pathlib import Path
from typing import Annotated, Any, Literal, Self
from urllib.parse import unquote

from pydantic import AfterValidator, BeforeValidator, Field, SecretStr, model_validator

from pumpmon.config.blocks import Block, Count, FilePath, Integer, Interval, Name, checked_by, quantity
from pumpmon.config.devices.payload_path import compile_path
from pumpmon.config.devices.point import DeviceBlock, Point
from pumpmon.config.site import ZoneName
from pumpmon.errors import InputError, MisplacedError, quoted, suggest
from pumpmon.quantities.units import Kind

MQTT_SCHEMES = ("mqtt", "mqtts")

SPARKPLUG = "spBv1.0/"
_HOST_AND_PORT = re.compile(r"(?:\[(?P<ipv6>[0-9A-Fa-f:.]+)\]|(?P<name>[\w.-]+))(?::(?P<port>[0-9]{1,5}))?/?")
_LONGEST_TOPIC = 1000


@dataclass(frozen=True, slots=True)
class BrokerAddress:
    host: str
    port: int
    tls: bool
    username: str | None = field(repr=False)
    password: str | None = field(repr=False)

    def __str__(self) -> str:
        host = f"[{self.host}]" if ":" in self.host else self.host
        return f"{'mqtts' if self.tls else 'mqtt'}://{host}:{self.port}"


def _parse_url(url: str) -> BrokerAddress:
    # Not urlsplit: it cuts a password at a "/", "?" or "#", and quotes the piece in its error.
    scheme, _, rest = url.strip().partition("://")
    login, _, place = rest.rpartition("@")
    username, _, password = login.partition(":")
    found = _HOST_AND_PORT.fullmatch(place)
    if not found or not 0 < int(found["port"] or 1) < 65536:
        raise MisplacedError(("url",), 'must be "mqtt://HOST:PORT" or "mqtts://USER:PASSWORD@HOST:PORT", with no path')
    tls = scheme.strip().lower() == "mqtts"
    port = int(found["port"] or (8883 if tls else 1883))
    return BrokerAddress(
        found["ipv6"] or found["name"], port, tls, unquote(username) or None, unquote(password) or None
    )


def _topic_filter(topic: str) -> str:
    if not topic or len(topic) > _LONGEST_TOPIC or not topic.isprintable():
        raise InputError(f"a topic has 1 to {_LONGEST_TOPIC} printable characters")
    levels = topic.split("/")
    if any(re.search("[+#]", level) and len(level) > 1 for level in levels) or "#" in levels[:-1]:
        raise InputError(f'{quoted(topic)}: "+" must be a whole level, and "#" the whole last one, as in farm/+/data/#')
    return topic


def _topic_prefix(topic: str) -> str:
    if re.search(r"[+#]|^\$", _topic_filter(topic)):
        raise InputError('a topic to publish on cannot hold "+" or "#", or start with "$"')
    return topic.rstrip("/")


def _sparkplug_place(place: str) -> str:
    place = place.strip("/")
    if not re.fullmatch(r"[^/+#]+(/[^/+#]+){1,2}", _topic_filter(place)) or place.startswith(SPARKPLUG):
        raise InputError('must be "GROUP/NODE", or "GROUP/NODE/DEVICE"')
    return place


def _existing(path: Path) -> Path:
    if not path.is_file():
        raise InputError(f"there is no file {path}; check the path")
    return path


TopicFilter = Annotated[str, AfterValidator(_topic_filter)]
TopicPrefix = Annotated[str, AfterValidator(_topic_prefix)]
PayloadPath = Annotated[str, checked_by(compile_path)]
ExistingFile = Annotated[FilePath, AfterValidator(_existing)]
Version = Annotated[Literal["3.1.1", "5"], BeforeValidator(lambda text: str(text).lstrip("vV").removesuffix(".0"))]


class Publishing(Block):
    topic: TopicPrefix | None = None
    """What every topic starts with; by default `pumpmon/<site>`."""
    interval: Interval = 10.0
    home_assistant: bool = False
    discovery_prefix: TopicPrefix = "homeassistant"


class MqttConnection(Block):
    url: SecretStr
    username: str | None = None
    password: SecretStr | None = None
    version: Version = "3.1.1"
    client_id: str | None = None
    qos: Annotated[Integer, Field(ge=0, le=1)] = 0
    timeout: Interval = 10.0
    keepalive: Annotated[float, quantity(Kind.DURATION, least="1 s", most="18 h")] = 30.0
    ca_file: ExistingFile | None = None
    cert_file: ExistingFile | None = None
    key_file: ExistingFile | None = None
    max_payload: Annotated[float, quantity(Kind.DATA_SIZE, least="100 B", most="16 MB")] = 256_000.0
    max_rate: Count = 200
    """Messages a second on one topic."""
    publish: Publishing | None = None

    @property
    def address(self) -> BrokerAddress:
        """With the user name and password from wherever they were given. As text it shows neither."""
        written = _parse_url(self.url.get_secret_value())
        password = self.password.get_secret_value() if self.password else written.password
        return BrokerAddress(written.host, written.port, written.tls, self.username or written.username, password)

    @model_validator(mode="before")
    @classmethod
    def _read_publish_switch(cls, given: Any) -> Any:
        switch = str(given.get("publish")).lower() if isinstance(given, dict) else ""
        if switch in ("true", "yes", "on", "false", "no", "off"):
            return given | {"publish": {} if switch in ("true", "yes", "on") else None}
        return given

    @model_validator(mode="after")
    def _check(self) -> Self:
        address = self.address
        if address.password and not address.username:
            raise MisplacedError(("username",), "is missing; MQTT sends a password only with a user name")
        for key in ("ca_file", "cert_file", "key_file"):
            if getattr(self, key) and not address.tls:
                raise MisplacedError((key,), 'is for TLS, which is off; start the url with "mqtts://"')
        if self.key_file and not self.cert_file:
            raise MisplacedError(("cert_file",), "is missing; key_file needs its certificate")
        return self


class MqttPoint(Point):
    topic: TopicFilter | None = None
    """Filled in from the device, unless the point is a sum."""
    other_topics: tuple[TopicFilter, ...] = ()
    path: PayloadPath | None = None
    metric: str | None = None
    """Its name, on a Sparkplug device."""
    when: PayloadPath | None = None
    fault_when: PayloadPath | None = None
    time_path: PayloadPath | None = None
    sum_of: tuple[Name, ...] = ()


class MqttDevice(DeviceBlock):
    topic: TopicFilter | None = None
    sparkplug: Annotated[str, AfterValidator(_sparkplug_place)] | None = None
    root: PayloadPath | None = None
    """Where the points' paths start, inside a network's envelope."""
    when: PayloadPath | None = None
    time_path: PayloadPath | None = None
    timezone: ZoneName | None = None
    interval: Interval | None = None
    """How often it is expected to report, until that has been seen."""
    max_age: Interval | None = None
    points: dict[Name, MqttPoint] = Field(default_factory=dict)

    @model_validator(mode="before")
    @classmethod
    def _hand_down_topic(cls, given: Any) -> Any:
        if isinstance(given, dict) and len(place := str(given.get("sparkplug") or "").strip("/").split("/")) > 1:
            # All of the node's messages: its death is its devices' too, and they share one count of messages.
            given = given | {"topic": f"{SPARKPLUG}{place[0]}/+/{place[1]}/#"}
        if not (isinstance(given, dict) and given.get("topic") and isinstance(given.get("points"), dict)):
            return given
        points = {
            name: keys | {"topic": given["topic"]}
            if isinstance(keys, dict) and not keys.get("topic") and not keys.get("sum_of")
            else keys
            for name, keys in given["points"].items()
        }
        return given | {"points": points}

    @property
    def sparkplug_place(self) -> tuple[str, str, str] | None:
        """The group, the node, and the device, which is empty for the node's own metrics."""
        if self.sparkplug is None:
            return None
        group, node, device, *_ = [*self.sparkplug.split("/"), ""]
        return group, node, device

    @model_validator(mode="after")
    def _check_points(self) -> Self:
        for name, point in self.points.items():
            if self.sparkplug and not point.sum_of and (point.path or not point.metric):
                raise MisplacedError(("points", name, "metric"), "must name the Sparkplug metric, in place of a path")
            if not self.sparkplug and point.metric:
                raise MisplacedError(("sparkplug",), 'is missing; write "GROUP/NODE/DEVICE" in place of a topic')
            if point.topic is None and not point.sum_of:
                raise MisplacedError(("points", name, "topic"), "is missing; add it here, or once for the device")
            if point.sum_of and (point.topic or point.path):
                raise MisplacedError(("points", name, "sum_of"), "cannot stand beside a topic or a path; keep one")
            for part in point.sum_of:
                self._check_part(name, part)
        return self

    def _check_part(self, name: str, part: str) -> None:
        place = ("points", name, "sum_of")
        if part not in self.points:
            raise MisplacedError(place, f"there is no point {quoted(part)}; {suggest(part, self.points)}")
        if self.points[part].sum_of:
            raise MisplacedError(place, f"{quoted(part)} is a sum itself; list its parts here")
        if self.points[part].unit != self.points[name].unit:
            raise MisplacedError(place, f"{quoted(part)} has another unit; give a sum and its parts the same one")
