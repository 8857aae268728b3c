"""Band-pass, a 1 s window and band power on 64 channels at 1024 Hz, in process, against ezmsg.

Both get 32 blocks a second in real time, and are timed from a block's release to its band powers.
"""

import asyncio
import time

import ezmsg.core as ez
import numpy as np
from ezmsg.sigproc.aggregate import RangedAggregate
from ezmsg.sigproc.butterworthfilter import ButterworthFilter
from ezmsg.sigproc.spectrum import SpectralTransform, Spectrum
from ezmsg.sigproc.window import Window as EzWindow
from ezmsg.util.messages.axisarray import AxisArray

from bcid.dsp.bands import BandPower
from bcid.dsp.design import butterworth
from bcid.dsp.filters import Filter
from bcid.dsp.window import Window
from bcid_drivers.harness.processes import free_port
from benchmarks import require

RATE, CHANNELS, BLOCK = 1024, 64, 32
PASS, BANDS = (1, 40), [(8, 13), (14, 30)]
WARM_UP = 96
BLOCKS = np.random.default_rng(0).normal(size=(WARM_UP + 20 * 32, BLOCK, CHANNELS)).astype(np.float32)

released, arrived = [], []


class Amplifier(ez.Unit):
    OUTPUT = ez.OutputStream(AxisArray)

    @ez.publisher(OUTPUT)
    async def play(self):
        start = time.perf_counter()
        for number, block in enumerate(BLOCKS):
            await asyncio.sleep(start + (number + 1) * BLOCK / RATE - time.perf_counter())
            axes = {"time": AxisArray.TimeAxis(fs=RATE, offset=number * BLOCK / RATE)}
            message = AxisArray(block, dims=["time", "ch"], axes=axes, stream_dim="time")
            released.append(time.perf_counter())
            yield self.OUTPUT, message
        await asyncio.sleep(0.5)
        raise ez.NormalTermination


class Stopwatch(ez.Unit):
    INPUT = ez.InputStream(AxisArray)

    @ez.subscriber(INPUT)
    async def note(self, message):
        if message.data.size:
            arrived.append(time.perf_counter() - released[-1])


def time_ezmsg():
    stages = [
        ButterworthFilter(order=4, cuton=PASS[0], cutoff=PASS[1], coef_type="sos"),
        EzWindow(newaxis="win", window_dur=1.0, window_shift=BLOCK / RATE),
        Spectrum(axis="time", transform=SpectralTransform.REL_POWER),
        RangedAggregate(axis="freq", bands=BANDS),
    ]
    amplifier, stopwatch = Amplifier(), Stopwatch()
    outputs = [amplifier.OUTPUT, *(stage.OUTPUT_SIGNAL for stage in stages)]
    inputs = [*(stage.INPUT_SIGNAL for stage in stages), stopwatch.INPUT]
    ez.run(
        components={f"UNIT{n}": unit for n, unit in enumerate((amplifier, *stages, stopwatch))},
        connections=tuple(zip(outputs, inputs, strict=True)),
        graph_address=("127.0.0.1", free_port()),
        auto_start=True,
        force_single_process=True,
    )
    return arrived[WARM_UP:]


def time_bcid():
    band_pass, window = Filter(butterworth(RATE, *PASS), CHANNELS), Window(RATE, CHANNELS)
    power, start, elapsed = BandPower(RATE, RATE, BANDS), time.perf_counter(), []
    for number, block in enumerate(BLOCKS):
        time.sleep(max(0, start + (number + 1) * BLOCK / RATE - time.perf_counter()))
        began = time.perf_counter()
        window.push(band_pass(block.astype(np.float64)))
        power(window.rows)
        elapsed.append(time.perf_counter() - began)
    return elapsed[WARM_UP:]


def main():
    ours, theirs = time_bcid(), time_ezmsg()
    for name, elapsed in (("bcid", ours), ("ezmsg", theirs)):
        median, p99 = 1e3 * np.percentile(elapsed, [50, 99])
        print(f"{name}: median {median:.2f} ms, p99 {p99:.2f} ms, over {len(elapsed)} blocks")
    ratio = np.median(ours) / np.median(theirs)
    print(f"bcid takes {ratio:.2f} of ezmsg's median")
    require({"half of ezmsg's median": ratio <= 0.5})


if __name__ == "__main__":
    main()
