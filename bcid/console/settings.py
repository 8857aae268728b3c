"""The `[console]` table."""

from pydantic import Field

from bcid.settings import Settings


class ConsoleSettings(Settings):
    port: int = Field(8765, ge=0, le=65535)
