"""Writing cued signal as EDF+ or BDF+."""

import edfio
import numpy as np


def write(path, samples, rate, names, unit, cues):
    """`samples` is (samples, channels), and a cue is (text, start, stop) in samples.

    The formats hold whole seconds, so the end is cut to one. Counts are kept exactly.
    """
    length = len(samples) // rate * rate
    signal, file = (edfio.BdfSignal, edfio.Bdf) if path.suffix == ".bdf" else (edfio.EdfSignal, edfio.Edf)
    limits = (-32768, 32767) if unit == "count" else None
    signals = [
        signal(channel, rate, label=name, physical_dimension=unit, physical_range=limits)
        for name, channel in zip(names, samples[:length].T, strict=True)
    ]
    annotations = [
        edfio.EdfAnnotation(start / rate, (min(stop, length) - start) / rate, text)
        for text, start, stop in cues
        if start < length
    ]
    file(signals, annotations=annotations).write(path)


def write_joined(path, pieces, rate, names, unit):
    """Each piece is (text, samples), and becomes one cue."""
    texts, parts = zip(*pieces, strict=True)
    stops = np.cumsum([len(part) for part in parts]).tolist()
    write(path, np.concatenate(parts), rate, names, unit, zip(texts, [0, *stops[:-1]], stops, strict=True))


def shuffled(pieces):
    """In an order that is the same on every run."""
    return [pieces[place] for place in np.random.default_rng(0).permutation(len(pieces))]
