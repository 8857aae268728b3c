"""A driver for a device that can be reached in more than one way."""

from typing import Any

from bcid.signals import Block, Source, StreamInfo


class Relay(Source):
    link: Source  # chosen by the settings

    def open(self) -> StreamInfo:
        stream = self.link.open()
        self.not_signal = self.link.not_signal
        return stream

    def read(self, timeout: float) -> Block | None:
        return self.link.read(timeout)

    def close(self) -> None:
        self.link.close()


def refuse_beside_name(settings: Any, *tcp_keys: str) -> None:
    """Naming an LSL stream turns the TCP route off, so its keys would do nothing."""
    idle = [key for key in tcp_keys if key in settings.model_fields_set]
    if settings.name is not None and idle:
        raise ValueError(f'"name" chooses an LSL stream, and "{idle[0]}" is for TCP. Remove one of them.')
