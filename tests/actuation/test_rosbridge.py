import time

import pytest

from bcid.actuation import ActuatorError
from bcid.actuation.actuator import NotStopped
from bcid_drivers.actuators import rosbridge
from bcid_drivers.actuators.echoes import Echoes
from bcid_drivers.harness.processes import free_port, wait_until
from bcid_drivers.stand_ins.rosbridge import TWIST, RosbridgeServer

COMMANDS = {"left": {"linear": 0.5, "angular": 1}}


@pytest.fixture
def server(monkeypatch):
    for patience in ("FIRST_ECHO_WITHIN", "LAST_ECHO_WITHIN"):
        monkeypatch.setattr(rosbridge, patience, 20)
    with RosbridgeServer() as server:
        yield server


@pytest.fixture
def connect(server, make):
    def connect(**keys):
        chair = make("rosbridge", url=server.url, commands=COMMANDS, **{"ramp": 0, "timeout": 10, **keys})
        chair.open()
        return chair

    return connect


def twist(x, z):
    return {"linear": {"x": x, "y": 0, "z": 0}, "angular": {"x": 0, "y": 0, "z": z}}


@pytest.mark.parametrize("stamped", [False, True])
def test_it_advertises_subscribes_and_publishes_between_two_stops(server, connect, stamped):
    server.topic_type = TWIST + "Stamped" * stamped
    before = time.time()
    chair = connect(stamped=stamped)
    chair.move("left", {})
    chair.stop()
    chair.close()
    assert [each["op"] for each in server.handled[:3]] == ["advertise", "subscribe", "publish"]
    assert {each["topic"] for each in server.handled} == {"/cmd_vel"} and not server.errors
    messages = list(server.published)
    if stamped:
        stamp = messages[0]["header"]["stamp"]
        assert before <= stamp["sec"] + stamp["nanosec"] / 1e9 <= time.time()
        messages = [each["twist"] for each in messages]
    assert messages[0] == messages[-1] == twist(0, 0)
    assert [each for each in messages if each != twist(0, 0)] == [twist(0.25, 0.5)]


def test_at_rest_it_leaves_the_topic_to_others_once_its_stop_is_echoed(server, connect, monkeypatch):
    def sends_nothing():
        count = len(server.published)
        for _ in range(10):
            chair.stop()
            time.sleep(0.02)
        return len(server.published) == count and server.speeds[-1] == 0 and 0.25 in server.speeds

    monkeypatch.setattr(rosbridge, "ZEROS_FOR", 0)
    chair = connect()
    chair.move("left", {})
    wait_until(sends_nothing)


def test_a_slow_server_gets_no_backlog_and_the_stop_arrives_before_the_link_closes(server, connect):
    chair = connect()
    server.delay, server.stalled = 0.05, True
    for _ in range(30):
        chair.move("left", {})
    chair.stop()
    server.stalled = False
    chair.close()
    assert server.speeds[-1] == 0 and server.speeds.count(0.25) == rosbridge.MOST_UNECHOED


def test_a_topic_of_the_other_type_does_not_open(server, connect, monkeypatch):
    monkeypatch.setattr(rosbridge, "FIRST_ECHO_WITHIN", 0.3)
    server.topic_type = TWIST + "Stamped"
    with pytest.raises(ActuatorError, match="set stamped = true"):
        connect()
    assert not server.published


def test_commands_that_do_not_get_through_are_an_error_and_so_is_the_stop(server, connect, monkeypatch):
    monkeypatch.setattr(rosbridge, "LAST_ECHO_WITHIN", 0.1)
    monkeypatch.setattr(rosbridge, "PING_EVERY", 1000)
    chair = connect(timeout=0.5)
    server.stalled = True
    with pytest.raises(ActuatorError, match="has not echoed /cmd_vel"):
        wait_until(lambda: chair.move("left", {}))
    with pytest.raises(NotStopped):
        chair.close()


def test_a_server_that_falls_silent_at_rest_is_an_error(server, connect, monkeypatch):
    monkeypatch.setattr(rosbridge, "ZEROS_FOR", 0)
    chair = connect(timeout=0.1)
    server.deaf = True
    with pytest.raises(ActuatorError, match="has not answered"):
        wait_until(chair.stop)


def test_a_server_that_hangs_up_is_an_error(server, connect):
    chair = connect()
    server.hang_up()
    with pytest.raises(ActuatorError, match=r"closed the connection|No link"):
        wait_until(chair.stop)


def test_no_server_is_an_error(make):
    with pytest.raises(ActuatorError, match="Connection refused"):
        make("rosbridge", url=f"ws://127.0.0.1:{free_port()}", commands=COMMANDS).open()


def test_somebody_elses_zero_does_not_pass_for_a_stop_that_is_still_queued():
    echoes = Echoes(lost_after=0.25)
    echoes.expect(twist(1, 0), True, now=0)
    echoes.expect(twist(0, 0), False, now=0.03)
    for message in (twist(0, 0), twist(0.3, 0), twist(1, 0)):
        echoes.hear(message, now=0.1)
        assert echoes.may_be_moving
    echoes.hear(twist(0, 0), now=0.15)
    assert not echoes.may_be_moving and not echoes


def test_a_lost_echo_does_not_hide_the_stop_for_ever():
    echoes = Echoes(lost_after=0.25)
    echoes.expect(twist(1, 0), True, now=0)
    echoes.expect(twist(0, 0), False, now=0.3)
    echoes.hear(twist(0, 0), now=0.3)
    assert not echoes.may_be_moving and not echoes
