"""Telling a user, in words, how well a model will work."""

import numpy as np

from bcid.errors import listed
from bcid.task import REST
from bcid.training.scores import NONE, Trace

_SHUFFLES = 2000
_SIGNIFICANT = 0.05

_WHAT_TO_TRY = {
    "motor": "Check the electrodes around C3, Cz and C4, record more cues, try fewer or other movements "
    "(feet against rest is often easiest), or calibrate with real movement.",
    "ssvep": "Check the electrodes around Oz and that the LEDs flicker at decoder.frequencies, bring them "
    "closer, or record more cues.",
    "emg": "Check the electrodes, record more cues, or let `bcid select` find the motions that stay apart.",
}


def above_chance(trace: Trace) -> bool:
    """Whether giving the cues their classes at random seldom scores as well. A cue counts once."""
    judged = trace.scored & (trace.best != NONE)
    _, first, index = np.unique(trace.cue[judged], return_index=True, return_inverse=True)
    truth = trace.cued[judged][first]
    votes = np.zeros((len(truth), len(trace.classes)))
    np.add.at(votes, (index, trace.best[judged]), 1)
    votes /= votes.sum(axis=1, keepdims=True) * np.maximum(np.bincount(truth, minlength=votes.shape[1]), 1)
    shuffled = np.random.default_rng(0).permuted(np.tile(truth, (_SHUFFLES, 1)), axis=1)
    scores = votes[np.arange(len(truth)), np.vstack([truth, shuffled])].sum(axis=1)
    return bool(np.mean(scores >= scores[0] - 1e-9) <= _SIGNIFICANT)


def verdict(trace: Trace, signal: str) -> str:
    cued = [trace.classes[label] for label in np.unique(trace.cued[trace.scored])]
    if len(cued) == 1:
        return (
            f'Only "{cued[0]}" has cues to score, so this does not show whether the model tells classes apart. '
            f"A wrong motion is on for {trace.wrong:.1%} of the time."
        )
    missing = [name for name in trace.classes if name not in cued]
    caveat = f" Not judged, for lack of cues to score: {listed(missing)}." if missing else ""
    return _judgement(trace, signal) + caveat


def _judgement(trace: Trace, signal: str) -> str:
    figure = f"{trace.accuracy:.0%} balanced accuracy, where chance is {1 / len(trace.classes):.0%}"
    if not above_chance(trace):
        return (
            f"This model is no better than chance: {figure}, and luck can give that with this many cues. "
            f"Do not drive anything with it. {_WHAT_TO_TRY[signal]}"
        )
    motion = (
        f"The intended motion is on for {trace.right:.0%} of the time that it is wanted, "
        f"and a wrong one for {trace.wrong:.1%} of all the time."
    )
    if REST not in trace.classes:
        return (
            f'This model has no class "{REST}", so it will take doing nothing for a command: {figure}. '
            f'Do not drive anything with it. Add "{REST}" to [classes], with cues of doing nothing.'
        )
    if trace.wrong > 0.1:
        return f"This model often moves wrongly: {figure}. {motion} Calibrate again, or lower decision.wrong_motion."
    if trace.right >= 0.7:
        return f"This model works well: {figure}. {motion}"
    if trace.right >= 0.4:
        return f"This model works, with pauses: {figure}. {motion}"
    return f"This model is weak and will mostly hold: {figure}. {motion} {_WHAT_TO_TRY[signal]}"
