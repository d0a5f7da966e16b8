"""Simulated instruments behind a Modbus TCP server."""

import math
import struct
from collections.abc import Callable, Iterable, Mapping
from functools import partial
from typing import Any

from pymodbus.constants import ExcCodes
from pymodbus.server import ModbusTcpServer
from pymodbus.simulator import DataType, SimData, SimDevice

from pumpmon.simulator.wiring import Instrument

Readings = Callable[[], Mapping[str, Mapping[str, float]]]


async def _refresh(
    instrument: Instrument, readings: Readings, code: int, start: int, address: int, count: int, held: list[int], _: Any
) -> ExcCodes | None:
    values = list(instrument.read(readings()[instrument.pump]).values())
    if all(map(math.isnan, values)):
        return ExcCodes.GATEWAY_NO_RESPONSE
    held[: 2 * len(values)] = struct.unpack(f">{2 * len(values)}H", struct.pack(f">{len(values)}f", *values))
    return None


async def _nobody_there(*_: Any) -> ExcCodes:
    return ExcCodes.GATEWAY_NO_RESPONSE


async def start_modbus(instruments: Iterable[Instrument], readings: Readings, host: str, port: int) -> ModbusTcpServer:
    """Holding and input registers give the same values."""
    devices = [SimDevice(0, SimData(0, count=65_535, datatype=DataType.REGISTERS), action=_nobody_there)]
    for instrument in instruments:
        if instrument.unit_id is not None:
            block = SimData(0, count=2 * len(instrument.signals), datatype=DataType.REGISTERS, readonly=True)
            devices.append(SimDevice(instrument.unit_id, block, action=partial(_refresh, instrument, readings)))
    server = ModbusTcpServer(devices, address=(host, port))
    await server.serve_forever(background=True)
    return server
