"""Training on one part of the recordings, so as to test on another."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from bcid.arrays import Bools
from bcid.decoders.examples import Examples
from bcid.decoders.model_file import Model
from bcid.errors import InputError
from bcid.recordings.recording import Recording
from bcid.signals import Marker
from bcid.signals.stream import marker_key
from bcid.training.config import TrainingConfig
from bcid.training.dataset import gather
from bcid.training.train import train


def split(
    config: TrainingConfig, recordings: Sequence[Recording], by_recording: bool = True
) -> list[tuple[list[Recording], list[Recording]]]:
    """Recordings to learn from and to test on, split as training splits its windows."""
    owner = {marker_key(text): i for i, texts in enumerate(config.classes.values()) for text in texts}
    cues = [
        (n, m)
        for n, recording in enumerate(recordings)
        for m in recording.markers
        if marker_key(m.text) in owner
    ]
    y = np.array([owner[marker_key(marker.text)] for _, marker in cues], dtype=np.int64)
    table = Examples(np.zeros((len(cues), 0)), y, np.arange(len(cues)), np.array([n for n, _ in cues]))

    def with_cues(shown: Bools) -> list[Recording]:
        # A hidden marker stays, without its text, since it may be what ends the cue before it.
        hidden = {cue for cue, show in zip(cues, shown, strict=True) if not show}
        return [
            replace(
                recording,
                markers=tuple(Marker(m.sample, "") if (n, m) in hidden else m for m in recording.markers),
            )
            for n, recording in enumerate(recordings)
            if n in table.recording[shown]
        ]

    folds = table.folds(by_recording=by_recording) if cues else []
    if not folds:
        train(config, recordings)  # for its error, which names what the cues lack
    return [(with_cues(~held), with_cues(held)) for held in folds]


def train_on_part(config: TrainingConfig, part: Sequence[Recording], whole: Sequence[Recording]) -> Model:
    """A model of `part`. An error says so if it comes only from leaving out the rest of `whole`."""
    try:
        return train(config, part).model
    except InputError as error:
        gather(config, whole)  # raises its own error if the whole recordings are at fault
        raise InputError(f"{error} This is with a part held out, as evaluating needs.") from None
