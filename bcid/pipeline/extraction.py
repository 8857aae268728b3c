"""From a stream's samples to a decoder's features: the one causal path, for training and for live use."""

from collections.abc import Iterable
from functools import partial
from typing import Any, cast

import numpy as np

from bcid.arrays import Floats, Samples
from bcid.decoders.base import Decoder, Features, Weights
from bcid.decoders.model_file import Levels
from bcid.pipeline.quality import Quality, QualitySettings
from bcid.signals import StreamInfo
from bcid.signals.names import find_channels
from bcid.signals.stream import only_columns


class Extraction:
    """Bad signal never reaches a filter: the features start anew once it has passed.

    `quality` judges the decoder's inputs alone, which are the stream's `columns`. With the `weights` of a model,
    features that they do not read may be left out.
    """

    def __init__(
        self,
        stream: StreamInfo,
        decoder: Decoder[Any],
        levels: dict[str, Levels],
        settings: QualitySettings,
        weights: Weights | None = None,
    ) -> None:
        inputs = decoder.settings.inputs
        self.columns = np.array(find_channels(inputs, stream))
        by_input = {number: levels[name] for number, name in enumerate(inputs) if name in levels}
        self.quality = Quality(
            only_columns(stream, self.columns), decoder.settings.signal, by_input, settings
        )
        self._new_features = partial(decoder.features_for, weights) if weights else decoder.features
        self._wants_marker = decoder.wants_marker
        self._needed = round(decoder.window * stream.rate)
        self._features: Features | None = None
        self._clean = 0
        self.troubled = False  # on this tick

    def restart(self) -> None:
        """After a gap: nothing is read until a whole new window has come."""
        self.quality.restart()
        self._features, self._clean = None, 0

    def push(self, samples: Samples, markers: Iterable[tuple[str, int]] = ()) -> None:
        """Take one tick, and the markers that a `MarkerQueue` has due on it."""
        inputs = samples.take(self.columns, axis=1)
        self.troubled = any(self.quality.judge(inputs).tolist())  # GOOD is 0
        if self.troubled:
            self._features, self._clean = None, 0
            return
        self._features = self._features or self._new_features()
        self._features.push(inputs.astype(np.float64))
        self._clean += len(samples)
        for text, samples_ago in markers:
            if samples_ago <= self._clean and self._wants_marker(
                text
            ):  # else these features never saw its sample
                cast(Any, self._features).mark(text, samples_ago)

    def read(self) -> Floats | None:
        """The features of the newest window, once a whole one has been clean."""
        if self._features is None or self._clean < self._needed or not self.quality.settled:
            return None
        return self._features.read()
