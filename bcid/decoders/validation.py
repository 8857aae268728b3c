"""Probabilities for windows that the fit has not seen."""

from collections.abc import Callable, Iterable
from typing import Any

import numpy as np

from bcid.arrays import Bools, Floats
from bcid.decoders.base import Decoder
from bcid.decoders.examples import Examples


def out_of_fold(
    decoder: Decoder[Any],
    examples: Examples,
    folds: Iterable[Bools],
    after_each: Callable[[], object] = lambda: None,
) -> Floats:
    probabilities = np.empty((len(examples.y), len(decoder.classes)))
    for held in folds:
        probabilities[held] = decoder.predict(decoder.fit(examples.where(~held)), examples.x[held])
        after_each()
    return probabilities
