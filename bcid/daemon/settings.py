"""The `[daemon]` table."""

from bcid.settings import ConfigPath, Settings


class DaemonSettings(Settings):
    model: ConfigPath | None = None
