"""Telling a user, in words, how well a model will work."""

import numpy as np

from bcid.arrays import Floats, Ints

_SHUFFLES = 2000
SIGNIFICANT = 0.05

_WHAT_TO_TRY = {
    "motor": "Check the electrodes around C3, Cz and C4, record more cues, try fewer or other movements "
    "(feet against rest is often easiest), or calibrate with real movement",
    "ssvep": "Check the electrodes around Oz and that the LEDs flicker at decoder.frequencies, bring them "
    "closer, or record more cues",
    "emg": "Check the electrodes, record more cues, or let `bcid select` find the motions that stay apart",
}


def chance_of_luck(y: Ints, cue: Ints, probabilities: Floats) -> float:
    """How often giving the cues their classes at random scores as well. A cue counts once."""
    _, first, index = np.unique(cue, return_index=True, return_inverse=True)
    votes = np.zeros((len(first), probabilities.shape[1]))
    np.add.at(votes, (index, probabilities.argmax(axis=1)), 1)
    votes /= votes.sum(axis=1, keepdims=True) * np.maximum(np.bincount(y[first], minlength=votes.shape[1]), 1)
    shuffled = np.random.default_rng(0).permuted(np.tile(y[first], (_SHUFFLES, 1)), axis=1)
    scores = votes[np.arange(len(first)), np.vstack([y[first], shuffled])].sum(axis=1)
    return float(np.mean(scores >= scores[0] - 1e-9))


def verdict(signal: str, classes: int, accuracy: float, luck: float, right: float, wrong: float) -> str:
    figure = f"{accuracy:.0%} balanced accuracy on cues that it had not seen (chance is {1 / classes:.0%})"
    if luck > SIGNIFICANT:
        return (
            f"This model is no better than chance: {figure}, which luck can give with this many cues. "
            f"Do not drive anything with it. {_WHAT_TO_TRY[signal]}."
        )
    motion = f"The intended motion is on {right:.0%} of the time that it is wanted, a wrong one {wrong:.1%} of all time."
    if right >= 0.7:
        return f"This model works well: {figure}. {motion}"
    if right >= 0.4:
        return f"This model works, with pauses: {figure}. {motion}"
    return f"This model is weak and will mostly hold: {figure}. {motion} {_WHAT_TO_TRY[signal]}."
