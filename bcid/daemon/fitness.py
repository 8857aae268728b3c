"""Whether the model and the source in use may move a body."""

import os
from pathlib import Path

from bcid.daemon.config import DaemonConfig
from bcid.daemon.run import LoadedModel
from bcid.daemon.settings import DaemonSettings
from bcid.errors import listed


def why_unfit(named: Path | None, loaded: LoadedModel | None) -> str | None:
    """`named` is the file that the daemon was told to use. Decoding untrained is fit only as a choice."""
    if loaded and loaded.model.unfit:
        return f"The model {loaded.path} {loaded.model.unfit}."
    if not loaded and named and not os.path.lexists(named):
        return f"The model {named} (daemon.model) does not exist, so the decoder is untrained."
    return None


def model_fault(unfit: str | None, body_movers: list[str], settings: DaemonSettings) -> str | None:
    """Why `arm` is refused, if a model that is `unfit` would drive these actuators."""
    if not (unfit and body_movers) or settings.allow_unfit_model:
        return None
    return (
        f"{unfit} It must not drive {listed(body_movers)}. "
        "Calibrate, load another model, or accept the risk with daemon.allow_unfit_model = true."
    )


def source_fault(config: DaemonConfig, body_movers: list[str]) -> str | None:
    """Why `arm` is refused, if a recording would drive these actuators."""
    if (
        not (body_movers and config.source and config.source.driver == "file")
        or config.daemon.allow_file_source
    ):
        return None
    return (
        f'The source is a recording (source.driver = "file"), which nobody can steer. It must not drive '
        f"{listed(body_movers)}. Use a live source, or accept the risk with daemon.allow_file_source = true."
    )
