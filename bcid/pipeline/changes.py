"""Noticing that the signal is no longer the calibration's. That changes no label: it withholds commands."""

import math
from typing import NamedTuple

import numpy as np

from bcid.arrays import Floats, Samples
from bcid.decoders.model_file import Model
from bcid.decoders.signature import (
    BANDS,
    LOWEST_RATE,
    Measures,
    decibels,
    line_frequencies,
    middle,
    powers,
    spectra_of,
    watched,
)
from bcid.dsp.window import Window
from bcid.errors import listed
from bcid.kinds import KINDS
from bcid.pipeline.quality import SPAN
from bcid.signals.ticks import TICKS_PER_SECOND

TICKS_PER_LOOK = 8

_REFRESH = "refresh the model, in the console or with `bcid calibrate CONFIG --refresh`."
_WORDS = {
    "shorted": "{} carry one signal, as after a short by gel, sweat or a cable. Dry or part them; else "
    + _REFRESH,
    "weak": "The signal is weaker than in calibration, as after a change of gain or a partial short. Mend that, or "
    + _REFRESH,
    "faint": "The signal has less detail than in calibration, as after a change of the amplifier's filter or gain, or "
    "a partial short by gel or sweat. Mend that, or calibrate in full.",
    "weak_channels": "The signal is weaker than in calibration at {}. Check their gain and contact, or "
    + _REFRESH,
    "weak_quarter": "The signal is weaker than in calibration over part of the head. Check the gain and the cap, "
    "or " + _REFRESH,
    "strong": "The signal is stronger than in calibration, as after a change of gain. Set it back, or "
    + _REFRESH,
    "pattern": "The signal is spread over the head otherwise than in calibration. Check that the model is this "
    "person's, and that the cap sits as it did; else " + _REFRESH,
    "lines": "There is a line at {} Hz that is unlike any gaze in calibration, as from a motor, a lamp or a railway. "
    "Move away from it, or choose another flicker and calibrate.",
}
_FULL_WEIGHT = 2.0  # dB over a limit; more counts no more, so that a blink cannot raise the alarm
_OTHER_UNIT = 300  # times
# In dB, what stands in for the limits of a signature: the median channel is at most so much larger than its gap to
# the nearest other, and stays so far inside the range of its amplitudes.
_CLOSEST, _OVER_QUIET, _UNDER_LOUD = 17.0, 1.8, 2.0


class _Patience(NamedTuple):
    margin: float  # dB beyond what calibration showed
    seconds: float  # until the alarm, at full weight


# Artefacts only add power, so a loss can be judged strictly.
_PATIENCE = {
    "shorted": _Patience(10, 0.75),
    "weak": _Patience(0.7, 0.75),
    "faint": _Patience(2, 0.75),
    "weak_channels": _Patience(3, 1.5),
    "weak_quarter": _Patience(0.8, 1.25),
    "strong": _Patience(4, 2),
    "pattern": _Patience(0.6, 1),
    "lines": _Patience(2.5, 1.5),
}


