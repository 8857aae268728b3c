"""Knowing a wrong unit by an amplitude that no living signal has."""

import statistics
from collections.abc import Container

from bcid.pipeline import Pipeline
from bcid.signals import StreamInfo
from bcid.signals.stream import MICROVOLTS

SMALLEST = 0.1  # µV; an amplifier's own noise is larger
LARGEST = 3000.0  # µV


def is_too_small(amplitude: float, unit: str) -> bool:
    """Whether a channel in microvolts varies, but by less than any electrode would."""
    return unit == MICROVOLTS and 0 < amplitude < SMALLEST


def unit_advice(stream: StreamInfo, pipeline: Pipeline, keys: Container[str]) -> str | None:
    """What to set if most of the decoder's channels are far too small or too large. `keys` are the driver's."""
    amplitudes, quality = pipeline.amplitudes(), pipeline.quality()
    names = [c.name for c in stream.channels if c.unit == MICROVOLTS and c.name in pipeline.channels]
    usual = statistics.median_high(amplitudes[name] for name in names) if names else 0.0
    if is_too_small(usual, MICROVOLTS):
        found, likely = f"only {usual:.1g} µV", "V" if usual < SMALLEST / 100 else "mV"
    elif usual > LARGEST and sum(quality[name] != "good" for name in names) > len(names) / 2:
        found, likely = f"{float(f'{usual:.1g}'):,.0f} µV", "uV"
    else:
        return None
    if "gain" in keys:
        mend = "Check source.gain."
    elif "unit" in keys:
        mend = f'Set source.unit to the unit that the numbers really have, probably "{likely}".'
    else:
        mend = "Check the scale in the amplifier's program."
    return f"The signal measures about {found}, so its unit is wrong or no electrode is on. {mend}"
