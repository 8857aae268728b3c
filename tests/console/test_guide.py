"""Guided driving in the simulated flat, against the real daemon, bridge and console, and in Chromium."""

import math
import re
from contextlib import contextmanager

import pytest
from playwright.sync_api import expect

from bcid.actuation import flat
from bcid.bus.messages import Decision
from bcid.console.server import Console
from bcid_drivers.harness.daemon import Daemon, receive_until
from bcid_drivers.harness.processes import bcid, wait_until
from tests.support.browser import browser_at
from tests.support.hand import calibrated_hand

CHAIR = {"driver": "virtual-chair", "course": "flat"}
NOTE_SPEECH = """() => {
  window.said = [];
  window.SpeechSynthesisUtterance = class { constructor(text) { this.text = text; } };
  speechSynthesis.getVoices = () => [{ localService: true }];
  speechSynthesis.speak = ({ text }) => said.push(text);
}"""
# The share of one half of the picture that has one of the page's colours.
SHARE_IN_COLOUR = """([name, half]) => {
  const canvas = document.getElementById("scan"), across = Math.floor(canvas.width / 2);
  const wanted = parseInt(getComputedStyle(canvas).getPropertyValue(`--${name}`).slice(1), 16);
  const { data } = canvas.getContext("2d").getImageData(half === "left" ? 0 : across, 0, across, canvas.height);
  let count = 0;
  for (let at = 0; at < data.length; at += 4) count += (data[at] << 16 | data[at + 1] << 8 | data[at + 2]) === wanted;
  return 4 * count / data.length;
}"""


def guided(folder, control=(), sensor=(), **tables):
    """Each offer stands for a minute, so that a slow machine takes the way that it saw."""
    return calibrated_hand(
        folder,
        source={"script": [["rest", 600]]},
        control={"scheme": "guide", "period": 60, **dict(control)},
        actuators={"chair": CHAIR},
        sensors={"front": {"driver": "virtual", **dict(sensor)}},
        **tables,
    )


@contextmanager
def page_of(config, chromium):
    with Console(config, config.daemon.model, port=0) as console, browser_at(chromium) as browser:
        page, errors = browser.new_page(viewport={"width": 1280, "height": 900}), []
        page.on("pageerror", lambda error: errors.append(error))
        page.on("console", lambda line: "TypeError" in line.text and errors.append(line.text))
        page.goto(console.link)
        yield page
        assert not errors


def chair_of(status):
    return status["actuators"].get("chair", {}).get("state") or {}


def make_a_motion(daemon, decisions, name):
    """Early in an offer, and only until it has been answered. Gives the decisions up to then."""
    seen = []
    for _ in range(32):  # or it would count as begun before the offer
        seen += receive_until(decisions, lambda each: each.control["offered"])
    daemon.ask("simulate", intent=name)
    seen += receive_until(decisions, lambda each: not each.control["offered"])
    daemon.ask("simulate", intent="rest")
    return seen


def test_a_confirmed_way_is_driven_to_its_end_and_a_replay_gives_the_live_commands(tmp_path, start):
    config = guided(tmp_path, {"switch": "close"}, recording={"folder": "runs"})
    start("actuate", config.path)
    daemon = Daemon(start, config.path)
    with daemon.listen() as decisions:
        ways = chair_of(daemon.status_when(lambda status: chair_of(status).get("ways")))["ways"]
        daemon.arm()
        live = receive_until(decisions, lambda each: each.armed)
        live += make_a_motion(daemon, decisions, "close")
        live += receive_until(decisions, lambda each: each.control["confirms"] and each.control["offered"])
        way = live[-1].control["offered"]
        assert not any(each.command for each in live)

        live += make_a_motion(daemon, decisions, "close")
        live += receive_until(decisions, lambda each: each.command == way)
        live += receive_until(decisions, lambda each: not each.command)
        live += receive_until(decisions, lambda each: each.control["offered"])
    status = daemon.ask("status")
    chair, (ahead, left) = chair_of(status), ways[way][-1]
    end = flat.START.x + ahead / 100, flat.START.y + left / 100
    assert math.dist((chair["x"], chair["y"]), end) < 0.4 < math.dist(flat.START[:2], end)
    assert (chair["ended"], chair["lap"]["contacts"], status["armed"]) == (1, 0, True)

    daemon.end()
    lines = bcid("replay", config.path, status["recording"]).stdout.splitlines()
    replayed = {each.seq: (each.command, each.control) for each in map(Decision.from_json, lines)}
    assert [replayed[each.seq] for each in live] == [(each.command, each.control) for each in live]


