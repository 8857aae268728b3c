"""The console's web server, in a thread beside whatever started it."""

import asyncio
import os
import socket
import threading
import time
from collections.abc import Coroutine
from contextlib import ExitStack
from pathlib import Path
from typing import Any, Self

from aiohttp import web

from bcid.calibration.config import CalibrationConfig
from bcid.console.access import Access
from bcid.console.feed import Feed
from bcid.console.jobs import Jobs
from bcid.console.routes import Routes
from bcid.errors import InputError, RunError
from bcid.service import Service


class Console:
    """Serves from entering it to leaving it. `link` opens the page with the right to arm."""

    def __init__(self, config: CalibrationConfig, model: Path, port: int) -> None:
        """`model` is the file that calibrating and training write."""
        try:
            self._socket = socket.create_server(("127.0.0.1", port))
        except OSError as error:
            raise InputError(
                f"{config.path}: console.port: cannot listen on port {port}: {os.strerror(error.errno or 0)}. "
                "End the console that has it, or choose another."
            ) from None
        access = Access(private=config.bus.keys is not None)
        self.link = f"http://127.0.0.1:{self._socket.getsockname()[1]}/#token={access.token}"
        self._feed, self._jobs = Feed(config.bus), Jobs(config, model)
        self._application = Routes(config, access, self._feed, self._jobs).application()
        self._loop = asyncio.new_event_loop()
        self._undo = ExitStack()

    def __enter__(self) -> Self:
        thread = threading.Thread(target=self._loop.run_forever, name="web", daemon=True)
        thread.start()
        self._undo.callback(self._loop.close)
        self._undo.callback(thread.join)
        self._undo.callback(self._loop.call_soon_threadsafe, self._loop.stop)
        self._undo.enter_context(self._feed)
        self._undo.callback(self._jobs.close)
        runner = web.AppRunner(self._application, access_log=None, shutdown_timeout=0.5)
        self._await(runner.setup())
        self._undo.callback(lambda: self._await(runner.cleanup()))
        self._await(web.SockSite(runner, self._socket).start())
        return self

    def __exit__(self, *_: object) -> None:
        self._undo.close()

    def serve(self, service: Service) -> None:
        """Until told to stop. The watchdog is fed only while the server answers and the bus is read."""
        service.ready()
        while not service.stopping:
            self._await(asyncio.sleep(0))
            if not self._feed.listening:
                raise RunError("The console can no longer read the bus.")
            service.alive()
            time.sleep(0.1)

    def _await(self, work: Coroutine[Any, Any, object]) -> None:
        asyncio.run_coroutine_threadsafe(work, self._loop).result()
