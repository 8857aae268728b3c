"""The last seconds of signal, as traces and a spectrum small enough to send and draw."""

import base64
from collections import deque
from typing import Any

import numpy as np

from bcid.arrays import Floats, Samples
from bcid.bus.messages import Signal
from bcid.dsp.welch import welch

SECONDS = 4
PAGE = 8  # channels
MOST_POINTS = 1024  # a trace


class Scope:
    """One thread adds while another looks."""

    def __init__(self) -> None:
        self._blocks: deque[Samples] = deque()
        self._held = 0
        self._latest: tuple[Signal, tuple[Samples, ...]] | None = None

    def add(self, signal: Signal) -> None:
        """Take one message from the bus. One that is malformed is passed over."""
        try:
            block = np.frombuffer(base64.b64decode(signal.data), "<f4").reshape(-1, signal.channels)
        except ValueError:
            return
        if self._latest and (self._latest[0].rate, self._latest[0].channels) != (
            signal.rate,
            signal.channels,
        ):
            self._blocks.clear()
            self._held = 0
        self._blocks.append(block)
        self._held += len(block)
        while self._held - len(self._blocks[0]) >= SECONDS * signal.rate:
            self._held -= len(self._blocks.popleft())
        self._latest = signal, tuple(self._blocks)

    def view(self, stream: dict[str, Any], first: int, highest: float) -> dict[str, Any] | None:
        """A page of channels from `first` on, and their spectrum up to `highest` Hz."""
        names, latest = stream["channels"], self._latest
        if latest is None or latest[0].channels != len(names):
            return None
        signal, blocks = latest
        first = min(max(first, 0), len(names) - 1) // PAGE * PAGE
        length = round(SECONDS * signal.rate)
        raw = np.concatenate([block[:, first : first + PAGE] for block in blocks])[-length:]
        if len(raw) < 2:
            return None
        samples = _without_trend(np.where(np.isfinite(raw), raw, 0).astype(float))
        samples = np.pad(samples, ((length - len(samples), 0), (0, 0)))
        hertz, power = welch(samples, signal.rate, length // (2 if highest < 150 else 16))
        band = (hertz > 0) & (hertz <= highest)
        return {
            "first": first,
            "page": PAGE,
            "total": len(names),
            "names": names[first : first + PAGE],
            "unit": stream["units"][first],
            "seconds": SECONDS,
            "traces": _short(_outline(samples, signal.sample).T),
            "hertz": hertz[band].round(2).tolist(),
            "decibels": (10 * np.log10(power[band].mean(axis=1) + 1e-30)).round(1).tolist(),
        }


def _without_trend(samples: Floats) -> Floats:
    """Each channel less the straight line that fits it best."""
    times = np.linspace(-1, 1, len(samples))
    slopes = times @ samples / (times @ times)
    level: Floats = samples - samples.mean(axis=0) - np.outer(times, slopes)
    return level


def _outline(samples: Floats, count: int) -> Floats:
    """The lowest and highest of each bin, so that no spike is lost. Bins keep their samples as they scroll."""
    if len(samples) <= MOST_POINTS:
        return samples
    size = -(-2 * len(samples) // MOST_POINTS)
    whole = samples[: len(samples) - count % size]
    bins = whole[len(whole) % size :].reshape(-1, size, samples.shape[1])
    return np.stack([bins.min(axis=1), bins.max(axis=1)], axis=1).reshape(-1, samples.shape[1])


def _short(values: Floats) -> Any:
    """As lists, to four digits of a typical value."""
    typical = np.median(np.abs(values).max(axis=1)) or 1.0
    return values.round(3 - int(np.floor(np.log10(typical)))).tolist()
