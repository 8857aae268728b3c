"""The `[reading]` and `[recording]` tables."""

from bcid.settings import ConfigPath, Settings


class ReadingSettings(Settings):
    """What a file does not say of itself."""


class RecordingSettings(Settings):
    folder: ConfigPath
