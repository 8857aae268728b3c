"""Telling a user, in words, how well a model will work."""

import numpy as np

from bcid.errors import listed
from bcid.kinds import KINDS
from bcid.task import REST
from bcid.training.control import ControlFigures, control_figures
from bcid.training.cues import LONG_REST
from bcid.training.scores import NONE, Trace

_SHUFFLES = 2000
_SIGNIFICANT = 0.05
_RELIABLE = 0.7  # the share of a class's commands that must be caught
_WORTH_A_SWITCH = 0.15  # the further share of commands caught for which one switch is advised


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


def verdict(trace: Trace, signal: str, as_one_switch: Trace | None = None) -> str:
    """A paragraph on the decisions of `trace`. `as_one_switch` holds those with all motions as one command."""
    figures = control_figures(trace)
    cued = [trace.classes[label] for label in np.unique(trace.cued[trace.scored])]
    if len(cued) == 1:
        return (
            f'Only "{cued[0]}" has cues to score, so this does not show whether the model tells classes apart. '
            f"It starts unasked {figures.false_starts_per_minute:.1f} times a minute, "
            f"and a wrong motion is on for {figures.stray:.1%} of the time."
        )
    accuracy = f"{trace.accuracy:.0%} balanced accuracy, where chance is {1 / len(trace.classes):.0%}"
    if not above_chance(trace):
        sentences = [
            f"This model is no better than chance: {accuracy}, and luck can give that with this many cues.",
            "Do not drive anything with it.",
            KINDS[signal].what_to_try,
        ]
    elif REST not in trace.classes:
        sentences = [
            f'This model has no class "{REST}", so it will take doing nothing for a command.',
            f'Do not drive anything with it. Add "{REST}" to [classes], with cues of doing nothing.',
            f"Between its commands it has {accuracy}.",
        ]
    else:
        sentences = [
            _grade(figures, signal),
            _commands(figures),
            _at_rest(figures, signal),
            _what_to_rely_on(figures, as_one_switch),
            f"Late in each cue it has {accuracy}.",
            KINDS[signal].what_to_try if (figures.caught or 0) < 0.4 else "",
        ]
    if missing := [name for name in trace.classes if name not in cued]:
        sentences.append(f"Not judged, for lack of cues to score: {listed(missing)}.")
    return " ".join(sentence for sentence in sentences if sentence)


def _grade(figures: ControlFigures, signal: str) -> str:
    caught = figures.caught or 0
    if figures.false_starts_per_minute > 4 or (figures.idle or 0) > 0.05:
        return "This model often moves wrongly. Calibrate again, or lower decision.false_starts."
    if caught >= 0.8:
        return (
            "This model works well on cues."
            if figures.idle is None and KINDS[signal].protocol.long_rests
            else "This model works well."
        )
    if caught >= 0.4:
        return "This model works, but some commands will need a second try."
    return "This model is weak and will mostly hold."


def _commands(figures: ControlFigures) -> str:
    text = f"It catches {figures.caught or 0:.0%} of commands"
    if figures.seconds_to_start is not None:
        text += f", typically after {figures.seconds_to_start:.1f} s"
    if figures.overrun is not None:
        text += f", and lets go within {figures.overrun:.1f} s nine times in ten"
    return f"{text}. It starts unasked {figures.false_starts_per_minute:.1f} times a minute."


def _at_rest(figures: ControlFigures, signal: str) -> str:
    if figures.idle is not None:
        return f"In {figures.idle_seconds:.0f} s of long rest it moves for {figures.idle:.1%} of the time."
    if not KINDS[signal].protocol.long_rests:
        return ""
    return (
        "The recordings hold no long rest, so this cannot tell how the model behaves at rest: it may move much "
        "more. Record a minute or more of sitting still with eyes open and closed, talking and looking about, "
        f"in cues of rest of {LONG_REST:g} s or longer, as `bcid calibrate` does."
    )


def _what_to_rely_on(figures: ControlFigures, as_one_switch: Trace | None) -> str:
    caught = figures.caught_by_class
    if len(caught) < 2:
        return ""
    reliable = [f"{name} ({share:.0%})" for name, share in caught.items() if share >= _RELIABLE]
    doubtful = [f"{name} ({share:.0%})" for name, share in caught.items() if share < _RELIABLE]
    if not doubtful:
        return "Every command can be relied on."
    if reliable:
        text = f"Rely on {listed(reliable)}, but not on {listed(doubtful)}."
    else:
        text = f"No command can be relied on: {listed(doubtful)}."
    if as_one_switch is None or len(reliable) > 1:
        return text
    together, best = control_figures(as_one_switch).caught or 0, max(caught, key=caught.__getitem__)
    if max(together, caught[best]) < (figures.caught or 0) + _WORTH_A_SWITCH:
        return text
    if together > caught[best]:
        return (
            f"{text} One switch would serve better: with all the motions' markers under one class, "
            f"about {together:.0%} of commands are caught."
        )
    return f'{text} One switch would serve better: keep only "{best}" and rest in [classes].'
