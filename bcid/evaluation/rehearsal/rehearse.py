"""Could this person get through a door? Seeded runs, for each scheme and speed."""

import logging
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass
from itertools import cycle
from pathlib import Path
from statistics import mean, median
from typing import Any, NamedTuple

import joblib

from bcid.decoders.model_file import Model
from bcid.errors import InputError, listed
from bcid.evaluation.evaluate import trained_on
from bcid.evaluation.folds import split, train_on_part
from bcid.evaluation.rehearsal.config import RehearsalConfig
from bcid.evaluation.rehearsal.driving import Attempt, drive, drive_perfectly
from bcid.evaluation.rehearsal.joining import Clips, cut_clips
from bcid.evaluation.rehearsal.pilot import Setup
from bcid.evaluation.rehearsal.setups import setups_at
from bcid.recordings.reading import read_recording
from bcid.recordings.recording import Recording
from bcid.task import REST
from bcid.training.control import control_figures
from bcid.training.cues import find_cues, require_markers
from bcid.training.dataset import require_distinct
from bcid.training.scores import NONE, Trace, joined
from bcid.training.train import Progress, train

log = logging.getLogger(__name__)

SPEEDS = (0.5, 0.3, 0.2)  # metres a second
RELIABLY = 0.9  # of the runs


class Part(NamedTuple):
    """A model, and signal that it was not trained on."""

    model: Model
    clips: Clips
    learned: Trace | None  # training's held-out decisions, from which the classes and the period are chosen


@dataclass(frozen=True)
class Result:
    """The runs of one scheme at one speed."""

    setup: Setup
    runs: list[Attempt]
    perfect: Attempt

    @property
    def finished(self) -> float:
        """The share of the runs that parked."""
        return mean(float(run.finished) for run in self.runs)

    @property
    def clean(self) -> float:
        """The share of the runs that parked without touching a wall."""
        return mean(float(run.finished and not run.contacts) for run in self.runs)

    @property
    def seconds(self) -> float | None:
        """The median time of the runs that parked, or None if none did."""
        times = [run.seconds for run in self.runs if run.finished]
        return median(times) if times else None

    @property
    def faults(self) -> int:
        """The runs that lasting bad signal ended."""
        return sum(run.faulted for run in self.runs)

    @property
    def might_do_better_slower(self) -> bool:
        """Going slower spares the walls. It does not help a person whose commands do not come."""
        touched = mean(float(run.contacts > 0) for run in self.runs)
        return self.clean < RELIABLY and touched > 0 and touched >= 1 - self.finished

    def summary(self) -> dict[str, Any]:
        """One of the `results` of `bcid rehearse --json`."""
        perfect = self.perfect.seconds if self.perfect.finished else None
        return {
            "scheme": self.setup.control.scheme,
            "place": "flat" if self.setup.is_guided else "course",
            "speed": self.setup.linear,
            "turning": self.setup.angular,
            "ramp": self.setup.ramp,
            "period": self.setup.control.period if self.setup.control.scheme == "scan" else None,
            "classes": dict(self.setup.classes),
            "runs": len(self.runs),
            "finished": self.finished,
            "finished_without_contact": self.clean,
            "contacts": mean(float(run.contacts) for run in self.runs),
            "commands": mean(float(run.commands) for run in self.runs),
            "wrong_commands": mean(float(run.wrong_commands) for run in self.runs),
            "faults": self.faults,
            "seconds": self.seconds,
            "perfect_seconds": perfect,
            "times_perfect": self.seconds / perfect if self.seconds and perfect else None,
        }


def part_for(
    config: RehearsalConfig, model: Model, recordings: Sequence[Recording], learned: Trace | None = None
) -> Part:
    """With a model that is already trained. `learned` is its `Training.held_out`, if that is at hand."""
    if seen := trained_on(config, model, recordings):
        raise InputError(
            f"The model was trained on {listed(seen)}, which would flatter it. "
            "Give other recordings, or leave --model out."
        )
    return Part(model, _clips(config, model, recordings), learned or _learned_again(config, model))


