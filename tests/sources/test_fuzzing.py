"""Our own parsers on damaged input: a right result or a clear error, never a traceback. FUZZ_ROUNDS makes it longer."""

import asyncio
import math
import os
import random
from contextlib import suppress
from datetime import UTC, datetime, timedelta

import numpy as np
import pytest

from pumpmon.audit.run import audit_logs
from pumpmon.config.devices.modbus import parse_connection
from pumpmon.config.station import parse_station
from pumpmon.errors import InputError
from pumpmon.files.cells import read_number
from pumpmon.quantities.moments import DAY
from pumpmon.quantities.units import Kind, parse_quantity
from pumpmon.sources.logs.rows.chunks import as_bytes
from pumpmon.sources.logs.times.stamps import read_stamps
from pumpmon.sources.modbus.requests import ReadError, Request
from pumpmon.sources.modbus.serial_link import SerialLink
from pumpmon.sources.mqtt.payload import MalformedError, parse_payload, to_number, to_time
from pumpmon.sources.mqtt.sparkplug import EdgeNode
from pumpmon.sources.readings import Health
from tests.sources.logs.test_exports import ARCHIVE, EXPORTS, HOME_ASSISTANT, ROWS, ods, xls, zipped
from tests.sources.logs.test_layouts import SAVED
from tests.sources.mqtt.test_sparkplug import BIRTH
from tests.support.logs import read

ROUNDS = int(os.environ.get("FUZZ_ROUNDS", "300"))
PIECES = [*(bytes([byte]) for byte in b"0019,,;.:-+/ \n\n\t\"'[](){}%eE=#\0\xff\\"), b"1e999", b"nan", b"9" * 25]
PIECES += [
    text.encode() for text in ("−", "³", "٣", "°", "PM", "24:00", "kW", "pump", "value", "_total", "1970", "(CDT)")
]
pytestmark = pytest.mark.filterwarnings("error::RuntimeWarning")


def damaged(seeds, rounds=ROUNDS):
    dice = random.Random(19)
    for _ in range(rounds):
        content = dice.choice(seeds)
        content = bytearray(content.encode() if isinstance(content, str) else content)
        for _ in range(dice.choice((1, 1, 2, 5))):
            at, other = dice.randrange(len(content) + 1), dice.randrange(len(content) + 1)
            piece = dice.choice(
                (b"", dice.choice(PIECES), dice.choice(PIECES), content[other : other + dice.randrange(40)])
            )
            content[at : at + dice.choice((0, 0, 1, 1, 8))] = piece
        yield bytes(content)


def texts(seeds):
    return (content.decode(errors="replace") for content in damaged(seeds, 10 * ROUNDS))


def hourly(header, cells):
    return f"time,{header}\n" + "".join(
        f"2026-03-{7 + row // 24:02} {row % 24:02}:00,{cells(row)}\n" for row in range(40)
    )


def test_tables(tmp_path):
    station = "site: {energy_price: 0.2}\npumps: {canal: {motor: {power: 30 kW}}, east: {}, west: {}}"
    seeds = [*SAVED.values(), *EXPORTS.values(), HOME_ASSISTANT, xls(ROWS), zipped(ods(ROWS)), zipped(ARCHIVE)]
    seeds += [
        hourly("Usage (kWh),flow [gpm]", lambda row: f"{row % 9 // 5 * 20},{row % 9 // 5 * 500}"),
        hourly("energy_total [kWh]", lambda row: row % 24 * 20),
        hourly("power [kW],flow [gpm]", lambda row: f"20,{'' if row % 2 else 500}"),
        "Interval end,power [kW]\n6/13 8:00,5\n6/13 8:01,6\n6/13 18:00,0\n6/14 8:00,5\n6/14 18:00,0\n",
    ] * 4
    were_read = 0
    for content in damaged(seeds):
        for pump in ("canal", None):
            with suppress(InputError):
                log = read(tmp_path, content, station=station, pump=pump, year=2026)
                were_read += 1
                for each in log.pumps.values():
                    assert (np.diff(each.time) > 0).all(), content
                    assert {len(column) for column in each.signals.values()} == {len(each.time)}, content
                if were_read % 5 == 0:
                    audit_logs(parse_station(station), log)
                break
    assert were_read > ROUNDS / 4


def test_damaged_times():
    seeds = ["2026-06-13T14:30:00.5+02:00", "6/13/26 2:30 PM (CDT)", "Jun 13 12:30", "1781353800000", "46186,60417"]
    stamps = read_stamps(as_bytes(texts(seeds)), UTC)
    assert 0 <= np.nanmin(stamps.clock) < np.nanmax(stamps.clock) <= DAY
    assert np.nanmin(stamps.days) > 0


