import numpy as np
import pylsl
import pytest

from bcid.errors import InputError
from bcid.signals import Channel, SourceError
from bcid_drivers.harness.processes import wait_until
from bcid_drivers.harness.sources import make_source, opened, take
from bcid_drivers.stand_ins.amplifiers import RATE, marker_outlet, outlet, unique


def test_voltages_become_microvolts_and_other_columns_markers_and_gaps():
    units = ["microvolts", "mV", "Volts", "μV", "0", "-6", "g", "unknown"]
    channels = [
        *((f"E{i}", unit) for i, unit in enumerate(units)),
        ("TRIGGER", "uV"),
        ("Counter",),
        ("Timestamp",),
    ]
    kind = unique("EEG")
    signal = outlet("Any", channels, kind=kind, form="double64")
    rows = np.ones((40, 11))
    rows[:, 8], rows[:, 9] = 3 * (np.arange(40) >= 12), [*range(30), *range(35, 45)]
    with opened("lsl", type=kind) as (source, stream):
        signal.push_chunk(rows)
        taken = take(source, 40)
    assert [channel.unit for channel in stream.channels] == ["uV"] * 6 + ["g", ""]
    assert (taken.samples == [1, 1e3, 1e6, 1, 1e6, 1, 1, 1]).all()
    assert (taken.markers, taken.gaps) == ([(12, "3")], {30: 5})


def test_fewer_samples_than_are_wanted_are_not_kept_back():
    name = unique("Single")
    signal = outlet(name, [("C3", "uV"), ("C4", "uV")])
    with opened("lsl", name=name) as (source, _):
        source.samples_wanted = 8
        for number in range(11):
            signal.push_sample([number, 0])
        assert take(source, 11).samples[:, 0].tolist() == list(range(11))
        signal.push_sample([11, 0])
        assert take(source, 1).samples[:, 0].tolist() == [11]


def test_a_recording_pushed_at_full_speed_arrives_whole_without_gaps():
    name = unique("Fast")
    signal = outlet(name, 4)
    sent = np.random.default_rng(0).normal(size=(600 * RATE, 4)).astype(np.float32)
    with opened("lsl", name=name, unit="uV", channels=["C3", "Cz", "C4", "Pz"]) as (source, stream):
        # The outlet keeps only 360 s for a slow link and drops the oldest, so each half is let through first.
        for number, half in enumerate(np.split(sent, 2), 1):
            for chunk in np.split(half, 600):
                signal.push_chunk(chunk)
            wait_until(lambda halves=number: source._inlet.samples_available() == halves * len(sent) // 2)
        first = source.read(0)
        del signal  # a sender that is done does not wait for the decoder
        taken = take(source, len(sent) - len(first.samples))
    assert stream.channels[0] == Channel("C3", "uV")
    assert np.array_equal(np.concatenate([first.samples, taken.samples]), sent)
    assert not taken.gaps


def test_markers_and_gaps_land_on_their_samples_and_a_backlog_has_an_age():
    name = unique("Stamped")
    signal, markers = outlet(name, 1), marker_outlet(cues := unique("Cues"))
    with opened("lsl", name=name, markers=cues) as (source, _):
        began = pylsl.local_clock() - 100
        markers.push_sample(["左"], began + 30 / RATE)
        wait_until(source._markers._inlet.samples_available)
        numbers = [*range(20), *range(25, 45)]
        signal.push_chunk(np.zeros((40, 1), np.float32), [began + number / RATE for number in numbers])
        taken = take(source, 40)
        resumed = pylsl.local_clock()
        wait_until(lambda: pylsl.local_clock() > resumed + 0.3)
        signal.push_sample([0], began + 45 / RATE)
        late = take(source, 1).blocks[0]
    assert (taken.markers, taken.gaps) == ([(25, "左")], {20: 5})
    assert late.age > 0.25


def test_a_marker_stream_may_start_late_and_a_closed_signal_is_an_error():
    name, cues = unique("Signal"), unique("Cues")
    signal = [outlet(name, 1)]

    def block():
        signal[0].push_sample([0])
        return take(source, 1).blocks[-1]

    with opened("lsl", name=name, markers=cues) as (source, _):
        assert cues in block().warnings[0]
        markers = outlet(cues, 1, 0, "Markers", "int32")
        marked = wait_until(lambda: markers.push_sample([4]) or ((b := block()).markers and b))
        assert (marked.markers[0].text, marked.warnings) == ("4", ())
        signal.clear()
        with pytest.raises(SourceError, match="has closed"):
            take(source, 1)


def test_two_streams_that_match_are_refused_until_one_is_chosen():
    name, first, second = unique("Twin"), unique("first"), unique("second")
    _outlets = outlet(name, 1, source_id=first), outlet(name, 2, source_id=second)
    with pytest.raises(SourceError, match=f"{first}.*{second}.*source.source_id"):
        make_source("lsl", name=name).open()
    with opened("lsl", name=name, source_id=second) as (_, stream):
        assert len(stream.channels) == 2


@pytest.mark.parametrize(
    ("channels", "rate", "keys", "reason"),
    [(1, 0, {}, "regular rate"), (2000, 100, {}, "1 to 1024"), (2, 100, {"cap": "biosemi32"}, "A1 to A32")],
)
def test_an_unusable_stream_is_named(channels, rate, keys, reason):
    _signal = outlet(name := unique("Odd"), channels, rate)
    with pytest.raises(SourceError, match=reason), opened("lsl", name=name, **keys):
        pass


def test_gusbamp_is_found_by_its_name_and_its_counter_wraps_without_a_gap():
    signal, markers = outlet("g.USBamp-1", 16), marker_outlet("gUSBamp-1Markers")
    rows = np.ones((6, 16), np.float32)
    rows[:, 15] = [999_998, 999_999, 0, 1, 4, 5]
    with opened("gusbamp", counter=True) as (source, stream):
        markers.push_sample(["0"])
        markers.push_sample(["3"])
        wait_until(lambda: source._markers._inlet.samples_available() == 2)
        signal.push_chunk(rows)
        taken = take(source, 6)
    assert [channel.unit for channel in stream.channels] == ["uV"] * 15
    assert ([text for _, text in taken.markers], taken.gaps) == (["3"], {4: 2})


def test_mt11_takes_zero_and_gain_off_an_adc_that_sends_volts():
    signal = outlet(name := unique("ADC"), [("ai0", "V"), ("ai1", "V")], kind="LFP")
    with opened("mt11", name=name, gain=[1000, 2000], zero=2.5) as (source, _):
        signal.push_sample([2.75, 2.25])
        assert take(source, 1).samples.tolist() == [[250, -125]]
    with (
        pytest.raises(SourceError, match="is a voltage"),
        opened("mt11", name=name, gain=1, volts_per_count=1),
    ):
        pass


def test_mt11_does_not_guess_its_gain():
    with pytest.raises(InputError, match=r"source\.gain is missing"):
        make_source("mt11", name="ADC")
