"""The `[calibration]` table and the order of cues that it describes."""

import random

from pydantic import Field, model_validator

from bcid.errors import InputError, listed
from bcid.settings import Settings
from bcid.task import REST, Task
from bcid.training.cues import MAXIMUM

_FLICKER_WARNING = "Flickering light follows. It can cause epileptic seizures: stop now if in doubt."
_USUAL = {"motor": (12, 5.0), "ssvep": (8, 5.0), "emg": (6, 3.0)}  # repeats, and seconds a cue


class Step(Settings):
    """One thing on the screen."""

    cue: str = Field(
        "", description='A class, or "maximum" for EMG; without one, time that is not trained on.'
    )
    seconds: float = Field(ge=0.1, le=3600, description="How long it is shown, in seconds.")
    text: str = Field("", description="What the screen says; by default the class's prompt.")


class CalibrationSettings(Settings):
    repeats: int | None = Field(
        None,
        ge=1,
        le=1000,
        description="Cues of each class; by default 12 for motor, 8 for SSVEP, 6 for EMG.",
    )
    seconds: float | None = Field(
        None, ge=0.5, le=3600, description="Length of a cue, in seconds; by default 5, or 3 for EMG."
    )
    pause: float = Field(2.0, ge=0.1, le=3600, description="Time before each cue, in seconds.")
    shuffle: bool = Field(True, description="Put each round of cues in a new random order.")
    prompts: dict[str, str] = Field(
        {}, description='What the screen says for a class: { left = "Imagine squeezing your left hand" }.'
    )
    opening: tuple[Step, ...] | None = Field(
        None, description="Steps shown once, first; by default rest and maximum contraction for EMG."
    )
    trials: tuple[tuple[Step, ...], ...] = Field(
        (), description="A protocol of your own: each trial is a list of steps, and a round plays each once."
    )

    @model_validator(mode="after")
    def _no_idle_keys(self) -> "CalibrationSettings":
        if self.trials and (idle := sorted({"seconds", "pause"} & self.model_fields_set)):
            raise ValueError(
                f'"{idle[0]}" does nothing beside "trials", whose steps have their own. Remove it.'
            )
        return self

    def check(self, task: Task) -> None:
        """Refuse a protocol that does not fit the classes."""
        known = [*task.classes, *([MAXIMUM] if task.signal == "emg" else [])]
        cued = {step.cue for trial in (self.opening or (), *self.trials) for step in trial} - {""}
        if unknown := sorted((cued | set(self.prompts)) - set(known)):
            raise InputError(f'calibration: "{unknown[0]}" is not a class. Choose from {listed(known)}.')
        if self.trials and (missing := [name for name in task.classes if name not in cued]):
            raise InputError(f'calibration.trials: no step cues "{missing[0]}". Add one, or drop the class.')


def plan(settings: CalibrationSettings, task: Task, seed: int | None = None) -> list[Step]:
    """Every step in order, with its text. Rounds are balanced, so stopping early leaves classes even."""
    settings.check(task)
    if len(task.classes) < 2:
        raise InputError("[classes] needs two classes or more to calibrate, such as rest and a motion.")
    repeats, seconds = _USUAL[task.signal]
    pause = Step(seconds=settings.pause)
    trials = list(settings.trials) or [
        (pause, Step(cue=name, seconds=settings.seconds or seconds)) for name in task.classes
    ]
    steps = list(_usual_opening(task) if settings.opening is None else settings.opening)
    if task.signal == "ssvep":
        steps.insert(0, Step(seconds=8, text=_FLICKER_WARNING))
    order = random.Random(seed)
    for _ in range(settings.repeats or repeats):
        if settings.shuffle:
            order.shuffle(trials)
        steps += [step for trial in trials for step in trial]
    return [
        step.model_copy(
            update={"text": step.text or settings.prompts.get(step.cue) or _prompt(step.cue, task)}
        )
        for step in steps
    ]


def describe(steps: list[Step]) -> str:
    minutes = max(1, round(sum(step.seconds for step in steps) / 60))
    return f"{sum(bool(step.cue) for step in steps)} cues, about {minutes} min"


def marker_for(cue: str, task: Task) -> str:
    """The text that records `cue`, so that training finds it under the same class."""
    return (task.classes.get(cue) or (cue,))[0]


def _usual_opening(task: Task) -> list[Step]:
    if task.signal != "emg":
        return []
    return [
        Step(seconds=2),
        *([Step(cue=REST, seconds=3)] if REST in task.classes else []),
        Step(seconds=3, text="Next: as hard as you can"),
        Step(cue=MAXIMUM, seconds=3),
        Step(seconds=4, text="Let go"),
    ]


def _prompt(cue: str, task: Task) -> str:
    if cue == "":
        return "Get ready"
    if cue == REST:
        return "Rest"
    if cue == MAXIMUM and task.signal == "emg":
        return "Contract as hard as you can"
    if cue in task.frequencies:
        return f"Look at the light: {cue}"
    return cue
