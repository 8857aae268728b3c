"""Each driver in `bcid run`: signal and markers arrive, the device dies, and it comes back."""

import numpy as np
import pytest

from bcid.recordings.reading import read_recording
from bcid_drivers.harness.daemon import Daemon, receive_until, write_config
from bcid_drivers.stand_ins.amplifiers import AMPLITUDES, NAMES, Amplifier, write_cyton_file


def run(start, folder, source, **tables):
    return Daemon(start, write_config(folder / "c.toml", source=source, recording={"folder": "."}, **tables))


def recording_of_known_microvolts(folder):
    recording = max(map(read_recording, folder.glob("**/*.vhdr")), key=lambda recording: recording.length)
    assert list(recording.stream.names) == NAMES
    np.testing.assert_allclose(np.ptp(recording.read(0, recording.length), axis=0), 2 * AMPLITUDES, rtol=0.01)
    return recording


@pytest.mark.parametrize("driver", Amplifier.DRIVERS)
def test_a_killed_device_is_a_fault_until_it_returns(driver, start, tmp_path):
    with Amplifier(driver) as amplifier:
        daemon = run(start, tmp_path, amplifier.source)
        assert daemon.ask("status")["state"] == "waiting"
        amplifier.switch_on()
        daemon.status_when(lambda status: status["sample"] > 128)
        amplifier.kill()
        daemon.status_when(lambda status: "source is lost" in "".join(status["faults"]))
        with daemon.subscribe() as decisions:
            amplifier.switch_on()
            assert not receive_until(decisions, lambda _: True)[0].armed
        assert daemon.ask("status")["losses"]["reconnects"] >= 1
        daemon.end()
    assert "7" in {marker.text for marker in recording_of_known_microvolts(tmp_path).markers}


def test_a_brainflow_board_that_falls_silent_is_a_fault_until_it_is_opened_again(start, tmp_path):
    file = write_cyton_file(tmp_path / "cyton.csv", 1)  # BrainFlow says nothing when this ends
    source = {"driver": "brainflow", "board": "cyton", "file": str(file), "channels": NAMES}
    daemon = run(start, tmp_path, source, daemon={"stall_timeout": 0.4})
    daemon.status_when(lambda status: status["sample"] > 200 and "stalled" in "".join(status["faults"]))
    with daemon.subscribe() as decisions:
        receive_until(decisions, lambda _: True)
    assert daemon.ask("status")["losses"]["reconnects"] >= 1
    daemon.end()
    recording_of_known_microvolts(tmp_path)
