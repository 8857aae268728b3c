"""Cut and garbled bytes spoil no sample that came before them, and cause no hang, crash or large allocation."""

import os
import tracemalloc
from contextlib import closing

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from bcid.signals import SourceError
from bcid_drivers.harness.sources import make_source
from bcid_drivers.sources import _actiview
from bcid_drivers.stand_ins.amplifiers import (
    NAMES,
    Server,
    actiview_bytes,
    rda_data,
    rda_message,
    rda_start,
    sines,
)

WIRES = {
    "brainvision": rda_start(NAMES[:2])
    + b"".join(rda_data(i, sines(i, 2)[:, :2], [(1, "S  1")]) + rda_message(10000) for i in range(4)),
    "biosemi": actiview_bytes(sines(0, 600) + 1000 * np.arange(8)),
}
EXTREMES = [b"\xff\xff\xff\xff", b"\xff\xff\xff\x7f", b"\0\0\0\0", b"\0\0\xf8\x7f"]
EDIT = st.tuples(
    st.floats(0, 1), st.integers(0, 8), st.binary(max_size=8) | st.sampled_from(EXTREMES), st.booleans()
)


def received(driver, wire, size=5000):
    """The samples that are read before the source gives up, which it must do once the server has hung up."""
    rows = []
    with Server(*(wire[i : i + size] for i in range(0, len(wire), size)), None) as server:
        source = make_source(driver, port=server.port)
        with closing(source), pytest.raises(SourceError):
            stream = source.open()
            for _ in range(len(wire)):
                if block := source.read(1):
                    assert block.samples.shape[1] == len(stream.channels)
                    rows += block.samples.tolist()
    return rows


@pytest.mark.parametrize("driver", WIRES)
@settings(max_examples=100)
@given(edits=st.lists(EDIT, max_size=4), kept=st.just(1) | st.floats(0, 1), size=st.integers(5, 5000))
def test_damage_spoils_no_earlier_sample(driver, edits, kept, size):
    wire = bytearray(WIRES[driver])
    for place, removed, added, in_place in edits:
        start = int(place * len(wire))
        wire[start : start + (len(added) if in_place else removed)] = added
    wire = bytes(wire[: int(kept * len(wire))])
    tracemalloc.start()
    try:
        rows = received(driver, wire, size)
        assert tracemalloc.get_traced_memory()[1] < 8 << 20
    finally:
        tracemalloc.stop()
    before_the_damage = os.path.commonprefix([wire, WIRES[driver]])  # noqa: RUF071
    sound = received(driver, before_the_damage)
    assert rows[: len(sound)] == sound[: len(rows)]
    if before_the_damage == WIRES[driver]:
        assert len(rows) >= len(sound) > 0


def test_a_slip_at_the_end_of_what_has_come_does_not_multiply_biosemis_channels():
    words = _actiview.words(WIRES["biosemi"])[: 9 * 101 + 2]
    assert _actiview.count_by_status(np.delete(words, 9 * 100)) == 9


@pytest.mark.parametrize("driver", WIRES)
@pytest.mark.parametrize("lost", [1, 2, 5])
def test_lost_bytes_are_an_error_while_the_server_is_still_there(driver, lost):
    wire, middle = WIRES[driver], len(WIRES[driver]) * 2 // 3
    with Server(wire[:middle] + wire[middle + lost :]) as server:
        source = make_source(driver, port=server.port)
        with closing(source), pytest.raises(SourceError, match=r"^(?!.*closed the connection)"):
            source.open()
            while source.read(10):
                pass
