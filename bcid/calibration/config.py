"""The tables of a config that a calibration reads, from a terminal or from the console."""

from typing import Self

from pydantic import Field, model_validator

from bcid.calibration.protocol import CalibrationSettings
from bcid.daemon.config import DaemonConfig
from bcid.recordings.settings import ReadingSettings


class CalibrationConfig(DaemonConfig):
    """The daemon that records, the protocol to play, and how to read a model's recordings again."""

    calibration: CalibrationSettings = Field(default_factory=CalibrationSettings)
    reading: ReadingSettings = Field(default_factory=ReadingSettings)

    @model_validator(mode="after")
    def _protocol_fits_the_classes(self) -> Self:
        if self.classes:
            self.calibration.check(self.task)
        return self
