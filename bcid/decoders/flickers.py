"""Warning of a flicker that something other than a gaze could imitate."""

from collections.abc import Iterator

import numpy as np

from bcid.decoders.settings import DecoderSettings
from bcid.decoders.signature import Spectra, covariances, line_heights, unmixing_of

_RAILWAY = 16.7  # Hz
_HARMONICS = 5  # of the mains; higher ones are seldom strong
_NEAR = 0.5  # Hz
_HIGH = 5.0  # dB
_MEND = "It could pass for a gaze, so choose another frequency."


def flicker_warnings(settings: DecoderSettings, rate: float, rest: Spectra | None = None) -> Iterator[str]:
    """In words. `rest` is seconds in which the person looks at no light, (seconds, Hz, channels)."""
    heights = np.zeros(len(settings.frequencies))
    if rest is not None and len(rest) and settings.frequencies:
        unmixing = unmixing_of([covariances(rest)])
        heights = np.median(line_heights(rest, unmixing, list(settings.frequencies.values())), axis=0)
    for (name, hz), height in zip(settings.frequencies.items(), heights, strict=True):
        flicker = f'"{name}" flickers at {hz:g} Hz'
        if abs(hz - _RAILWAY) < _NEAR:
            yield (
                f"{flicker}, near the {_RAILWAY} Hz of the railways of Germany, Austria, Switzerland, Sweden and "
                "Norway. Beside a line there, their hum could pass for a gaze, so choose another frequency."
            )
        for mains in (settings.mains,) if settings.mains else (50, 60):
            for hum in (mains * times for times in range(1, _HARMONICS + 1)):
                if hum > rate / 2 and abs(abs(hum - rate * round(hum / rate)) - hz) < _NEAR:
                    yield f"{flicker}, where sampling at {rate:g} Hz folds {hum:g} Hz of the {mains:g} Hz mains. {_MEND}"
        if height > _HIGH:
            yield f"{flicker}, and the signal has a line there while the person rests. {_MEND}"
