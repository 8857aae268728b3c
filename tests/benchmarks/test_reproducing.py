"""The data folder's builder on small simulated source files, and the peers on simulated recordings."""

import re
import threading
from functools import partial
from http.server import HTTPServer, SimpleHTTPRequestHandler

import edfio
import mne
import numpy as np
import pytest

from bcid.errors import RunError
from bcid.recordings.reading import read_recording
from bcid.recordings.writing import write_recording
from benchmarks.data import build
from benchmarks.peers import peer_accuracies
from benchmarks.tasks import ACCURACY_TASKS, CONTROL_TASKS
from tests.support.decoding import CLASSES, recorded

NOISE = np.random.default_rng(0).normal(size=(61 * 64, 2))
SSVEP_SECONDS = (1, 7, 13, 19)


def simulated_source(_address, downloads, name):
    """In place of the download: a file laid out as the source's. An EMG file's values are its gesture's number."""
    path = downloads / name
    path.parent.mkdir(parents=True, exist_ok=True)
    if path.exists():
        return path
    if name.endswith(".edf"):
        notes = [edfio.EdfAnnotation(4 * n, 4, f"T{n}") for n in range(3)]
        edfio.Edf([edfio.EdfSignal(NOISE[:, 0], 64, label="C3..")], annotations=notes).write(path)
    elif name.endswith("_raw.fif"):
        info = mne.create_info(["O1", "O2"], 64, "eeg")
        mne.io.RawArray(NOISE[: 25 * 64].T / 1000, info, verbose="error").save(path, verbose="error")
    elif name.endswith("-eve.fif"):
        mne.write_events(path, np.array([(64 * second, 0, n) for n, second in enumerate(SSVEP_SECONDS, 1)]))
    elif name.startswith("_readings"):
        path.write_text("0,0,0\n" * 60 + f"{path.stem},{path.stem},{path.stem}\n" * 60)
    else:
        number = re.search(r"(\d+)(_R\d)?\.\w+$", name)[1]
        path.write_text(f"{number},{number}\n" * 500)
    return path


@pytest.fixture(scope="module")
def built(tmp_path_factory):
    folder = tmp_path_factory.mktemp("data")
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(build, "fetch", simulated_source)
        build.build(folder, build.SETS)
    return folder


def test_every_file_of_every_task_is_built_with_that_tasks_cues(built):
    for task in (ACCURACY_TASKS | CONTROL_TASKS).values():
        wanted = {text for texts in task["classes"].values() for text in texts}
        for fold in task["folds"]:
            cues = {
                role: {marker.text for name in names for marker in read_recording(built / name).markers}
                for role, names in fold.items()
            }
            assert wanted <= cues["train"] and wanted <= cues["test"], (task["name"], fold)
            assert cues.get("idle", set()) & wanted <= {"T0"}


@pytest.mark.parametrize(
    ("name", "values"),
    [
        ("emg-3dc/p02-five.edf", {"rest": 0, "flexion": 2, "extension": 4, "power": 7, "open": 8}),
        ("emg-myo/p21547-3.edf", {"rest": 0, "flexion": 1, "ulnar": 4, "fist": 7}),
        ("emg-force/p03-80p.edf", {"rest": 1000, "pronation": 4000, "open": 7000}),
        ("emg-shift/p05-after.edf", {"close": 0, "open": 1, "rest": 2, "flexion": 3, "extension": 4}),
    ],
)
def test_each_gestures_cue_covers_the_samples_of_that_gesture(built, name, values):
    recording, found = read_recording(built / name), {}
    for cue in recording.markers:
        samples = recording.read(cue.sample, cue.sample + round(cue.duration * recording.stream.rate))
        found.setdefault(cue.text, set()).update(samples.round().ravel().tolist())
    assert {text: found[text] for text in values} == {text: {value} for text, value in values.items()}


def test_eeg_keeps_its_samples_and_cues(built):
    second_half = read_recording(built / "physionet/S002-eyes-closed-2.edf")
    assert np.allclose(second_half.read(0, second_half.length), NOISE[30 * 64 : 60 * 64, :1], atol=1e-3)
    whole, paced = (read_recording(built / f"ssvep/s09-{part}.bdf") for part in (2, "paced"))
    assert np.allclose(whole.read(0, whole.length), NOISE[: 25 * 64], atol=1e-3)
    assert [(cue.sample / 64, cue.text, cue.duration) for cue in whole.markers] == [
        (second, text, 5)
        for second, text in zip(SSVEP_SECONDS, ("rest", "13Hz", "21Hz", "17Hz"), strict=True)
    ]
    start = next(cue.sample for cue in paced.markers if cue.text == "21Hz")
    assert np.corrcoef(paced.read(start, start + 4 * 64)[:, 0], NOISE[14 * 64 : 18 * 64, 0])[0, 1] > 0.9


def test_a_download_is_kept_and_a_failed_one_leaves_no_half_built_set(tmp_path, monkeypatch):
    (tmp_path / "served").mkdir()
    (tmp_path / "served/record-[1].txt").write_text("samples")
    monkeypatch.setenv("no_proxy", "127.0.0.1")
    with HTTPServer(
        ("127.0.0.1", 0), partial(SimpleHTTPRequestHandler, directory=tmp_path / "served")
    ) as server:
        threading.Thread(target=server.serve_forever, args=(0.01,), daemon=True).start()
        address = f"http://127.0.0.1:{server.server_port}"
        first = build.fetch(address, tmp_path / "downloads", "record-[1].txt")
        monkeypatch.setitem(build.SETS, "emg-myo", (address, build.SETS["emg-myo"][1]))
        with pytest.raises(RunError, match=r"Cannot download .*12345-1/1.txt.*404.*put the file at"):
            build.build(tmp_path, ["emg-myo"])
        server.shutdown()
    assert not (tmp_path / "emg-myo").exists()
    assert build.fetch(address, tmp_path / "downloads", "record-[1].txt") == first
    assert first.read_text() == "samples"


@pytest.mark.parametrize(("signal", "settle", "count"), [("motor", 2, 4), ("ssvep", 3, 3), ("emg", 1, 3)])
def test_every_peer_decodes_a_simulated_user(tmp_path, signal, settle, count):
    for seed in (0, 1):
        write_recording(tmp_path / f"{seed}.vhdr", recorded(signal, seed=seed))
    task = {
        "signal": signal,
        "settle": settle,
        "classes": {name: [name] for name in CLASSES},
        "decoder": {"frequencies": {"left": 13, "right": 17}} if signal == "ssvep" else {},
        "folds": [{"train": ["0.vhdr"], "test": ["1.vhdr"]}],
    }
    accuracies = peer_accuracies(task, tmp_path)
    assert len(accuracies) == count and min(accuracies.values()) > 55, accuracies
