import os
import re
import signal
import threading
from collections import Counter
from dataclasses import replace
from pathlib import Path

import pytest

from bcid.actuation.bridge import Bridge
from bcid.calibration import procedure
from bcid.calibration.hold import held_disarmed
from bcid.calibration.procedure import Calibration, Stopped
from bcid.calibration.protocol import LongRest, Step
from bcid.calibration.saving import train_apart
from bcid.config import load_config, parse_config
from bcid.errors import RunError
from bcid.recordings.reading import read_recording
from bcid.recordings.writing import write_recording
from bcid.service import Service
from bcid_drivers.actuators import flicker
from bcid_drivers.harness.daemon import Daemon, receive_until, write_config
from bcid_drivers.harness.processes import Processes, bcid, wait_until
from bcid_drivers.simulation.recording import simulated_recording
from bcid_drivers.stand_ins.motors import Obliging

LIGHTS = {
    "decoder": {"method": "cca", "signal": "ssvep", "frequencies": {"[/left]": 13, "right": 17}},
    "classes": {"rest": "R", "[/left]": "L", "right": "S"},
}


@pytest.fixture(scope="module")
def daemon(tmp_path_factory):
    folder = tmp_path_factory.mktemp("calibrate")
    config = write_config(
        folder / "lights.toml",
        source={"speed": 10},
        **LIGHTS,
        daemon={"arm_after_rest": 0.5},
        calibration={"repeats": 500, "seconds": 2, "pause": 0.5},
    )
    with Processes(folder) as processes:
        daemon = Daemon(processes.start, config, "--untrained", env={"XDG_STATE_HOME": str(folder)})
        daemon.status_when(lambda status: status["seq"])
        yield daemon


def kept_in(message):
    return read_recording(Path(re.search(r"kept in (.*\.vhdr)", str(message))[1]))


def test_alone_it_leaves_one_recording_of_emg_trains_and_keeps_the_old_model(tmp_path):
    config = write_config(
        tmp_path / "hand.toml",
        source={"rate": 500, "channels": 4},
        decoder={"method": "llgmn", "signal": "emg"},
        classes={"rest": "0", "grip": "1", "開く": "2"},
        calibration={"repeats": 4, "seconds": 2, "pause": 0.5, "simulated_speed": 30},
        recording={"folder": "recordings"},
        daemon={"model": "hand.bcid"},
    )
    (tmp_path / "hand.bcid").write_bytes(b"a model that no longer loads")
    done = bcid("calibrate", config)

    assert "works well" in done.stdout
    assert "simulated at 30 times the pace" in done.stderr
    assert set(load_config(config).load_model(tmp_path / "hand.bcid").classes) == {"rest", "grip", "開く"}
    assert [path.read_bytes() for path in tmp_path.glob("hand-*.bcid")] == [b"a model that no longer loads"]
    (path,) = (tmp_path / "recordings").glob("*.vhdr")
    recording = read_recording(path)
    assert Counter(marker.text for marker in recording.markers) == {"0": 5, "maximum": 1, "1": 4, "2": 4}
    # The simulated user answers each cue, so the marks must sit where the muscles start.
    for marker in recording.markers:
        size = recording.read(marker.sample + 100, marker.sample + 300).std()
        assert (size > 20) == (marker.text != "0")
    assert "No daemon answered" in bcid("ctl", config, "status", status=1).stderr


def test_cues_reach_the_bus_disarmed_and_ctrl_c_keeps_the_recording(daemon, start):
    daemon.arm()
    calibrate = start("calibrate", daemon.config)
    with daemon.subscribe() as decisions:
        receive_until(decisions, lambda decision: decision.cue == "")
        meanwhile = receive_until(decisions, lambda decision: decision.cue == "[/left]")
        meanwhile += receive_until(decisions, lambda decision: decision.cue == "")
    assert not any(decision.armed for decision in meanwhile)
    with pytest.raises(RunError, match="calibration is under way"):
        daemon.ask("arm")

    calibrate.send_signal(signal.SIGINT)
    assert calibrate.wait(60) == 1
    assert "Look at the light: [/left]" in calibrate.log.read_text()
    assert "L" in [marker.text for marker in kept_in(calibrate.log.read_text()).markers]
    assert daemon.ask("status")["state"] != "calibrating"


def test_the_simulated_user_does_what_a_long_rest_asks_while_it_is_recorded_as_rest(daemon, monkeypatch):
    steps = [LongRest(cue="rest", seconds=2, activity="talking"), Step(seconds=0.1, text="Done")]
    monkeypatch.setattr(procedure, "plan", lambda *_: steps)
    intents = {}

    def show(screen):
        intents.setdefault(screen.text, daemon.ask("status")["simulation"]["intent"])

    path = Calibration(load_config(daemon.config), show, threading.Event()).record()
    assert intents["Done"] == "talking"  # a step stands until the next is on the screen
    assert [(marker.text, marker.duration) for marker in read_recording(path).markers] == [("R", 2)]