def parts_of(config: RehearsalConfig, recordings: Sequence[Recording]) -> list[Part]:
    """A model for each part of the recordings that has every class, trained on the other parts."""
    require_distinct(recordings)
    require_markers(recordings, config.classes)
    _require_rest_and_a_motion(config, list(config.classes))
    folds = [fold for fold in split(config, recordings) if _has_every_class(config, fold[1])]
    folds = folds or split(config, recordings, by_recording=False)

    def trained(learned: list[Recording], unseen: list[Recording]) -> Part:
        try:
            training = train(config, learned)
        except InputError:
            train_on_part(
                config, learned, recordings
            )  # for its error, which says whether holding out is the cause
            raise
        return Part(training.model, _clips(config, training.model, unseen), training.held_out)

    parts: list[Part] = joblib.Parallel()(joblib.delayed(trained)(*fold) for fold in folds)
    return parts


def rehearse(
    config: RehearsalConfig,
    parts: Sequence[Part],
    runs: int = 10,
    speeds: Sequence[float] = (),
    progress: Progress | None = None,
) -> list[Result]:
    """The runs take the `parts` in turn. Without `speeds`, a scheme slows down for as long as that may help."""
    ladder = sorted(set(speeds), reverse=True) or SPEEDS
    schemes = list(_setups(config, parts, ladder[0]))
    results = []
    for number, scheme in enumerate(schemes):
        for rung, speed in enumerate(ladder):
            if progress:
                progress(number * len(ladder) + rung, len(schemes) * len(ladder))
            results.append(_try(config, parts, scheme, speed, runs))
            if not (speeds or results[-1].might_do_better_slower):
                break
    return results


def _try(config: RehearsalConfig, parts: Sequence[Part], scheme: str, speed: float, runs: int) -> Result:
    """Each part chooses for itself, since the others were trained on its signal. The result names the joint choice."""
    chosen = [(part, _setups(config, [part], speed)[scheme]) for part in parts]
    drives = (
        joblib.delayed(drive)(config, part.model, part.clips, setup, seed)
        for seed, (part, setup) in zip(range(runs), cycle(chosen))
    )
    joint = _setups(config, parts, speed)[scheme]
    return Result(joint, joblib.Parallel()(drives), drive_perfectly(joint))


def _setups(config: RehearsalConfig, parts: Sequence[Part], speed: float) -> dict[str, Setup]:
    traces = [part.learned for part in parts if part.learned]
    motions = [name for name in parts[0].model.classes if name != REST]
    if not traces:
        return setups_at(speed, config.control, config.actuators, motions)
    learned = joined(traces)
    motions.sort(key=lambda name: _stray_ticks(learned, name))  # few cues leave many ties in the share caught
    return setups_at(speed, config.control, config.actuators, motions, control_figures(learned))


def _stray_ticks(trace: Trace, motion: str) -> int:
    number = trace.classes.index(motion)
    return int(((trace.label == number) & (trace.cued != number) & (trace.cued != NONE)).sum())


def _learned_again(config: RehearsalConfig, model: Model) -> Trace | None:
    """A model's file has no figures for each class, so they come from training on its recordings once more."""
    with suppress(InputError):
        recordings = [
            read_recording(Path(origin.path), config.reading, model)
            for origin in model.recordings
            if origin.path
        ]
        if recordings and [r.fingerprint for r in recordings] == [o.fingerprint for o in model.recordings]:
            return train(config, recordings, without=model.without).held_out
    log.warning(
        "The model's own recordings are gone or cannot be trained on, so its first motion is taken as the best. "
        "To choose, set control.switch and the chair's commands."
    )
    return None


def _clips(config: RehearsalConfig, model: Model, recordings: Sequence[Recording]) -> Clips:
    _require_rest_and_a_motion(config, model.classes)
    clips = cut_clips(config, model, recordings)
    if missing := [name for name in model.classes if not clips.of(name)]:
        require_markers(recordings, config.classes)
        raise InputError(f"{config.path}: no cue of {listed(missing)} is long enough to rehearse with.")
    return clips


def _require_rest_and_a_motion(config: RehearsalConfig, classes: Sequence[str]) -> None:
    if REST not in classes or len(classes) < 2:
        raise InputError(
            f'{config.path}: driving needs "{REST}" and a motion, in [classes] and in the model.'
        )


def _has_every_class(config: RehearsalConfig, recordings: Sequence[Recording]) -> bool:
    cued = {cue.name for recording in recordings for cue in find_cues(recording, config.classes, config.cues)}
    return cued == set(config.classes)
