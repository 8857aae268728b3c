import subprocess
import sys
import time

import edfio
import numpy as np
import pytest

from bcid.errors import InputError
from bcid.recordings.recording import Recording
from bcid.recordings.writing import write_recording
from bcid.signals import Channel, Marker, SourceError, StreamInfo
from bcid_drivers.harness.sources import make_source, opened, take

SAMPLES = np.arange(1200, dtype=np.float32).reshape(600, 2)


@pytest.fixture
def path(tmp_path):
    stream = StreamInfo("made", 250, (Channel("C3"), Channel("C4")))
    markers = (Marker(0, "rest"), Marker(301, "left", 1.0))
    write_recording(tmp_path / "a.vhdr", Recording(stream, 600, lambda a, b: SAMPLES[a:b], markers, (101,)))
    return tmp_path / "a.vhdr"


def test_a_file_plays_once_with_its_markers_and_gaps(path):
    with opened("file", path=path, speed=1000) as (source, _):
        taken = take(source, 600)
        for again in (lambda: source.read(0.1), source.open):
            with pytest.raises(SourceError, match="has ended"):
                again()
    assert np.array_equal(taken.samples, SAMPLES)
    assert (taken.markers, taken.gaps) == ([(0, "rest"), (301, "left")], {101: 0})


def test_a_loop_starts_again_after_a_gap(path):
    with opened("file", path=path, speed=1000, loop=True) as (source, _):
        taken = take(source, 1200)
    assert np.array_equal(taken.samples, np.tile(SAMPLES, (2, 1)))
    assert list(taken.gaps) == [101, 600, 701]


def test_no_sample_comes_before_its_time(path):
    began = time.monotonic()
    with opened("file", path=path) as (source, _):
        assert take(source, 50).count / 250 <= time.monotonic() - began


def test_a_missing_file_is_refused_at_once(tmp_path):
    with pytest.raises(InputError, match="No such file"):
        make_source("file", path=tmp_path / "none.edf")


def test_playing_edf_does_not_load_mne(tmp_path):
    edfio.Edf([edfio.EdfSignal(np.arange(100.0), 100)]).write(tmp_path / "a.edf")
    script = (
        "import sys; from bcid_drivers.sources.file import *; "
        "FileSource(FileSettings(path=sys.argv[1]), None).read(1); sys.exit('mne' in sys.modules)"
    )
    assert subprocess.run([sys.executable, "-c", script, tmp_path / "a.edf"]).returncode == 0
