import ctypes.util
import subprocess
import sys

import numpy as np
import pytest

from bcid.errors import InputError
from bcid.signals import SourceError, boards
from bcid_drivers.harness.sources import make_source, opened, take
from bcid_drivers.stand_ins.amplifiers import Cyton, sines, write_cyton_file


def test_the_synthetic_board_gives_its_known_microvolts_and_opens_again():
    for board in ("SYNTHETIC_BOARD", -1):
        with opened("brainflow", board=board) as (source, stream):
            source._session.insert_marker(7)
            taken = take(source, source._session.get_board_data_count() + 50)
        assert (stream.rate, stream.names[:3], len(stream.names)) == (250, ("Fz", "C3", "Cz"), 16)
        np.testing.assert_allclose(taken.samples[:50, :3].std(axis=0), [10, 20, 30], rtol=0.25)
        assert ([text for _, text in taken.markers], taken.gaps) == (["7"], {})


def test_the_counter_shows_lost_samples_but_not_its_wrap(tmp_path):
    file = write_cyton_file(tmp_path / "cyton.csv", 1.2, skip=range(100, 103))
    with opened("brainflow", board="cyton", file=file) as (source, _):
        taken = take(source, 280)
    np.testing.assert_allclose(taken.samples[:100], sines(0, 100, 250), atol=1e-4)
    assert taken.gaps == {100: 3}


def test_mt11_reads_counts_from_chosen_rows(tmp_path):
    adc = {
        "board": "cyton",
        "file": write_cyton_file(tmp_path / "cyton.csv", 1),
        "rows": [19],
        "channels": ["Oz"],
    }
    with opened("mt11", brainflow=adc, gain=1000, zero=512, volts_per_count=0.005) as (source, stream):
        assert take(source, 1).samples[0].tolist() == [-2560]
    assert stream.names == ("Oz",)


def test_a_missing_port_and_an_unknown_board_are_named(tmp_path):
    with (
        pytest.raises(SourceError, match="serial_port"),
        opened("brainflow", board="cyton", serial_port=f"{tmp_path}/none"),
    ):
        pass
    with pytest.raises(InputError, match=r'no board "cython".*cyton-daisy'):
        make_source("brainflow", board="cython")


def test_it_needs_no_setuptools():
    script = (
        "import sys; sys.modules['pkg_resources'] = None; from bcid.signals import boards; boards.describe(0)"
    )
    assert subprocess.run([sys.executable, "-c", script]).returncode == 0


def test_ant_neuros_volts_become_microvolts_unless_the_config_says_otherwise(tmp_path):
    table = np.zeros((200, 14))
    table[:, 1:9], table[:, 12] = 25e-6, 1.7e9 + np.arange(200) / 2000
    np.savetxt(file := tmp_path / "ant.csv", table, "%.6f", "\t")
    for keys, microvolts in (({}, 25), ({"unit": "mV"}, 0.025)):
        with opened("brainflow", board="ant-neuro-ee-410", file=file, **keys) as (source, _):
            np.testing.assert_allclose(take(source, 1).samples, microvolts, rtol=1e-6)


def test_a_rate_that_a_command_sets_is_the_streams():
    with (
        Cyton() as board,
        opened("brainflow", board="cyton", serial_port=board.port, commands=["~5"]) as (_, stream),
    ):
        assert stream.rate == 500


def test_the_unicorns_missing_library_is_named():
    if ctypes.util.find_library("bluetooth"):  # then opening would search for a real headset
        assert boards.library_trouble(boards.describe("unicorn")) is None
        return
    with (
        pytest.raises(SourceError, match=r"libbluetooth\.so\.3.*libbluetooth3"),
        opened("brainflow", board="unicorn"),
    ):
        pass
