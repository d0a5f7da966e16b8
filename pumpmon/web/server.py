"""Serves the dashboard on a thread of its own."""

import asyncio
import threading
from concurrent.futures import Future

import uvicorn

from pumpmon.web.app import create_app
from pumpmon.web.backend import Backend
from pumpmon.web.connections import MOST_CONNECTIONS, SECONDS_OF_SILENCE, TimedConnection
from pumpmon.web.listener import open_listener


class _QuietServer(uvicorn.Server):
    """uvicorn wakes ten times a second to see whether it should stop. This one is told."""

    def __init__(self, config: uvicorn.Config) -> None:
        super().__init__(config)
        self._stopping: Future[None] = Future()

    async def main_loop(self) -> None:
        stopping = asyncio.wrap_future(self._stopping)
        # A tick renews the Date header.
        while not await self.on_tick(0):
            await asyncio.wait([stopping], timeout=1.0)

    def stop(self) -> None:
        """From any thread."""
        self.should_exit = True
        self._stopping.set_result(None)


class WebServer:
    def __init__(self, backend: Backend) -> None:
        self._backend = backend
        self._server: _QuietServer | None = None
        self._thread: threading.Thread | None = None
        self.url = ""
        """Where a browser on this machine finds the dashboard, once it has started."""

    def start(self) -> None:
        """Binds at once, so that a request made straight afterwards is answered."""
        settings = self._backend.settings
        settings.check_exposure()
        config = uvicorn.Config(
            create_app(self._backend),
            loop="asyncio",
            http=TimedConnection,
            ws="none",
            lifespan="off",
            log_config=None,
            log_level="error",
            access_log=False,
            server_header=False,
            proxy_headers=bool(settings.trusted_proxies),
            forwarded_allow_ips=list(settings.trusted_proxies),
            limit_concurrency=MOST_CONNECTIONS,
            timeout_keep_alive=int(SECONDS_OF_SILENCE),
            timeout_graceful_shutdown=1,
        )
        host, port = settings.address
        listener = open_listener(host, port)
        shown = {"0.0.0.0": "127.0.0.1", "::": "::1"}.get(host, host)
        self.url = f"http://{f'[{shown}]' if ':' in shown else shown}:{listener.getsockname()[1]}"
        self._server = _QuietServer(config)
        self._thread = threading.Thread(target=self._server.run, args=([listener],), name="web", daemon=True)
        self._thread.start()

    def stop(self) -> None:
        if self._server and self._thread:
            self._server.stop()
            self._thread.join(5)
        self._server = self._thread = None