def test_the_page_names_draws_and_speaks_each_classs_way_and_asks_again(tmp_path, start, chromium):
    config = guided(tmp_path)
    start("actuate", config.path)
    daemon = Daemon(start, config.path)
    with page_of(config, chromium) as page:

        def shows(colour):
            return any(page.evaluate(SHARE_IN_COLOUR, [colour, half]) > 0.002 for half in ("left", "right"))

        expect(page.locator("#blind-spots")).to_contain_text("stairs down, table tops, glass or feet")
        expect(page.locator(".choice")).to_have_count(2)
        expect(page.locator("#guard")).to_have_text("Guard: clear")
        wait_until(lambda: shows("accent"))
        page.evaluate(NOTE_SPEECH)
        page.get_by_role("button", name="Sound").click()
        daemon.arm()
        with daemon.listen() as decisions:
            choices = receive_until(decisions, lambda each: each.control["offered"])[-1].control["choices"]
            expect(page.locator(".choice")).to_have_text(
                [re.compile(f"{name} . {way}") for name, way in choices.items()]
            )
            spoken = "close: {close}. open: {open}".format(**choices)
            wait_until(lambda: spoken in page.evaluate("said"))

            make_a_motion(daemon, decisions, "open")
            expect(page.locator("#offer-note")).to_have_text("Again to confirm: open")
            expect(page.locator("#offer")).to_contain_text(choices["open"])
            assert f"again to confirm: {choices['open']}" in page.evaluate("said")
            receive_until(decisions, lambda each: each.control["confirms"] and each.control["offered"])
            assert not shows("go")

            make_a_motion(daemon, decisions, "open")
        expect(page.locator("#offer-note")).to_contain_text("Under way")
        wait_until(lambda: shows("go"))
        expect(page.locator("#chair figcaption")).to_have_text(re.compile(r"· [1-9]\d* s, 0 contacts"))


def test_the_page_marks_what_is_unknown_and_suspends_the_guard_only_with_the_token(tmp_path, start, chromium):
    config = guided(tmp_path, sensor={"masked": [[60, 120]]})
    bridge = start("actuate", config.path)
    daemon = Daemon(start, config.path)
    with page_of(config, chromium) as page:
        suspend = page.get_by_role("button", name="Suspend guard")
        expect(page.locator("#unseen")).to_have_text(re.compile(r"^6\d° unknown"))
        wait_until(lambda: page.evaluate(SHARE_IN_COLOUR, ["warn-soft", "left"]) > 0.1)
        assert page.evaluate(SHARE_IN_COLOUR, ["warn-soft", "right"]) == 0
        expect(suspend).to_be_disabled()

        daemon.arm()
        onlooker = page.context.browser.new_page()
        onlooker.goto(page.url)
        expect(onlooker.locator("#state")).to_contain_text("Armed")
        expect(onlooker.get_by_role("button", name="Suspend guard")).to_be_disabled()
        onlooker.close()

        suspend.click()
        expect(page.locator("#state")).to_have_text("Armed, guard suspended")
        expect(page.locator("#guard")).to_contain_text("suspended")

        bridge.kill()
        expect(page.locator("#unseen")).to_contain_text("360° unknown")


@pytest.mark.parametrize("control", [{"switch": "close"}, {}], ids=["one way", "several"])
def test_ways_can_be_taken_only_while_a_page_has_them_in_sight(tmp_path, start, chromium, control):
    config = guided(tmp_path, control)
    daemon = Daemon(start, config.path)
    ways = {"ahead, <b>on</b>": [[0, 0], [100, 0]], "back, out": [[0, 0], [-100, 0]]}
    state = {"guard": "clear", "outline": [40] * 360, "free": [200] * 360, "ended": 0, "ways": ways}
    real_chair = {"driver": "sabertooth", "error": None, "state": state, "moves_body": True}

    def wait_until_withheld(reason):
        def is_so(each):
            daemon.ask("report", bridge="test", actuators={"chair": real_chair}, fault=None)
            return each.control["offered"] and each.withheld == reason

        with daemon.subscribe() as decisions:
            receive_until(decisions, is_so)

    wait_until_withheld("not-shown")
    with page_of(config, chromium) as page:
        wait_until_withheld(None)
        expect(page.locator("#offer")).to_contain_text("ahead, <b>on</b>")
        page.evaluate("scrollTo(0, 1e5)")
        wait_until_withheld("not-shown")