def test_a_hurried_simulated_user_is_back_at_its_pace_after_a_stop(daemon):
    text = daemon.config.read_text().replace("[calibration]", "[calibration]\nsimulated_speed = 20")
    speeds = []

    def show(_):
        speeds.append(daemon.ask("status")["simulation"]["speed"])
        daemon.ask("stop")

    with pytest.raises(Stopped):
        Calibration(parse_config(text, daemon.config), show, threading.Event()).record()
    assert (speeds, daemon.ask("status")["simulation"]["speed"]) == ([20], 10)


def test_no_cue_is_shown_while_an_electrode_is_off(daemon, monkeypatch):
    monkeypatch.setattr(procedure, "PATIENCE", 1)
    daemon.ask("simulate", pulled=["Oz"])
    screens = []
    with pytest.raises(RunError, match=r"Check Oz \(flat\)") as error:
        Calibration(load_config(daemon.config), screens.append, threading.Event()).record()
    daemon.ask("simulate", pulled=[])
    assert {screen.text for screen in screens} == {"Checking the signal"}
    assert kept_in(error.value).markers == ()


def test_an_electrode_that_comes_off_pauses_the_cues_and_stop_ends_them(daemon):
    texts = []

    def show(screen):
        texts.append(screen.text)
        if screen.cue and "Paused" in texts:
            daemon.ask("stop")
        elif screen.cue or screen.text == "Paused":
            daemon.ask("simulate", pulled=["Oz"] if screen.cue else [])

    wait_until(lambda: daemon.ask("status")["quality"]["Oz"] == "good")
    with pytest.raises(Stopped) as error:
        Calibration(load_config(daemon.config), show, threading.Event()).record()
    assert "Paused" in texts
    assert len(kept_in(error.value).markers) == 1


@pytest.mark.parametrize("mode", ["cued", "all"])
def test_leds_stay_dark_for_the_seizure_warning_and_then_follow_the_cues(daemon, tmp_path, monkeypatch, mode):
    monkeypatch.setattr(flicker, "ASK_AFTER", 0)
    for patience in ("BOOT_TIME", "ANSWER_TIME"):
        monkeypatch.setattr(flicker, patience, 20)
    lines, cues, stop = {"[/left]": b"ON 1\n", "right": b"ON 2\n"}, [""], threading.Event()

    def show(screen):
        """The cue before stands until this returns, so its light cannot be missed."""
        wanted = b"ON 3\n" if mode == "all" and any(cues) else lines.get(cues[-1], b"ON 0\n")
        wait_until(lambda: board.received.endswith(wanted))
        assert any(cues) or not re.search(rb"ON [^0]", board.received)
        if {"rest", *lines} <= set(cues):
            stop.set()
        cues.append(screen.cue)

    with Obliging(tmp_path / "uno") as board:
        config = write_config(
            tmp_path / "leds.toml",
            **LIGHTS,
            # It must not report, or the shared daemon would miss it afterwards.
            bus={"publish": daemon.bus.publish, "control": f"ipc:///tmp/bcid-nobody-{os.getpid()}"},
            bridge={"any_publisher": True},
            actuators={"leds": {"driver": "flicker", "port": str(board.path), "mode": mode}},
        )
        service = Service()
        bridge = threading.Thread(target=Bridge(load_config(config)).run, args=[service])
        bridge.start()
        try:
            with pytest.raises(Stopped):
                Calibration(load_config(daemon.config), show, stop).record()
        finally:
            service.stop()
            bridge.join()
    assert stop.is_set()


def test_arm_is_refused_for_as_long_as_the_training_is_held(daemon):
    daemon.arm()
    with held_disarmed(load_config(daemon.config)):
        daemon.ask("stop")
        assert daemon.ask("status")["state"] == "calibrating"
        with pytest.raises(RunError, match="training"):
            daemon.ask("arm")
    assert daemon.ask("status")["state"] == "disarmed"


def test_the_daemon_of_another_config_is_not_calibrated(daemon, tmp_path):
    other = write_config(
        tmp_path / "real.toml", source={"driver": "lsl"}, bus={"publish": daemon.bus.publish}
    )
    assert "runs another config" in bcid("calibrate", other, status=1).stderr


def test_a_daemon_started_for_calibrating_does_not_arm_itself(daemon):
    daemon.arm()  # which forgets any `stop`
    assert daemon.ask("status")["arms_after_rest"] is None


def test_a_model_no_better_than_chance_replaces_nothing(tmp_path):
    resting = simulated_recording(classes=("rest",), channels=3, cues=12)
    markers = tuple(replace(marker, text=("rest", "feet")[i % 2]) for i, marker in enumerate(resting.markers))
    write_recording(tmp_path / "a.vhdr", replace(resting, markers=markers))
    config, model = load_config(write_config(tmp_path / "a.toml")), tmp_path / "a.bcid"
    model.write_bytes(b"the good one")
    with pytest.raises(RunError, match="no better than chance"):
        train_apart(config, tmp_path / "a.vhdr", model, threading.Event())
    assert model.read_bytes() == b"the good one"


def test_an_output_that_cannot_be_written_is_refused_before_any_cue(tmp_path):
    config = write_config(tmp_path / "a.toml")
    assert "does not exist" in bcid("calibrate", config, "-o", tmp_path / "no" / "a.bcid", status=2).stderr
