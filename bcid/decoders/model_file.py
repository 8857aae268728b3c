"""The model file: a zip of one JSON description and plain NumPy arrays."""

import hashlib
import io
import json
import zipfile
from dataclasses import dataclass, field
from pathlib import Path
from typing import Annotated, Any

import numpy as np
from pydantic import Field, PositiveFloat, TypeAdapter, ValidationError

from bcid.arrays import Floats
from bcid.decoders.base import Decoder, Reading, Stepper, Weights
from bcid.decoders.format_1 import with_later_keys
from bcid.decoders.muscles.features import muscle_covariances
from bcid.decoders.muscles.gestures import Gestures
from bcid.decoders.registry import METHODS, decoder_class, make_decoder, package_of, parse_settings
from bcid.decoders.settings import DecoderSettings
from bcid.decoders.signature import Signature, line_frequencies, spectra_of, watched
from bcid.errors import InputError
from bcid.files import write_atomically
from bcid.printing import printable
from bcid.settings import Settings
from bcid.task import REST

FORMAT = 3
_DESCRIPTION = "model.json"
MODEL_MARK = _DESCRIPTION.encode()  # a zip opens with the name of its first entry
_GESTURES, _SIGNATURE = "gestures.", "signature."
_MOST_BYTES = 512 << 20
_SECONDS: TypeAdapter[float | None] = TypeAdapter(Annotated[float, Field(ge=0, le=3600)] | None)
_NAME: TypeAdapter[str | None] = TypeAdapter(str | None)


class Levels(Settings):
    """What training saw on one channel, as standard deviations in the channel's unit."""

    quiet: float
    loud: float
    mains: float


class Tuning(Settings):
    """The decision rule's figures, as training set them."""

    sharpness: PositiveFloat = 1.0  # the power that calibrates the decoder's probabilities
    smoothing: float = Field(ge=0)
    max_entropy: float = Field(ge=0, le=1)
    min_probability: float = Field(ge=0, le=1)
    dwell: float = Field(ge=0)
    # Format 1 has none of the following.
    memory: float = Field(0.0, ge=0)  # seconds that an intent is expected to last; 0 for no forward filter
    start: float | None = None  # the log odds of the evidence over which a motion may start
    keep: float | None = None  # the log odds of a single tick under which a motion ends
    max_strangeness: PositiveFloat | None = None  # over which a motion does not start


class Verdict(Settings):
    """What training concluded from the signal that it held out."""

    text: str
    above_chance: bool
    caught: float  # the share of commands


class Origin(Settings):
    """A recording that a model was trained on."""

    path: str | None  # absolute; None for one that was never a file
    fingerprint: str  # as `Recording.fingerprint` gives it
    # As `sketch_of` gives it, in Base64. Formats 1 and 2 have none.
    sketch: str | None = Field(
        None, pattern=r"^([A-Za-z0-9+/]{4})*([A-Za-z0-9+/]{2}[A-Za-z0-9+/=]=)?$", repr=False
    )


@dataclass(frozen=True)
class Model:
    """A trained decoder with its decision rule.

    Format 1 stored neither `verdict` nor `recordings`, and format 2 neither `person` nor `signature`.
    """

    settings: DecoderSettings  # resolved
    rate: float
    classes: tuple[str, ...]
    weights: Weights
    levels: dict[str, Levels]
    tuning: Tuning
    accuracy: float  # cross-validated and balanced
    verdict: Verdict | None = None
    recordings: tuple[Origin, ...] = ()  # oldest first
    without: tuple[str, ...] = ()  # the electrodes that training was told to leave out
    gestures: Gestures | None = None  # for EMG
    time_to_detect: float | None = None  # seconds from a cue until its label, for the person's quick commands
    sha256: str = field(default="", compare=False)  # of the file that it was read from
    person: str | None = None
    signature: Signature | None = None  # for EEG

    @property
    def method(self) -> str:
        """The decoder's name, as in `decoder.method`."""
        return self.settings.method

    @property
    def channels(self) -> tuple[str, ...]:
        """Every channel that a stream must have for it."""
        return self.settings.inputs

    @property
    def unfit(self) -> str | None:
        """Why it must not move a body, as a phrase that follows "the model". None without a verdict."""
        if self.verdict and not self.verdict.above_chance:
            return "is no better than chance"
        if self.verdict and REST not in self.classes:
            return f'has no class "{REST}", so it takes doing nothing for a command'
        return None

    @property
    def arrays(self) -> Weights:
        """The decoder's weights, and the arrays of the gestures and the signature under names of their own."""
        arrays = dict(self.weights)
        for prefix, part in ((_GESTURES, self.gestures), (_SIGNATURE, self.signature)):
            arrays |= {prefix + name: array for name, array in vars(part).items()} if part else {}
        return arrays

    def decoder(self) -> Decoder[Any]:
        """The method, set up as it was in training."""
        return make_decoder(self.settings, self.rate, self.classes)

    def stepper(self, decoder: Decoder[Any]) -> Stepper:
        """What runs on each tick's features: the decoder's step, with the gestures' readings added."""
        step, gestures = decoder.stepper(self.weights), self.gestures
        if gestures is None:
            return step

        def with_gestures(x: Floats) -> Reading:
            probabilities, values = step(x)
            covariances = muscle_covariances(decoder, x[None])
            if probabilities is None or covariances is None:
                raise ValueError("its decoder cannot read its gestures")
            return probabilities, values | gestures.read(covariances, probabilities, decoder.rest)

        return with_gestures

    def save(self, path: Path) -> None:
        """Write the file atomically, replacing whatever is at `path`."""
        description = {
            "format": FORMAT,
            "person": self.person,
            "rate": float(self.rate),
            "classes": self.classes,
            "channels": self.channels,
            "accuracy": self.accuracy,
            "verdict": self.verdict and self.verdict.model_dump(),
            "recordings": [origin.model_dump() for origin in self.recordings],
            "without": self.without,
            "time_to_detect": self.time_to_detect,
            "settings": self.settings.model_dump(mode="json"),
            "tuning": self.tuning.model_dump(),
            "levels": {name: levels.model_dump() for name, levels in self.levels.items()},
            "weights": list(self.arrays),
        }
        if plugins := _plugin_methods(self.settings.model_dump()):
            description["plugins"] = {method: package_of(method) for method in plugins}
        content = io.BytesIO()
        # Entries carry no date, so the same training gives the same bytes and the same hash.
        with zipfile.ZipFile(content, "w") as archive:
            archive.writestr(
                zipfile.ZipInfo(_DESCRIPTION), json.dumps(description, indent=1, ensure_ascii=False)
            )
            for name, array in self.arrays.items():
                with archive.open(zipfile.ZipInfo(f"{name}.npy"), "w") as entry:
                    np.save(entry, array, allow_pickle=False)
        write_atomically(Path(path), content.getvalue())


