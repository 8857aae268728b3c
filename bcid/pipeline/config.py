"""The tables of a config that say how samples become labels."""

import logging
from pathlib import Path
from typing import Annotated, Any, Self

from pydantic import BeforeValidator, Field, PrivateAttr, SerializeAsAny, model_validator

from bcid.decoders.model_file import Model, load_model
from bcid.decoders.registry import parse_settings
from bcid.decoders.settings import DecoderSettings
from bcid.errors import InputError, listed
from bcid.pipeline.decision import DecisionSettings
from bcid.pipeline.pipeline import Pipeline
from bcid.pipeline.quality import QualitySettings
from bcid.settings import Settings, validate
from bcid.signals import StreamInfo
from bcid.signals.stream import marker_key
from bcid.task import REST, Task

log = logging.getLogger(__name__)


def _as_texts(markers: Any) -> Any:
    """One marker needs no brackets, and a trigger code no quotes."""
    markers = markers if isinstance(markers, list | tuple) else [markers]
    return [str(marker) if type(marker) is int else marker for marker in markers]


Markers = Annotated[tuple[str, ...], BeforeValidator(_as_texts), Field(min_length=1)]


class DecodingConfig(Settings):
    """What every part reads. Each part above extends it with the tables that it needs besides."""

    decoder: Annotated[SerializeAsAny[DecoderSettings], BeforeValidator(parse_settings)] = Field(
        default={}, validate_default=True
    )
    classes: dict[str, Markers] = {}
    decision: DecisionSettings = Field(default_factory=DecisionSettings)
    quality: QualitySettings = Field(default_factory=QualitySettings)

    _path: Path = PrivateAttr(Path("config"))
    _text: str = PrivateAttr("")

    @model_validator(mode="after")
    def _classes_are_unambiguous(self) -> Self:
        owners: dict[str, str] = {}
        for name, markers in self.classes.items():
            if not name.strip():
                raise ValueError("classes: a class needs a name.")
            if name != REST and name.strip().casefold() == REST:
                raise ValueError(f'classes: "{name}" would count as a motion. Write it "{REST}".')
            for marker in markers:
                if (other := owners.setdefault(marker_key(marker), name)) != name:
                    raise ValueError(
                        f'classes: the marker "{marker}" cues both "{other}" and "{name}". Keep one.'
                    )
        if self.classes and (
            unknown := [name for name in self.decoder.frequencies if name not in self.classes]
        ):
            raise ValueError(
                f'decoder.frequencies: "{unknown[0]}" is not in [classes]: {listed(self.classes)}.'
            )
        return self

    @property
    def path(self) -> Path:
        """The file that it was read from."""
        return self._path

    @property
    def text(self) -> str:
        """That file as it was written."""
        return self._text

    @property
    def task(self) -> Task:
        """The signal and the classes. Without `[classes]`, SSVEP's are its flickers and rest."""
        frequencies = self.decoder.frequencies
        classes = self.classes or {name: (name,) for name in ((REST, *frequencies) if frequencies else ())}
        return Task(self.decoder.signal, classes, frequencies)

    def with_method(self, method: str, **keys: Any) -> Self:
        """This config with another method, at its defaults but for `keys`. Keys that all share carry over."""
        if method == self.decoder.method:
            return self
        shared = {key: getattr(self.decoder, key) for key in DecoderSettings.model_fields}
        other = validate(DecodingConfig, {"decoder": {**shared, **keys, "method": method}}, self.path)
        return self.model_copy(update={"decoder": other.decoder})

    def make_pipeline(self, stream: StreamInfo, model: Model | None) -> Pipeline:
        """A pipeline in its opening state. Raises `InputError` if the stream does not fit."""
        try:
            return Pipeline(stream, model, self.decoder, self.classes, self.decision, self.quality)
        except InputError as error:
            where = "the model does not fit the signal" if model else self.path
            raise InputError(f"{where}: {error}") from None

    def load_model(self, path: Path) -> Model:
        """The model at `path`, provided that its labels mean what this config takes them to mean."""
        model = load_model(path)
        self.check_model(model, path)
        return model

    def check_model(self, model: Model, path: Path | str) -> None:
        """Refuse a model whose signal, classes or flickers are not this config's. `path` names it in the message."""
        if (signal := model.settings.signal) != self.decoder.signal:
            raise InputError(
                f'{path} decodes the signal "{signal}", but decoder.signal of {self.path} is "{self.decoder.signal}". '
                f'Load another model, or set signal = "{signal}".'
            )
        known = self.task.classes
        if known and (unknown := [name for name in model.classes if name not in known and name != REST]):
            raise InputError(
                f'{path} decides on "{unknown[0]}", which is not in [classes] of {self.path}: {listed(known)}. '
                "Train it again with this config."
            )
        for name, hz in model.settings.frequencies.items():
            if self.decoder.frequencies.get(name, hz) != hz:
                raise InputError(
                    f'{path} learned "{name}" at {hz:g} Hz, but {self.path} flickers it at '
                    f"{self.decoder.frequencies[name]:g} Hz. Calibrate again."
                )
        if self.decoder.method not in ("auto", model.method):
            log.warning(
                "%s is a %s model and runs as one; the config's %s is for training.",
                path,
                model.method,
                self.decoder.method,
            )
