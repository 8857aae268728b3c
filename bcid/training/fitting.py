"""Fitting a decoder and its gestures, with held-out signal to set the rule by and to judge it on."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from bcid.arrays import Bools, Floats, Ints
from bcid.decoders.base import Advance, Decoder, Weights
from bcid.decoders.examples import NO_CLASS, Examples
from bcid.decoders.muscles.features import muscle_covariances
from bcid.decoders.muscles.gestures import Gestures, fit_gestures, likeliest_gesture
from bcid.decoders.muscles.patterns import pattern
from bcid.kinds import KINDS
from bcid.training.dataset import Dataset
from bcid.training.held_out import HeldOut, at_every_tick
from bcid.training.refresh import aligned, newest_rows
from bcid.training.scores import Trace


@dataclass(frozen=True)
class Fit:
    """The final fit on all the windows, and the held-out probabilities of the folds."""

    decoder: Decoder[Any]
    weights: Weights
    gestures: Gestures | None
    for_tuning: HeldOut
    for_judging: HeldOut
    judged_on: str  # "recordings" or "cues"


def fit(dataset: Dataset, cues: Sequence[Trace], is_refresh: bool, advance: Advance) -> Fit:
    """Whole recordings are held out where there are several, since they show what another day brings.

    The rule is set on the same folds, unless their fits are too unlike the final one: with only two
    recordings, or with earlier ones aligned to the newest. Runs of cues serve for it then.
    """
    decoder, recorded = dataset.decoder, dataset.windows
    windows = aligned(decoder, recorded)
    by_recording = recorded.holds_out_recordings and not is_refresh
    folds = _folds_beside_a_refresh(windows) if is_refresh else windows.folds()
    twice = by_recording and (len(folds) == 2 or windows is not recorded)
    if twice:
        folds = windows.folds(by_recording=False)

    def advance_one_pass(share: float) -> None:
        advance(share / (1 + twice))

    fitted = decoder.cross_validate(windows, folds, advance_one_pass)
    gestures, strangeness = _gestures(fitted.decoder, windows, folds, fitted.held_out, fitted.columns)
    for_judging = for_tuning = at_every_tick(dataset, cues, folds, fitted.held_out, strangeness)
    if twice:
        # Moving classes towards the newest recording would show the fit what it is then tested on.
        windows, folds = aligned(decoder, recorded, turn_only=True), recorded.folds()
        probabilities = decoder.held_out(windows, folds, advance_one_pass)
        _, strangeness = _gestures(decoder, windows, folds, probabilities, limits_of=gestures)
        for_judging = at_every_tick(dataset, cues, folds, probabilities, strangeness)
    judged_on = "recordings" if by_recording else "cues"
    return Fit(fitted.decoder, fitted.weights, gestures, for_tuning, for_judging, judged_on)


def _folds_beside_a_refresh(windows: Examples) -> list[Bools]:
    """Runs of the earlier cues. Every fold learns from the refresh, which is too short to be held out."""
    earlier = ~newest_rows(windows)
    folds = []
    for held_of_earlier in windows.columns(slice(0)).where(earlier).folds(by_recording=False):
        folds.append(np.zeros(len(earlier), dtype=bool))
        folds[-1][earlier] = held_of_earlier
    return folds


def _gestures(
    decoder: Decoder[Any],
    windows: Examples,
    folds: Sequence[Bools],
    probabilities: Floats,
    columns: slice | Ints = slice(None),
    limits_of: Gestures | None = None,
) -> tuple[Gestures | None, Floats]:
    """The gestures if this is EMG, and each window's strangeness as its fold's fit sees it. `columns` are the decoder's."""
    strangeness, labelled = np.zeros(len(windows.y)), windows.y != NO_CLASS
    has_force = KINDS[decoder.settings.signal].has_force
    covariances = muscle_covariances(decoder, windows.columns(columns).x) if has_force else None
    if covariances is None:
        return None, strangeness
    whole, by_fold = fit_gestures(
        covariances[labelled], windows.y[labelled], [held[labelled] for held in folds], decoder.rest
    )
    patterns, likeliest = pattern(covariances), likeliest_gesture(probabilities, decoder.rest)
    for held, gestures in zip(folds, by_fold, strict=True):
        as_used = replace(gestures, limits=(limits_of or whole).limits)
        strangeness[held] = as_used.strangeness(patterns[held], likeliest[held])
    return whole, strangeness
