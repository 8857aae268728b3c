"""Band-pass, a 1 s window and band power on 64 channels at 1024 Hz, in process, against ezmsg-sigproc.

Its transformers are called directly, without its graph and its messaging. Both get 32 blocks a second in real
time, in turn and half a tick apart, and are timed from a block to its band powers.
"""

import time

import numpy as np
from ezmsg.sigproc.aggregate import RangedAggregateTransformer
from ezmsg.sigproc.butterworthfilter import ButterworthFilterTransformer
from ezmsg.sigproc.spectrum import SpectralTransform, SpectrumTransformer
from ezmsg.sigproc.window import WindowTransformer
from ezmsg.util.messages.axisarray import AxisArray

from bcid.dsp.bands import BandPower
from bcid.dsp.design import butterworth
from bcid.dsp.filters import Filter
from bcid.dsp.window import Window
from benchmarks import require

RATE, CHANNELS, BLOCK = 1024, 64, 32
PASS, BANDS = (1, 40), [(8, 13), (14, 30)]
WARM_UP = 96
MOST_RATIO = 0.3


def ezmsg_chain():
    stages = [
        ButterworthFilterTransformer(order=4, cuton=PASS[0], cutoff=PASS[1], coef_type="sos"),
        WindowTransformer(newaxis="win", window_dur=1.0, window_shift=BLOCK / RATE),
        SpectrumTransformer(axis="time", transform=SpectralTransform.REL_POWER),
        RangedAggregateTransformer(axis="freq", bands=BANDS),
    ]

    def band_powers(message):
        for stage in stages:
            message = stage(message)
        return message.data

    return band_powers


def bcid_chain():
    band_pass, window = Filter(butterworth(RATE, *PASS), CHANNELS), Window(RATE, CHANNELS)
    power = BandPower(RATE, RATE, BANDS)

    def band_powers(message):
        window.push(band_pass(message.data.astype(np.float64)))
        return power(window.rows)

    return band_powers


def main():
    blocks = np.random.default_rng(0).normal(size=(WARM_UP + 20 * 32, BLOCK, CHANNELS)).astype(np.float32)
    chains, elapsed = {"bcid": bcid_chain(), "ezmsg": ezmsg_chain()}, {"bcid": [], "ezmsg": []}
    due = time.perf_counter()
    for number, block in enumerate(blocks):
        axes = {"time": AxisArray.TimeAxis(fs=RATE, offset=number * BLOCK / RATE)}
        for name, band_powers in chains.items():
            message = AxisArray(block.copy(), dims=["time", "ch"], axes=axes, stream_dim="time")
            due = max(due + BLOCK / RATE / 2, time.perf_counter())
            time.sleep(max(0, due - time.perf_counter()))
            began = time.perf_counter()
            powers = band_powers(message)
            if number >= WARM_UP:
                elapsed[name].append(time.perf_counter() - began)
                assert powers.size == len(BANDS) * CHANNELS
    for name, seconds in elapsed.items():
        median, p99 = 1e3 * np.percentile(seconds, [50, 99])
        print(f"{name}: median {median:.2f} ms, p99 {p99:.2f} ms, over {len(seconds)} blocks")
    ratio = np.median(elapsed["bcid"]) / np.median(elapsed["ezmsg"])
    print(f"bcid takes {ratio:.2f} of ezmsg's median")
    require({f"{MOST_RATIO:g} of ezmsg's median": ratio <= MOST_RATIO})


if __name__ == "__main__":
    main()
