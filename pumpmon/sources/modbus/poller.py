"""Polls every Modbus line of a station, side by side."""

import asyncio
import logging
import sys
from collections.abc import AsyncIterator, Collection
from contextlib import AsyncExitStack, asynccontextmanager, suppress

from pumpmon.config.devices.modbus import ModbusConnection, ModbusDevice
from pumpmon.config.station import Station
from pumpmon.sources.modbus.blocks import choose_members
from pumpmon.sources.modbus.device import PolledDevice
from pumpmon.sources.modbus.line import Line
from pumpmon.sources.readings import INTERVALS_FRESH, Board

logger = logging.getLogger(__name__)

_OTHER_OPEN_FILES = 512
_LONGEST_CLOSING = 3.0


class ModbusPoller:
    """Keeps the board's readings of the Modbus points that some pump uses, and the health of their devices."""

    def __init__(self, station: Station, board: Board) -> None:
        lines: dict[str, Line] = {}
        for name, device in station.devices.items():
            settings = station.connections[device.connection]
            if not (isinstance(device, ModbusDevice) and isinstance(settings, ModbusConnection) and board.used[name]):
                continue
            members = choose_members(device, board.used[name], board.channels[name])
            interval = max(device.interval or 0, station.poll_interval)
            for member in members:
                member.channel.max_age = member.point.max_age or INTERVALS_FRESH * interval
            if device.connection not in lines:
                health = board.links[device.connection]
                lines[device.connection] = Line(device.connection, settings, health, station.poll_interval)
            lines[device.connection].devices.append(PolledDevice(name, device, members, board.devices[name]))
            lines[device.connection].channels += [member.channel for member in members]
        self._lines = list(lines.values())
        self._rounds: dict[Line, asyncio.Task[None]] = {}
        self._overdue: set[Line] = set()
        self._awaited: set[Line] = set()
        self._finished = asyncio.Event()
        _allow_open_files(len(lines) + _OTHER_OPEN_FILES)

    async def poll(self, within: float) -> None:
        """Starts a round on each idle line, and waits up to `within` seconds. A slower round goes on by itself."""
        self._overdue.update(self._rounds)
        self._awaited = set(self._lines)
        self._finished.clear()
        start = asyncio.get_running_loop().create_task
        for line in self._lines:
            if line not in self._rounds:
                self._rounds[line] = start(self._read(line))
        if self._awaited:
            with suppress(TimeoutError):
                async with asyncio.timeout(within):
                    await self._finished.wait()

    @asynccontextmanager
    async def lend(self, urls: Collection[str]) -> AsyncIterator[None]:
        """Lets go of these lines meanwhile: a serial port, and many a gateway, takes only one master."""
        async with AsyncExitStack() as held:
            for line in (line for line in self._lines if line.url in urls):
                await held.enter_async_context(line.turn)
                await asyncio.sleep(min(line.time_to_settle, _LONGEST_CLOSING))
                line.close()
            await asyncio.sleep(0)
            yield

    async def close(self) -> None:
        rounds = list(self._rounds.values())
        for task in rounds:
            task.cancel()
        await asyncio.gather(*rounds, return_exceptions=True)
        self._rounds.clear()
        await asyncio.sleep(min(max((line.time_to_settle for line in self._lines), default=0), _LONGEST_CLOSING))
        for line in self._lines:
            line.close()
        # Lets the transports close their sockets.
        await asyncio.sleep(0)

    async def _read(self, line: Line) -> None:
        try:
            async with line.turn:
                await line.read_round()
            # However many polls a slow round has run over, one more round makes up for them.
            while line in self._overdue:
                self._overdue.discard(line)
                async with line.turn:
                    await line.read_round()
        except Exception as error:
            logger.debug("Connection %s failed", line.name, exc_info=True)
            line.mark_down(f"{type(error).__name__}: {error}")
        finally:
            del self._rounds[line]
            self._awaited.discard(line)
            if not self._awaited:
                self._finished.set()


def _allow_open_files(count: int) -> None:
    if sys.platform == "win32":
        return
    import resource

    soft, hard = resource.getrlimit(resource.RLIMIT_NOFILE)
    if 0 <= soft < count:
        with suppress(ValueError, OSError):
            resource.setrlimit(resource.RLIMIT_NOFILE, (count if hard < 0 else min(count, hard), hard))
