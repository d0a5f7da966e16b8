"""Every point of a station, read once."""

import asyncio
import time
from collections.abc import Callable, Mapping
from copy import deepcopy
from dataclasses import dataclass

from pumpmon.config.devices.mqtt import MqttDevice
from pumpmon.config.station import Station
from pumpmon.sources.modbus.wire_report import Alternative, WireReport, WireReports, read_each_point
from pumpmon.sources.mqtt import MqttSource
from pumpmon.sources.plausible_range import PlausibleRange
from pumpmon.sources.readings import NEVER_READ, Board, Channel, Health, Quality


@dataclass(frozen=True, slots=True)
class PointReport:
    device: str
    point: str
    used: bool
    """By some pump."""
    place: str
    raw: str
    value: float
    unit: str
    quality: Quality
    detail: str
    absurd: bool
    reply_time: float | None
    alternatives: list[Alternative]


@dataclass(frozen=True, slots=True)
class Survey:
    points: dict[tuple[str, str], PointReport]
    devices: dict[str, Health]
    links: dict[str, Health]

    def signals(self, station: Station, pump_id: str) -> dict[str, float]:
        """Those of the pump's measured signals that could be read, in SI.

        One that is absurdly large is kept, as its size may show the slip; one that is absurdly small would pass for 0.
        """
        return {
            signal: source.unit.to_si(report.value)
            for signal, source in station.inputs(pump_id).items()
            if (report := self.points.get((source.device or "", source.point or "")))
            and report.quality == "good"
            and not (report.absurd and abs(report.value) < 1e-3)
        }


def survey(
    station: Station,
    wait: float,
    heard: Mapping[str, Mapping[str, Channel]] | None = None,
    borrow: Callable[[Callable[[], WireReports]], WireReports] = lambda read: read(),
) -> Survey:
    """Listens to MQTT for up to `wait` seconds, and then reads Modbus, so that the readings lie close in time.

    Beside a running agent: `heard` are its channels by device, and `borrow` has it keep off the lines meanwhile.
    """
    board = Board(station)
    listener = MqttSource(station, board, publish=False)
    for device, channels in (heard or {}).items():
        for name, channel in channels.items():
            own = board.channels[device][name]
            own.reading, own.max_age = channel.reading, channel.max_age
    listener.start()
    try:
        _wait_for_messages(station, board, wait)
        listened = time.monotonic()
        on_the_wire = borrow(lambda: asyncio.run(read_each_point(station, board)))
        points = {
            (device, name): _report(station, board, device, name, on_the_wire.get((device, name)), listened)
            for device, settings in station.devices.items()
            for name in settings.points
        }
        return Survey(points, deepcopy(board.devices), deepcopy(board.links))
    finally:
        listener.stop()


def _wait_for_messages(station: Station, board: Board, wait: float) -> None:
    deadline = time.monotonic() + wait
    awaited = [
        (board.channels[name][point], board.links[device.connection])
        for name, device in station.devices.items()
        if isinstance(device, MqttDevice)
        for point in board.used[name] or device.points
    ]
    while (now := time.monotonic()) < deadline:
        if not any(channel.quality(now) in ("missing", "stale") and link.up is not False for channel, link in awaited):
            return
        time.sleep(0.05)


def _report(
    station: Station, board: Board, device: str, name: str, wire: WireReport | None, listened: float
) -> PointReport:
    point, channel = station.devices[device].points[name], board.channels[device][name]
    reading, quality = channel.reading, channel.quality(listened)
    wire = wire or WireReport(getattr(point, "topic", None) or "")
    detail = reading.detail
    if reading is NEVER_READ and board.devices[device].counts.get("retained"):
        detail = "only a retained message has come, and with no time of its own it cannot be trusted"
    return PointReport(
        device=device,
        point=name,
        used=name in board.used[device],
        place=wire.place,
        raw=wire.raw,
        value=reading.value,
        unit=point.unit or "",
        quality=quality,
        detail=detail,
        absurd=quality == "good" and not PlausibleRange(station, device, name).allows(reading.value),
        reply_time=wire.reply_time,
        alternatives=wire.alternatives,
    )
