"""The `[calibration]` table and the order of cues that it describes."""

import random

from pydantic import Field, field_validator, model_validator

from bcid.calibration.activities import ACTIVITIES, EYES_CLOSED, LOOKING_ABOUT, SITTING_STILL, TALKING
from bcid.errors import InputError, listed
from bcid.kinds import KINDS
from bcid.settings import Settings
from bcid.task import REST, Task
from bcid.training.cues import MAXIMUM

_FLICKER_WARNING = "Flickering light follows. It can cause epileptic seizures: stop now if in doubt."
# In seconds.
_GET_READY = 2.0
_OPEN_EYES = 10.0  # for someone who counts slowly, and cannot see that the step is over
_SHORTEST_LONG_REST = 20.0
_REPEATS_FOR_TWO_SETS = 8  # from here on each long rest comes twice, so that one can test the other
_REFRESH_ACTIVITIES = (SITTING_STILL, TALKING)
_LIGHT, _HARD = 0.15, 0.75  # of a maximum contraction
_INSTRUCTIONS = {
    SITTING_STILL: "Sit still with your eyes open, and let your mind wander",
    EYES_CLOSED: "Close your eyes for {seconds:g} seconds. Count them, then open your eyes",
    TALKING: "Talk aloud, about anything",
    LOOKING_ABOUT: "Look about the room, and glance back here now and then",
}


class Step(Settings):
    """One thing on the screen."""

    cue: str = Field(
        "", description='A class, or "maximum" for EMG; without one, time that is not trained on.'
    )
    seconds: float = Field(ge=0.1, le=3600, description="How long it is shown, in seconds.")
    text: str = Field("", description="What the screen says; by default the class's prompt.")


class LongRest(Step):
    """A cue of rest during which the person does one of the `ACTIVITIES`."""

    activity: str


class Ramp(Step):
    """A cue of a gesture whose force rises steadily from light to hard."""


def ramp_target(share_done: float) -> float:
    """The force that a ramp asks for when so much of it has passed, as a share of the maximum."""
    return _LIGHT + (_HARD - _LIGHT) * min(1.0, max(0.0, share_done))


Trial = tuple[Step, ...]


class CalibrationSettings(Settings):
    """The protocol: the default one with these changes, or one's own `trials`."""

    person: str | None = Field(
        None,
        description="Who is calibrated. Their models carry the name, and `status` and the console show it.",
    )
    repeats: int | None = Field(
        None,
        ge=1,
        le=1000,
        description="Rounds, which cue each motion once; by default 12 for motor, 8 for SSVEP, 6 for EMG.",
    )
    seconds: float | None = Field(
        None,
        ge=0.5,
        le=3600,
        description="Length of a cue, in seconds; by default it varies about 5, or is 3 for EMG.",
    )
    pause: float | None = Field(
        None,
        ge=0.1,
        le=3600,
        description="Unmarked time before each cue, in seconds. By default a cue of rest follows each motion "
        "instead; for EMG, or with no class of rest, the pause is about 2.",
    )
    long_rest: float = Field(
        25.0,
        ge=0,
        le=3600,
        description="For EEG, the seconds (20 or more) of each long rest: sitting still, eyes closed, talking "
        "and looking about. 0 leaves them out.",
    )
    ramp: bool | None = Field(
        None,
        description="For EMG, ask for each gesture from light to hard, with a bar to follow; by default so, "
        "unless `seconds` is set.",
    )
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
    simulated_speed: float | None = Field(
        None,
        ge=1,
        le=100,
        description="Calibrate a simulated user this many times faster than real time. Other sources keep their pace.",
    )

    @field_validator("long_rest")
    @classmethod
    def _long_enough(cls, seconds: float) -> float:
        if 0 < seconds < _SHORTEST_LONG_REST:
            raise ValueError(
                f"{seconds:g} s is too short to show real rest. "
                f"Give {_SHORTEST_LONG_REST:g} or more, or 0 to leave the long rests out."
            )
        return seconds

    @model_validator(mode="after")
    def _no_idle_keys(self) -> "CalibrationSettings":
        if self.trials and (
            idle := sorted({"seconds", "pause", "long_rest", "ramp"} & self.model_fields_set)
        ):
            raise ValueError(
                f'"{idle[0]}" does nothing beside "trials", whose steps have their own. Remove it.'
            )
        return self

    def check(self, task: Task) -> None:
        """Refuse a protocol that does not fit the classes."""
        known = [*task.classes, *([MAXIMUM] if KINDS[task.signal].has_force else [])]
        cued = {step.cue for trial in (self.opening or (), *self.trials) for step in trial} - {""}
        if unknown := sorted((cued | set(self.prompts)) - set(known)):
            raise InputError(f'calibration: "{unknown[0]}" is not a class. Choose from {listed(known)}.')
        if self.trials and (missing := [name for name in task.classes if name not in cued]):
            raise InputError(f'calibration.trials: no step cues "{missing[0]}". Add one, or drop the class.')
        if self.long_rest and "long_rest" in self.model_fields_set and not _has_long_rests(task):
            raise InputError(f'calibration.long_rest is for EEG with a class "{REST}". Remove it.')
        if self.ramp and not KINDS[task.signal].has_force:
            raise InputError("calibration.ramp is for EMG. Remove it.")


