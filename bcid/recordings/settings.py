"""The `[reading]` and `[recording]` tables."""

from pydantic import Field

from bcid.settings import ConfigPath, Settings
from bcid.signals.caps import Cap


class ReadingSettings(Settings):
    """What a file does not say of itself."""

    rate: float | None = Field(
        None, gt=0, le=100_000, description="The sampling rate of a text file that states none, in Hz."
    )
    unit: str = Field("", description='The unit of channels that state none, such as "uV" or "V".')
    cap: Cap | None = Field(
        None, description="Gives 10-20 names to channels that are named after BioSemi's connectors."
    )
    stream: str | None = Field(None, description="The name of the stream to read from an XDF file.")
    board: str | int | None = Field(None, description="The board that wrote a BrainFlow file, by name or id.")


class RecordingSettings(Settings):
    folder: ConfigPath = Field(description="Where every run is recorded. Without this table, none is.")