def load_model(path: Path) -> Model:
    """The model at `path`, tried out once. Raises `InputError` for one that is damaged or cannot run here."""
    path = Path(path)
    try:
        if path.stat().st_size > _MOST_BYTES:
            raise InputError(f"{path} is too large to be a model. Name a file that `bcid train` wrote.")
        content = path.read_bytes()
    except OSError as error:
        raise InputError(
            f"{path}: cannot read the model: {error.strerror}. `bcid train` writes one."
        ) from None
    try:
        model = _unpack(content, path)
        _try_out(model)
    except InputError:
        raise
    except Exception as error:  # damaged weights can fail in any way
        reason = error.errors()[0]["msg"] if isinstance(error, ValidationError) else error
        raise InputError(f"{path} is damaged or is not a model ({reason}). Train it again.") from None
    return model


def _unpack(content: bytes, path: Path) -> Model:
    with zipfile.ZipFile(io.BytesIO(content)) as archive:
        if sum(entry.file_size for entry in archive.infolist()) > _MOST_BYTES:
            raise ValueError("it unpacks to more than any model holds")
        description = json.loads(archive.read(_DESCRIPTION))
        if description["format"] not in range(1, FORMAT + 1):
            raise InputError(
                f"{path} has model format {description['format']}, and this bcid reads up to {FORMAT}. Upgrade bcid."
            )
        weights = {
            name: np.load(io.BytesIO(archive.read(f"{name}.npy")), allow_pickle=False)
            for name in description["weights"]
        }
    of_gestures, of_signature = _take_out(_GESTURES, weights), _take_out(_SIGNATURE, weights)
    table = dict(description["settings"])
    for method in _plugin_methods(table):
        _require_plugin(path, method, dict(description.get("plugins", {})).get(method))
    settings = parse_settings(with_later_keys(table) if description["format"] == 1 else table)
    return Model(
        settings=settings,
        rate=float(description["rate"]),
        classes=tuple(description["classes"]),
        weights=weights,
        levels={name: Levels(**description["levels"][name]) for name in settings.inputs},
        tuning=Tuning(**description["tuning"]),
        accuracy=float(description["accuracy"]),
        verdict=Verdict(**description["verdict"]) if description.get("verdict") else None,
        recordings=tuple(Origin(**origin) for origin in description.get("recordings", ())),
        without=tuple(map(str, description.get("without", ()))),
        gestures=Gestures(**of_gestures) if of_gestures else None,
        time_to_detect=_SECONDS.validate_python(description.get("time_to_detect")),
        sha256=hashlib.sha256(content).hexdigest(),
        person=_NAME.validate_python(description.get("person")),
        signature=Signature(**of_signature) if of_signature else None,
    )


def _take_out(prefix: str, arrays: Weights) -> Weights:
    return {name.removeprefix(prefix): arrays.pop(name) for name in list(arrays) if name.startswith(prefix)}


def _plugin_methods(table: dict[str, Any]) -> list[str]:
    """Of a `[decoder]` table's method, or a blend's members', those that are not bcid's."""
    tables = table["members"] if table["method"] == "auto" else [table]
    return [each["method"] for each in tables if each["method"] not in METHODS]


def _require_plugin(path: Path, method: str, package: str | None) -> None:
    if package_of(method) is None:
        mend = f"Install the package {package} beside bcid." if package else "Upgrade bcid."
        raise InputError(printable(f'{path} needs the method "{method}", which is not installed. {mend}'))
    try:
        decoder_class(method)
    except InputError as error:
        raise InputError(f"{path}: {error}") from None


def _try_out(model: Model) -> None:
    """Weights that do not fit the settings must fail here, not on a tick."""
    if not all(np.isfinite(array).all() for array in model.arrays.values()):
        raise ValueError("some weights are not numbers")
    decoder = model.decoder()
    features = decoder.features_for(model.weights)
    features.push(np.random.default_rng(0).normal(size=(64, len(model.channels))))
    probabilities, _ = model.stepper(decoder)(features.read())
    if probabilities is None or len(probabilities) != len(model.classes):
        raise ValueError("its weights do not fit its classes")
    if model.signature:
        second = np.zeros((round(model.rate) + 1, len(model.channels)))[:, watched(model.channels)]
        lines = line_frequencies(list(model.settings.frequencies.values()), model.rate)
        if (
            np.concatenate(model.signature.measure(spectra_of(second, lines), lines)).shape
            != model.signature.limits.shape
        ):
            raise ValueError("its signature does not fit its channels")
