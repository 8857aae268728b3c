"""docs/configuration.md, written from the settings models. `make reference` renews it."""

import json
import typing

from pydantic import BaseModel

from bcid.actuation import Sensor
from bcid.calibration.protocol import Step
from bcid.config import Config
from bcid.decoders.montage import MontageSettings
from bcid.decoders.registry import METHODS, decoder_class
from bcid.decoders.settings import DecoderSettings
from bcid.guidance.merging import Mounting
from bcid.plugins import ACTUATORS, SENSORS, SOURCES, installed
from bcid.recordings.settings import ReadingSettings

OPENING = """# Configuration

One TOML file serves every command; `bcid init` lists commented ones to start from. `train` and `replay` need
only `[decoder]` and `[classes]`. Unknown keys are refused, and relative paths start from the config's folder.
`make reference` writes this page from the settings models.

A model carries the `[decoder]` that it was trained with and runs by it, so train again after changing that table.
`[decision]` and `[quality]` apply at the next start, except `false_starts` and `wrong_motion`, which are for training.

## [classes]

```toml
[classes]           # class = the markers that cue it; `bcid inspect` lists a recording's
rest = ["T0"]
feet = ["T2"]
```

The class `rest` never moves anything. Every marker listed must occur in the training recordings, and every class
needs three cues. Time under no listed marker is not trained on. Channel names match whatever their case,
padding or prefix: `C3..` is `EEG C3-Ref`, and `T3` is `T7`.
"""
TABLES = "cues decision control quality reading calibration daemon recording bus bridge console".split()  # noqa: SIM905


def as_toml(value):
    if isinstance(value, BaseModel):
        return as_toml(value.model_dump())
    if isinstance(value, dict):
        return "{ " + ", ".join(f"{key} = {as_toml(entry)}" for key, entry in value.items()) + " }"
    return json.dumps(value)


def default_of(model, name):
    field = model.model_fields[name]
    if field.is_required():
        return "" if name == "members" else "required"
    by_signal = {
        signal: keys[name] for signal, keys in getattr(model, "defaults", {}).items() if name in keys
    }
    if by_signal and set(by_signal) == set(model.signals):
        return f"`{as_toml(by_signal[model.signals[0]])}`"
    usual = "" if field.default in (None, (), {}, "") else f"`{as_toml(field.default)}`"
    special = [f"{signal}: `{as_toml(value)}`" for signal, value in by_signal.items()]
    return "; ".join([usual, *special] if usual else special)


def table(title, model, shown_already=None, note=""):
    known = shown_already.model_fields if shown_already else {}
    lines = [f"\n{title}\n", *([f"{note}\n"] if note else []), "| Key | Default | Meaning |", "|---|---|---|"]
    for name, field in model.model_fields.items():
        if name in known and default_of(model, name) == default_of(shown_already, name):
            continue
        assert field.description, f"{model.__name__}.{name} has no description"
        choices = (
            typing.get_args(field.annotation) if typing.get_origin(field.annotation) is typing.Literal else ()
        )
        one_of = (
            f" One of {', '.join(f'`{as_toml(choice)}`' for choice in sorted(choices))}." if choices else ""
        )
        lines.append(f"| `{name}` | {default_of(model, name)} | {field.description}{one_of} |")
    return "\n".join(lines if lines[-1] != "|---|---|---|" else lines[:-2]) + "\n"


def model_of(name):
    annotation = Config.model_fields[name].annotation
    return next(
        candidate
        for candidate in (annotation, *typing.get_args(annotation))
        if isinstance(candidate, type) and issubclass(candidate, BaseModel)
    )


def page():
    assert set(Config.model_fields) == {*TABLES, "classes", "decoder", "source", "actuators", "sensors"}
    parts = [
        OPENING,
        table(
            "## [decoder]",
            DecoderSettings,
            note=f"The methods are {', '.join(METHODS)}: see [methods.md](methods.md).",
        ),
    ]
    parts.append(table("### Shared by erd, rd-rllgmn and l-ftm", MontageSettings, DecoderSettings))
    for method in METHODS:
        settings = decoder_class(method).Settings
        shared = MontageSettings if issubclass(settings, MontageSettings) else DecoderSettings
        parts.append(table(f"### {method}", settings, shared, f"Signals: {', '.join(settings.signals)}."))
    for name in TABLES:
        parts.append(table(f"## [{name}]", model_of(name)))
        if name == "calibration":
            parts.append(table("### A step of `opening` or `trials`", Step))
    lsl = installed(SOURCES)["lsl"].load().Settings
    for title, group in (("[source]", SOURCES), ("[actuators.NAME]", ACTUATORS)):
        parts.append(
            f"\n## {title}\n\n`driver` chooses one of these, and the other keys are that driver's.\n"
        )
        for name, entry in installed(group).items():
            if entry.dist.name == "bcid":
                settings = entry.load().Settings
                if settings is not lsl and issubclass(settings, lsl):
                    parts.append(
                        table(f'### driver = "{name}"', settings, lsl, "It also takes the keys of `lsl`.")
                    )
                elif issubclass(settings, ReadingSettings):
                    parts.append(
                        table(
                            f'### driver = "{name}"',
                            settings,
                            ReadingSettings,
                            "It also takes the keys of `[reading]`.",
                        )
                    )
                else:
                    parts.append(
                        table(
                            f'### driver = "{name}"',
                            settings,
                            note="" if settings.model_fields else "It has no keys.",
                        )
                    )
    note = "`driver` chooses one of those below, which all take these keys. See [sensors.md](sensors.md)."
    parts += [table("## [sensors.NAME]", Sensor.Settings, note=note), table("### The keys of `at`", Mounting)]
    for name, entry in installed(SENSORS).items():
        if entry.dist.name == "bcid":
            settings = entry.load().Settings
            note = "It has no more keys." if settings is Sensor.Settings else ""
            parts.append(table(f'### Sensor "{name}"', settings, Sensor.Settings, note))
    return "".join(parts)


if __name__ == "__main__":
    print(page(), end="")
