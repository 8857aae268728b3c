"""What a sender's timestamps count in. LSL asks for seconds; senders also use milliseconds and sample numbers."""

import numpy as np

from bcid.arrays import Floats

_UNITS = {1e3: "milliseconds", 1e6: "microseconds", 1e9: "nanoseconds"}  # in a second
_LEARNING = 4.0  # seconds of signal
_FEWEST_TO_TELL = 16  # samples
_FIRST_JUMPS = 8
_LONGEST_CHUNK = 0.25  # seconds
_SAME_STEP = 1e-6  # seconds
_WRONG_RATE = 0.1  # by which the stamps' rate may differ from the stream's without a word


class Pace:
    """Learns from a stream's first seconds how far its stamps advance in a second of signal.

    A sender stamps either each sample, or each chunk. Within a chunk liblsl then counts back in seconds
    at the `announced` rate, so only the steps from chunk to chunk are the sender's.
    """

    def __init__(self, rate: float, announced: float) -> None:
        self.per_second = 1.0
        self._rate, self._announced = rate, announced
        self._chunks: list[Floats] = []
        self._count = self._judged = self._jumps = 0
        self._first: tuple[float, int] | None = None  # when the first chunk came, and its length

    @property
    def unit(self) -> float:
        """Stamps divided by this are seconds, on a clock that is not much slower than the samples."""
        pace = self.per_second
        if pace in (1, self._rate):
            return pace
        return _unit_near(pace, 3) or (1.0 if 1 - _WRONG_RATE <= pace < 3 else pace)

    @property
    def is_as_stated(self) -> bool:
        return abs(self.per_second - 1) <= _WRONG_RATE

    @property
    def warnings(self) -> tuple[str, ...]:
        if self.per_second == 1 or self._count < _FEWEST_TO_TELL:
            return ()
        pace, unit = self.per_second, _unit_near(self.per_second, 3)
        if pace == self._rate:
            either = "milliseconds or " if pace == 1000 else ""
            return (f"The stream's timestamps are {either}sample numbers, not seconds.",)
        stamped_rate = self._rate * (unit or 1) / pace
        if abs(stamped_rate / self._rate - 1) > _WRONG_RATE:
            return (
                f"The stream's timestamps advance as at {stamped_rate:.4g} Hz, not {self._rate:g} Hz. "
                "If that is its true rate, set source.rate.",
            )
        return (f"The stream's timestamps are {_UNITS[unit]}, not seconds.",) if unit else ()

    def learn(self, stamps: Floats, now: float) -> bool:
        """Take the next chunk's stamps. True if that changes `per_second`."""
        if self._count > _LEARNING * self._rate:
            self._chunks.clear()
            return False
        # The first jumps are judged at once, or they would pass for losses. After that, ever more seldom will do.
        steps = np.diff(stamps, prepend=self._chunks[-1][-1] if self._chunks else stamps[0])
        jumps = bool(steps.max() > 1.5 * self.per_second / self._rate)
        self._jumps += jumps
        self._chunks.append(stamps)
        self._count += len(stamps)
        began, at_first = self._first = self._first or (now, len(stamps))
        if self._count < max(2, 1.25 * self._judged) and not (jumps and self._jumps <= _FIRST_JUMPS):
            return False
        self._judged = self._count
        nothing_lost = self._count - at_first >= 0.75 * (now - began) * self._rate
        pace = self._judge(np.concatenate(self._chunks), nothing_lost)
        if abs(pace / self.per_second - 1) < _SAME_STEP * self._rate / 2:
            return False
        self.per_second = pace
        return True

    def _judge(self, stamps: Floats, nothing_lost: bool) -> float:
        steps = np.diff(stamps)
        usual = float(np.quantile(steps, 0.5, method="lower"))
        rounding = max(_SAME_STEP, float(np.spacing(abs(stamps[-1]))))
        counted_back = self._announced > 0 and abs(usual - 1 / self._announced) <= rounding
        if not counted_back and (pace := self._pace_of_even_steps(steps, usual)):
            return pace
        starts = np.flatnonzero(np.append(True, steps > 1.5 * max(usual, 0)))
        sizes = np.diff(starts)
        paces = np.diff(stamps[starts]) / sizes * self._rate if len(sizes) else np.zeros(1)
        by_chunk = float(np.median(paces))
        for pace in (usual * self._rate, by_chunk):
            if unit := self._rate if _equal(pace, self._rate) else _unit_near(pace, 2):
                return unit
        # The same jump after every chunk is either a wrong clock or a steady loss. Only arrival tells which.
        habit = (
            len(sizes) > 1 and sizes.max() <= _LONGEST_CHUNK * self._rate and _equal(paces, by_chunk).all()
        )
        return by_chunk if habit and nothing_lost and by_chunk > 1.25 else 1.0

    def _pace_of_even_steps(self, steps: Floats, usual: float) -> float | None:
        even = _equal(steps, usual)
        if usual <= 0 or even.mean() < 0.9 or (steps[~even] < usual).any():
            return None
        step = float(steps[even].mean())
        exact = [pace for pace in (self._rate, 1.0, *_UNITS) if abs(step * self._rate / pace - 1) < 1e-4]
        return exact[0] if exact else step * self._rate


def _equal(values: Floats | float, value: float) -> np.ndarray:
    """But for rounding: Unix time in a double is off by a thousandth of a step at 4 kHz."""
    return np.isclose(values, value, rtol=2e-3, atol=0)


def _unit_near(pace: float, factor: float) -> float | None:
    return next((unit for unit in _UNITS if unit / factor < pace < unit * factor), None)
