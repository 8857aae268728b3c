"""The `[control]` table."""

from typing import Literal, Self

from pydantic import Field, model_validator

from bcid.kinds import KINDS
from bcid.settings import Settings
from bcid.task import REST

SchemeName = Literal["hold", "step", "scan", "guide"]

OFFERING = ("scan", "guide")

_SCHEMES_OF_KEY = {
    "seconds": ("step",),
    "options": ("scan",),
    **dict.fromkeys(("switch", "period", "own_display"), OFFERING),
}


class ControlSettings(Settings):
    """The `[control]` table."""

    scheme: SchemeName = Field(
        "hold",
        description='"hold": a motion commands for as long as it lasts; "step": for `seconds`; '
        '"scan": one class takes the option on offer; "guide": a motion takes the way on offer, and the chair '
        "drives it.",
    )
    seconds: float = Field(1.5, ge=0.1, le=5, description="For `step`: how long each new motion commands.")
    switch: str | None = Field(
        None,
        description="The class that takes what is on offer. Else, for `scan`, the only class besides rest; "
        "for `guide`, the ways are shared out among all.",
    )
    options: tuple[str, ...] = Field(
        ("forward", "left", "right"),
        min_length=1,
        description="For `scan`: the commands that are offered, in this order.",
    )
    period: float = Field(
        4.0,
        ge=0.5,
        le=60,
        description="The seconds that each is offered. For `guide`, by default 1.5 or more, to suit `time_to_detect`.",
    )
    own_display: bool = Field(
        False,
        description="For `scan` and `guide`: a display of your own shows the offers, so they can be taken though no page "
        "or LED board confirms that.",
    )
    longest: float | None = Field(
        10.0,
        ge=0.5,
        le=86400,
        description="Seconds after which a command ends, until the person has rested. For EMG, no limit by default. "
        "A way of `guide` has its own bounds instead.",
    )
    least_rest: float = Field(
        1.5,
        ge=0,
        le=10,
        description="Seconds of rest before a motion counts as a new one, also after arming; for EMG 0.25.",
    )
    time_to_detect: float | None = Field(
        None,
        ge=0,
        le=10,
        description="Seconds from beginning a motion until its label; else as training measured it.",
    )
    wake: tuple[str, ...] = Field(
        (), description="Start asleep, and wake on these motions in this order. A class may be repeated."
    )
    wake_within: float = Field(
        10.0, gt=0, le=120, description="The most seconds from the first motion of `wake` to the last."
    )
    sleep_after: float | None = Field(
        None, ge=1, le=86400, description="Seconds without a command after which it sleeps again; else never."
    )

    @property
    def named_classes(self) -> dict[str, tuple[str, ...]]:
        """The keys that name classes, with those classes."""
        return {"wake": self.wake, "switch": () if self.switch is None else (self.switch,)}

    def for_signal(self, signal: str) -> Self:
        """With this kind of signal's defaults for the keys that were not given."""
        defaults = {"longest": KINDS[signal].longest_command, "least_rest": KINDS[signal].least_rest}
        return self.model_copy(update={key: defaults[key] for key in defaults.keys() - self.model_fields_set})

    @model_validator(mode="after")
    def _every_key_has_an_effect(self) -> Self:
        for key, schemes in _SCHEMES_OF_KEY.items():
            if key in self.model_fields_set and self.scheme not in schemes:
                raise ValueError(
                    f'{key} is for scheme = "{schemes[0]}", not "{self.scheme}". Remove it, or set that.'
                )
        for key in ("sleep_after", "wake_within"):
            if key in self.model_fields_set and not self.wake:
                raise ValueError(
                    f'{key} needs the motions that wake it. Add them, like wake = ["feet", "feet"].'
                )
        for option in self.options:
            if option.strip().casefold() in ("", REST):
                raise ValueError(f'options: "{option}" cannot be a command. Give it another name.')
        return self
