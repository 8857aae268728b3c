"""The `[console]` table."""

from pydantic import Field

from bcid.settings import Settings


class ConsoleSettings(Settings):
    """The `[console]` table."""

    port: int = Field(8765, ge=0, le=65535, description="The page's port on 127.0.0.1; 0 takes a free one.")