class EegWatch:
    """Looks at the last second four times a second. `change` is what it has found, in words, or None.

    Each measure has a score from 0 to 1, which rises while it is over its limit and falls while it is under.
    The alarm begins at 1 and ends at 0.
    """

    def __init__(self, model: Model) -> None:
        self.change: str | None = None
        self._watched = watched(model.channels)
        self._signature, self._channels = model.signature, model.channels[self._watched]
        self._range = np.array(
            [(model.levels[name].quiet, model.levels[name].loud) for name in self._channels]
        )
        self._span, self._length = round(SPAN * model.rate), round(model.rate) + 1
        self._lines = line_frequencies(list(model.settings.frequencies.values()), model.rate)
        self._window = Window(self._length, len(self._channels))
        self._clean = self._ticks = 0
        self._cause: str | None = None
        sizes = [len(values) for values in self._measure(self._window.rows)]
        self._causes = np.repeat(Measures._fields, sizes)
        margins, seconds = np.repeat([_PATIENCE[name] for name in Measures._fields], sizes, axis=0).T
        is_a_loss = ~np.isin(self._causes, ("shorted", "strong", "lines"))
        margins += KINDS[model.settings.signal].limits.further_loss * is_a_loss
        self._limits = margins + (self._signature.limits if self._signature else 0)
        self._steps = TICKS_PER_LOOK / TICKS_PER_SECOND / seconds
        self._scores, self._alarms = np.zeros(len(margins)), np.zeros(len(margins), dtype=bool)

    @staticmethod
    def suits(model: Model) -> bool:
        """Whether the model is of EEG that is fast enough."""
        return KINDS[model.settings.signal].limits.has_signature and model.rate >= LOWEST_RATE

    def restart(self) -> None:
        """After a gap or bad signal. What was found stands until there is a whole new second."""
        self._clean = self._ticks = 0

    def push(self, samples: Samples) -> None:
        """Take one tick of good signal, (samples, the model's channels)."""
        self._window.push(samples[:, self._watched])
        self._clean += len(samples)
        if self._clean >= self._length:
            if self._ticks % TICKS_PER_LOOK == 0:
                self._look(self._window.rows)
            self._ticks += 1

    def _look(self, second: Floats) -> None:
        excess = np.concatenate(self._measure(second)) - self._limits
        self._scores = (self._scores + self._steps * (excess / _FULL_WEIGHT).clip(-1, 1)).clip(0, 1)
        raised = self._scores > 0.999
        if (
            raised.any() and not self._alarms.any()
        ):  # one change shows in several measures, some a little later
            raised = self._scores > 0.5
        self._alarms = raised | (self._alarms & (self._scores > 0))
        cause = str(self._causes[self._alarms.argmax()]) if self._alarms.any() else None
        if cause != self._cause:  # or the words would change with every look
            self._cause, self.change = cause, cause and self._describe(cause)

    def _measure(self, second: Floats) -> Measures:
        if self._signature:
            return self._signature.measure(spectra_of(second, self._lines), self._lines)
        return self._measure_roughly(second)

    def _measure_roughly(self, second: Floats) -> Measures:
        """A model before format 3 knows only each channel's range of amplitudes, so it misses small changes."""
        spans = second[-(len(second) // self._span) * self._span :].reshape(-1, self._span, second.shape[1])
        quiet, loud = middle(decibels(middle(spans.var(axis=1).T).T / (self._range.T**2 + 1e-60)))
        unmixed = np.array([np.eye(second.shape[1])] * len(BANDS))
        whole, _, apart = powers(spectra_of(second), unmixed)[:, 0]
        none = np.empty(0)
        return Measures(
            middle(whole - apart) - _CLOSEST,
            _OVER_QUIET - quiet,
            none,
            none,
            none,
            loud + _UNDER_LOUD,
            none,
            none,
        )

    def _describe(self, cause: str) -> str:
        places = np.flatnonzero(self._scores[self._causes == cause] > 0.5)
        if cause == "lines":
            return _WORDS[cause].format(listed([f"{self._lines[place]:g}" for place in places]))
        names = [self._channels[place] for place in places] if self._signature else self._channels
        return _WORDS[cause].format(listed(names))


class MuscleWatch:
    """Takes half a second of loud rest for a raised gain. `change` says so, until the muscles are quiet."""

    _TICKS = TICKS_PER_SECOND // 2
    _QUIET = 2.0  # times the amplitude of rest in calibration

    def __init__(self) -> None:
        self.change: str | None = None
        self._ticks = 0

    def note(self, values: dict[str, float]) -> None:
        """Take what is meant for it out of one tick's values, as `Gestures.read` gives them."""
        size = values.pop("times_rest", 0)
        self._ticks = self._ticks + 1 if values.pop("loud_rest", 0) else 0
        if self._ticks >= self._TICKS:
            self.change = _WORDS["strong"]
        elif size < self._QUIET:
            self.change = None


def wrong_unit(model: Model, amplitudes: Floats) -> str | None:
    """In words, if the channels' standard deviations are so far from the calibration's that no gain explains it."""
    usual = np.sqrt([model.levels[name].quiet * model.levels[name].loud for name in model.channels])
    ratio = float(middle(amplitudes / (usual + 1e-60))[0])
    if not 0 < ratio < math.inf or 1 / _OTHER_UNIT < ratio < _OTHER_UNIT:
        return None
    times = 1000 ** round(abs(math.log(ratio, 1000)))
    guess = {
        1000: ", as if millivolts and microvolts were mixed up",
        1000_000: ", as if volts and microvolts were mixed up",
    }.get(times, "")
    return (
        f"The signal is about {times:,} times {'larger' if ratio > 1 else 'smaller'} than in calibration, "
        f"so its unit is wrong{guess}. Set source.unit, or the scale in the amplifier's program."
    )
