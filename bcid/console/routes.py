"""What the console answers to."""

import asyncio
import json
import math
import time
from concurrent.futures import Future, ThreadPoolExecutor
from contextlib import suppress
from functools import lru_cache
from pathlib import Path
from typing import Any

from aiohttp import web
from aiohttp.typedefs import Handler
from prometheus_client import CONTENT_TYPE_LATEST, generate_latest

from bcid.actuation import course, flat
from bcid.bus.client import Control
from bcid.calibration.config import CalibrationConfig
from bcid.calibration.protocol import describe, plan, plan_refresh
from bcid.console.access import Access
from bcid.console.feed import Feed
from bcid.console.jobs import Jobs
from bcid.console.metrics import Metrics
from bcid.errors import InputError, RunError
from bcid.kinds import KINDS
from bcid.signals.names import canonical, sites

PAGE = Path(__file__).with_name("page")
PRESS_LIFE = 2.0  # seconds from the frame on which Arm was pressed
CONFIRM_TIMEOUT = 0.4  # seconds


class Routes:
    """The page's files, what it polls, and its commands."""

    def __init__(self, config: CalibrationConfig, access: Access, feed: Feed, jobs: Jobs) -> None:
        self._bus, self._task, self._devices = config.bus, config.task, config.devices
        self._scheme = config.control.model_dump(include={"scheme", "options", "wake", "wake_within"})
        self._drivers = [table.driver for table in config.actuators.values()]
        self._has_sensors = bool(config.sensors)
        self._simulated_speed = config.calibration.simulated_speed
        self._access, self._feed, self._jobs = access, feed, jobs
        # Arm and stop have a thread to themselves: they keep their order and wait behind nothing else.
        self._switch = ThreadPoolExecutor(1)
        self._stopped_at = -math.inf
        self._confirmer, self._confirming = ThreadPoolExecutor(1), Future[None]()
        self._confirming.set_result(None)
        try:
            self._protocol = describe(plan(config.calibration, config.task))
            self._refresh = describe(plan_refresh(config.calibration, config.task))
        except InputError as error:
            self._protocol = self._refresh = str(error)

    def application(self) -> web.Application:
        """Every route, behind the guard of `Access`."""
        app = web.Application(middlewares=[self._access.guard, _refusals_in_words], client_max_size=1 << 16)
        app.add_routes(
            [
                web.get("/", self._page),
                web.static("/page", PAGE),
                web.get("/health", self._health),
                web.get("/metrics", self._metrics),
                web.get("/api/frame", self._frame),
                web.get("/api/signals", self._signals),
                web.get("/api/files", self._files),
                web.get("/api/course", self._course),
                web.get("/api/flat", self._flat),
                web.post("/api/stop", self._stop),
                web.post(
                    "/api/{command:arm|suspend|simulate|calibrate|refresh|without|back|train|load}",
                    self._command,
                ),
            ]
        )
        return app

    async def _page(self, _: web.Request) -> web.FileResponse:
        return web.FileResponse(PAGE / "index.html")

    async def _health(self, _: web.Request) -> web.Response:
        status = self._feed.status if self._feed.live()["status"] else None
        well = status is not None and not status.faults
        body = {"well": well, "state": status.state if status else "silent", "armed": status and status.armed}
        return web.json_response(body, status=200 if well else 503)

    async def _metrics(self, _: web.Request) -> web.Response:
        body = generate_latest(Metrics(self._feed))
        return web.Response(body=body, headers={"Content-Type": CONTENT_TYPE_LATEST})

    async def _frame(self, request: web.Request) -> web.Response:
        trusted, status, decision = self._access.trusts(request), self._feed.status, self._feed.decision
        if trusted:
            self._jobs.seen(_number(request, "shown"))
            # Never queued: it would then vouch for a page that has since been closed.
            if "offered" in request.query and self._confirming.done():
                self._confirming = self._confirmer.submit(self._confirm, request.query["offered"] or None)
        return web.json_response(
            {
                "clock": time.monotonic(),
                "live": self._feed.live(),
                "trusted": trusted,
                "status": status and vars(status),
                "decision": decision and vars(decision),
                "places": _places(tuple(status.quality) if status else ()),
                "classes": list(self._task.classes),
                "scheme": self._scheme,
                "drivers": self._drivers,
                "has_sensors": self._has_sensors,
                "simulated_speed": self._simulated_speed,
                "protocol": self._protocol,
                "refresh": self._refresh,
                "job": self._jobs.state(),
            }
        )

    async def _signals(self, request: web.Request) -> web.Response:
        status, targets = self._feed.status, list(self._task.frequencies.values())
        if not status or not status.stream:
            return web.json_response(None)
        highest = max([KINDS[self._task.signal].spectrum.in_console, *(hz + 10 for hz in targets)])
        view = await asyncio.to_thread(
            self._feed.scope.view, status.stream, _number(request, "first"), highest
        )
        return web.json_response(view and {**view, "targets": targets})

    async def _files(self, _: web.Request) -> web.Response:
        files, status = await asyncio.to_thread(self._jobs.files), self._feed.status
        # The one being written is the newest, and would be offered first in place of the last calibration.
        unfinished = (
            status and status.recording and self._feed.live()["status"] and Path(status.recording).name
        )
        files["recordings"] = [name for name in files["recordings"] if name != unfinished]
        return web.json_response(files)

    async def _course(self, _: web.Request) -> web.Response:
        return web.json_response(course.plan())

    async def _flat(self, _: web.Request) -> web.Response:
        return web.json_response(flat.plan())

    async def _stop(self, _: web.Request) -> web.Response:
        self._stopped_at = time.monotonic()
        self._jobs.stop_cues()
        await asyncio.wrap_future(self._switch.submit(self._request, "stop"))
        return web.json_response({})

    async def _command(self, request: web.Request) -> web.Response:
        try:
            body = dict(await request.json()) if request.can_read_body else {}
            json.dumps(body, allow_nan=False)
        except (ValueError, TypeError, LookupError, RecursionError):
            raise web.HTTPBadRequest(text="The body must be a JSON object.") from None
        match request.match_info["command"]:
            case "arm" | "suspend" as name:
                if "clock" in body:
                    self._check_press(name, body["clock"])
                await asyncio.wrap_future(self._switch.submit(self._request, name, config=self._devices))
            case "simulate":
                wishes = {key: body[key] for key in ("intent", "pulled", "force", "turn") if key in body}
                await asyncio.to_thread(self._request, "simulate", **wishes)
            case "calibrate":
                self._jobs.calibrate()
            case "refresh":
                await asyncio.to_thread(self._jobs.refresh)
            case "without":
                await asyncio.to_thread(self._jobs.go_without)
            case "back":
                self._jobs.go_back()
            case "train":
                self._jobs.train(body.get("recording"))
            case "load":
                self._jobs.load(body.get("model"))
        return web.json_response({})

    def _check_press(self, name: str, clock: object) -> None:
        """Requests travel apart, so an Arm can be held up in a tunnel, and a later STOP can overtake it."""
        now = time.monotonic()
        if not (isinstance(clock, int | float) and max(self._stopped_at, now - PRESS_LIFE) < clock <= now):
            outcome, button = ("Not armed", "Arm") if name == "arm" else ("Not suspended", "Suspend guard")
            raise InputError(f"{outcome}: the press came late, or STOP came after it. Press {button} again.")

    def _confirm(self, offered: str | None) -> None:
        with suppress(RunError):  # the page shows a daemon's silence, and the daemon warns of a page's
            self._request("shown", timeout=CONFIRM_TIMEOUT, offered=offered, config=self._devices)

    def _request(self, command: str, **arguments: Any) -> None:
        with Control(self._bus) as control:
            control.request(command, **arguments)


@web.middleware
async def _refusals_in_words(request: web.Request, handler: Handler) -> web.StreamResponse:
    try:
        return await handler(request)
    except (InputError, RunError) as error:
        raise web.HTTPConflict(text=str(error)) from None


def _number(request: web.Request, key: str) -> int:
    try:
        return int(request.query.get(key, 0))
    except ValueError:
        raise web.HTTPBadRequest(text=f"{key} must be a whole number.") from None


@lru_cache(maxsize=1)
def _places(names: tuple[str, ...]) -> dict[str, dict[str, Any]]:
    """Each electrode's site on the head, and a name short enough to write there."""
    return {
        name: {"site": site, "name": canonical(name).upper().replace("FP", "Fp").replace("Z", "z")}
        for name, site in sites(names).items()
    }
