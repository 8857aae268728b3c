"""The `[bus]` table."""

from bcid.settings import Settings


class BusSettings(Settings):
    publish: str = "tcp://127.0.0.1:5556"
    control: str | None = None
