"""The `[bridge]` table."""

from pydantic import Field

from bcid.settings import Settings


class BridgeSettings(Settings):
    timeout: float = Field(0.15, gt=0, le=1)
