"""The tables of a config that say how samples become commands."""

from pathlib import Path
from typing import Self

from pydantic import Field, ValidationInfo, field_validator, model_validator

from bcid.control.controller import Controller
from bcid.control.settings import ControlSettings
from bcid.decoders.model_file import Model
from bcid.errors import InputError, listed
from bcid.pipeline import Pipeline
from bcid.pipeline.config import DecodingConfig
from bcid.task import REST


class ControlConfig(DecodingConfig):
    """Decoding, and the scheme that turns its labels into commands."""

    control: ControlSettings = Field(default_factory=ControlSettings, validate_default=True)

    @field_validator("control")
    @classmethod
    def _suit_the_signal(cls, control: ControlSettings, info: ValidationInfo) -> ControlSettings:
        return control.for_signal(info.data["decoder"].signal) if "decoder" in info.data else control

    @property
    def motions(self) -> list[str]:
        """The classes other than rest."""
        return [name for name in self.task.classes if name != REST]

    @model_validator(mode="after")
    def _control_names_motions(self) -> Self:
        control, motions = self.control, self.motions
        for key, names in control.named_classes.items():
            if unknown := [name for name in names if name not in motions]:
                there = f"The motions there: {listed(motions)}." if motions else "Add it there."
                raise ValueError(f'control.{key}: "{unknown[0]}" is not a motion in [classes]. {there}')
        if control.scheme == "scan" and control.switch is None and len(motions) != 1:
            raise ValueError("control.switch is missing. Name the class of [classes] that takes an option.")
        return self

    def check_model(self, model: Model, path: Path | str) -> None:
        """Also refuse a model that could never wake it, or never take an option."""
        super().check_model(model, path)
        for key, names in self.control.named_classes.items():
            if missing := [name for name in names if name not in model.classes]:
                raise InputError(
                    f'{path} has no class "{missing[0]}", which control.{key} of {self.path} needs. '
                    f"Train it again with this config, or name one of its classes: {listed(model.classes)}."
                )

    def make_controller(self, pipeline: Pipeline) -> Controller:
        """A controller in its opening state, for the labels of `pipeline`."""
        return Controller(self.control, pipeline.time_to_detect, self.motions)
