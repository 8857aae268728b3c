"""From a stream's samples to a decoder's features: the one causal path, for training and for live use."""

from typing import Any

import numpy as np

from bcid.arrays import Floats, Samples
from bcid.decoders.base import Decoder, Features
from bcid.decoders.model_file import Levels
from bcid.pipeline.quality import GOOD, Quality, QualitySettings
from bcid.signals import StreamInfo
from bcid.signals.names import find_channels


class Extraction:
    """Bad signal never reaches a filter: the features start anew once it has passed."""

    def __init__(
        self, stream: StreamInfo, decoder: Decoder[Any], levels: dict[str, Levels], settings: QualitySettings
    ) -> None:
        inputs = decoder.settings.inputs
        self.columns = np.array(find_channels(inputs, stream))
        by_column = {
            int(c): levels[name] for name, c in zip(inputs, self.columns, strict=True) if name in levels
        }
        self.quality = Quality(stream, decoder.settings.signal, by_column, settings)
        self._decoder = decoder
        self._needed = round(decoder.window * stream.rate)
        self._features: Features | None = None
        self._clean = 0
        self.troubled = False  # on this tick

    def restart(self) -> None:
        """After a gap: nothing is read until a whole new window has come."""
        self.quality.restart()
        self._features, self._clean = None, 0

    def push(self, samples: Samples) -> None:
        """Take one tick."""
        self.troubled = bool((self.quality.judge(samples)[self.columns] != GOOD).any())
        if self.troubled:
            self._features, self._clean = None, 0
            return
        self._features = self._features or self._decoder.features()
        self._features.push(samples.take(self.columns, axis=1).astype(np.float64))
        self._clean += len(samples)

    def read(self) -> Floats | None:
        """The features of the newest window, once a whole one has been clean."""
        if self._features is None or self._clean < self._needed or not self.quality.settled:
            return None
        return self._features.read()
