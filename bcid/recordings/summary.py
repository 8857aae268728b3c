"""A recording in figures."""

from collections import Counter
from typing import Any

import numpy as np

from bcid.recordings.recording import Recording


def summarise(recording: Recording) -> dict[str, Any]:
    """What `bcid inspect` shows. `std` is over the finite samples, and None if there are none."""
    stream = recording.stream
    count, mean, squares = np.zeros((3, len(stream.channels)))
    for samples, _ in recording.chunks(seconds=2**17 / (stream.rate * len(stream.channels))):
        # Chan's update, which keeps its precision under a large offset.
        finite = np.isfinite(samples)
        values = np.where(finite, samples, 0).astype(np.float64)
        added = finite.sum(axis=0)
        level = values.sum(axis=0) / np.maximum(added, 1)
        share = added / np.maximum(count + added, 1)
        squares += ((values - level) ** 2 * finite).sum(axis=0) + (level - mean) ** 2 * count * share
        mean += (level - mean) * share
        count += added
    return {
        "rate": stream.rate,
        "samples": recording.length,
        "channels": [
            {"name": channel.name, "unit": channel.unit, "std": float(np.sqrt(total / n)) if n else None}
            for channel, total, n in zip(stream.channels, squares, count, strict=True)
        ],
        "other_columns": [{"name": column.name, "role": column.role} for column in recording.other_columns],
        "markers": dict(sorted(Counter(marker.text for marker in recording.markers).items())),
        "events": [{"sample": marker.sample, "text": marker.text} for marker in recording.markers],
        "gaps": len(recording.gaps),
    }
