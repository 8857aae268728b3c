"""The `[calibration]` table and the order of cues that it describes."""

from bcid.settings import Settings


class CalibrationSettings(Settings):
    pass
