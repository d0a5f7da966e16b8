"""Reads each point by itself, to show an installer what is on the wire."""

import asyncio
import math
from collections.abc import Iterator
from dataclasses import dataclass, field
from time import monotonic, time
from typing import Any, get_args

from pumpmon.config.devices.modbus import ModbusConnection, ModbusDevice, ModbusPoint, Order
from pumpmon.config.station import Station
from pumpmon.sources.conversion import converter
from pumpmon.sources.modbus.blocks import BlockRead, Member, choose_members, plan_blocks, raw_reader
from pumpmon.sources.modbus.device import CAREFUL_PAUSE
from pumpmon.sources.modbus.line import new_link
from pumpmon.sources.modbus.link import Link
from pumpmon.sources.modbus.requests import GarbledError, LinkDownError, NoReplyError, ReadError, RefusedError, Request
from pumpmon.sources.plausible_range import PlausibleRange
from pumpmon.sources.readings import Board

_MANUAL_NUMBERING = (
    ("holding", range(40001, 50000)),
    ("input", range(30001, 40000)),
)


@dataclass(frozen=True, slots=True)
class Alternative:
    """What a point would read with other keys."""

    keys: dict[str, Any]
    value: float
    plausible: bool


@dataclass(slots=True)
class WireReport:
    place: str
    raw: str = ""
    """The registers in hexadecimal."""
    reply_time: float | None = None
    alternatives: list[Alternative] = field(default_factory=list)


WireReports = dict[tuple[str, str], WireReport]


async def read_each_point(station: Station, board: Board) -> WireReports:
    """Puts every Modbus point on the board, used or not, and reports on each by device and name."""
    reports: WireReports = {}
    await asyncio.gather(
        *(
            _read_line(station, board, name, settings, reports)
            for name, settings in station.connections.items()
            if isinstance(settings, ModbusConnection)
        )
    )
    return reports


async def _read_line(
    station: Station, board: Board, line: str, settings: ModbusConnection, reports: WireReports
) -> None:
    link = new_link(settings, board.links[line])
    try:
        for name, device in station.devices.items():
            if isinstance(device, ModbusDevice) and device.connection == line and device.points:
                await _read_device(station, board, name, device, link, reports)
                link.health.up = True
    except LinkDownError as error:
        link.health.up, link.health.problem = False, str(error)
    finally:
        link.close()


async def _read_device(
    station: Station, board: Board, name: str, device: ModbusDevice, link: Link, reports: WireReports
) -> None:
    health = board.devices[name]
    planned = plan_blocks(device, choose_members(device, device.points, board.channels[name]))
    silences = 0
    for member in (member for block in planned for member in block.members):
        block = BlockRead(device.unit_id, [member])
        report = reports[name, member.name] = WireReport(str(block.request))
        if silences > 1:
            continue
        plausible_range = PlausibleRange(station, name, member.name)
        data = None
        try:
            data = await _read_patiently(link, block.request)
        except LinkDownError:
            raise
        except ReadError as error:
            block.publish_fault(str(error), time(), monotonic())
            if not isinstance(error, RefusedError):
                silences += 1
                health.up, health.problem = bool(health.up), "" if health.up else str(error)
                continue
        else:
            block.publish(data, time(), monotonic())
            report.raw = str(data[0] & 1) if member.point.is_one_bit else data.hex(" ", 2).upper()
        silences, health.up, health.problem, report.reply_time = 0, True, "", link.reply_time
        if not plausible_range.allows(member.channel.reading.value) and not member.point.is_one_bit:
            report.alternatives = await _try_other_keys(link, device, member, data, plausible_range)


async def _read_patiently(link: Link, request: Request) -> bytes:
    try:
        return await link.read(request, CAREFUL_PAUSE if link.settings.is_serial else 0.0)
    except (NoReplyError, GarbledError):
        return await link.read(request, CAREFUL_PAUSE)


async def _try_other_keys(
    link: Link, device: ModbusDevice, member: Member, data: bytes | None, plausible_range: PlausibleRange
) -> list[Alternative]:
    point = member.point
    if (
        point.plus
        or point.scale_register
        or point.bit_mask
        or (data and point.invalid_when and member.channel.reading.quality == "fault")
    ):
        return []

    def reading_of(registers: bytes, **keys: Any) -> Alternative:
        changed = point.model_copy(update=keys)
        value = converter(changed)(raw_reader(changed, changed.address)(registers))[0]
        return Alternative(keys, value, plausible_range.allows(value))

    orders = [order for order in get_args(Order) if order != point.order]
    if point.width == 1:
        orders = ["BADC" if point.order in ("ABCD", "CDAB") else "ABCD"]
    found = [reading_of(data, order=order) for order in orders] if data else []
    if data and point.type.startswith("uint"):
        found.append(reading_of(data, type=point.type[1:]))
    if data and point.type in ("int16", "int32") and data[0 if point.order == "ABCD" else -2] & 0x80:
        # First, as it is the one cure that explains a large negative number.
        found.insert(0, reading_of(data, type=f"sign_magnitude{point.type[3:]}"))
    elif data and point.type in ("uint16", "uint32"):
        found.append(reading_of(data, type=f"sign_magnitude{point.type[4:]}"))
    # The next channel of an input module always reads well, and is the last thing to offer for a cut wire.
    taken = {(other.table, other.address) for other in device.points.values()} if point.loop_range else set()
    for keys in _other_places(point, was_refused=data is None):
        place = keys.get("table", point.table), keys.get("address", point.address)
        if place in taken:
            continue
        try:
            registers = await link.read(Request(device.unit_id, *place, point.width), CAREFUL_PAUSE)
        except RefusedError:
            continue
        except ReadError:
            break
        here = reading_of(registers, **keys)
        swapped = reading_of(registers, **keys, order="CDAB" if point.order == "ABCD" else "ABCD")
        found += [here, swapped] if swapped.plausible and not here.plausible else [here]
    return [alternative for alternative in found if not math.isnan(alternative.value)]


def _other_places(point: ModbusPoint, was_refused: bool) -> Iterator[dict[str, Any]]:
    for address in (point.address - 1, point.address + 1):
        if 0 <= address <= 0x10000 - point.width:
            yield {"address": address}
    if was_refused:
        yield {"table": "input" if point.table == "holding" else "holding"}
    for table, numbers in _MANUAL_NUMBERING:
        if point.address in numbers:
            yield {"table": table, "address": point.address - numbers.start}
