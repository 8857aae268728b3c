"""A simulated wearer's day in Chromium, against the real daemon, bridge and console."""

from statistics import correlation

from playwright.sync_api import expect

from bcid.console.server import Console
from bcid_drivers.harness.daemon import Daemon, receive_until
from bcid_drivers.harness.processes import wait_until
from tests.support.browser import browser_at
from tests.support.hand import calibrated_hand

# Notes the target and the person's bar during each ramp.
WATCH_THE_BARS = """() => {
  window.bars = [];
  const share = (id) => parseFloat(document.getElementById(id).style.width) / 100;
  new MutationObserver(() => share("ramp-target") > 0 && bars.push([share("ramp-target"), share("ramp-effort")]))
    .observe(document.getElementById("ramp-effort"), { attributes: true });
}"""


def test_a_turned_band_holds_the_hand_until_a_refresh(tmp_path, start, chromium):
    config = calibrated_hand(tmp_path, actuators={"hand": {"driver": "virtual-hand"}})
    start("actuate", config.path)
    daemon = Daemon(start, config.path)

    def closed():
        return daemon.ask("status")["actuators"]["hand"]["state"]["closed"]

    def press(name):
        page.get_by_role("button", name=name, exact=True).click()

    with Console(config, config.daemon.model, port=0) as console, browser_at(chromium) as browser:
        page, errors = browser.new_page(), []
        page.on("pageerror", lambda error: errors.append(error))
        page.goto(console.link)
        advice, outcome = page.locator("#advice"), page.locator("#outcome")
        expect(page.locator("#verdict")).to_contain_text("This model works")
        expect(advice).to_be_hidden()

        press("rest")
        page.get_by_label("Band turned").fill("70")
        daemon.status_when(lambda status: status["simulation"]["turn"] and status["actuators"])
        expect(page.locator("#label")).to_have_text("rest")
        daemon.arm()
        press("close")
        expect(page.locator("#hold")).to_contain_text("unlike anything")
        daemon.ask("simulate", speed=4)
        expect(advice).to_contain_text("may have moved")
        expect(advice).to_be_visible()
        assert closed() == 0 and not daemon.ask("status")["faults"]

        page.evaluate(WATCH_THE_BARS)
        press("Refresh now")
        expect(outcome).to_contain_text("Training")
        daemon.ask("simulate", speed=1)
        assert daemon.try_to_arm() is None
        targets, efforts = zip(*page.evaluate("bars"), strict=True)
        assert correlation(targets, efforts) > 0.5
        expect(outcome).to_contain_text("It is loaded")
        expect(advice).to_be_hidden()
        expect(page.locator("#state")).to_have_text("Disarmed")
        press("rest")
        daemon.arm()
        with daemon.listen() as decisions:  # a motion that is under way at arming commands nothing
            receive_until(decisions, lambda each: each.armed and each.label == "rest" and not each.withheld)
        press("close")
        wait_until(lambda: closed() > 0.3)

        refreshed = daemon.ask("status")["model"]["sha256"]
        press("Pull electrode EMG1")
        press("Go on without EMG1")
        expect(outcome).to_contain_text("Without EMG1 the accuracy is")
        expect(page.locator("#model")).to_contain_text("goes without EMG1")
        expect(page.locator("#state")).to_have_text("Disarmed")
        press("Put EMG1 back")
        press("Undo")
        daemon.status_when(lambda status: status["model"]["sha256"] == refreshed)
        assert not errors
