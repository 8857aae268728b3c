"""The page in Chromium, against the real daemon, bridge and console."""

import re
import signal
from types import SimpleNamespace

import pytest
from playwright.sync_api import expect

from bcid_drivers.harness.daemon import Daemon, write_config
from bcid_drivers.harness.processes import Processes, free_port, wait_until
from tests.support.browser import browser_at

FEET = "<img src=x>feet"
SPARE = "<b>EOG</b>"


def start_console(processes, config):
    console = processes.start("console", config)
    return console, wait_until(lambda: re.search(r"http://\S+\n", console.log.read_text()), 170)[0].strip()


@pytest.fixture(scope="module")
def rig(tmp_path_factory, chromium):
    folder = tmp_path_factory.mktemp("page")
    config = write_config(
        folder / "chair.toml",
        source={"channels": ["C3", "Cz", "C4", "FCz", "CPz", "C1", "C2", "Pz", SPARE]},
        decoder={"method": "riemann"},
        classes={"rest": "rest", FEET: "feet"},
        calibration={"repeats": 6, "seconds": 6, "pause": 0.5, "long_rest": 0},
        daemon={"model": "chair.bcid"},
        actuators={"chair": {"driver": "virtual-chair"}, "hand": {"driver": "virtual-hand"}},
        console={"port": free_port()},
    )
    with Processes(folder) as processes, browser_at(chromium) as browser:
        processes.start("actuate", config)
        daemon = Daemon(processes.start, config)
        console, link = start_console(processes, config)
        yield SimpleNamespace(**locals())


@pytest.fixture
def page(rig):
    page = rig.browser.new_page()
    errors, requests = [], []
    page.on("pageerror", lambda error: errors.append(error))
    page.on("console", lambda line: "TypeError" in line.text and errors.append(line.text))
    page.on("request", lambda request: requests.append(request.url))
    page.goto(rig.link)
    expect(page.locator("body")).not_to_have_class("stale")
    yield page
    page.close()
    assert not errors
    assert all(url.startswith(rig.link.partition("#")[0]) for url in requests)


def button(page, name):
    return page.get_by_role("button", name=name)


def chair(rig):
    return rig.daemon.ask("status")["actuators"]["chair"]["state"]


def arm(page, rig, shown="Armed"):
    """By keyboard; again if a blink made the daemon refuse."""

    def armed():
        if button(page, "Arm").is_enabled():
            button(page, "Arm").press("Enter")
        return rig.daemon.ask("status")["armed"] and page.locator("#state").inner_text().startswith(shown)

    wait_until(armed)


def test_calibrate_arm_drive_pull_an_electrode_and_stop(page, rig):
    state = page.locator("#state")
    expect(state).to_have_text("Not calibrated yet")
    expect(button(page, "Arm")).to_be_disabled()

    rig.daemon.ask("simulate", speed=25)
    button(page, "Calibrate").click()
    page.wait_for_function("feet => document.getElementById('cue-text').textContent === feet", arg=FEET)
    expect(page.locator("#outcome")).to_contain_text("Training")
    rig.daemon.ask("simulate", speed=1)
    expect(page.locator("#outcome")).to_contain_text(re.compile("balanced accuracy.*It is loaded", re.S))
    expect(state).to_have_text("Disarmed")

    button(page, FEET).click()
    expect(page.locator("#label")).to_have_text(FEET)
    assert chair(rig)["x"] == 0
    arm(page, rig, "Armed, waiting")
    expect(page.locator("#reason")).to_contain_text("Relax")
    button(page, "rest").click()
    expect(state).to_have_text("Armed")
    button(page, FEET).click()
    expect(page.locator("#chair")).to_contain_text("forward")
    wait_until(lambda: chair(rig)["x"] > 0.05)

    button(page, "Pull electrode").click()
    expect(state).to_have_text("Fault")
    expect(page.locator("#reason")).to_contain_text("flat")
    expect(page.locator("#head .bad")).to_have_count(1)
    expect(page.locator("#chair")).to_contain_text("stopped")
    button(page, "back").click()
    expect(state).to_have_text("Disarmed")

    arm(page, rig)
    button(page, "STOP").click()
    expect(state).to_have_text("Disarmed")

    arm(page, rig)
    page.keyboard.press("Space")
    expect(state).to_have_text("Disarmed")
    with page.expect_request("**/api/stop") as stop:
        button(page, "Arm").press("Space")
    stop.value.response()
    assert not rig.daemon.ask("status")["armed"]

    expect(page.locator("#models")).to_have_value("chair.bcid")
    button(page, "Load").click()
    expect(page.locator("#outcome")).to_have_text("Loaded chair.bcid.")


def test_the_space_bar_ends_a_calibration_and_its_recording_can_be_chosen(page, rig):
    button(page, "Calibrate").click()
    expect(page.locator("#cue")).to_be_visible()
    page.keyboard.press("Space")
    expect(page.locator("#cue")).to_be_hidden()
    expect(page.locator("#outcome")).to_contain_text("What was recorded is kept")
    kept = page.locator("#outcome").inner_text().rpartition("/")[2].rstrip(".")
    expect(page.locator("#recordings")).to_have_value(kept)
    button(page, "Train").click()
    expect(page.locator("#outcome.failed")).to_contain_text("marker")


def test_names_are_shown_as_text(page):
    expect(page.locator("#unplaced")).to_have_text(SPARE)
    expect(page.locator("#probabilities")).to_contain_text(FEET)
    expect(page.locator("main img, main b")).to_have_count(0)


def test_a_still_chair_follows_the_window_and_signals_out_of_sight_stay_fresh(page):
    expect(page.locator("#chair figcaption")).to_contain_text("stopped")
    page.set_viewport_size({"width": 1000, "height": 400})
    page.wait_for_function(
        "() => { const c = document.querySelector('#chair canvas'); return c.width === c.clientWidth }"
    )
    traces = page.locator("#traces")
    expect(traces).not_to_be_in_viewport()
    for _ in range(2):
        before = traces.evaluate("canvas => canvas.toDataURL()")
        page.wait_for_function(
            "before => document.getElementById('traces').toDataURL() !== before", arg=before
        )


def test_it_says_when_it_is_stale_and_recovers_by_itself(page, rig):
    for process, words in (
        (rig.daemon.process, "No word from the daemon"),
        (rig.console, "No contact with the console"),
    ):
        process.send_signal(signal.SIGSTOP)
        try:
            expect(page.locator("#state")).to_have_text(words)
            expect(page.locator("body")).to_have_class("stale")
            expect(button(page, "Arm")).to_be_disabled()
        finally:
            process.send_signal(signal.SIGCONT)
        expect(page.locator("body")).not_to_have_class("stale")


def test_without_the_token_it_shows_and_stops_but_offers_nothing_else(rig):
    page = rig.browser.new_page()
    page.goto(rig.link.partition("#")[0])
    expect(page.locator("#probabilities")).to_contain_text("rest")
    expect(button(page, "Arm")).to_be_disabled()
    expect(button(page, "Calibrate")).to_be_disabled()
    with page.expect_response("**/api/stop") as stop:
        button(page, "STOP").click()
    assert stop.value.ok
    page.close()
