"""Finding signal that two recordings share, by its content.

A landmark is a channel's steepest step within a quarter of a second either way. Its code is 32 signs of what
linear prediction cannot explain around it. Hum, flicker and drift are predictable, so the code comes from the noise,
which no two recordings have in common. Neither depends on gain, offset, the channel's name or where the file starts.
Shared signal shows as equal codes, one after another, at one distance in time.

Models store landmarks, so a change to how they are made needs a new model format.
"""

import base64
from collections.abc import Iterator
from itertools import pairwise
from typing import NamedTuple, TypeAlias
from weakref import WeakKeyDictionary

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from numpy.typing import NDArray
from scipy.ndimage import maximum_filter1d

from bcid.arrays import Bools, Ints, Samples
from bcid.recordings.recording import Recording

_Landmarks: TypeAlias = NDArray[np.uint64]  # sorted; each is a code in 32 bits, then its sample in 32

_RATE = 250  # faster signal is taken in strides of several samples, at about this rate
_REACH = 52  # strides on each side of a landmark
_ORDER = 8  # of the prediction
_FLOOR = 1e-3  # of the power: weaker detail is not whitened, since an export rounds it away
_CHUNK = 1 << 18  # values read at a time
_RHYTHM = 2.5  # seconds: what recurs this soon is periodic, or the dead signal that the pipeline holds for
_FEWEST = 3  # equal codes in a row, which must also span a second
_SKETCHED = 1024  # landmarks

_known: WeakKeyDictionary[Recording, _Landmarks] = WeakKeyDictionary()


class Overlap(NamedTuple):
    """The seconds found to be shared, which lack each stretch's edges, and where the longest stretch starts."""

    seconds: float
    in_first: float
    in_second: float

    def in_words(self, first: str, second: str) -> str:
        """For a message, given what to call each recording."""
        return (
            f"{self.seconds:.0f} s or more, such as from {self.in_first:.0f} s in {first} "
            f"and from {self.in_second:.0f} s in {second}"
        )


def sketch_of(recording: Recording) -> str:
    """Up to 11 kB of text that stands in for the recording in `find_overlap`: landmarks spread over its length."""
    landmarks = _landmarks(recording)
    in_time = landmarks[np.argsort(_split(landmarks)[1], kind="stable")]
    kept = np.linspace(0, len(in_time) - 1, min(len(in_time), _SKETCHED)).astype(int)
    return base64.b64encode(in_time[kept].astype("<u8").tobytes()).decode()


