"""The keys of `[decoder]` that every method shares."""

from typing import Annotated, Any, ClassVar, Self

from pydantic import AfterValidator, ConfigDict, Field, model_validator

from bcid.errors import listed
from bcid.kinds import KINDS, KindName
from bcid.settings import Settings
from bcid.task import REST

_TOO_CLOSE_TO_NOTCH = 1.5  # Hz


def _ascending(band: tuple[float, float]) -> tuple[float, float]:
    if band[0] >= band[1]:
        raise ValueError(f"a band is [low, high] in Hz, but {band[0]:g} is not below {band[1]:g}.")
    return band


Edge = Annotated[float, Field(ge=0.01)]  # Hz; a filter with a lower corner drowns in rounding
Flicker = Annotated[float, Field(ge=1)]  # Hz
Band = Annotated[tuple[Edge, Edge], AfterValidator(_ascending)]


class DecoderSettings(Settings):
    """The keys that every method takes. A method's own settings extend it.

    A subclass may also set:

    - `signals`: the kinds of signal that it decodes, by default "motor", "ssvep" and "emg". The first is the
      default `signal`.
    - `defaults`: for a signal, the values of keys where they differ from the fields' defaults. By default none do.
    - `needs_model` (True): whether it decides nothing until it is trained.
    """

    model_config = ConfigDict(validate_default=True)

    signals: ClassVar[tuple[str, ...]] = ("motor", "ssvep", "emg")
    defaults: ClassVar[dict[str, dict[str, Any]]] = {}
    needs_model: ClassVar[bool] = True

    method: str = Field("auto", description="The decoder.")
    signal: KindName = Field(
        "motor", description="What is decoded. It defaults to one that the method takes."
    )
    frequencies: dict[str, Flicker] = Field({}, description="For `ssvep`, each class's flicker in Hz.")
    channels: tuple[str, ...] = Field((), description="The channels to decode; else chosen from the stream.")
    mains: float | None = Field(
        None,
        ge=0,
        description="The mains notch in Hz, 0 for none; else 50 and 60, unless a stimulus is there.",
    )

    @model_validator(mode="before")
    @classmethod
    def _fill_in_the_signals_defaults(cls, table: Any) -> Any:
        if not isinstance(table, dict):
            return table
        signal = table.get("signal", cls.signals[0])
        return {"signal": signal, **cls.defaults.get(str(signal), {}), **table}

    @model_validator(mode="after")
    def _agree_with_each_other(self) -> Self:
        if self.signal not in self.signals:
            raise ValueError(f'method "{self.method}" decodes {listed(self.signals)}, not "{self.signal}".')
        if self.frequencies and not KINDS[self.signal].has_flickers:
            raise ValueError(f'frequencies are for signal = "ssvep", but signal is "{self.signal}".')
        if REST in self.frequencies:
            raise ValueError(f'frequencies: "{REST}" is looking at no target. Remove its frequency.')
        if len(set(self.frequencies.values())) < len(self.frequencies):
            raise ValueError("frequencies: two classes flicker alike. Give each its own frequency.")
        if self.mains and self._erases_a_stimulus(self.mains):
            raise ValueError(
                f"the mains notch at {self.mains:g} Hz would erase the stimulus there. "
                "Choose another frequency, or set mains = 0."
            )
        return self

    def _erases_a_stimulus(self, notch: float) -> bool:
        return any(abs(hz - notch) < _TOO_CLOSE_TO_NOTCH for hz in self.frequencies.values())

    def require_frequencies(self) -> None:
        """Raise `ValueError` if the signal is SSVEP and no frequencies are given."""
        if KINDS[self.signal].has_flickers and not self.frequencies:
            raise ValueError(
                "frequencies is missing. Add, for instance, frequencies = { left = 13, right = 18 }."
            )

    def keys_for_window(self, longest: float) -> dict[str, Any]:
        """The keys, with their values, that keep the method's window within `longest` seconds."""
        window = getattr(self, "window", longest)
        return {"window": min(window or 1.0, longest)} if "window" in type(self).model_fields else {}

    @property
    def notches(self) -> tuple[float, ...]:
        """The mains frequencies to filter out, in Hz."""
        if self.mains is None:
            return tuple(hz for hz in (50.0, 60.0) if not self._erases_a_stimulus(hz))
        return (self.mains,) if self.mains else ()

    @property
    def inputs(self) -> tuple[str, ...]:
        """Every channel that is read, once the settings are resolved."""
        return self.channels
