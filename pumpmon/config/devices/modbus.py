"""Modbus lines, the devices on them, and their registers."""

import re
import struct
from typing import Annotated, Any, Literal, Self, get_args
from urllib.parse import parse_qsl, unquote, urlsplit

from pydantic import AfterValidator, BeforeValidator, Field, ValidationError, model_validator

from pumpmon.config.blocks import Block, Choice, Integer, Interval, Name, Number, quantity
from pumpmon.config.devices.point import DeviceBlock, Point
from pumpmon.errors import InputError, MisplacedError, quoted, suggest
from pumpmon.quantities.units import Kind

MODBUS_SCHEMES = ("modbus-tcp", "modbus-rtu-tcp", "modbus-rtu", "modbus-ascii")
MOST_REGISTERS = 125
"""In one read: the protocol's own limit."""
BROADCAST_PROBLEM = "on a serial line, 0 calls every device at once and none may answer; give the device's own unit id"

Table = Literal["holding", "input", "coil", "discrete"]
ValueType = Literal[
    "int16",
    "uint16",
    "int32",
    "uint32",
    "int64",
    "uint64",
    "float32",
    "float64",
    "bits",
    "sign_magnitude16",
    "sign_magnitude32",
]
Order = Literal["ABCD", "CDAB", "BADC", "DCBA"]
STRUCT_CODES: dict[ValueType, str] = {
    "int16": "h",
    "uint16": "H",
    "int32": "i",
    "uint32": "I",
    "int64": "q",
    "uint64": "Q",
    "float32": "f",
    "float64": "d",
    "bits": "H",
    "sign_magnitude16": "H",
    "sign_magnitude32": "I",
}
_SERIAL_KEYS = ("baudrate", "parity", "stopbits", "bytesize")
_LARGEST_FLOAT32 = struct.unpack(">f", b"\x7f\x7f\xff\xff")[0]


def _spelt(spellings: dict[str, str]) -> BeforeValidator:
    """Takes a word in any letter case, and under the other names that manuals give it."""

    def read(text: object) -> object:
        word = re.sub(r"[ -]", "_", text.strip().lower()) if isinstance(text, str) else text
        return spellings.get(word, word) if isinstance(word, str) else word

    return BeforeValidator(read)


_TABLE_NAMES = _spelt(
    {f"{table}_register{ending}": table for table in ("holding", "input") for ending in ("", "s")}
    | {"coils": "coil", "discrete_input": "discrete", "discrete_inputs": "discrete"}
)
_PARITY_NAMES = _spelt({"n": "none", "e": "even", "o": "odd"})


def _within_table(address: int) -> int:
    if not 0 <= address <= 0xFFFF:
        raise InputError("must be 0 to 65535, as on the wire; a manual's 400001 is address 0 of the holding table")
    return address


Address = Annotated[Integer, AfterValidator(_within_table)]


