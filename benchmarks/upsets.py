"""What is commanded when a resting person's signal changes, on the real recordings in BCID_DATA, as Markdown.

python -m benchmarks.upsets
"""

from dataclasses import replace
from itertools import groupby, takewhile

import numpy as np
from joblib import Parallel, delayed

from bcid.recordings.replay import replay_orders
from bcid.signals.ticks import TICKS_PER_SECOND
from bcid.training.cues import find_cues
from bcid.training.train import train
from benchmarks.accuracy import config_for, heading, read, row
from benchmarks.control import TASKS, person_of

UNTOUCHED = 4  # seconds
STRANGER = "another person's rest"


def _short(share):
    """Each channel gives up this share of its signal for the mean of all, and keeps some noise of its own."""
    return lambda x, t: (
        (1 - share) * x
        + share * x.mean(axis=1, keepdims=True)
        + np.random.default_rng(0).normal(0, 0.3, x.shape)
    )


def _line(microvolts):
    """At 17 Hz, of another size and phase on each channel."""

    def add(x, t):
        sizes, phases = np.random.default_rng(0).random((2, x.shape[1]))
        return x + microvolts * (sizes + 0.5) * np.sin(2 * np.pi * 17 * t + phases)

    return add


# Each takes samples (samples, channels) and their seconds (samples, 1).
UPSETS = {
    "switch": {
        "none": lambda x, t: x,
        "gain a half": lambda x, t: x / 2,
        "gain 0.7": lambda x, t: 0.7 * x,
        "gain sinking to a half": lambda x, t: x * (1 - t / t[-1] / 2),
        "half the channels at 0.7": lambda x, t: x * np.repeat([0.7, 1], x.shape[1] // 2),
        "all electrodes shorted": _short(1),
        "a partial short, of 30 %": _short(0.3),
        STRANGER: lambda x, t: x,
    },
    "gaze": {
        "none": lambda x, t: x,
        "a line of 2 µV at a flicker": _line(2),
        "a line of 1 µV": _line(1),
        STRANGER: lambda x, t: x,
    },
}


def _rest(config, fold, upset):
    """Sitting still, or the rest trials that open the later SSVEP recording; upset after its first seconds."""
    (recording,) = read([fold["idle"][0] if "idle" in fold else fold["train"][0].replace("-1.", "-2.")])
    rests = list(takewhile(lambda cue: cue.name == "rest", find_cues(recording, config.classes, config.cues)))
    x = recording.read(rests[0].start, rests[-1].stop)
    x, t = x - x.mean(axis=0), np.arange(len(x))[:, None] / recording.stream.rate
    x = np.where(t < UNTOUCHED, x, upset(x, t)).astype(np.float32)
    return replace(recording, length=len(x), read=lambda start, stop: x[start:stop], markers=(), gaps=())


def _figures(config, model, recording):
    """Percent of the time with a motion's label and with a command, and the seconds of the longest command."""
    pipeline = config.make_pipeline(recording.stream, model)
    followed = list(replay_orders(pipeline, config.make_controller(pipeline), recording))
    ticks, orders = zip(*followed[UNTOUCHED * TICKS_PER_SECOND :], strict=True)
    lengths = [len(list(run)) for command, run in groupby(order.command for order in orders) if command]
    labelled = np.mean([tick.motion is not None for tick in ticks])
    return 100 * labelled, 100 * sum(lengths) / len(orders), max(lengths, default=0) / TICKS_PER_SECOND


def _person(name, fold, strangers_fold):
    """(upsets, the model and the same without its signature, figures)"""
    config = config_for(TASKS[name], "auto")
    model = train(config, read(fold["train"])).model
    rests = (
        _rest(config, strangers_fold if words == STRANGER else fold, upset)
        for words, upset in UPSETS[name].items()
    )
    return [
        [_figures(config, each, rest) for each in (model, replace(model, signature=None))] for rest in rests
    ]


def main():
    heading("Task", "Upset", "Label, %", "Command, %", "Worst person, %", "Longest, s", "Older model, %")
    for name, upsets in UPSETS.items():
        folds = [next(same) for _, same in groupby(TASKS[name]["folds"], person_of)]
        people = Parallel(n_jobs=-1)(
            delayed(_person)(name, *pair) for pair in zip(folds, folds[1:] + folds[:1], strict=True)
        )
        for words, (new, old) in zip(upsets, np.moveaxis(people, 0, -1), strict=True):
            labelled, commanded, longest = new
            row(name, words, labelled.mean(), commanded.mean(), commanded.max(), longest.max(), old[1].mean())


if __name__ == "__main__":
    main()
