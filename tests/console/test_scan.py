"""One-switch driving on the course, in Chromium, against the real daemon, bridge and console."""

import re
from dataclasses import replace

from playwright.sync_api import expect

from bcid.console.server import Console
from bcid.decoders.model_file import load_model
from bcid_drivers.harness.daemon import Daemon, receive_until
from bcid_drivers.stand_ins.motors import Obliging, Terminal
from tests.support.browser import browser_at
from tests.support.hand import calibrated_hand

NOTE_TONES = """() => {
  window.tones = new Set();
  const start = OscillatorNode.prototype.start;
  OscillatorNode.prototype.start = function () { tones.add(this.frequency.value); start.call(this); };
}"""


def test_the_page_shows_sleep_sounds_each_offer_and_counts_a_contact(tmp_path, start, chromium):
    config = calibrated_hand(
        tmp_path,
        source={"script": [["rest", 600]]},  # or the user might wake it before the page has opened
        control={
            "scheme": "scan",
            "switch": "close",
            "options": ["<i>on</i>", "ahead"],
            "period": 1,
            "wake": ["open"],
        },
        actuators={"chair": {"driver": "virtual-chair", "course": True, "max_linear": 3}},
    )
    start("actuate", config.path)
    daemon = Daemon(start, config.path)
    with Console(config, config.daemon.model, port=0) as console, browser_at(chromium) as browser:
        page, errors = browser.new_page(), []
        page.on("pageerror", lambda error: errors.append(error))
        page.goto(console.link)
        offer, caption = page.locator("#offer"), page.locator("#chair figcaption")

        def press(name):
            page.get_by_role("button", name=name, exact=True).click()

        expect(offer).to_have_text("Asleep")
        press("close")
        daemon.status_when(lambda status: status["actuators"] and status["simulation"]["intent"] == "close")
        daemon.arm()
        expect(page.locator("#state")).to_have_text("Armed, asleep")
        expect(page.locator("#hold")).to_have_text("Asleep, so nothing moves.")
        expect(caption).to_have_text("Chair: stopped · 0 s, 0 contacts")

        def rest():
            with daemon.listen() as decisions:
                press("rest")
                for _ in range(16):
                    receive_until(decisions, lambda each: each.label == "rest" and not each.withheld)

        rest()
        page.evaluate(NOTE_TONES)
        press("Sound")
        press("open")
        expect(offer).to_have_text("<i>on</i>")
        assert offer.bounding_box()["height"] > 100
        expect(offer).to_have_text("ahead")
        assert len(page.evaluate("[...tones]")) == 2

        rest()
        press("close")
        expect(page.locator("#offer-note")).to_contain_text("Under way")
        expect(caption).to_have_text(re.compile(r"forward · \d+ s, 1 contact"))
        assert not errors


def test_offers_can_be_taken_only_while_a_page_has_them_in_sight(tmp_path, start, chromium):
    chair = {"driver": "sabertooth", "port": "never-opened"}
    config = calibrated_hand(
        tmp_path,
        source={"script": [["rest", 600]]},
        control={"scheme": "scan", "switch": "close", "period": 1},
        actuators={"chair": chair},
    )
    replace(load_model(config.daemon.model), person="<b>Rider</b>").save(config.daemon.model)
    daemon = Daemon(start, config.path)
    daemon.arm()

    def wait_until_withheld(reason):
        with daemon.subscribe() as decisions:
            receive_until(decisions, lambda each: each.label == "rest" and each.withheld == reason)

    daemon.status_when(lambda status: "own_display" in " ".join(status["warnings"]))
    with Console(config, config.daemon.model, port=0) as console, browser_at(chromium) as browser:
        page = browser.new_page(viewport={"width": 1280, "height": 720})
        page.goto(console.link)
        expect(page.locator("#person")).to_have_text("<b>Rider</b>'s model")
        hide = "hidden => Object.defineProperty(document, 'hidden', { value: hidden, configurable: true })"
        for lose_sight, regain_it in (
            (lambda: page.evaluate(hide, True), page.reload),
            (lambda: page.evaluate("scrollTo(0, 1e5)"), lambda: page.evaluate("scrollTo(0, 0)")),
            (page.close, lambda: None),
        ):
            wait_until_withheld(None)
            lose_sight()
            wait_until_withheld("not-shown")
            regain_it()


def test_an_led_board_confirms_the_offers_with_no_page_open(tmp_path, start):
    with Obliging(tmp_path / "uno") as board, Terminal(tmp_path / "chair") as chair:
        config = calibrated_hand(
            tmp_path,
            source={"script": [["rest", 600]]},
            control={"scheme": "scan", "switch": "close", "options": ["forward"]},
            actuators={
                "chair": {
                    "driver": "sabertooth",
                    "port": str(chair.path),
                    "commands": {"forward": {"linear": 1}},
                },
                "leds": {"driver": "flicker", "port": str(board.path), "mode": "offer"},
            },
        )
        daemon = Daemon(start, config.path)
        start("actuate", config.path)
        daemon.status_when(lambda status: len(status["actuators"]) == 2)
        with daemon.subscribe() as decisions:
            receive_until(decisions, lambda each: each.withheld == "not-shown")  # it is dark while disarmed
            daemon.arm()
            receive_until(decisions, lambda each: each.armed and each.label == "rest" and not each.withheld)
