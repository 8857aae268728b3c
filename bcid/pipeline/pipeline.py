"""Ticks, signal quality, a decoder and the decision rule, put together."""

import math
from collections.abc import Iterable, Iterator
from dataclasses import dataclass

import numpy as np

from bcid.arrays import Floats, Samples
from bcid.compiled import compile_declared
from bcid.decoders.model_file import Model
from bcid.decoders.registry import METHODS, decoder_class, make_decoder
from bcid.decoders.settings import DecoderSettings
from bcid.errors import InputError
from bcid.pipeline.changes import EegWatch, MuscleWatch, wrong_unit
from bcid.pipeline.decision import HELD, UNFAMILIAR, DecisionRule, DecisionSettings
from bcid.pipeline.extraction import Extraction
from bcid.pipeline.markers import MarkerQueue
from bcid.pipeline.quality import GOOD, VERDICTS, QualitySettings
from bcid.pipeline.survey import Survey
from bcid.signals import Marker, StreamInfo
from bcid.signals.stream import marker_key
from bcid.signals.ticks import Ticker
from bcid.task import REST

_SAME_RATE = 1e-4  # relative; file formats round the sampling interval
_HOLDS = {HELD: "ambiguous", UNFAMILIAR: "unfamiliar"}
DOUBTS = tuple(_HOLDS.values())  # the holds in which the signal is good and was decoded


@dataclass(frozen=True)
class Tick:
    """What was decided on one tick. The fields are those of a published decision, and two besides."""

    seq: int
    sample: int
    probabilities: dict[str, float] | None
    label: str | None
    hold: str | None
    values: dict[str, float]
    trouble: dict[str, str]  # the decoder's channels that are bad right now
    change: str | None = None  # how the signal is no longer the calibration's, and the mend, in words

    @property
    def motion(self) -> str | None:
        """The label, unless that is rest."""
        return None if self.label == REST else self.label

    @property
    def has_evidence(self) -> bool:
        """Whether a whole window of good signal was decoded."""
        return self.hold is None or self.hold in DOUBTS

    @property
    def is_trusted(self) -> bool:
        """Whether there is evidence, from a signal like the calibration's."""
        return self.has_evidence and self.change is None

    @property
    def shows_rest(self) -> bool:
        """Whether no motion is more probable than rest. A decoder without that class can only doubt them all."""
        if self.hold == "ambiguous" and self.probabilities:
            return self.probabilities.get(REST, 1) >= max(self.probabilities.values())
        return self.label == REST


def compile_kernels() -> None:
    """Do ahead of time all that would make the first tick of any method slow."""
    for method in METHODS:
        decoder_class(method)
    compile_declared()


def plausible_time_to_detect(measured: float | None, window: float) -> float:
    """Seconds: those `measured`, or else half the decoder's `window`.

    It is never under a window or a second, whichever is less. A label that came sooner after its cue was luck.
    """
    return max(window / 2 if measured is None else measured, min(window, 1.0))


def require_same_rate(stream: StreamInfo, rate: float, owner: str) -> None:
    """Raise `InputError` unless the stream has `rate` Hz. `owner` is what the message says has it."""
    if not math.isclose(stream.rate, rate, rel_tol=_SAME_RATE):
        raise InputError(f'"{stream.name}" is sampled at {stream.rate:g} Hz, but {owner} at {rate:g} Hz.')


