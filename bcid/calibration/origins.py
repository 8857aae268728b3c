"""Finding the recordings that a model was trained on."""

from pathlib import Path

from bcid.calibration.config import CalibrationConfig
from bcid.decoders.model_file import Model, Origin
from bcid.errors import InputError
from bcid.recordings.reading import read_recording
from bcid.recordings.recording import Recording

_START_OVER = "Calibrate in full, or run `bcid train` on its recordings."


def recordings_of(config: CalibrationConfig, model: Model, path: Path) -> list[Recording]:
    """Those of the model in `path`, oldest first, each as it was when the model learned from it."""
    if not model.recordings:
        raise InputError(f"{path} has model format 1, which does not name its recordings. {_START_OVER}")
    return [_find(config, origin, path) for origin in model.recordings]


def _find(config: CalibrationConfig, origin: Origin, model: Path) -> Recording:
    if origin.path is None:
        raise InputError(f"{model} was trained on a recording that was never a file. {_START_OVER}")
    original, folder = Path(origin.path), config.calibration_folder
    trouble = f"is gone. Put it back, or into {folder}"
    for place in (folder / original.name, original):
        if not place.exists():
            continue
        try:
            recording = read_recording(place, config.reading)
            if recording.fingerprint == origin.fingerprint:
                return recording
            trouble = "has changed since, or [reading] has. Put it back as it was"
        except InputError as error:
            trouble = f"cannot be read ({str(error).rstrip('.')}). Put it back as it was"
    raise InputError(f"{model} was trained on {original}, which {trouble}, or calibrate in full.")
