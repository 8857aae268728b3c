"""What a stream of samples is, and what a source driver must do."""

from bcid.signals.source import Source, SourceError
from bcid.signals.stream import Block, Channel, Marker, StreamInfo

__all__ = ["Block", "Channel", "Marker", "Source", "SourceError", "StreamInfo"]
