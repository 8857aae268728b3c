"""The tables of a config that say how samples become commands."""

from typing import Self

from pydantic import Field, model_validator

from bcid.control.controller import Controller
from bcid.control.settings import ControlSettings
from bcid.errors import listed
from bcid.pipeline import Pipeline
from bcid.pipeline.config import DecodingConfig
from bcid.task import REST


class ControlConfig(DecodingConfig):
    """Decoding, and the scheme that turns its labels into commands."""

    control: ControlSettings = Field(default_factory=ControlSettings)

    @property
    def motions(self) -> list[str]:
        """The classes other than rest."""
        return [name for name in self.task.classes if name != REST]

    @model_validator(mode="after")
    def _control_names_motions(self) -> Self:
        control, motions = self.control, self.motions
        named = {"wake": control.wake, "switch": () if control.switch is None else (control.switch,)}
        for key, names in named.items():
            if unknown := [name for name in names if name not in motions]:
                there = f"The motions there: {listed(motions)}." if motions else "Add it there."
                raise ValueError(f'control.{key}: "{unknown[0]}" is not a motion in [classes]. {there}')
        if control.scheme == "scan" and control.switch is None and len(motions) != 1:
            raise ValueError("control.switch is missing. Name the class of [classes] that takes an option.")
        return self

    def make_controller(self, pipeline: Pipeline) -> Controller:
        """A controller in its opening state, for the labels of `pipeline`."""
        return Controller(self.control, pipeline.time_to_detect)
