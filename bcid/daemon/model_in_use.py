"""The model that the daemon decodes with, and what it has learned of it since loading it."""

from pathlib import Path

from bcid.daemon.config import DaemonConfig
from bcid.daemon.familiarity import Familiarity
from bcid.daemon.fitness import why_unfit
from bcid.daemon.run import LoadedModel


class ModelInUse:
    """Each reload that succeeds makes a new one."""

    def __init__(self, path: Path | None, loaded: LoadedModel | None) -> None:
        self.path = path  # from which it is reloaded; there may be no file yet
        self.loaded = loaded
        self.unfit = why_unfit(path, loaded)
        self.familiarity = Familiarity()
        self.reload_error: str | None = None

    def note_failed_reload(self, reason: str) -> None:
        """It becomes a warning, since SIGHUP has nobody to reply to."""
        self.reload_error = f"The last reload failed: {reason}"


def load_model_if_any(config: DaemonConfig, option: Path | None) -> LoadedModel | None:
    """The model that --model or `daemon.model` names, or None if there is none yet."""
    path = config.chosen_model(option)
    return LoadedModel(path, config.load_model(path)) if path else None
