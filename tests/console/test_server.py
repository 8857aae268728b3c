import http.client
import json
import socket
from pathlib import Path
from types import SimpleNamespace
from urllib.parse import urlsplit

import pytest
from playwright.sync_api import expect
from prometheus_client.parser import text_string_to_metric_families

from bcid.config import load_config, parse_config
from bcid.console import jobs, routes
from bcid.console.server import Console
from bcid.errors import InputError
from bcid_drivers.harness.daemon import Daemon, receive_until, write_config
from bcid_drivers.harness.processes import Processes, bcid, wait_until
from tests.support.browser import browser_at


@pytest.fixture(scope="module")
def rig(tmp_path_factory):
    folder = tmp_path_factory.mktemp("server")
    config = load_config(write_config(folder / "a.toml", source={"rate": 1000}))
    with Processes(folder) as processes, Console(config, folder / "a.bcid", port=0) as console:
        daemon = Daemon(processes.start, config.path)
        wait_until(lambda: ask(console, "GET /health").status == 200)
        yield SimpleNamespace(**locals())


def ask(console, request, body=None, token=False, **headers):
    link = urlsplit(console.link)
    if token:
        headers["Authorization"] = f"Bearer {link.fragment.removeprefix('token=')}"
    connection = http.client.HTTPConnection(link.netloc, timeout=60)
    connection.request(*request.split(), body, headers)
    response = connection.getresponse()
    response.text = response.read().decode()
    connection.close()
    return response


@pytest.mark.parametrize(
    "command", ["arm", "suspend", "calibrate", "refresh", "without", "back", "train", "load", "simulate"]
)
@pytest.mark.parametrize(
    "sender",
    [
        {},
        {"Authorization": "Bearer guess"},
        {"Authorization": "Bearer é"},
        {"token": True, "Origin": "http://elsewhere.example"},
        {"token": True, "Origin": "http://127.0.0.1:1"},
        {"token": True, "Origin": "null"},
        {"token": True, "Host": "elsewhere.example", "Origin": "http://elsewhere.example"},
        {"token": True, "Host": "localhost.elsewhere.example"},
    ],
)
def test_a_command_without_the_token_or_from_another_page_is_refused(rig, command, sender):
    assert ask(rig.console, f"POST /api/{command}", **sender).status == 403
    assert rig.daemon.ask("status")["state"] not in ("armed", "calibrating")


def test_arming_takes_the_token_and_stopping_does_not(rig):
    wait_until(lambda: ask(rig.console, "POST /api/arm", token=True).status == 200)
    assert rig.daemon.ask("status")["armed"]
    assert ask(rig.console, "POST /api/stop").status == 200
    assert not rig.daemon.ask("status")["armed"]


def test_an_arm_that_was_held_up_or_that_stop_overtook_is_refused(rig, monkeypatch):
    def frame_clock():
        return json.loads(ask(rig.console, "GET /api/frame").text)["clock"]

    def press(clock):
        return ask(rig.console, "POST /api/arm", json.dumps({"clock": clock}), token=True)

    monkeypatch.setattr(routes, "PRESS_LIFE", 600)
    before_the_stop = frame_clock()
    ask(rig.console, "POST /api/stop")
    assert "Press Arm again" in press(before_the_stop).text
    monkeypatch.setattr(routes, "PRESS_LIFE", 0)
    assert "Press Arm again" in press(frame_clock()).text
    assert not rig.daemon.ask("status")["armed"]


def test_the_recording_that_is_being_written_is_not_offered_for_training(rig):
    def offered():
        return json.loads(ask(rig.console, "GET /api/files").text)["recordings"]

    path = Path(rig.daemon.ask("calibration", active=True)["recording"])
    wait_until(lambda: rig.daemon.ask("status") and path.exists() and path.name not in offered())
    rig.daemon.ask("calibration", active=False)
    wait_until(lambda: path.name in offered())


def test_the_page_cannot_be_framed_and_does_not_give_the_token_away(rig):
    page = ask(rig.console, "GET /")
    assert "frame-ancestors 'none'" in page.getheader("Content-Security-Policy")
    assert rig.console.link.partition("=")[2] not in page.text + ask(rig.console, "GET /api/frame").text


