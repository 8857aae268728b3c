"""Held-out probabilities for every tick of the training recordings, whole and in order."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from bcid.arrays import Bools, Floats, Ints
from bcid.decoders.examples import NO_CLASS
from bcid.models.linear import softmax
from bcid.models.sharpness import fit_sharpness, log_probabilities
from bcid.task import REST
from bcid.training.dataset import Dataset
from bcid.training.scores import NONE, Trace, joined

ANY_MOTION = "any motion"


@dataclass(frozen=True)
class HeldOut:
    """One entry a tick, with the recordings end to end."""

    cues: Trace  # with no decisions yet
    probabilities: Floats  # (ticks, classes); equal where live decoding would hold for the signal
    fold: Ints  # the one that held the tick out, or NONE
    sharpness: float  # the power that calibrates the probabilities
    strangeness: Floats  # 0 where the model has no gestures

    def as_one_switch(self) -> "HeldOut":
        """The same with every motion counted as one command. It needs a class of rest."""
        cues, resting = self.cues, self.probabilities[:, self.cues.rest]
        # Per motion, so that several do not outweigh rest by their number.
        moving = (1 - resting) / (len(cues.classes) - 1)
        probabilities = np.column_stack([resting, moving]) / (resting + moving)[:, None]
        probabilities[self.fold == NONE] = 0.5
        cued = np.where(cues.cued == NONE, NONE, cues.cued != cues.rest)
        return replace(
            self, cues=replace(cues, classes=(REST, ANY_MOTION), cued=cued), probabilities=probabilities
        )


def at_every_tick(
    dataset: Dataset,
    cues: Sequence[Trace],
    folds: Sequence[Bools],
    probabilities: Floats,
    strangeness: Floats,
) -> HeldOut:
    """From each window's held-out `probabilities` and `strangeness`.

    Windows are some ticks apart and overlap nearly whole, so the ticks between them are interpolated.
    Those that no fold holds out are not judged.
    """
    whole, windows, held = joined(cues), dataset.windows, np.any(folds, axis=0)
    labelled = held & (windows.y != NO_CLASS)
    sharpness = fit_sharpness(probabilities[labelled], windows.y[labelled])

    first_ticks = np.cumsum([0, *(len(trace.cue) for trace in cues)])
    window_ticks = (first_ticks[windows.recording] + dataset.ticks)[held]
    ticks = np.arange(len(whole.cue))
    latest = np.maximum(np.searchsorted(window_ticks, ticks, side="right") - 1, 0)
    decoded = (ticks >= window_ticks[latest]) & (ticks < window_ticks[latest] + dataset.stride)

    def interpolated(values: Floats) -> Floats:
        return np.where(decoded, np.interp(ticks, window_ticks, values[held]), 0.0)

    # Accuracy is taken where there was a clean window. Long rests that were cut up for the folds would flatter it.
    scored = whole.scored & decoded & (~whole.idle if windows.idle is not None else True)
    judged = np.repeat(np.isin(np.arange(len(cues)), windows.recording[held]), np.diff(first_ticks))
    cue, cued = (np.where(judged, values, NONE) for values in (whole.cue, whole.cued))
    return HeldOut(
        cues=replace(whole, cue=cue, cued=cued, scored=scored, idle=whole.idle & judged),
        probabilities=softmax(np.column_stack([*map(interpolated, log_probabilities(probabilities).T)])),
        fold=np.where(decoded, np.argmax(folds, axis=0)[held][latest], NONE),
        sharpness=sharpness,
        strangeness=interpolated(strangeness),
    )
