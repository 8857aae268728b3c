"""What all methods share, and the model file. The methods themselves are in `methods`, or in other packages."""

from bcid.decoders.base import Decoder, Features
from bcid.decoders.examples import Examples
from bcid.decoders.settings import DecoderSettings

__all__ = ["Decoder", "DecoderSettings", "Examples", "Features"]
