import math
from fractions import Fraction
from functools import cache

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from bcid.signals.ticks import Ticker
from tests.support.decoding import EVERY_DECODER, make_config, recorded, samples_of, trained

RATES = [160, 250, 256, 1000, 2048]
SECONDS = 4
CASES = sorted(
    {(method, "motor", rate) for method in ("erd", "rd-rllgmn", "l-ftm") for rate in RATES}
    | {(method, signal, 250) for method, signal in EVERY_DECODER}
)


def decisions(method, signal, rate, cuts):
    recording = recorded(signal, rate)
    pipeline = make_config(method, signal).make_pipeline(
        recording.stream, trained(method, signal, rate).model
    )
    ticks = []
    for chunk in np.split(samples_of(recording)[: SECONDS * rate], cuts):
        ticks += pipeline.feed(chunk)
        chunk[:] = np.nan  # as a source that reuses its buffer would
    return ticks


whole = cache(decisions)


@pytest.mark.parametrize(("method", "signal", "rate"), CASES)
@settings(max_examples=6)
@given(st.lists(st.floats(0, 1), min_size=1, max_size=60))
def test_any_chunking_gives_identical_decisions(method, signal, rate, places):
    expected = whole(method, signal, rate, ())
    assert len(expected) == 32 * SECONDS and expected[-1].probabilities
    assert (
        decisions(method, signal, rate, sorted(int(place * SECONDS * rate) for place in places)) == expected
    )


@pytest.mark.parametrize("rate", [*RATES, Fraction(1001, 2)])
def test_tick_k_ends_at_the_ceiling_of_k_times_the_rate_over_32(rate):
    ticker = Ticker(float(rate))
    ends = [ticker.sample for _ in ticker.cut(np.zeros((int(100 * rate), 1)))]
    assert ends == [math.ceil(k * Fraction(rate) / 32) for k in range(1, 3201)]