class ModbusConnection(Block):
    url: str
    timeout: Annotated[float, quantity(Kind.DURATION, least="10 ms", most="1 min")] = 1.0
    pause: Annotated[float, quantity(Kind.DURATION, least="0 s", most="10 s")] | None = None
    """Silence on the line before each request."""
    baudrate: Annotated[Integer, Field(ge=50, le=4_000_000)] = 9600
    parity: Annotated[Literal["none", "even", "odd"], _PARITY_NAMES] = "none"
    stopbits: Annotated[Integer, Field(ge=1, le=2)] = 1
    bytesize: Annotated[Integer, Field(ge=7, le=8)] = 8

    @classmethod
    def keys(cls) -> list[str]:
        return [*super().keys(), "baud"]

    @model_validator(mode="before")
    @classmethod
    def _gather_settings(cls, given: Any) -> Any:
        if not isinstance(given, dict) or not isinstance(given.get("url"), str):
            return given
        url, _, query = given["url"].strip().partition("?")
        in_query = [(key.lower(), value) for key, value in parse_qsl(query, keep_blank_values=True)]
        for key, _ in in_query:
            if key not in (*_SERIAL_KEYS, "baud"):
                raise MisplacedError(("url",), f"unknown setting {quoted(key)}; {suggest(key, _SERIAL_KEYS)}")
        settings: dict[str, Any] = {}
        for written, value in [*in_query, *given.items()]:
            key = "baudrate" if written == "baud" else written
            if value is not None and settings.setdefault(key, value) != value:
                raise MisplacedError((written,), f"the {key} is given twice; keep one")
        return settings | {"url": url}

    @model_validator(mode="after")
    def _check_url(self) -> Self:
        if self.scheme not in MODBUS_SCHEMES:
            cure = suggest(f"{self.scheme}://", [f"{scheme}://" for scheme in MODBUS_SCHEMES])
            raise MisplacedError(("url",), f"does not start with a Modbus protocol; {cure}")
        if self.is_serial:
            self._check_serial()
            return self
        try:
            parts = urlsplit(self.url)
            sound = parts.hostname and parts.port != 0 and "@" not in parts.netloc and parts.path in ("", "/")
            sound = sound and " " not in self.url and bool(self.host.encode("idna"))
        except ValueError:
            sound = False
        if not sound:
            raise MisplacedError(("url",), f'must be a host and a port, such as "{self.scheme}://192.168.1.50:502"')
        for key in self.model_fields_set.intersection(_SERIAL_KEYS):
            raise MisplacedError((key,), "is for a serial port; set it in the gateway itself, and take it out here")
        return self

    def _check_serial(self) -> None:
        if re.fullmatch(r"[^/]+:\d+/?", self.serial_port):
            raise MisplacedError(("url",), "names a host; for a serial gateway, write modbus-rtu-tcp://HOST:PORT")
        if not re.fullmatch(r"(?i)/[^\0]+|COM\d+", self.serial_port) or "://" in self.serial_port:
            raise MisplacedError(("url",), f'must name a serial port, as in "{self.scheme}:///dev/ttyUSB0" (3 slashes)')
        if self.scheme == "modbus-rtu" and self.bytesize != 8:
            raise MisplacedError(("bytesize",), "must be 8 for Modbus RTU; 7 is for modbus-ascii://")

    @property
    def scheme(self) -> str:
        return self.url.partition("://")[0].lower()

    @property
    def is_serial(self) -> bool:
        return not self.scheme.endswith("tcp")

    @property
    def serial_port(self) -> str:
        return unquote(self.url.partition("://")[2])

    @property
    def host(self) -> str:
        return urlsplit(self.url).hostname or ""

    @property
    def port(self) -> int:
        return urlsplit(self.url).port or 502

    @property
    def character_time(self) -> float:
        """How long one byte takes on a serial line [s]."""
        return (1 + self.bytesize + (self.parity != "none") + self.stopbits) / self.baudrate if self.is_serial else 0.0


def parse_connection(url: str) -> ModbusConnection:
    """From a URL on the command line."""
    try:
        return ModbusConnection.model_validate({"url": url})
    except ValidationError as invalid:
        error = invalid.errors()[0]
        cause = error.get("ctx", {}).get("error") or error["msg"].replace("Input should", "must")
        place = getattr(cause, "place", None) or error["loc"]
        raise InputError(f"{place[0] if place else 'url'}: {cause}") from None


class Part(Block):
    """A further register of a value that the device gives in parts, such as the MWh beside the kWh."""

    address: Address
    scale: Number


class ScaleRegister(Block):
    """A signed 16-bit register in which the device says how a value is scaled just now."""

    address: Address
    holds: Annotated[Literal["power_of_ten", "decimals", "factor"], Choice] = "power_of_ten"

    @model_validator(mode="before")
    @classmethod
    def _read_short_form(cls, given: Any) -> Any:
        return given if isinstance(given, dict | cls) else {"address": given}