def find_overlap(first: Recording | str, second: Recording) -> Overlap | None:
    """What `second` shares with a recording or a sketch. Given one recording as both, what it holds twice."""
    ours, rate = _landmarks(second), second.stream.rate
    if isinstance(first, str):
        packed = base64.b64decode(first)
        theirs = np.sort(np.frombuffer(packed, "<u8", len(packed) // 8))
    else:
        theirs = _landmarks(first)
    if not len(theirs):
        return None
    # Each of ours is paired with the latest of theirs that has its code: within one recording, the one before it.
    before = np.searchsorted(theirs, ours if first is second else ours | np.uint64(0xFFFFFFFF)) - 1
    (codes, at), (their_codes, their_at) = _split(ours), _split(theirs[before])
    paired = (before >= 0) & (codes == their_codes)
    at, lags = np.unique([at[paired], (at - their_at)[paired]], axis=1)

    # In a copy, every pair is the same number of samples apart. Chance pairs each have another lag, so they form no run.
    shared = [lag for times, lag in _runs(at, lags) if len(times) >= _FEWEST and np.ptp(times) >= rate]
    if not shared:
        return None
    kept = np.isin(lags, shared)
    stretches = [(int(np.ptp(times)), int(times[0]), lag) for times, lag in _runs(at[kept], lags[kept])]
    _, start, lag = max(stretches)
    return Overlap(sum(length for length, _, _ in stretches) / rate, (start - lag) / rate, start / rate)


def _runs(at: Ints, lags: Ints) -> Iterator[tuple[Ints, int]]:
    """The samples of each run of pairs that have one lag, with that lag."""
    ends = np.flatnonzero(np.diff(lags)) + 1
    for start, end in pairwise((0, *ends, len(at)) if len(at) else ()):
        yield at[start:end], int(lags[start])


def _split(landmarks: _Landmarks) -> tuple[Ints, Ints]:
    """Their codes and their samples."""
    codes, at = np.divmod(landmarks, np.uint64(1 << 32))
    return codes.astype(np.int64), at.astype(np.int64)


def _landmarks(recording: Recording) -> _Landmarks:
    if recording not in _known:
        rate = recording.stream.rate
        stride = max(1, round(rate / _RATE))
        margin = (2 * _REACH + 1) * stride
        size = max(4 * margin, _CHUNK // len(recording.stream.channels))
        # Gaps are read across, since a copy may not have kept them.
        parts = [
            _landmarks_in(recording.read(start, min(start + size + margin, recording.length)), start, stride)
            for start in range(0, recording.length - margin, size)
        ]
        found = np.unique(np.concatenate([np.empty(0, np.uint64), *parts]))
        codes, at = _split(found)
        periodic = codes[1:][(np.diff(codes) == 0) & (np.diff(at) <= _RHYTHM * rate)]
        _known[recording] = found[~np.isin(codes, periodic)]
    return _known[recording]


def _landmarks_in(samples: Samples, start: int, stride: int) -> _Landmarks:
    """Those that have their whole reach in `samples`, which begin at the recording's sample `start`."""
    reach = _REACH * stride
    with np.errstate(invalid="ignore", over="ignore"):
        steps = np.subtract(samples[stride:].T, samples[:-stride].T, order="C")
    steps[~np.isfinite(steps)] = 0
    sizes = np.abs(steps)
    peaks = np.flatnonzero(sizes == maximum_filter1d(sizes, 2 * reach + 1))
    peaks = peaks[np.diff(peaks, prepend=-reach) > reach]  # of equal ones, the first
    at = peaks % steps.shape[1]
    peaks = peaks[(at >= reach) & (at < steps.shape[1] - reach) & (sizes.flat[peaks] > 0)]
    # Dividing by the peak undoes any gain, a negative one too.
    windows = steps.take(peaks[:, None] + np.arange(-reach, reach + 1, stride)) / steps.take(peaks)[:, None]
    signs, noisy = _unpredicted(windows)
    codes = np.packbits(signs, axis=1).view(">u4")[:, 0].astype(np.uint64)
    landmarks: _Landmarks = codes << np.uint64(32) | (start + peaks % steps.shape[1]).astype(np.uint64)
    return landmarks[noisy]


def _unpredicted(windows: Samples) -> tuple[Bools, Bools]:
    """32 signs of each window's errors of prediction, and whether those errors are noise."""
    lagged = sliding_window_view(windows, windows.shape[1] - _ORDER, axis=1).copy()
    products = (lagged @ lagged.transpose(0, 2, 1)).astype(float)
    power = np.square(windows).sum(axis=1)[:, None, None]
    weights = np.linalg.solve(products[:, :-1, :-1] + _FLOOR * power * np.eye(_ORDER), products[:, :-1, -1:])
    errors = lagged[:, -1] - (weights.transpose(0, 2, 1).astype(np.float32) @ lagged[:, :-1])[:, 0]
    sizes = np.abs(errors)
    usual, small = sizes.mean(axis=1), np.sort(sizes, axis=1)[:, sizes.shape[1] // 4]
    spacing = np.diff(np.sort(windows, axis=1), axis=1)
    count = np.where(spacing > _FLOOR / 10, spacing, np.inf).min(axis=1)  # the converter's, if it is coarse
    # A counter, a trigger or a railed channel errs only at its jumps, and a made tone only by its rounding.
    noisy = (small > 0.15 * usual) & (small > _FLOOR) & (usual > 0.6 * count)
    return errors[:, 1::3] > 0, noisy
