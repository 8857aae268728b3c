import asyncio
import threading
import time

import pytest
from aiohttp import WSMsgType, web

from bcid.actuation import ActuatorError
from bcid_drivers.actuators import rosbridge
from bcid_drivers.harness.processes import free_port, wait_until

COMMANDS = {"left": {"linear": 0.5, "angular": 1}}


class Server:
    """Speaks as much of rosbridge as a publisher needs."""

    def __init__(self):
        self.heard = []
        self.mood = "well"
        self.port = free_port()
        self.url = f"ws://127.0.0.1:{self.port}"

    async def serve(self, request):
        link = web.WebSocketResponse(autoping=False)
        await link.prepare(request)
        async for message in link:
            if message.type == WSMsgType.TEXT:
                self.heard.append(message.json())
            elif self.mood == "well":
                await link.pong(message.data)
            elif self.mood == "refusing":
                await link.send_json({"op": "status", "level": "error", "msg": "wrong type"})
            elif self.mood == "leaving":
                await link.close()
        return link


@pytest.fixture
def server():
    server, app, loop = Server(), web.Application(), asyncio.new_event_loop()
    app.router.add_get("/", server.serve)
    runner = web.AppRunner(app, shutdown_timeout=0.1)
    loop.run_until_complete(runner.setup())
    loop.run_until_complete(web.TCPSite(runner, "127.0.0.1", server.port).start())
    thread = threading.Thread(target=loop.run_forever)
    thread.start()
    yield server
    asyncio.run_coroutine_threadsafe(runner.cleanup(), loop).result()
    loop.call_soon_threadsafe(loop.stop)
    thread.join()
    loop.close()


def twist(x, z):
    return {"linear": {"x": x, "y": 0, "z": 0}, "angular": {"x": 0, "y": 0, "z": z}}


@pytest.mark.parametrize("stamped", [False, True])
def test_it_advertises_publishes_stops_and_withdraws(server, make, stamped):
    chair = make("rosbridge", url=server.url, commands=COMMANDS, stamped=stamped, ramp=0, timeout=10)
    before = time.time()
    chair.open()
    chair.move("left", {})
    chair.stop()
    chair.close()
    wait_until(lambda: len(server.heard) == 4)
    assert [each["op"] for each in server.heard] == ["advertise", "publish", "publish", "unadvertise"]
    assert {each["topic"] for each in server.heard} == {"/cmd_vel"}
    assert server.heard[0]["type"] == "geometry_msgs/msg/" + ("TwistStamped" if stamped else "Twist")
    messages = [each["msg"] for each in server.heard[1:3]]
    if stamped:
        stamp = messages[0]["header"]["stamp"]
        assert before <= stamp["sec"] + stamp["nanosec"] / 1e9 <= time.time()
        messages = [each["twist"] for each in messages]
    assert messages == [twist(0.25, 0.5), twist(0, 0)]


def test_at_rest_it_leaves_the_topic_to_others_but_always_sends_one_stop(server, make, monkeypatch):
    monkeypatch.setattr(rosbridge, "ZEROS_FOR", 1e-6)
    chair = make("rosbridge", url=server.url, commands=COMMANDS, ramp=0, timeout=10)
    chair.open()
    chair.move("left", {})
    for _ in range(10):
        chair.stop()
    chair.close()
    wait_until(lambda: server.heard and server.heard[-1]["op"] == "unadvertise")
    assert [each["msg"] for each in server.heard[1:-1]] == [twist(0.25, 0.5), twist(0, 0)]


@pytest.mark.parametrize(
    ("mood", "timeout", "message"),
    [
        ("deaf", 0.1, "has not answered"),
        ("refusing", 10, "wrong type"),
        ("leaving", 10, "closed the connection"),
    ],
)
def test_a_server_in_trouble_is_an_error(server, make, mood, timeout, message):
    server.mood = mood
    chair = make("rosbridge", url=server.url, commands=COMMANDS, timeout=timeout)
    chair.open()
    with pytest.raises(ActuatorError, match=message):
        wait_until(chair.stop)


def test_no_server_is_an_error(make):
    with pytest.raises(ActuatorError, match="Connection refused"):
        make("rosbridge", url=f"ws://127.0.0.1:{free_port()}", commands=COMMANDS).open()