class Pipeline:
    """With no model, a method that needs one still ticks and judges the signal, and holds."""

    def __init__(
        self,
        stream: StreamInfo,
        model: Model | None,
        settings: DecoderSettings,
        classes: Iterable[str],
        decision: DecisionSettings,
        quality: QualitySettings,
    ) -> None:
        self._names = stream.names
        self._ticker, self._markers = Ticker(stream.rate), MarkerQueue(stream.rate)
        self.late_markers = 0  # that the decoder wanted, but that came too late for it
        if model:
            require_same_rate(stream, model.rate, "the model was trained")
            decoder = model.decoder()
        else:
            resolved = decoder_class(settings.method).resolve(settings, stream)
            classes = (REST, *settings.frequencies) if settings.frequencies else tuple(classes)
            decoder = make_decoder(resolved, stream.rate, classes)
        self._classes = decoder.classes
        levels, weights = (model.levels, model.weights) if model else ({}, None)
        self._extraction = Extraction(stream, decoder, levels, quality, weights)
        self._survey = Survey(stream, self._extraction, decoder.settings.signal, quality)
        self._decoder, self._model = decoder, model
        untrained = None if model or settings.needs_model else decoder.stepper({})
        self._step = model.stepper(decoder) if model else untrained
        self._rule = DecisionRule(decision.tuning(model.tuning if model else None), self._classes)
        watched = None if quality.allow_changed_signal else model
        self._eeg = EegWatch(watched) if watched and EegWatch.suits(watched) else None
        self._muscles = MuscleWatch()
        self._watch = self._eeg or (self._muscles if watched else None)
        self._waiting_for = "warm-up"
        self._has_decided = False
        self.time_to_detect = plausible_time_to_detect(
            model.time_to_detect if model else None, decoder.window
        )
        self.channels = tuple(self._names[column] for column in self._extraction.columns)

    @property
    def seq(self) -> int:
        """The ticks so far."""
        return self._ticker.seq

    @property
    def sample(self) -> int:
        """The samples so far."""
        return self._ticker.sample

    @property
    def samples_wanted(self) -> int:
        """How many more complete the next tick."""
        return self._ticker.wanted

    def wants_marker(self, text: str) -> bool:
        """Whether the decoder reads such markers."""
        return self._decoder.wants_marker(marker_key(text))

    def mark(self, marker: Marker) -> None:
        """`marker.sample` counts from the next sample to be fed. It may come any time early, or `MARKER_DELAY` late."""
        if not self._markers.add(self.sample + marker.sample, marker.text) and self.wants_marker(marker.text):
            self.late_markers += 1

    def feed(self, samples: Samples) -> Iterator[Tick]:
        """A tick for each that (samples, channels) completes. How samples are chunked changes nothing."""
        for tick in self._ticker.cut(samples):
            self._extraction.push(tick, self._markers.due(self.sample))
            yield self._decide()
            # After the decision has left:
            self._survey.push(tick)
            if self._eeg and self._extraction.troubled:
                self._eeg.restart()
            elif self._eeg:
                self._eeg.push(tick.take(self._extraction.columns, axis=1))

    def look_ahead(self) -> None:
        """While waiting for samples: make the next tick quicker. It changes no decision."""
        self._extraction.quality.look_ahead()

    def restart(self) -> None:
        """After a gap: windows and evidence start anew, and the counts go on."""
        self._ticker.forget()
        self._extraction.restart()
        self._survey.restart()
        if self._eeg:
            self._eeg.restart()
        self._rule.restart()
        self._waiting_for, self._has_decided = "warm-up", False
        if self._model:  # with no model, the baseline taken at rest is worth keeping
            self._step = self._model.stepper(self._decoder)

    def take_over(self, previous: "Pipeline") -> None:
        """Go on from where `previous`, a pipeline on the same stream, has come to."""
        self._ticker, self._markers = previous._ticker, previous._markers
        self._survey.take_over(previous._survey)
        self.restart()

    def quality(self) -> dict[str, str]:
        """Each of the stream's channels, with "good" or its trouble."""
        return {
            name: VERDICTS[v] for name, v in zip(self._names, self._survey.verdicts().tolist(), strict=True)
        }

    def amplitudes(self) -> dict[str, float]:
        """Each channel's standard deviation over the last 0.2 s, in its unit."""
        deviations = np.nan_to_num(self._survey.deviations(), posinf=0)
        return dict(zip(self._names, deviations.tolist(), strict=True))

    def _decide(self) -> Tick:
        if self._extraction.troubled:
            self._waiting_for = "signal"
            self._rule.restart()
            return self._hold("signal", {})
        if self._step is None:
            return self._hold("no-model", {})
        features = self._extraction.read()
        if features is None:
            return self._hold(self._waiting_for, {})
        probabilities, values = self._step(features)
        if probabilities is None:
            return self._hold("no-model", values)
        if not math.isfinite(sum(probabilities.tolist()) + sum(values.values())):
            self._rule.restart()
            return self._hold("signal", {})
        self._has_decided = True
        self._muscles.note(values)
        evidence, label = self._rule.step(probabilities, float(values.get("strangeness", 0.0)))
        name, hold = (None, _HOLDS[label]) if label in _HOLDS else (self._classes[label], None)
        return Tick(self.seq, self.sample, self._by_class(evidence), name, hold, values, {}, self._change)

    def _hold(self, reason: str, values: dict[str, float]) -> Tick:
        verdicts = zip(self.channels, self._extraction.quality.verdicts.tolist(), strict=True)
        trouble = {name: VERDICTS[verdict] for name, verdict in verdicts if verdict != GOOD}
        no_evidence = None
        if self._has_decided:
            no_evidence = self._by_class(np.full(len(self._classes), 1 / len(self._classes)))
        change = self._change
        if trouble:  # which is the more urgent, unless a wrong unit explains it
            change = wrong_unit(self._model, self._extraction.quality.amplitudes[0]) if self._model else None
        return Tick(self.seq, self.sample, no_evidence, None, reason, values, trouble, change)

    @property
    def _change(self) -> str | None:
        return self._watch.change if self._watch else None

    def _by_class(self, probabilities: Floats) -> dict[str, float]:
        return dict(zip(self._classes, probabilities.tolist(), strict=True))
