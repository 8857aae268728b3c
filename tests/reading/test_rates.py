import pytest

from bcid.errors import InputError
from bcid.recordings.formats.rates import stated_rate
from tests.support.tables import model_of, read, rows

UNTIMED = "C3,C4\n" + rows(lambda i, a, b: f"{a},{b}", 20)


def timed(stamp, name="time", count=600):
    return f"{name},C3\n" + rows(lambda i, a, b: f"{stamp(i)},{a}", count)


@pytest.mark.parametrize(
    ("note", "rate"),
    [
        ("# Sampling rate: 2 kHz", 2000),
        ("% sample_rate=2,048kHz", 2048),
        ("SamplingFrequency (kHz) 1.2", 1200),
        ("fs = 1e3", 1000),
        ("Sample Rate: 1,000 Hz", 1000),
        ("Abtastrate: 2.048 Hz", 2048),
        ("Sampling rate: 1 000 Hz", 1000),
        ("Sampling rate: 1,259.26 Hz", 1259.26),
        ("Sampling rate: 250.000 Hz", 250),
        ("Sampling rate 500,5", 500.5),
        ("sampled at 4 kS/s", 4000),
        ("sampling rate:eeg_256;mot_64", 256),
        ("サンプリング周波数：５００Ｈｚ", 500),
        ("Sampling interval: 4 ms", 250),
        ("Sample period [µs] = 500", 2000),
        ("Sampling rate: .25 kHz", 250),
        ("Sampling rate: 0.002 MHz", 2000),
        ("# 250 samples/s", 250),
        ("Recorded at 2 kHz", 2000),
        ("Downsampled from a sampling rate of 1000 Hz to 250 Hz", 250),
        ("Frequency: 13 Hz, fs: 250", 250),
        ("Accelerometer sampling rate: 50 Hz, EEG sampling rate: 250 Hz", 250),
        ("Sampling rate: 1/4 kHz", None),
        ("heart rate: 60, notch frequency 50 Hz, samples: 640", None),
    ],
)
def test_a_rate_is_read_however_it_is_spelled(note, rate):
    assert stated_rate([note]) == rate


@pytest.mark.parametrize(
    ("name", "stamp"),
    [
        ("millis", lambda i: 1234 + 4 * i),
        ("t_ms", lambda i: 4 * i),
        ("Zeit [ms]", lambda i: 4 * i),
        ("ts", lambda i: 1_700_000_000_000 + 4 * i),
        ("Time (min)", lambda i: i / 15_000),
        ("Elapsed time", lambda i: f"'1:{i / 250:06.3f}'"),
    ],
)
def test_times_give_the_rate_under_other_names_and_in_other_units(tmp_path, name, stamp):
    stream = read(tmp_path, timed(stamp, name)).stream
    assert (stream.rate, stream.names) == (250, ("C3",))


def test_whole_seconds_make_no_gap_in_a_last_second_that_is_not_full(tmp_path):
    assert read(tmp_path, timed(lambda i: 1_700_000_000 + i // 128), rate=128).gaps == ()


def test_a_title_row_may_state_the_rate(tmp_path):
    assert read(tmp_path, "Sample rate,200\n" + UNTIMED).stream.rate == 200


@pytest.mark.parametrize(
    ("content", "rate"),
    [
        (timed(lambda i: f"{i / 500.5:.6f}"), 500.5),
        (timed(lambda i: f"{i / 1259.2593:.7f}"), 1259.259),
        (timed(lambda i: f"{i / 256:.3f}"), 256),
        (timed(lambda i: f"{i / 250.02:.6f}"), 250),
        (timed(lambda i: f"{i / 250.3 + i % 3 / 900:.6f}"), 250),
        (timed(lambda i: i, "time_ms"), 1000),
        (timed(lambda i: 1_700_000_000_000 + i), 1000),
        (timed(lambda i: f"{1.7e9 + i * 0.5}"), 2),
        (timed(lambda i: f"3/4/2020 11:59:{i / 200:06.3f} PM"), 200),
        (timed(lambda i: f"23:59:{59 + i / 200:.3f}" if i < 200 else f"00:00:{i / 200 - 1:06.3f}"), 200),
        (rows(lambda i, a, b: f"{i / 200},{a},{b}"), 200),
    ],
    ids=lambda value: "" if isinstance(value, str) else value,
)
def test_times_give_the_rate(tmp_path, content, rate):
    recording = read(tmp_path, content)
    assert (recording.stream.rate, recording.gaps) == (rate, ())


def test_times_near_a_models_rate_are_taken_for_it(tmp_path):
    content = timed(lambda i: f"{i / 500.5:.6f}")
    assert [read(tmp_path, content, model_of(rate, "C3")).stream.rate for rate in (500, 512)] == [500, 500.5]


@pytest.mark.parametrize("step", [1, 1.012])
def test_times_that_may_be_seconds_or_milliseconds_are_refused(tmp_path, step):
    with pytest.raises(InputError, match=r'Name it "time \(s\)" or "time \(ms\)"'):
        read(tmp_path, timed(lambda i: f"{i * step:.3f}"))


@pytest.mark.parametrize(
    ("note", "keys", "rate", "warning"),
    [
        ("# fs: 500\n", {}, 500, "states 500 Hz, but its timestamps show 250 Hz"),
        ("# fs: 500\n", {"rate": 250}, 250, ""),
        ("# fs: 250\n", {"rate": 128}, 250, "reading.rate = 128 is not used"),
        ("", {"rate": 128}, 250, "reading.rate is 128 Hz, but its timestamps show 250 Hz"),
        ("", {"rate": 128, "roles": {"time": "other"}}, 128, ""),
    ],
)
def test_rates_that_disagree_are_named(tmp_path, caplog, note, keys, rate, warning):
    recording = read(tmp_path, note + timed(lambda i: i / 250), **keys)
    assert (recording.stream.rate, recording.gaps) == (rate, ())
    assert warning in caplog.text and bool(warning) == bool(caplog.text)
