"""The tables of a config that training, evaluating and selecting read."""

from pydantic import Field

from bcid.pipeline.config import DecodingConfig
from bcid.recordings.settings import ReadingSettings
from bcid.training.cues import CueSettings


class TrainingConfig(DecodingConfig):
    """Decoding, and how to read recordings and their cues."""

    cues: CueSettings = Field(default_factory=CueSettings)
    reading: ReadingSettings = Field(default_factory=ReadingSettings)
