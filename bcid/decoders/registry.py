"""The methods by name. A module is imported only when a config or a model names its method."""

from importlib import import_module
from typing import Any

from bcid.decoders.base import Decoder
from bcid.decoders.settings import DecoderSettings
from bcid.errors import listed

METHODS = {
    "erd": "erd:ErdDecoder",
    "rd-rllgmn": "rd_rllgmn:RdRllgmnDecoder",
    "l-ftm": "l_ftm:LFtmDecoder",
    "llgmn": "llgmn:LlgmnDecoder",
    "apd-cnn": "apd_cnn:ApdCnnDecoder",
    "fft-cnn": "fft_cnn:FftCnnDecoder",
    "riemann": "riemann:RiemannDecoder",
    "cca": "cca:CcaDecoder",
    "band-power": "band_power:BandPowerDecoder",
    "csp": "csp:CspDecoder",
    "beamformer": "beamformer:BeamformerDecoder",
    "auto": "auto:AutoDecoder",
}


def decoder_class(method: object) -> type[Decoder[Any]]:
    if not isinstance(method, str) or method not in METHODS:
        raise ValueError(f'there is no method "{method}". Choose from {listed(METHODS)}.')
    module, name = METHODS[method].split(":")
    found: type[Decoder[Any]] = getattr(import_module(f"{__package__}.methods.{module}"), name)
    return found


def parse_settings(table: Any) -> Any:
    """A `[decoder]` table as the settings of the method that it names."""
    if not isinstance(table, dict):
        return table
    method = table.get("method", "auto")
    settings = decoder_class(method).Settings
    for key in (key for key in table if key not in settings.model_fields):
        if owners := [other for other in METHODS if key in decoder_class(other).Settings.model_fields]:
            raise ValueError(
                f'method "{method}" has no key "{key}", which is for {listed(owners)}. '
                "Remove it, or change the method."
            )
    return settings.model_validate(table)


def make_decoder(settings: DecoderSettings, rate: float, classes: tuple[str, ...]) -> Decoder[Any]:
    """`settings` must have been resolved."""
    return decoder_class(settings.method)(settings, rate, classes)
