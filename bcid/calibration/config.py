"""The tables of a config that a calibration reads, from a terminal or from the console."""

from typing import Self

from pydantic import Field, model_validator

from bcid.calibration.protocol import CalibrationSettings
from bcid.daemon.config import DaemonConfig


class CalibrationConfig(DaemonConfig):
    """The daemon that records, and the protocol to play."""

    calibration: CalibrationSettings = Field(default_factory=CalibrationSettings)

    @model_validator(mode="after")
    def _protocol_fits_the_classes(self) -> Self:
        if self.classes:
            self.calibration.check(self.task)
        return self
