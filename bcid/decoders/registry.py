"""The methods by name. A module is imported only when a config or a model names its method."""

import inspect
from importlib import import_module
from importlib.metadata import EntryPoint
from typing import Any

from bcid.decoders.base import Decoder
from bcid.decoders.settings import DecoderSettings
from bcid.errors import InputError, listed
from bcid.plugins import DECODERS, installed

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
    """One of bcid's methods, or else an installed package's. A package cannot replace one of bcid's."""
    if isinstance(method, str) and method in METHODS:
        module, name = METHODS[method].split(":")
        found: type[Decoder[Any]] = getattr(import_module(f"{__package__}.methods.{module}"), name)
        return found
    plugins = installed(DECODERS)
    if not isinstance(method, str) or method not in plugins:
        raise InputError(f'there is no method "{method}". Choose from {listed(METHODS | plugins, 40)}.')
    return _load_plugin(plugins[method])


def package_of(method: str) -> str | None:
    """The name of the installed package that provides a method. None for one of bcid's, or if there is none."""
    entry = None if method in METHODS else installed(DECODERS).get(method)
    return entry.dist.name if entry and entry.dist else None


def _load_plugin(entry: EntryPoint) -> type[Decoder[Any]]:
    def refusal(reason: str) -> InputError:
        return InputError(
            f'method "{entry.name}" cannot be loaded: {reason}. Mend or reinstall the package {package_of(entry.name)}.'
        )

    try:
        found = entry.load()
    except (Exception, SystemExit) as error:  # a stranger's module can fail in any way
        raise refusal(f"{type(error).__name__}: {error}") from None
    if not (isinstance(found, type) and issubclass(found, Decoder)):
        raise refusal(f"{entry.value} is no subclass of bcid.decoders.Decoder")
    if inspect.isabstract(found):
        raise refusal(f"{entry.value} lacks {listed(sorted(found.__abstractmethods__))}")
    if not (isinstance(found.Settings, type) and issubclass(found.Settings, DecoderSettings)):
        raise refusal(f"the Settings of {entry.value} are no subclass of bcid.decoders.DecoderSettings")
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
    """The method that `settings` name, for samples at `rate` Hz. `settings` must have been resolved."""
    return decoder_class(settings.method)(settings, rate, classes)
