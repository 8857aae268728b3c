"""A user's config with only the selected classes and electrodes. Their comments and order stay."""

from pathlib import Path
from typing import Any

import tomlkit

from bcid.decoders.methods.auto import AutoSettings
from bcid.decoders.montage import MontageSettings
from bcid.selection.select import Selection, stand_in
from bcid.training.config import TrainingConfig

_PATHS = (("recording", "folder"), ("source", "path"), ("bus", "keys"))


def narrowed(config: TrainingConfig, selection: Selection, model: Path, no_others: bool = False) -> str:
    """The text of a config to be kept beside `model`. With `no_others`, it reads the selected electrodes alone."""
    document: Any = tomlkit.parse(config.text)
    dropped = set(config.classes) - set(selection.classes)
    decoder, calibration = document.setdefault("decoder", {}), document.get("calibration", {})
    actuators = document.get("actuators", {}).values()
    by_class = [document["classes"], decoder.get("frequencies", {}), calibration.get("prompts", {})]
    for table in (
        *by_class,
        *(actuator.get(key, {}) for actuator in actuators for key in ("commands", "leds")),
    ):
        for name in dropped & set(table) if isinstance(table, dict) else ():
            del table[name]

    def without_dropped(steps: list[dict[str, Any]]) -> list[dict[str, Any]]:
        return [step for step in steps if step.get("cue") not in dropped]

    if "opening" in calibration:
        calibration["opening"] = without_dropped(calibration["opening"])
    if "trials" in calibration:
        trials = map(without_dropped, calibration["trials"])
        calibration["trials"] = [trial for trial in trials if any("cue" in step for step in trial)]
    if selection.channels:
        decoder["channels"] = list(selection.channels)
    if no_others and isinstance(config.decoder, AutoSettings) and _reads_others(config.decoder):
        for key in {"members", "window"} & set(decoder):
            del decoder[key]
        decoder.update(stand_in(config.decoder))
    document.setdefault("daemon", {})["model"] = model.name
    folder = config.path.absolute().parent
    if folder != model.absolute().parent:
        for table, key in _PATHS:
            if key in document.get(table, {}):
                document[table][key] = str(folder / Path(document[table][key]).expanduser())
    return tomlkit.dumps(document)


def _reads_others(blend: AutoSettings) -> bool:
    """Whether a member would go beyond `channels`: to its sites' neighbours, or to channels of its own."""
    return any(
        isinstance(member, MontageSettings) or member.channels != blend.channels for member in blend.members
    )