class ModbusPoint(Point):
    table: Annotated[Table, _TABLE_NAMES] = "holding"
    address: Address
    type: Annotated[ValueType, Choice] = "uint16"
    order: Annotated[Order, BeforeValidator(lambda text: text.upper() if isinstance(text, str) else text)] = "ABCD"
    bit: Annotated[Integer, Field(ge=0, le=15)] | None = None
    mask: Annotated[Integer, Field(ge=1, le=0xFFFF)] | None = None
    plus: tuple[Part, ...] = ()
    scale_register: ScaleRegister | None = None
    invalid_when: str | None = None
    """Another point of the device, which is not zero while this one is not to be believed."""

    @model_validator(mode="after")
    def _check_layout(self) -> Self:
        if self.bit is not None and self.mask is not None:
            raise MisplacedError(("mask",), "give either bit or mask")
        if self.bit_mask and (self.is_one_bit or self.type not in ("bits", "uint16")):
            raise InputError("bit and mask pick from one register; write type: bits, in the holding or input table")
        if self.is_one_bit and (self.width > 1 or self.plus or self.scale_register):
            raise MisplacedError(("type",), f"the {self.table} table holds single bits; use holding or input")
        if self.span.stop > 0x10000:
            raise MisplacedError(("address",), f"a {self.type} here would run past address 65535")
        if len(self.span) > MOST_REGISTERS:
            key = "plus" if self.plus else "scale_register"
            raise MisplacedError((key,), f"the parts must lie within {MOST_REGISTERS} registers, to be read at once")
        for code in self.no_value or ():
            if self._as_received(code) is None:
                raise MisplacedError(("no_value",), f"a {self.type} is never {code}; give the raw number, unscaled")
        return self

    @property
    def is_one_bit(self) -> bool:
        return self.table in ("coil", "discrete")

    @property
    def bit_mask(self) -> int | None:
        return self.mask if self.bit is None else 1 << self.bit

    @property
    def width(self) -> int:
        """In registers."""
        return struct.calcsize(">" + STRUCT_CODES[self.type]) // 2

    @property
    def span(self) -> range:
        """The addresses that must come in one reply."""
        starts = [self.address, *(part.address for part in self.plus)]
        scales = [self.scale_register.address] if self.scale_register else []
        return range(min(starts + scales), max([max(starts) + self.width, *(address + 1 for address in scales)]))

    def signed(self, raw: float) -> float:
        """A sign bit and a magnitude, as a number. Other types are that already."""
        sign_bit = 1 << 16 * self.width - 1
        return sign_bit - raw if self.type.startswith("sign") and raw >= sign_bit else raw

    @property
    def no_value_codes(self) -> frozenset[float]:
        if self.no_value is not None:
            return frozenset(raw for code in self.no_value if (raw := self._as_received(code)) is not None)
        # Makers use the ends of a type's range for "no value", and a reading that is really there has overflowed.
        if self.is_one_bit or self.bit_mask or self.type in ("bits", "float64"):
            return frozenset()
        if self.type == "float32":
            return frozenset((_LARGEST_FLOAT32, -_LARGEST_FLOAT32))
        size = 1 << 16 * self.width
        if self.type.startswith("sign"):
            return frozenset((size // 2 - 1, 1 - size // 2))
        return frozenset((size - 1,) if self.type.startswith("u") else (size // 2 - 1, -size // 2))

    def _as_received(self, code: float) -> float | None:
        """A code as this type decodes it: 0x8000 in an int16 is −32768."""
        if self.type.startswith("float"):
            layout = struct.Struct(">" + STRUCT_CODES[self.type])
            try:
                return float(layout.unpack(layout.pack(code))[0])
            except (OverflowError, struct.error):
                return None
        size = 1 << 16 * self.width
        if code != int(code) or not -size // 2 <= code < size:
            return None
        if self.type.startswith("sign"):
            return self.signed(code)
        unsigned = int(code) % size
        return unsigned - size if self.type.startswith("int") and unsigned >= size // 2 else unsigned

    @property
    def counter_limit(self) -> float | None:
        if (
            self.wraps_at is None
            and self.type.startswith("uint")
            and not (self.plus or self.loop_range or self.scale_register)
        ):
            return (1 << 16 * self.width) * abs(self.scale)
        return self.wraps_at


class ModbusDevice(DeviceBlock):
    unit_id: Annotated[Integer, Field(ge=0, le=255)] = 1
    interval: Interval | None = None
    max_registers: Annotated[Integer, Field(ge=1, le=MOST_REGISTERS)] = MOST_REGISTERS
    max_gap: Annotated[Integer, Field(ge=0, le=MOST_REGISTERS)] = 0
    """How many unwanted registers a read may run across."""
    order: str | None = None
    """For the points that give none."""
    points: dict[Name, ModbusPoint] = Field(default_factory=dict)

    @model_validator(mode="before")
    @classmethod
    def _hand_down_order(cls, given: Any) -> Any:
        if not (isinstance(given, dict) and given.get("order") and isinstance(given.get("points"), dict)):
            return given
        order = str(given["order"]).upper()
        if order not in get_args(Order):
            raise MisplacedError(("order",), f"{quoted(given['order'])} is not allowed; use ABCD, CDAB, BADC or DCBA")
        points = given["points"].items()
        return given | {
            "points": {n: {"order": order} | keys if isinstance(keys, dict) else keys for n, keys in points}
        }

    @model_validator(mode="after")
    def _check_points(self) -> Self:
        for name, point in self.points.items():
            if len(point.span) > self.max_registers:
                raise MisplacedError(("max_registers",), f"is too few for {name}, which takes {len(point.span)}")
            flags = [other for other, keys in self.points.items() if other != name and keys.invalid_when is None]
            if point.invalid_when is not None and point.invalid_when not in flags:
                problem = f"{quoted(point.invalid_when)} is not a point that can say so"
                raise MisplacedError(
                    ("points", name, "invalid_when"), f"{problem}; {suggest(point.invalid_when, flags)}"
                )
        return self
