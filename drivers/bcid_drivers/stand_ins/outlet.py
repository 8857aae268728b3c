"""A real LSL outlet that stands for an amplifier."""

import uuid

import pylsl

from bcid.signals import StreamInfo


def open_outlet(stream: StreamInfo, name: str | None = None) -> tuple[pylsl.StreamOutlet, str]:
    """An outlet with `stream`'s rate and channels, and its name, which is its own unless one is given."""
    name = name or f"bcid-test-{uuid.uuid4().hex}"
    info = pylsl.StreamInfo(name, "EEG", len(stream.channels), stream.rate, "float32", name)
    info.set_channel_labels(list(stream.names))
    info.set_channel_units("microvolts")
    return pylsl.StreamOutlet(info), name
