import threading

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from bcid.signals.ring import Ring

SAMPLES = np.arange(40_000, dtype=np.float32).reshape(-1, 2)


@given(st.lists(st.tuples(st.integers(0, 12), st.integers(0, 12)), max_size=40))
def test_what_is_taken_is_what_was_accepted_in_order(steps):
    ring, written, taken = Ring(10, 2), 0, 0
    for to_write, to_take in steps:
        fits = written - taken + to_write <= 10
        assert ring.write(SAMPLES[written : written + to_write]) == fits
        written += to_write * fits
        to_take = min(to_take, len(ring))
        assert np.array_equal(ring.take(to_take), SAMPLES[taken : taken + to_take])
        taken += to_take


def test_more_than_it_holds_cannot_be_taken():
    with pytest.raises(ValueError, match="holds 0"):
        Ring(4, 1).take(1)


def test_a_writer_that_waits_for_room_loses_nothing():
    ring, written, pieces = Ring(64, 2), threading.Semaphore(0), []

    def write():
        for piece in SAMPLES.reshape(-1, 25, 2):
            if ring.write(piece, timeout=60):
                written.release()

    threading.Thread(target=write, daemon=True).start()
    while len(pieces) < len(SAMPLES) // 25 and written.acquire(timeout=60):
        pieces.append(ring.take(25))
    assert np.array_equal(np.concatenate(pieces), SAMPLES)
