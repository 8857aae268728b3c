"""A stand-in for rosbridge_server, with the habits of the real one that can lose a stop."""

import asyncio
import contextlib
import threading
from typing import Any, Self

from aiohttp import WSMsgType, web

TWIST = "geometry_msgs/msg/Twist"


class RosbridgeServer:
    """Requests wait in a queue, which is dropped when their client leaves. Pings are answered apart from it.

    An error goes to `errors`, as to the real server's log, and never to the client. There is one topic. Its type
    is looked up under the very name that a request gives, and only when the server first joins it.
    """

    def __init__(self) -> None:
        self.topic_type: str | None = TWIST  # the robot's; None until its subscriber has started
        self.join_time = 0.0  # seconds that making the server's publisher takes
        self.undiscovered = 0  # so many of the next messages reach nobody
        self.delay = 0.0  # seconds that each publish takes
        self.stalled = False  # handles no request, but answers pings
        self.deaf = False  # answers no ping
        self.received: list[dict[str, Any]] = []
        self.handled: list[dict[str, Any]] = []
        self.published: list[dict[str, Any]] = []  # what reached the robot
        self.errors: list[str] = []
        self._joined_as: str | None = None  # it outlasts a client, as the real publisher does for 10 s
        self._subscribers: set[web.WebSocketResponse] = set()
        self._loop = asyncio.new_event_loop()
        self._thread = threading.Thread(target=self._loop.run_forever, daemon=True)

    @property
    def speeds(self) -> list[float]:
        """The forward speed of each message that reached the robot."""
        return [message.get("twist", message)["linear"]["x"] for message in list(self.published)]

    def echo(self, message: dict[str, Any]) -> None:
        """Send the subscribers a message that the robot had long ago."""
        asyncio.run_coroutine_threadsafe(self._echo(message), self._loop).result()

    def hang_up(self) -> None:
        for link in list(self._subscribers):
            asyncio.run_coroutine_threadsafe(link.close(), self._loop)

    def __enter__(self) -> Self:
        application = web.Application()
        application.router.add_get("/", self._serve)
        self._runner = web.AppRunner(application, shutdown_timeout=0.1)
        self._loop.run_until_complete(self._runner.setup())
        self._loop.run_until_complete(web.TCPSite(self._runner, "127.0.0.1", 0).start())
        self.url = f"ws://127.0.0.1:{self._runner.addresses[0][1]}"
        self._thread.start()
        return self

    def __exit__(self, *_: object) -> None:
        asyncio.run_coroutine_threadsafe(self._runner.cleanup(), self._loop).result()
        self._loop.call_soon_threadsafe(self._loop.stop)
        self._thread.join()
        self._loop.close()

    async def _serve(self, request: web.Request) -> web.WebSocketResponse:
        link = web.WebSocketResponse(autoping=False)
        await link.prepare(request)
        requests: asyncio.Queue[dict[str, Any]] = asyncio.Queue()
        handling = asyncio.create_task(self._handle(link, requests))
        try:
            async for message in link:
                if message.type == WSMsgType.TEXT:
                    self.received.append(message.json())
                    requests.put_nowait(self.received[-1])
                elif message.type == WSMsgType.PING and not self.deaf:
                    await link.pong(message.data)
        finally:
            handling.cancel()
            self._subscribers.discard(link)
        return link

    async def _handle(self, link: web.WebSocketResponse, requests: asyncio.Queue[dict[str, Any]]) -> None:
        while request := await requests.get():
            while self.stalled:
                await asyncio.sleep(0.01)
            if error := await self._join(request):
                self.errors.append(f"{request['op']}: {error}")
            elif request["op"] == "subscribe":
                self._subscribers.add(link)
            elif request["op"] == "publish":
                await self._publish(request["msg"])
            self.handled.append(request)

    async def _join(self, request: dict[str, Any]) -> str | None:
        """Gives the reason if the request's type, or its lack of one, is refused."""
        known = self._joined_as or (self.topic_type if request["topic"].startswith("/") else None)
        wanted = request.get("type", known)
        if wanted is None:
            return "the topic is not established"
        if known not in (None, wanted):
            return f"the topic's type is {known}"
        if not self._joined_as:
            await asyncio.sleep(self.join_time)
            self._joined_as = wanted
        return None

    async def _publish(self, message: dict[str, Any]) -> None:
        if ("twist" in message) == (self._joined_as == TWIST):
            self.errors.append(f"publish: the message is no {self._joined_as}")
        elif self.undiscovered:
            self.undiscovered -= 1
        else:
            try:
                await asyncio.sleep(self.delay)
            finally:  # the message in hand goes out even if its client leaves
                if self._joined_as == self.topic_type:
                    self.published.append(message)
            await self._echo(message)

    async def _echo(self, message: dict[str, Any]) -> None:
        for subscriber in list(self._subscribers):
            with contextlib.suppress(ConnectionError):  # it is just leaving
                await subscriber.send_json({"op": "publish", "topic": "/cmd_vel", "msg": message})
