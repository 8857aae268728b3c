"""A stand-in for rosbridge_server, with the habits of the real one that can lose a stop."""

import asyncio
import threading
from typing import Any, Self

from aiohttp import WSMsgType, web

TWIST = "geometry_msgs/msg/Twist"


class RosbridgeServer:
    """Requests wait in a queue, which is dropped when their client leaves. Pings are answered apart from it.

    An error goes to `errors`, as to the real server's log, and never to the client.
    """

    def __init__(self) -> None:
        self.topic_type = TWIST
        self.delay = 0.0  # seconds that each publish takes
        self.stalled = False  # handles no request, but answers pings
        self.deaf = False  # answers no ping
        self.handled: list[dict[str, Any]] = []
        self.published: list[dict[str, Any]] = []  # what reached the robot
        self.errors: list[str] = []
        self._subscribers: set[web.WebSocketResponse] = set()
        self._loop = asyncio.new_event_loop()
        self._thread = threading.Thread(target=self._loop.run_forever, daemon=True)

    @property
    def speeds(self) -> list[float]:
        """The forward speed of each message that reached the robot."""
        return [message.get("twist", message)["linear"]["x"] for message in list(self.published)]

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
                    requests.put_nowait(message.json())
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
            if request.get("type", self.topic_type) != self.topic_type:
                self.errors.append(f"{request['op']}: the topic's type is {self.topic_type}")
            elif request["op"] == "subscribe":
                self._subscribers.add(link)
            elif request["op"] == "publish":
                await self._publish(request)
            self.handled.append(request)

    async def _publish(self, request: dict[str, Any]) -> None:
        await asyncio.sleep(self.delay)
        if ("twist" in request["msg"]) == (self.topic_type == TWIST):
            self.errors.append(f"publish: the message is no {self.topic_type}")
            return
        self.published.append(request["msg"])
        for subscriber in list(self._subscribers):
            await subscriber.send_json({key: request[key] for key in ("op", "topic", "msg")})
