"""`python -m tests.installed PATH/TO/bcid [SCREENSHOTS]`: an installed bcid, used from an empty folder by a newcomer.

With a second argument, what the page shows at each step is saved into that folder.
"""

import json
import os
import re
import shutil
import signal
import subprocess
import sys
import tempfile
from contextlib import contextmanager
from pathlib import Path

import psutil
from playwright.sync_api import expect

from bcid_drivers.harness.processes import free_port, wait_until
from tests.support.browser import browser_at
from tests.support.children import has_ended

CONFIG = "simulated.toml"


def run(*arguments):
    return subprocess.run([PROGRAM, *arguments], check=True, stdout=subprocess.PIPE, text=True).stdout


def status():
    return json.loads(run("ctl", CONFIG, "status", "--json"))


@contextmanager
def page_of_up(browser, ending=signal.SIGINT):
    with subprocess.Popen([PROGRAM, "up", CONFIG], stdout=subprocess.PIPE, text=True) as up:
        try:
            page = browser.new_page(viewport={"width": 1366, "height": 768})
            page.goto(up.stdout.readline().strip())
            parts = psutil.Process(up.pid).children()
            yield page
            page.close()
        finally:
            up.send_signal(ending)
    assert up.returncode == (-ending if ending == signal.SIGKILL else 0)
    assert len(parts) == 3
    wait_until(lambda: all(map(has_ended, parts)))


def look(page, step):
    if SCREENSHOTS:
        page.screenshot(path=SCREENSHOTS / f"{step}.png")


def press(page, name):
    page.get_by_role("button", name=name, exact=True).click()


def calibrate(page):
    expect(page.locator("#state")).to_have_text("Not calibrated yet")
    expect(page.locator("#chair")).to_contain_text("stopped")
    look(page, "1-opened")
    press(page, "Start the cues")
    expect(page.locator("#cue-count")).to_contain_text(re.compile(r"Cue \d\d"))
    look(page, "2-cues")
    expect(page.locator("#outcome")).to_contain_text("Training", timeout=120_000)
    look(page, "3-training")
    expect(page.locator("#outcome")).to_contain_text("It is loaded", timeout=600_000)
    expect(page.locator("#state")).to_have_text("Disarmed")
    look(page, "4-trained")


def drive(page):
    def chair_has_moved():
        if page.locator("#arm").is_enabled():  # again if a blink or a busy machine has stopped it
            page.locator("#arm").press("Enter")
        return "forward" in page.locator("#chair").inner_text() and chair()["x"] > start["x"] + 0.3

    def chair():
        return status()["actuators"]["chair"]["state"]

    start = chair()
    page.locator("#arm").click()
    expect(page.locator("#chair")).to_be_in_viewport()
    press(page, "feet")
    wait_until(chair_has_moved, timeout=120)
    look(page, "5-driving")
    page.keyboard.press("Space")
    expect(page.locator("#chair")).to_contain_text("stopped")


def main():
    assert re.fullmatch(r"bcid \d\S+\n", run("--version"))
    assert "wheelchair-imagery" in run("init")
    run("init", "simulated")
    with Path(CONFIG).open("a") as config:  # so that a bcid which is running here is left alone
        config.write(f'[bus]\npublish = "tcp://127.0.0.1:{free_port()}"\n[console]\nport = 0\n')

    with browser_at(shutil.which("chromium") or sys.exit("This test needs Chromium.")) as browser:
        with page_of_up(browser) as page:
            calibrate(page)
            (calibration,) = Path("recordings").glob("*.vhdr")
            drive(page)
        assert len(list(Path("recordings").glob("*.vhdr"))) == 2, "the drive is recorded too"
        with page_of_up(browser, ending=signal.SIGKILL) as page:
            expect(page.locator("#model")).to_contain_text("simulated.bcid")
            look(page, "6-next-start")

    summary = json.loads(run("train", CONFIG, calibration, "-o", "m.bcid", "--json", "--report", "r.html"))
    assert summary["above_chance"]
    print(run("demo", "--headless", "--seconds", "3"))
    print("The installed bcid went from init through up to a moving chair, and ran train and demo.")


if __name__ == "__main__":
    PROGRAM = Path(sys.argv[1]).absolute()
    SCREENSHOTS = Path(sys.argv[2]).absolute() if len(sys.argv) > 2 else None
    os.environ["LSLAPICFG"] = str(Path(__file__).with_name("lsl_api.cfg"))
    os.environ.pop("PYTHONPATH", None)  # or a checkout on it would run in place of the wheel
    with tempfile.TemporaryDirectory() as folder:
        os.chdir(folder)
        main()
