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
    return {"linear": {"x": x, "y": 0.0, "z": 0.0}, "angular": {"x": 0.0, "y": 0.0, "z": z}}


@pytest.mark.parametrize("stamped", [False, True])
def test_it_subscribes_and_publishes_between_two_stops(server, connect, stamped):
    server.topic_type = TWIST + "Stamped" * stamped
    before = time.time()
    chair = connect(stamped=stamped)
    chair.move("left", {})
    chair.stop()
    chair.close()
    assert [each["op"] for each in server.handled[:2]] == ["publish", "subscribe"]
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


def test_a_late_echo_of_an_old_zero_does_not_pass_for_the_last_stop(server, connect, monkeypatch):
    chair = connect(timeout=1)
    server.delay = 0.3  # the second zero is echoed when the motion has waited for over half the time-out
    with monkeypatch.context() as patch:
        patch.setattr(rosbridge, "ZEROS_EVERY", 0)
        chair.stop()
        chair.stop()
    chair.move("left", {})
    chair.stop()
    chair.close()
    wait_until(lambda: 0.25 in server.speeds)
    assert server.speeds[-1] == 0


def test_a_slow_start_that_loses_the_first_messages_is_not_flooded_with_zeros(server, connect):
    server.join_time, server.undiscovered, server.delay = 0.3, 2, 0.05
    began = time.monotonic()
    chair = connect()
    zeros = sum(each["op"] == "publish" for each in server.received)
    assert zeros <= 1 + (time.monotonic() - began) / rosbridge.ZEROS_EVERY
    chair.move("left", {})
    chair.close()
    assert server.speeds[-1] == 0 and 0.25 in server.speeds


def test_a_topic_without_its_slash_has_its_type_checked_too(server, connect, monkeypatch):
    server.topic_type = TWIST + "Stamped"
    with monkeypatch.context() as patch, pytest.raises(ActuatorError, match="set stamped = true"):
        patch.setattr(rosbridge, "FIRST_ECHO_WITHIN", 0.3)
        connect(topic="cmd_vel")
    connect(topic="cmd_vel", stamped=True)
    assert server.speeds[-1] == 0


def test_a_robot_that_starts_later_is_awaited_and_has_its_type_checked(server, connect, monkeypatch):
    with monkeypatch.context() as patch:
        patch.setattr(rosbridge, "FIRST_ECHO_WITHIN", 0.3)
        for server.topic_type, mend in ((None, "Start the robot"), (TWIST + "Stamped", "set stamped = true")):
            with pytest.raises(ActuatorError, match=mend):
                connect()
    connect(stamped=True)
    assert server.speeds[-1] == 0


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


def send(echoes, *speeds):
    """Gives the messages, as the topic will echo them."""
    messages = []
    for speed in speeds:
        messages.append(echoes.twist(speed, 0))
        echoes.expect(messages[-1], bool(speed), now=0)
    return messages


def test_somebody_elses_zero_does_not_pass_for_a_stop_that_is_still_queued():
    echoes = Echoes()
    send(echoes, 1, 0)
    for message in (twist(0.0, 0.0), twist(0.3, 0), twist(1, 0)):
        echoes.hear(message)
        assert echoes.may_be_moving
    echoes.hear(twist(0, 0))  # behind the motion any zero will do, should a server drop the marks
    assert not echoes.may_be_moving and not echoes


def test_a_lost_echo_does_not_hide_the_stop_for_ever():
    echoes = Echoes()
    _, stop = send(echoes, 1, 0)
    echoes.hear(stop)
    assert not echoes.may_be_moving and not echoes


def test_each_stop_is_an_exact_zero_and_none_in_a_full_queue_passes_for_the_last():
    echoes = Echoes()
    for _ in range(10):
        *earlier, last = send(echoes, 0, *[1, 0] * rosbridge.MOST_UNECHOED)[::2]
        for stop in earlier:
            assert stop == twist(0, 0)
            echoes.hear(stop)
            echoes.hear(stop)
            assert echoes.may_be_moving
        echoes.hear(last)
        assert not echoes.may_be_moving