@pytest.mark.parametrize(
    "pattern", ["%Y-%m-%d %H:%M:%S", "%b %d, %Y %I:%M:%S %p", "%d %B %y %H:%M:%S", "%Y%m%dT%H%M%S"]
)
def test_any_time_is_read_as_it_was_written(pattern):
    dice, start = random.Random(19), datetime(2000, 1, 1, tzinfo=UTC)
    moments = [start + timedelta(seconds=dice.randrange(2 * 10**9)) for _ in range(10 * ROUNDS)]
    stamps = read_stamps(as_bytes(f"{moment:{pattern}}" for moment in moments), UTC)
    assert (stamps.days * DAY + stamps.clock).tolist() == [moment.timestamp() for moment in moments]


def test_numbers():
    for text in texts(["-12.5", "1,234.5", "1 234,5e-3", "(3.5)", "28.4 kW", "0.001"]):
        number = read_number(text)
        if number and not number.unit and math.isfinite(number.value) and text.isascii():
            with suppress(ValueError):
                assert number.value == pytest.approx(float(text)), text


def test_quantities():
    for text in texts(["12.5 m3/h", "1 1/2 in", "7,5kW", "50 psi(a)", "68 °F", "3 furlong/fortnight", "5 mW·h"]):
        for kind in (Kind.FLOW, Kind.PRESSURE, Kind.LENGTH, Kind.TEMPERATURE):
            with suppress(InputError):
                assert math.isfinite(parse_quantity(text, kind)), text


def test_payloads():
    seeds = ['{"a":nan,"b":[4.2]}', "4.2 bar", '"[4,2]"', "2026-07-14T06:30:02.418+02:00", "1784010600", '"\\"' * 9]
    for content in damaged(seeds, 10 * ROUNDS):
        with suppress(MalformedError):
            assert isinstance(to_number(parse_payload(content), "bar"), float)
        with suppress(MalformedError):
            assert (to_time(parse_payload(content), UTC, 1.8e9) or 1e9) >= 9e8


def test_sparkplug_payloads():
    node = EdgeNode({"": {"Process/Flow", "Suction"}})
    for number, content in enumerate(damaged([BIRTH], 10 * ROUNDS)):
        with suppress(MalformedError):
            node.take(("NBIRTH", "NDATA", "NDEATH")[number % 3], "", content)
        assert node.values[""].keys() <= {"Process/Flow", "Suction"}


def crc(frame):
    value = 0xFFFF
    for byte in frame:
        value ^= byte
        for _ in range(8):
            value = value >> 1 ^ 0xA001 * (value & 1)
    return frame + value.to_bytes(2, "little")


class Wire:
    """Answers each request with these bytes, cut up at random."""

    def __init__(self, link, answer, dice):
        self._link, self._answer, self._dice = link, answer, dice

    def write(self, request):
        rest, loop = self._answer(request), asyncio.get_running_loop()
        while rest:
            size = self._dice.choice((1, 1, 1, 3, 100))
            loop.call_soon(self._link._on_data, rest[:size])
            rest = rest[size:]

    def is_closing(self):
        return False

    def abort(self):
        pass


def test_rtu_frames():
    dice = random.Random(19)

    async def exchange(request, answer, timeout=30):
        link = SerialLink(parse_connection("modbus-rtu-tcp://127.0.0.1"), Health())
        link._transport, link.timeout = Wire(link, answer, dice), timeout
        try:
            return await link.read(request)
        except ReadError:
            return None
        finally:
            link.close()

    async def rounds():
        for _ in range(ROUNDS):
            count = dice.choice((1, 1, 2, 5))
            # At these addresses the start of an echo looks like that of the reply.
            request = Request(dice.choice((1, 3, 255)), "holding", 512 * count + dice.randrange(256), count)
            data = dice.randbytes(2 * count)
            reply = crc(bytes((request.unit, 3, 2 * count)) + data)
            stray = dice.choice((b"", b"", b"\0"))
            assert await exchange(request, lambda echo, before=stray, after=reply: before + echo + after) == data
            broken = bytearray(reply)
            broken[dice.randrange(len(reply))] ^= 1 << dice.randrange(8)
            noise = dice.randbytes(dice.randrange(6))
            assert await exchange(request, lambda _, sent=noise + broken: bytes(sent), timeout=0.002) is None

    asyncio.run(rounds())
