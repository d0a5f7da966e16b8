"""One connection or serial port, with one request on it at a time."""

import asyncio
import errno
import os
import socket
from abc import ABC, abstractmethod
from collections.abc import Callable
from time import monotonic

from pumpmon.config.devices.modbus import ModbusConnection
from pumpmon.sources.modbus.requests import DroppedError, LinkDownError, NoReplyError, ReadError, Request
from pumpmon.sources.modbus.wire import open_serial_port
from pumpmon.sources.readings import Health

_LEAST_CONNECT_TIME = 3.0
_CURES = {
    errno.ENOENT: "there is no such port; is the adapter plugged in?",
    errno.EACCES: "permission denied; add this user to the port's group, which is usually dialout",
    errno.EAGAIN: "the port is in use, by a running agent, another program, or another connection in the station file",
    errno.ECONNREFUSED: "the connection is refused; check the port number, and that Modbus is switched on there",
    errno.EMFILE: "too many open files; raise the limit (LimitNOFILE, or ulimit -n)",
}


class _Receiver(asyncio.Protocol):
    """Hears one transport."""

    def __init__(self, on_data: Callable[[bytes], None], on_loss: Callable[[], None]) -> None:
        self.on_data = on_data
        self.on_loss = on_loss

    def data_received(self, data: bytes) -> None:
        self.on_data(data)

    def connection_lost(self, exc: Exception | None) -> None:
        self.on_loss()

    def detach(self) -> None:
        self.on_data, self.on_loss = lambda data: None, lambda: None


class Link(ABC):
    """Opens itself when it is asked to read. A subclass frames the requests, and tells which reply is whose."""

    def __init__(self, settings: ModbusConnection, health: Health, usual_pause: float) -> None:
        self.settings = settings
        self.health = health
        self.pause = usual_pause if settings.pause is None else settings.pause
        self.timeout = settings.timeout
        self.quiet_period = 0.0
        """After a timeout, in which to ask that unit again would only hold up the line [s]."""
        self.reply_time = 0.0
        """Of the last request that was answered."""
        self.late_units: set[int] = set()
        """Those that have answered after their time was up."""
        self.reopens_after_silence = not settings.is_serial
        self._loop = asyncio.get_running_loop()
        self._transport: asyncio.Transport | None = None
        self._receiver: _Receiver | None = None
        self._received = b""
        self._last_traffic = -float("inf")
        self._reply: asyncio.Future[bytes] | None = None
        self._deadline = 0.0
        self._alarm: asyncio.TimerHandle | None = None

    async def read(self, request: Request, pause: float = 0.0) -> bytes:
        """The reply's data. Raises a ReadError."""
        was_open = self._transport is not None
        try:
            return await self._exchange(request, max(pause, self.pause))
        except DroppedError:
            # Many servers close a connection that is idle, or after every reply: that is not yet a fault.
            if not was_open:
                raise
        return await self._exchange(request, max(pause, self.pause))

    def set_timeout(self, seconds: float) -> None:
        """For the requests that follow."""
        self.timeout = seconds
        if self._alarm is not None:
            self._alarm.cancel()
            self._alarm = None

    @property
    def time_to_settle(self) -> float:
        """How long to leave the line alone before anyone else asks on it [s]."""
        return 0.0

    def close(self) -> None:
        if self._receiver is not None:
            self._receiver.detach()
        if self._transport is not None:
            transport, self._transport = self._transport, None
            transport.abort()
        if self._alarm is not None:
            self._alarm.cancel()
        self._receiver, self._alarm, self._received = None, None, b""

    @abstractmethod
    async def _exchange(self, request: Request, pause: float) -> bytes: ...

    @abstractmethod
    def _on_data(self, data: bytes) -> None: ...

    async def _prepare(self, pause: float) -> None:
        """Waits until the line is open and has been silent for `pause`, or has babbled for a whole timeout."""
        give_up = monotonic() + pause + self.settings.timeout
        while (now := monotonic()) < give_up and (wait := self._last_traffic + pause - now) > 0:
            await asyncio.sleep(wait)
        if self._transport is None:
            await self._open()

    async def _open(self) -> None:
        settings = self.settings
        receiver = _Receiver(self._on_data, self._on_loss)
        try:
            if settings.is_serial:
                transport = open_serial_port(settings, receiver)
            else:
                async with asyncio.timeout(max(settings.timeout, _LEAST_CONNECT_TIME)):
                    transport, _ = await self._loop.create_connection(lambda: receiver, settings.host, settings.port)
        except OSError as error:
            receiver.detach()
            raise LinkDownError(f"cannot open {settings.url}: {_explain(error)}") from None
        self._transport, self._receiver, self._received = transport, receiver, b""
        self.health.count("connections")

    def _send(self, frame: bytes, timeout: float) -> asyncio.Future[bytes]:
        self._reply = reply = self._loop.create_future()
        if self._transport is None or self._transport.is_closing():
            self._on_loss()
            return reply
        self._transport.write(frame)
        self._last_traffic = now = monotonic()
        self._deadline = now + timeout
        # One alarm serves many requests: setting and cancelling one for each is a good part of a read's cost.
        if self._alarm is None:
            self._alarm = self._loop.call_later(self.timeout, self._check_deadline)
        return reply

    def _check_deadline(self) -> None:
        self._alarm = None
        if self._reply is None or self._reply.done():
            return
        left = self._deadline - monotonic()
        if left > 0:
            self._alarm = self._loop.call_later(min(left, self.timeout), self._check_deadline)
        else:
            self._fail(NoReplyError(f"no reply within {self.settings.timeout:g} s"))

    def _answer(self, pdu: bytes) -> None:
        if self._reply is not None and not self._reply.done():
            self._reply.set_result(pdu)

    def _fail(self, error: ReadError) -> None:
        if self._reply is not None and not self._reply.done():
            self._reply.set_exception(error)

    def _note_late_reply(self, unit: int) -> None:
        self.health.count("late_replies")
        self.late_units.add(unit)

    def _on_loss(self) -> None:
        self.close()
        self._fail(DroppedError("the connection closed before the reply came"))


def _explain(error: OSError) -> str:
    if isinstance(error, socket.gaierror):
        return "the host's name is not known"
    if isinstance(error, TimeoutError):
        return "the host does not answer; check its address, its power and its cable"
    return _CURES.get(error.errno, os.strerror(error.errno)) if error.errno else str(error)