@pytest.mark.parametrize(
    ("command", "body", "status", "words"),
    [
        ("load", '{"model": "../a.toml"}', 409, "not one of the models"),
        ("train", '{"recording": [1]}', 409, "not one of the recordings"),
        ("simulate", '{"intent": "fly"}', 409, "cannot intend"),
        ("simulate", '{"intent": NaN}', 400, "JSON object"),
        ("simulate", "[1", 400, "JSON object"),
    ],
)
def test_a_bad_request_is_answered_in_words(rig, command, body, status, words):
    response = ask(rig.console, f"POST /api/{command}", body, token=True)
    assert (response.status, words in response.text) == (status, True)


def test_the_spectrum_and_traces_are_those_of_the_signal(rig):
    rig.daemon.status_when(lambda status: status["sample"] > 2000)
    view = json.loads(ask(rig.console, "GET /api/signals?first=16").text)
    assert view["names"] == rig.daemon.ask("status")["stream"]["channels"][16:]
    assert all(len(trace) <= 1024 and 10 < max(trace) < 300 for trace in view["traces"])
    level = dict(zip(view["hertz"], view["decibels"], strict=True))
    assert level[5] > level[30] + 3


def test_health_and_metrics_follow_a_fault(rig):
    rig.daemon.ask("simulate", pulled=["Cz"])
    wait_until(lambda: ask(rig.console, "GET /health").status == 503)
    families = text_string_to_metric_families(ask(rig.console, "GET /metrics").text)
    values = {(s.name, *s.labels.values()): s.value for family in families for s in family.samples}
    rig.daemon.ask("simulate", pulled=[])
    assert (values["bcid_state", "fault"], values["bcid_channel_good", "Cz"], values["bcid_armed",]) == (
        1,
        0,
        0,
    )
    assert values["bcid_decisions_total",] > 0
    wait_until(lambda: ask(rig.console, "GET /health").status == 200)


def test_a_browser_that_reads_nothing_holds_up_neither_decisions_nor_stop(rig):
    link = urlsplit(rig.console.link)
    with socket.create_connection((link.hostname, link.port)) as stuck, rig.daemon.subscribe() as decisions:
        stuck.sendall(f"GET /api/signals HTTP/1.1\r\nHost: {link.netloc}\r\n\r\n".encode() * 200)
        first = decisions.receive(60).seq
        assert len(receive_until(decisions, lambda decision: decision.seq >= first + 32)) == 32
        assert ask(rig.console, "POST /api/stop").status == 200


def test_a_calibration_that_no_page_shows_ends_without_a_cue(rig, monkeypatch):
    monkeypatch.setattr(jobs, "PAGE_PATIENCE", 0.2)
    assert ask(rig.console, "POST /api/calibrate", token=True).status == 200
    wait_until(lambda: "No page is showing" in ask(rig.console, "GET /api/frame").text)
    assert rig.daemon.ask("status")["state"] != "calibrating"


def test_without_a_daemon_it_is_unwell_and_a_stop_is_not_confirmed(tmp_path):
    with Console(load_config(write_config(tmp_path / "a.toml")), tmp_path / "a.bcid", port=0) as console:
        assert ask(console, "GET /health").status == 503
        assert "bcid_up 0.0" in ask(console, "GET /metrics").text
        assert "No daemon answered" in ask(console, "POST /api/stop").text


def test_a_bus_with_keys_is_not_shown_without_the_token(tmp_path):
    bcid("keys", tmp_path / "keys")
    config = load_config(write_config(tmp_path / "a.toml", bus={"keys": "keys"}))
    with Console(config, tmp_path / "a.bcid", port=0) as console:
        assert [ask(console, "GET /api/signals", token=token).status for token in (False, True)] == [403, 200]


def test_the_practice_panel_says_what_it_lacks(rig, chromium):
    with_a_chair = parse_config(f'{rig.config.text}[actuators.a]\ndriver = "virtual-chair"', rig.config.path)
    with browser_at(chromium) as browser, Console(with_a_chair, rig.folder / "a.bcid", port=0) as other:
        page = browser.new_page()
        for console, advice in ((rig.console, "has no virtual device"), (other, "no bridge is driving it")):
            page.goto(console.link)
            expect(page.locator("#no-devices span:visible")).to_contain_text(advice)


def test_a_port_in_use_is_named(rig):
    port = urlsplit(rig.console.link).port
    with pytest.raises(InputError, match=f"console.port: cannot listen on port {port}"):
        Console(rig.config, rig.folder / "a.bcid", port)
