"""The quality of all of a stream's channels, those that no decision depends on included."""

import numpy as np

from bcid.arrays import Floats, Ints, Samples
from bcid.pipeline.extraction import Extraction
from bcid.pipeline.quality import Quality, QualitySettings
from bcid.signals import StreamInfo
from bcid.signals.stream import only_columns

_TICKS_PER_LOOK = 4


class Survey:
    """`extraction` judges the decoder's channels on every tick. The others are only shown, so less often will do."""

    def __init__(
        self, stream: StreamInfo, extraction: Extraction, signal: str, settings: QualitySettings
    ) -> None:
        self._count = len(stream.channels)
        self._other_columns = np.delete(np.arange(self._count), extraction.columns)
        self._parts = [(extraction.columns, extraction.quality)]
        self._others: Quality | None = None
        if len(self._other_columns):
            self._others = Quality(only_columns(stream, self._other_columns), signal, {}, settings)
            self._parts.append((self._other_columns, self._others))
        self._unjudged: list[Samples] = []

    def push(self, samples: Samples) -> None:
        """Take one tick."""
        if self._others:
            self._unjudged.append(samples.take(self._other_columns, axis=1))
            if len(self._unjudged) == _TICKS_PER_LOOK:
                self._others.judge(np.concatenate(self._unjudged))
                self._unjudged.clear()

    def restart(self) -> None:
        """After a gap."""
        if self._others:
            self._others.restart()
            self._unjudged.clear()

    def take_over(self, previous: "Survey") -> None:
        """Let the trouble that `previous` found on the same stream stand, until there is enough to judge by."""
        verdicts = previous.verdicts()
        for columns, quality in self._parts:
            quality.verdicts[:] = verdicts[columns]

    def verdicts(self) -> Ints:
        """An index into `VERDICTS` for each of the stream's channels."""
        verdicts = np.empty(self._count, np.int64)
        for columns, quality in self._parts:
            verdicts[columns] = quality.verdicts
        return verdicts

    def deviations(self) -> Floats:
        """The standard deviation of each of the stream's channels."""
        deviations = np.empty(self._count)
        for columns, quality in self._parts:
            deviations[columns] = quality.amplitudes[0]
        return deviations
