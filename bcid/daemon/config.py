"""The tables of a config that the daemon reads."""

import os
from pathlib import Path

from pydantic import Field

from bcid.bus.config import LiveConfig
from bcid.daemon.settings import DaemonSettings
from bcid.recordings.settings import RecordingSettings


class DaemonConfig(LiveConfig):
    """The devices and the bus, with the daemon's model, time-outs and recording."""

    daemon: DaemonSettings = Field(default_factory=DaemonSettings)
    recording: RecordingSettings | None = None

    @property
    def calibration_folder(self) -> Path:
        """Where a calibration is recorded, even when ordinary runs are not."""
        return self.recording.folder if self.recording else self.path.absolute().parent / "recordings"

    def chosen_model(self, option: Path | None) -> Path | None:
        """The file that --model names, or else `daemon.model` unless that is yet to be trained."""
        if option is None and self.daemon.model and os.path.lexists(self.daemon.model):
            return self.daemon.model
        return option
