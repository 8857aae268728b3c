"""Bringing earlier recordings up to date with the newest, which may hold as little as one cue of each class."""

from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from bcid.arrays import Bools, Floats
from bcid.decoders.base import Decoder, predict_rows
from bcid.decoders.examples import NO_CLASS, Examples, balanced_accuracy
from bcid.decoders.muscles import alignment
from bcid.decoders.muscles.features import muscle_covariances, with_muscles_changed
from bcid.training.dataset import FEWEST_CUES, Dataset

_OLD_AS_CUES = 1.0  # an earlier recording counts for as much as this many cues of the newest


@dataclass(frozen=True)
class Refresh:
    """What came of a short newest recording, for the user."""

    helps: bool  # if not, it is left out of the model
    text: str


def newest_rows(windows: Examples) -> Bools:
    """Which of the windows come from the last recording."""
    newest: Bools = windows.recording == windows.recording.max()
    return newest


def is_refresh(dataset: Dataset) -> bool:
    """Whether the newest recording cues every motion, but too seldom to stand alone as the earlier ones can."""
    windows, classes = dataset.windows.labels_only(), len(dataset.decoder.classes)
    newest, earlier = (
        np.bincount(windows.where(rows).cue_classes()[1], minlength=classes)
        for rows in (newest_rows(windows), ~newest_rows(windows))
    )
    of_motions = newest[np.arange(classes) != dataset.decoder.rest]
    return bool(of_motions.min() > 0 and of_motions.max() < FEWEST_CUES <= earlier.min())


def judge_refresh(dataset: Dataset) -> Refresh:
    """Whether the newest cues can be believed: a slip in so few would spoil what many earlier ones taught."""
    decoder, windows = dataset.decoder, dataset.windows
    unchanged = "so it was left out and the model is as before. Try again, or calibrate in full."
    if muscle_covariances(decoder, windows.x[:1]) is None:
        new_cues = newest_rows(windows) & windows.learned()
        said = predict_rows(decoder, decoder.fit_without(windows, new_cues), windows, new_cues)
        if balanced_accuracy(windows.y[new_cues], said) <= 1 / len(decoder.classes):
            return Refresh(False, f"The refresh's cues look nothing like the earlier ones, {unchanged}")
        return Refresh(True, "The refresh was added to the earlier recordings.")

    def means(source: Examples, rows: Bools) -> dict[int, Floats]:
        covariances = muscle_covariances(decoder, source.x[rows])
        assert covariances is not None
        return alignment.class_means(covariances, source.y[rows])

    examples = dataset.examples
    newest = newest_rows(examples)
    new, turned = means(examples, newest), aligned(decoder, examples, turn_only=True)
    if pair := alignment.confused_pair(means(turned, ~newest), new):
        first, second = (decoder.classes[label] for label in pair)
        return Refresh(False, f'In the refresh, "{first}" and "{second}" look alike or swapped, {unchanged}')
    before = examples.recording == examples.recording[~newest].max()
    places = abs(alignment.find_turn(means(examples, before), new, decoder.rest))
    turn = (
        f" The band seems to have turned by about {places} electrode{'s' * (places > 1)}." if places else ""
    )
    return Refresh(True, f"The earlier recordings were aligned to the refresh.{turn}")


def aligned(decoder: Decoder[Any], windows: Examples, turn_only: bool = False) -> Examples:
    """EMG windows with each earlier recording turned round the ring to fit the newest.

    Unless `turn_only`, each class is also moved towards the newest's: halfway for one new cue, further for more.
    """
    newest, labelled = newest_rows(windows), windows.y != NO_CLASS
    if newest.all() or muscle_covariances(decoder, windows.x[:1]) is None:
        return windows
    new_cues = np.bincount(windows.where(newest).labels_only().cue_classes()[1])
    # A window that is not learned from moves with the cue that it lies in.
    class_of_cue = dict(zip(*windows.labels_only().cue_classes(), strict=True))
    moves_with = np.array([class_of_cue.get(cue, NO_CLASS) for cue in windows.cue])

    def change(covariances: Floats) -> Floats:
        changed = covariances.copy()
        new = alignment.class_means(covariances[newest & labelled], windows.y[newest & labelled])
        for number in np.unique(windows.recording[~newest]):
            rows = windows.recording == number
            old = alignment.class_means(covariances[rows & labelled], windows.y[rows & labelled])
            places = alignment.find_turn(old, new, decoder.rest)
            changed[rows] = alignment.turned(covariances[rows], places)
            for label in () if turn_only else old.keys() & new.keys():
                of_class, share = (
                    rows & (moves_with == label),
                    new_cues[label] / (new_cues[label] + _OLD_AS_CUES),
                )
                old_mean = alignment.turned(old[label], places)
                changed[of_class] = alignment.moved_towards(changed[of_class], old_mean, new[label], share)
        return changed

    return replace(windows, x=with_muscles_changed(decoder, windows.x, change))
