"""Points merged into reads, and a reply's bytes back into each point's reading."""

import struct
from collections.abc import Callable, Iterable
from dataclasses import dataclass
from functools import lru_cache
from math import nan
from operator import mul

from pumpmon.config.devices.modbus import STRUCT_CODES, ModbusDevice, ModbusPoint, ScaleRegister
from pumpmon.sources.conversion import Converted, converter
from pumpmon.sources.modbus.requests import Request
from pumpmon.sources.readings import Channel, Reading

_LARGEST_EXPONENT = 10
"""As in SunSpec, where anything beyond it means that the device has no such value."""


def swap_bytes(data: bytes) -> bytes:
    """Within each register."""
    swapped = bytearray(data)
    swapped[::2], swapped[1::2] = data[1::2], data[::2]
    return bytes(swapped)


def raw_reader(point: ModbusPoint, first_address: int) -> Callable[[bytes], float]:
    """Picks the point's raw number out of a reply that starts at this address."""
    if point.scale_register:
        return _with_scale(point, point.scale_register, first_address)
    position = point.address - first_address
    if point.is_one_bit:
        return lambda data: data[position // 8] >> position % 8 & 1
    # With the bytes of each register swapped, CDAB is plain little-endian and BADC plain big-endian.
    form = ("<" if point.order in ("CDAB", "DCBA") else ">") + STRUCT_CODES[point.type]
    read = _number_reader(form, point.order in ("CDAB", "BADC"), position, point.width)
    if mask := point.bit_mask:
        return lambda data: (int(read(data)) & mask) // (mask & -mask)
    main = (lambda data: point.signed(read(data))) if point.type.startswith("sign") else read
    return _with_parts(main, point, first_address) if point.plus else main


@lru_cache(maxsize=1024)
def _number_reader(form: str, is_swapped: bool, position: int, width: int) -> Callable[[bytes], float]:
    layout, place = struct.Struct(form), slice(2 * position, 2 * (position + width))

    def read(data: bytes) -> float:
        number: float = layout.unpack(swap_bytes(data[place]) if is_swapped else data[place])[0]
        return number

    return read


def _with_scale(point: ModbusPoint, register: ScaleRegister, first_address: int) -> Callable[[bytes], float]:
    """The value and its scale come in one reply, so they belong together even as the scale changes."""
    read = raw_reader(point.model_copy(update={"scale_register": None}), first_address)
    read_scale = raw_reader(ModbusPoint(address=register.address, type="int16", order=point.order), first_address)
    codes = point.no_value_codes

    def scaled(data: bytes) -> float:
        raw, scale = read(data), read_scale(data)
        if raw in codes or not (0 < scale < 0x7FFF if register.holds == "factor" else abs(scale) <= _LARGEST_EXPONENT):
            return nan
        return raw * (
            scale if register.holds == "factor" else 10.0 ** (-scale if register.holds == "decimals" else scale)
        )

    return scaled


def _with_parts(main: Callable[[bytes], float], point: ModbusPoint, first_address: int) -> Callable[[bytes], float]:
    alike = [point.model_copy(update={"address": part.address, "plus": ()}) for part in point.plus]
    readers = [main, *(raw_reader(part, first_address) for part in alike)]
    weights = [1, *(part.scale / point.scale for part in point.plus)]
    codes = point.no_value_codes

    def total(data: bytes) -> float:
        parts = [read(data) for read in readers]
        return sum(map(mul, parts, weights)) if codes.isdisjoint(parts) else nan

    return total


@dataclass(frozen=True, slots=True)
class Member:
    """A point that is polled, and where its readings go."""

    name: str
    point: ModbusPoint
    channel: Channel
    convert: Callable[[float], Converted]


class BlockRead:
    """One read, and the points in it."""

    def __init__(self, unit: int, members: list[Member]) -> None:
        first = min(member.point.span.start for member in members)
        end = max(member.point.span.stop for member in members)
        self.members = members
        self.request = Request(unit, members[0].point.table, first, end - first)
        self.failures = 0
        self.retry_at = 0.0
        self.problem = ""
        self._decoders = [(member.channel, raw_reader(member.point, first), member.convert) for member in members]

    def publish(self, data: bytes, time: float, taken: float) -> None:
        for channel, read, convert in self._decoders:
            value, quality, detail = convert(read(data))
            channel.reading = Reading(value, time, taken, quality, detail)

    def publish_fault(self, detail: str, time: float, taken: float) -> None:
        for member in self.members:
            member.channel.reading = Reading(nan, time, taken, "fault", detail)

    def split(self) -> list["BlockRead"]:
        """Two smaller reads, parted at the widest gap or else in the middle; none if this is as small as can be."""
        spans = [member.point.span for member in self.members]
        cuts = [cut for cut in range(1, len(spans)) if spans[cut] != spans[cut - 1]]
        if not cuts:
            return []
        cut = max(cuts, key=lambda cut: (spans[cut].start - spans[cut - 1].stop, -abs(2 * cut - len(spans))))
        return [BlockRead(self.request.unit, self.members[:cut]), BlockRead(self.request.unit, self.members[cut:])]

    def __str__(self) -> str:
        return f"{', '.join(member.name for member in self.members)} ({self.request})"


def choose_members(device: ModbusDevice, names: Iterable[str], channels: dict[str, Channel]) -> list[Member]:
    """The named points, and those that say whether they are valid."""
    wanted = set(names)
    wanted |= {flag for name in wanted if (flag := device.points[name].invalid_when)}
    members = []
    for name, point in device.points.items():
        if name in wanted:
            # A scaled value is no longer raw, and its codes for "no value" have been looked for.
            convert = converter(point.model_copy(update={"no_value": ()}) if point.scale_register else point)
            if point.invalid_when:
                convert = _unless_flagged(convert, point.invalid_when, channels[point.invalid_when])
            members.append(Member(name, point, channels[name], convert))
    return members


def _unless_flagged(convert: Callable[[float], Converted], name: str, flag: Channel) -> Callable[[float], Converted]:
    def checked(raw: float) -> Converted:
        if flag.reading.quality == "good" and flag.reading.value:
            return nan, "fault", f"the device reports a fault: its {name} is {flag.reading.value:g}"
        return convert(raw)

    return checked


def plan_blocks(device: ModbusDevice, members: list[Member]) -> list[BlockRead]:
    """As few reads as the device's limits allow. Those that vouch for other points come first, and apart."""
    flags = {member.point.invalid_when for member in members}

    def kind(member: Member) -> tuple[bool, str]:
        return member.name not in flags, member.point.table

    groups: list[list[Member]] = []
    first = end = 0
    for member in sorted(members, key=lambda member: (kind(member), member.point.span.start, member.point.span.stop)):
        span = member.point.span
        near = span.start <= end + device.max_gap and max(end, span.stop) - first <= device.max_registers
        if groups and near and kind(groups[-1][0]) == kind(member):
            groups[-1].append(member)
            end = max(end, span.stop)
        else:
            groups.append([member])
            first, end = span.start, span.stop
    return [BlockRead(device.unit_id, group) for group in groups]
