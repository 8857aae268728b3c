"""Who may bind, read and command. Every socket here is on loopback or in a temporary folder."""

import json
import shutil
import socket
import stat
import tempfile
import threading
from pathlib import Path

import pytest
import zmq

from bcid.bus import addresses, keys
from bcid.bus.addresses import Bus, control_address
from bcid.bus.client import Control, Subscriber
from bcid.bus.control import connect
from bcid.bus.messages import Decision, Signal, Status
from bcid.bus.server import Server
from bcid.bus.settings import BusSettings
from bcid.errors import InputError, RunError
from bcid.settings import validate
from bcid_drivers.harness.processes import bcid, free_port

DECISION = Decision("run", 1, 8, 0.0, {"足": 1.0}, "足", None, False)


@pytest.fixture
def folder():
    """Short enough for a socket's path."""
    with tempfile.TemporaryDirectory(dir="/tmp") as name:
        yield Path(name)


def loopback():
    return f"tcp://127.0.0.1:{free_port()}"


def settings(**table):
    return validate(BusSettings, table, Path("/lab/chair.toml"), "bus")


def answer_once(server):
    def answer():
        if server.control.poll(60_000):
            caller, frames = server.receive()
            server.reply(caller, {"ok": True, "heard": json.loads(frames[0])["command"]})

    thread = threading.Thread(target=answer)
    thread.start()
    return thread


def await_subscription(server):
    assert server.publisher.poll(60_000)
    server.note_subscriptions()


@pytest.mark.parametrize(
    "table",
    [
        {"publish": "tcp://0.0.0.0:5556"},
        {"publish": "tcp://*:5556"},
        {"publish": "tcp://192.0.2.1:5556"},
        {"publish": "tcp://eth0:5556"},
        {"publish": "tcp://127.0.0.1.example:5556"},
        {"control": "tcp://127.0.0.1:5557"},
    ],
)
def test_any_address_open_to_others_needs_keys(table):
    with pytest.raises(InputError, match="bcid keys"):
        settings(**table)
    assert settings(**table, keys="keys").keys == Path("/lab/keys")


@pytest.mark.parametrize(
    "address",
    [
        "5556",
        "udp://127.0.0.1:1",
        "tcp://127.0.0.1",
        "tcp://127.0.0.1:70000",
        "ipc://@open",
        "ipc:///" + "x" * 110,
    ],
)
def test_an_address_that_cannot_serve_is_refused_by_its_key(address):
    with pytest.raises(InputError, match=r"bus\.control"):
        settings(control=address, keys="keys")


def test_a_relative_socket_lies_beside_the_config():
    assert settings(control="ipc://control").control == "ipc:///lab/control"


def test_only_owner_and_group_can_open_the_default_control_socket_and_it_goes_at_the_end():
    bus = Bus(loopback())
    with Server(bus):
        path = addresses.socket_path(control_address(bus))
        assert stat.S_IMODE(path.stat().st_mode) == 0o660
    assert not path.exists()


def test_clients_find_a_daemon_that_began_before_the_services_folder_was_there(folder, monkeypatch):
    monkeypatch.setattr(addresses, "SERVICE_FOLDER", folder / "run")
    bus = Bus(loopback())
    with Server(bus) as server:
        (folder / "run").mkdir()
        assert control_address(bus) == server.control_address
    assert control_address(bus).startswith(f"ipc://{folder}/run/")


def test_a_second_daemon_takes_over_neither_socket(folder):
    first = Bus(loopback(), f"ipc://{folder}/control")
    with Server(first) as server, Control(first) as control:
        for second in (first._replace(publish=loopback()), first._replace(control=f"ipc://{folder}/other")):
            with pytest.raises(InputError, match="in use"):
                Server(second)
        thread = answer_once(server)
        assert control.request("status", 60) == {"heard": "status"}
        thread.join()


def test_an_address_that_the_network_has_yet_to_bring_is_a_failure_that_systemd_retries():
    with pytest.raises(RunError, match="once the network is up"):
        Server(Bus("tcp://192.0.2.1:5556"))  # reserved for examples; binding sends nothing


