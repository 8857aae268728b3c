"""What each channel looks like in training: the yardstick for signal quality later."""

from collections.abc import Sequence

import numpy as np

from bcid.arrays import Floats
from bcid.decoders.model_file import Levels
from bcid.errors import InputError
from bcid.pipeline.quality import FLAT, NON_FINITE, RAILED, Quality, QualitySettings
from bcid.recordings.recording import Recording
from bcid.signals import StreamInfo
from bcid.signals.names import find_channels
from bcid.signals.ticks import Ticker


def measure_levels(recordings: Sequence[Recording], stream: StreamInfo, signal: str) -> dict[str, Levels]:
    """Levels for the channels of `stream`. One that is dead for most of a recording is left out."""
    measured = [_amplitudes(recording, stream, signal) for recording in recordings]
    # A recording of an instant has no ticks, and shows no channel to be dead.
    measured = [ticks for ticks in measured if len(ticks)]
    if not measured:
        raise InputError("the recordings have no unbroken stretch long enough to judge. Check their gaps.")
    alive = np.all([np.isfinite(ticks[:, 0]).sum(axis=0) > len(ticks) / 2 for ticks in measured], axis=0)
    amplitudes = np.concatenate(measured)
    levels = {}
    for column in np.flatnonzero(alive):
        quiet, often, loud = np.nanpercentile(amplitudes[:, 0, column], [2, 97, 99.5])
        loud = min(loud, 20 * often)  # or one spike in a short recording would pass for signal
        mains = np.nanpercentile(amplitudes[:, 1, column], 99)
        levels[stream.names[column]] = Levels(quiet=quiet, loud=loud, mains=mains)
    return levels


def _amplitudes(recording: Recording, stream: StreamInfo, signal: str) -> Floats:
    """(ticks, 2, channels): the signal's and its mains', NaN where the channel is dead."""
    columns = np.array(find_channels(stream.names, recording.stream))
    ticker, quality = Ticker(stream.rate), Quality(stream, signal, {}, QualitySettings(allow_repeats=True))
    amplitudes, verdicts = [], []
    for samples in recording.ticks(ticker, quality.restart):
        quality.judge(samples.take(columns, axis=1))
        if quality.settled:
            amplitudes.append(quality.amplitudes.copy())
            verdicts.append(quality.verdicts.copy())
    dead = np.isin(verdicts, (FLAT, NON_FINITE, RAILED)).reshape(-1, 1, len(columns))
    return np.where(dead, np.nan, np.reshape(amplitudes, (-1, 2, len(columns))))
