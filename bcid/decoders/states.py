"""Learning each long rest as a state of its own.

Closed eyes, talking and the pause after a movement are all rest, but they look nothing alike. A linear
classifier that has to take them as one class parts none of them well from a motion.
"""

import numpy as np

from bcid.arrays import Floats, Ints
from bcid.compiled import kernel
from bcid.decoders.examples import Examples


def split_into_states(examples: Examples) -> tuple[Ints, Floats]:
    """Each row's state, and the (states, classes) matrix that `pooled` takes. The classes come first."""
    classes = np.eye(int(examples.y.max()) + 1)
    if examples.idle is None or not examples.idle.any():
        return examples.y, classes
    rests, number = np.unique(examples.cue[examples.idle], return_inverse=True)
    states = examples.y.copy()
    states[examples.idle] = len(classes) + number
    # Together the long rests weigh as one class, so that recording more of them does not favour rest.
    rest = classes[examples.y[examples.idle][0]]
    return states, np.vstack([classes, np.tile(rest / len(rests), (len(rests), 1))])


@kernel("f8[:, ::1], f8[:, ::1]")
def pooled(of_states: Floats, shares: Floats) -> Floats:
    """Probabilities of (windows, states) as probabilities of (windows, classes)."""
    states, classes = shares.shape
    if of_states.shape[1] != states:
        raise ValueError("its states do not fit its classifier")
    probabilities = np.zeros((len(of_states), classes))
    for n in range(len(of_states)):
        total = 0.0
        for state in range(states):
            for c in range(classes):
                probabilities[n, c] += of_states[n, state] * shares[state, c]
                total += of_states[n, state] * shares[state, c]
        for c in range(classes):
            probabilities[n, c] /= total
    return probabilities
