"""Pooling several classifiers' probabilities."""

import numpy as np

from bcid.arrays import Floats, Ints
from bcid.models.linear import softmax
from bcid.models.sharpness import fit_sharpness, log_loss, log_probabilities, sharpened

# A Bayesian average would count every cue in full, and with few of them pick one member by luck.
_TRUST_PER_CUE = 0.03


def fit_blend(held_out: Floats, y: Ints, cues: int) -> Floats:
    """Each member's share and sharpness, (2, members), from its (members, examples, classes) on unseen cues."""
    sharpness = np.array([fit_sharpness(own, y) for own in held_out])
    losses = np.array(
        [log_loss(sharpened(own, power), y) for own, power in zip(held_out, sharpness, strict=True)]
    )
    return np.array([softmax(-_TRUST_PER_CUE * cues * losses), sharpness])


def blend(fitted: Floats, opinions: Floats) -> Floats:
    shares, sharpness = fitted[:, :, None, None]
    pooled: Floats = (shares * softmax(sharpness * log_probabilities(opinions))).sum(axis=0)
    return pooled
