"""The `[reading]` and `[recording]` tables."""

from typing import ClassVar

from pydantic import Field

from bcid.settings import ConfigPath, Settings
from bcid.signals.caps import Cap
from bcid.signals.roles import Roles


class ReadingSettings(Settings):
    """What a file does not say of itself, or says wrongly."""

    may_load_pyarrow: ClassVar[bool] = True

    rate: float | None = Field(
        None,
        gt=0,
        le=100_000,
        description="The sampling rate of a table that shows none, in Hz. Where a file has several, the one to take.",
    )
    unit: str = Field(
        "", description='The unit of channels that state none or a false voltage, such as "uV" or "V".'
    )
    roles: Roles = {}
    plain: bool = Field(False, description="Read a vendor's export as any other table.")
    cap: Cap | None = Field(
        None, description="Gives 10-20 names to channels that are named after BioSemi's connectors."
    )
    stream: str | None = Field(
        None,
        description='The name of the stream to read from an XDF file; "Amp#2" is the second named "Amp".',
    )
    board: str | int | None = Field(None, description="The board that wrote a BrainFlow file, by name or id.")


class RecordingSettings(Settings):
    """The `[recording]` table."""

    folder: ConfigPath = Field(description="Where every run is recorded. Without this table, none is.")