def plan(settings: CalibrationSettings, task: Task, seed: int | None = None) -> list[Step]:
    """Every step in order, with its text. Rounds are balanced, so stopping early leaves motions even."""
    repeats = settings.repeats or KINDS[task.signal].protocol.repeats
    activities = ACTIVITIES * (2 if repeats >= _REPEATS_FOR_TWO_SETS else 1)
    return _steps(settings, task, seed, repeats, activities)


def plan_refresh(settings: CalibrationSettings, task: Task, seed: int | None = None) -> list[Step]:
    """The steps of a refresh: one round, with no maximum contraction, and for EEG two long rests."""
    if pause := KINDS[task.signal].protocol.refresh_pause:
        brief = {"opening": settings.opening or (), "pause": settings.pause or pause}
        settings = settings.model_copy(update=brief)
    return _steps(settings, task, seed, 1, _REFRESH_ACTIVITIES)


def _steps(
    settings: CalibrationSettings, task: Task, seed: int | None, repeats: int, activities: tuple[str, ...]
) -> list[Step]:
    settings.check(task)
    if len(task.classes) < 2:
        raise InputError("[classes] needs two classes or more to calibrate, such as rest and a motion.")
    rng = random.Random(seed)
    trials: list[Trial] = []
    for _ in range(repeats):
        one_round = list(settings.trials) or _usual_round(settings, task, rng)
        if settings.shuffle:
            rng.shuffle(one_round)
        trials += one_round
    if settings.long_rest and not settings.trials and _has_long_rests(task):
        trials = _spread([_long_rest(name, settings.long_rest, task) for name in activities], trials)

    steps = [Step(seconds=8, text=_FLICKER_WARNING)] if KINDS[task.signal].has_flickers else []
    steps += _usual_opening(settings, task) if settings.opening is None else settings.opening
    steps += [step for trial in trials for step in trial]
    return [
        step.model_copy(
            update={"text": step.text or settings.prompts.get(step.cue) or _prompt(step.cue, task)}
        )
        for step in steps
    ]


def describe(steps: list[Step]) -> str:
    """How much the person is in for."""
    seconds = sum(step.seconds for step in steps)
    length = f"{seconds:.0f} s" if seconds < 60 else f"{seconds / 60:.0f} min"
    return f"{sum(bool(step.cue) for step in steps)} cues, about {length}"


def marker_for(cue: str, task: Task) -> str:
    """The text that records `cue`, so that training finds it under the same class."""
    return (task.classes.get(cue) or (cue,))[0]


def _has_long_rests(task: Task) -> bool:
    return KINDS[task.signal].protocol.long_rests and REST in task.classes


def _rests_between_motions(settings: CalibrationSettings, task: Task) -> bool:
    is_usual = KINDS[task.signal].protocol.rest_follows_motion and REST in task.classes
    return is_usual and settings.pause is None and not settings.trials


def _asks_for_ramps(settings: CalibrationSettings, task: Task) -> bool:
    return KINDS[task.signal].has_force and (
        settings.seconds is None if settings.ramp is None else settings.ramp
    )


def _usual_round(settings: CalibrationSettings, task: Task, rng: random.Random) -> list[Trial]:
    usual = KINDS[task.signal].protocol

    def length(given: float | None, shortest: float, longest: float) -> float:
        return given or (shortest if shortest == longest else round(rng.uniform(shortest, longest), 1))

    def cue(name: str) -> Step:
        span = usual.rest if name == REST else usual.motion
        kind = Ramp if name != REST and _asks_for_ramps(settings, task) else Step
        return kind(cue=name, seconds=length(settings.seconds, *span))

    if _rests_between_motions(settings, task):
        # With no unmarked time between them, the model sees each motion start and end as it will in use.
        return [(cue(name), cue(REST)) for name in task.classes if name != REST]
    return [(Step(seconds=length(settings.pause, *usual.pause)), cue(name)) for name in task.classes]


def _long_rest(activity: str, seconds: float, task: Task) -> Trial:
    text = _INSTRUCTIONS[activity].format(seconds=seconds)
    if KINDS[task.signal].has_flickers and activity != EYES_CLOSED:
        text += ". Do not look at the lights"
    rest = LongRest(cue=REST, seconds=seconds, text=text, activity=activity)
    if activity == EYES_CLOSED:
        return rest, Step(seconds=_OPEN_EYES, text="Open your eyes, and get ready")
    return rest, Step(seconds=_GET_READY)


def _spread(rests: list[Trial], trials: list[Trial]) -> list[Trial]:
    """Each rest goes in the middle of an equal share of the trials."""
    mixed = list(trials)
    for index, rest in enumerate(rests):
        trials_before = round((index + 0.5) * len(trials) / len(rests))
        mixed.insert(trials_before + index, rest)
    return mixed


def _usual_opening(settings: CalibrationSettings, task: Task) -> list[Step]:
    if _rests_between_motions(settings, task):
        return [Step(seconds=_GET_READY)]
    if not KINDS[task.signal].has_force:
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
    if cue == MAXIMUM and KINDS[task.signal].has_force:
        return "Contract as hard as you can"
    if cue in task.frequencies:
        return f"Look at the light: {cue}"
    return cue
