"""Whether the model in use may move a body."""

import os
from pathlib import Path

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
