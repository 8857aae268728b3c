"""The `[bridge]` table."""

from pydantic import Field

from bcid.settings import Settings


class BridgeSettings(Settings):
    timeout: float = Field(
        0.15,
        ge=0.05,
        le=5,
        description="Seconds without a fresh decision after which all stops until armed anew; raise it only "
        "for an amplifier that delivers in bursts.",
    )
