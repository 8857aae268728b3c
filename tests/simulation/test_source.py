import time

import numpy as np
import pytest

from bcid.errors import InputError
from bcid.plugins import Task
from bcid.signals import Marker
from bcid_drivers.sources.simulated import SimulatedSettings, SimulatedSource

TASK = Task("motor", {"rest": ("T0",), "feet": ("T2",)})


def opened(**settings):
    source = SimulatedSource(SimulatedSettings(**{"speed": 1000, **settings}), TASK)
    source.open()
    return source


def read(source, seconds):
    samples, markers = [], []
    for _ in range(round(32 * seconds)):
        block = source.read(5)
        markers += [Marker(sum(map(len, samples)) + m.sample, m.text, m.duration) for m in block.markers]
        samples.append(block.samples)
    return np.concatenate(samples), markers


def test_the_script_repeats_and_is_marked_as_the_classes_are():
    samples, markers = read(opened(script=[["feet", 1], ["rest", 2]]), 4)
    assert samples.shape == (1000, 22)
    assert markers == [Marker(0, "T2", 1), Marker(250, "T0", 2), Marker(750, "T2", 1)]


def test_an_activity_can_be_chosen_and_is_marked_as_rest():
    source = opened(script=[["talking", 1], ["eyes-closed", 1]])
    assert read(source, 2)[1] == [Marker(0, "T0", 1), Marker(250, "T0", 1)]
    assert source.simulation()["intent"] == "eyes-closed"
    assert {"sitting-still", "looking-about", "rebound"} < set(source.simulation()["intents"])


def test_being_told_an_intent_ends_the_script():
    source = opened()
    source.simulate(intent="feet")
    assert read(source, 9)[1] == []
    assert source.simulation()["intent"] == "feet"


def test_a_pulled_electrode_is_flat_until_it_is_put_back():
    source = opened(channels=["C3", "C4"])
    source.simulate(pulled=["c4"])
    assert (read(source, 1)[0].std(axis=0) > 0).tolist() == [True, False]
    source.simulate(pulled=[])
    assert read(source, 1)[0].std(axis=0).all()


def test_it_never_runs_ahead_of_its_speed():
    began = time.monotonic()
    read(opened(speed=4), 1)
    assert time.monotonic() - began >= 0.25


def test_an_unknown_intent_is_refused_by_name():
    with pytest.raises(InputError, match='"fly", only rest, feet'):
        opened(script=[["fly", 1]])


def test_force_and_turn_are_for_emg_and_a_refused_request_changes_nothing():
    with pytest.raises(InputError, match="for EMG"):
        opened().simulate(turn=0.1)
    source = SimulatedSource(SimulatedSettings(), Task("emg", TASK.classes))
    source.simulate(intent="untaught-pinch", force=0.5, turn=-0.1)
    before = source.simulation()
    assert (before["intent"], before["force"], before["turn"]) == ("untaught-pinch", 0.5, -0.1)
    for wrong in ({"force": 0}, {"turn": 45}, {"force": 2, "pulled": ["Cz"]}):
        with pytest.raises(InputError):
            source.simulate(intent="feet", **wrong)
    assert source.simulation() == before