def test_a_dead_daemons_socket_is_reused_but_a_file_is_never_replaced(folder):
    with socket.socket(socket.AF_UNIX) as dead:
        dead.bind(str(folder / "dead"))
    with Server(Bus(loopback(), f"ipc://{folder}/dead")):
        assert addresses.is_listening(folder / "dead")
    (folder / "notes").write_text("mine")
    with pytest.raises(InputError, match="not a socket"):
        Server(Bus(loopback(), f"ipc://{folder}/notes"))
    assert (folder / "notes").read_text() == "mine"


def test_an_arm_that_found_no_daemon_is_not_delivered_to_the_next(folder):
    bus = Bus(loopback(), f"ipc://{folder}/control")
    with Control(bus) as control:
        with pytest.raises(RunError, match="No daemon"):
            control.request("arm", 0.05)
        with Server(bus) as server:
            assert not server.control.poll(300)
            thread = answer_once(server)
            assert control.request("status", 60) == {"heard": "status"}
            thread.join()


def test_topics_are_wanted_only_while_somebody_subscribes():
    bus = Bus(loopback())
    with Server(bus) as server:
        with Subscriber(bus, (Status,)):
            await_subscription(server)
            assert server.is_wanted(Status) and not server.is_wanted(Signal)
        await_subscription(server)
        assert not server.is_wanted(Status)


def test_a_subscriber_passes_over_what_it_cannot_read_and_over_keys_of_later_versions():
    bus = Bus(loopback())
    with Server(bus) as server, Subscriber(bus.publish) as subscriber:
        await_subscription(server)
        content = json.loads(DECISION.to_json())
        for body in (b"{", b"[]", b"{}", json.dumps({**content, "v": 2, "seq": 9}).encode()):
            server.publisher.send_multipart([b"decision", body])
        server.publisher.send(b"decision")
        server.publisher.send_multipart([b"decision", json.dumps({**content, "new": 1}).encode()])
        assert subscriber.receive(60) == DECISION
        assert subscriber.receive(0) is None


def test_with_keys_an_allowed_client_gets_in_and_a_stranger_can_neither_read_nor_command(folder):
    bcid("keys", folder / "ours", "--client", "tablet")
    keys.create_daemon_keys(folder / "stranger")
    shutil.copy(folder / "ours/daemon.key", folder / "stranger/daemon.key")
    bus = Bus(loopback(), loopback(), folder / "ours")
    allowed = bus._replace(keys=folder / "ours/clients/tablet")
    with Server(bus) as server, Subscriber(allowed) as subscriber, Control(allowed) as control:
        await_subscription(server)
        for theirs in (None, folder / "stranger"):
            stranger = bus._replace(keys=theirs)
            with (
                Subscriber(stranger, (Decision, Status)) as spy,
                connect(zmq.REQ, bus.control, theirs) as arm,
            ):
                arm.send(b'{"command": "arm"}')
                assert not server.control.poll(400) and not server.publisher.poll(0)
                server.publish(DECISION)
                assert subscriber.receive(60) == DECISION and spy.receive(0.05) is None
        thread = answer_once(server)
        assert control.request("status", 60) == {"heard": "status"}
        thread.join()


def test_secret_keys_are_private_and_never_replaced(folder):
    keys.create_daemon_keys(folder)
    secrets = {path: path.read_text() for path in folder.glob("*_secret")}
    assert [stat.S_IMODE(path.stat().st_mode) for path in secrets] == [0o600, 0o600]
    assert "exists. Add a client" in bcid("keys", folder, status=2).stderr
    with pytest.raises(InputError, match="cannot name"):
        keys.create_client_keys(folder, "../elsewhere")
    assert secrets == {path: path.read_text() for path in secrets}


@pytest.mark.parametrize("spoiled", ["daemon.key_secret", "allowed/local.key"])
@pytest.mark.parametrize("content", [None, 'public-key = "short"'])
def test_a_daemon_with_missing_or_damaged_keys_does_not_start(folder, spoiled, content):
    keys.create_daemon_keys(folder)
    (folder / spoiled).write_text(content) if content else (folder / spoiled).unlink()
    with pytest.raises(InputError, match="bcid keys"):
        Server(Bus(loopback(), keys=folder))
