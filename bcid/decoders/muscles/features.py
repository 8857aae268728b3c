"""Reading a decoder's features as covariances of muscles.

A decoder of EMG may have `muscle_covariances(x)`, and with it `with_muscles_changed(x, change)`. It then gets
force, unfamiliar gestures and the alignment of a refresh.
"""

from collections.abc import Callable
from typing import Any

from bcid.arrays import Floats
from bcid.decoders.base import Decoder


def muscle_covariances(decoder: Decoder[Any], x: Floats) -> Floats | None:
    """(windows, features) as (windows, bands, channels, channels), or None if the decoder cannot read them so."""
    read = getattr(decoder, "muscle_covariances", None)
    return read(x) if read else None


def with_muscles_changed(decoder: Decoder[Any], x: Floats, change: Callable[[Floats], Floats]) -> Floats:
    """The features after `change` has been applied to their covariances; as they were, if they have none."""
    apply = getattr(decoder, "with_muscles_changed", None)
    return apply(x, change) if apply else x
