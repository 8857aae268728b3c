"""Could this person get through a door? Seeded runs of the course, for each scheme and speed."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from itertools import cycle
from statistics import mean, median
from typing import Any, NamedTuple

import joblib

from bcid.control.settings import ControlSettings
from bcid.decoders.model_file import Model
from bcid.errors import InputError, listed
from bcid.evaluation.evaluate import trace_of, trained_on
from bcid.evaluation.folds import split, train_on_part
from bcid.evaluation.rehearsal.config import RehearsalConfig
from bcid.evaluation.rehearsal.driving import Attempt, drive, drive_perfectly
from bcid.evaluation.rehearsal.joining import Clips, cut_clips
from bcid.evaluation.rehearsal.pilot import Setup
from bcid.evaluation.rehearsal.setups import setups_at
from bcid.recordings.recording import Recording
from bcid.task import REST
from bcid.training.control import ControlFigures, control_figures
from bcid.training.cues import find_cues, require_markers
from bcid.training.dataset import require_distinct
from bcid.training.scores import Trace, joined
from bcid.training.train import Progress

SPEEDS = (0.5, 0.3, 0.2)  # metres a second
RELIABLY = 0.9  # of the runs
_STARTS_PER_OFFER = 3  # an offer lasts this many times the person's usual time to start
# A turn is used only if this share of its commands is caught. Otherwise turning the other way round is quicker.
_OF_SOME_USE = 1 / 3


class Part(NamedTuple):
    """A model, and signal that it was not trained on."""

    model: Model
    clips: Clips
    traces: list[Trace]  # its decisions on that signal as it was recorded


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
    def might_do_better_slower(self) -> bool:
        """Going slower spares the walls. It does not help a person whose commands do not come."""
        touched = mean(float(run.contacts > 0) for run in self.runs)
        return self.clean < RELIABLY and touched > 0 and touched >= 1 - self.finished

    def summary(self) -> dict[str, Any]:
        """One of the `results` of `bcid rehearse --json`."""
        perfect = self.perfect.seconds if self.perfect.finished else None
        return {
            "scheme": self.setup.control.scheme,
            "speed": self.setup.linear,
            "turning": self.setup.angular,
            "ramp": self.setup.ramp,
            "period": self.setup.control.period if self.setup.control.scheme == "scan" else None,
            "classes": dict(self.setup.classes),
            "runs": len(self.runs),
            "finished": self.finished,
            "finished_without_contact": self.clean,
            "contacts": mean(float(run.contacts) for run in self.runs),
            "seconds": self.seconds,
            "perfect_seconds": perfect,
            "times_perfect": self.seconds / perfect if self.seconds and perfect else None,
        }


def part_for(config: RehearsalConfig, model: Model, recordings: Sequence[Recording]) -> Part:
    """With a model that is already trained."""
    if seen := trained_on(config, model, recordings):
        raise InputError(
            f"The model was trained on {listed(seen)}, which would flatter it. "
            "Give other recordings, or leave --model out."
        )
    return _part(config, model, recordings)


def parts_of(config: RehearsalConfig, recordings: Sequence[Recording]) -> list[Part]:
    """A model for each part of the recordings that has every class, trained on the other parts."""
    require_distinct(recordings)
    require_markers(recordings, config.classes)
    _require_rest_and_a_motion(config, list(config.classes))
    folds = [fold for fold in split(config, recordings) if _has_every_class(config, fold[1])]
    folds = folds or split(config, recordings, by_recording=False)

    def trained(learned: list[Recording], unseen: list[Recording]) -> Part:
        return _part(config, train_on_part(config, learned, recordings), unseen)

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
    figures = control_figures(joined([trace for part in parts for trace in part.traces]))
    control, motions = _with_time_to_answer(config.control, figures), _best_first(figures)
    ladder = sorted(set(speeds), reverse=True) or SPEEDS
    by_speed = [setups_at(speed, control, config.actuators, motions) for speed in ladder]
    results = []
    for number, scheme in enumerate(by_speed[0]):
        for rung, setups in enumerate(by_speed):
            if progress:
                progress(number * len(ladder) + rung, len(setups) * len(ladder))
            results.append(_try(config, parts, setups[scheme], runs))
            if not (speeds or results[-1].might_do_better_slower):
                break
    return results


def _try(config: RehearsalConfig, parts: Sequence[Part], setup: Setup, runs: int) -> Result:
    drives = (
        joblib.delayed(drive)(config, part.model, part.clips, setup, seed)
        for seed, part in zip(range(runs), cycle(parts))
    )
    return Result(setup, joblib.Parallel()(drives), drive_perfectly(setup))


def _part(config: RehearsalConfig, model: Model, recordings: Sequence[Recording]) -> Part:
    _require_rest_and_a_motion(config, model.classes)
    clips = cut_clips(config, model, recordings)
    if missing := [name for name in model.classes if not clips.of(name)]:
        require_markers(recordings, config.classes)
        raise InputError(f"{config.path}: no cue of {listed(missing)} is long enough to rehearse with.")
    return Part(model, clips, [trace_of(config, model, recording) for recording in recordings])


def _require_rest_and_a_motion(config: RehearsalConfig, classes: Sequence[str]) -> None:
    if REST not in classes or len(classes) < 2:
        raise InputError(
            f'{config.path}: driving needs "{REST}" and a motion, in [classes] and in the model.'
        )


def _has_every_class(config: RehearsalConfig, recordings: Sequence[Recording]) -> bool:
    cued = {cue.name for recording in recordings for cue in find_cues(recording, config.classes, config.cues)}
    return cued == set(config.classes)


def _best_first(figures: ControlFigures) -> list[str]:
    """The motions, by the share of their commands that is caught. Beyond the best two, only those of some use."""
    caught = figures.caught_by_class
    ranked = sorted(caught, key=caught.__getitem__, reverse=True)
    return ranked[:2] + [name for name in ranked[2:] if caught[name] >= _OF_SOME_USE]


def _with_time_to_answer(control: ControlSettings, figures: ControlFigures) -> ControlSettings:
    """Offers last longer for a person whose commands come late, unless the config says how long."""
    if "period" in control.model_fields_set:
        return control
    needed = math.ceil(_STARTS_PER_OFFER * (figures.seconds_to_start or 0))
    return control.model_copy(update={"period": max(control.period, needed)})
