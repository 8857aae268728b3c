"""The tables of a config that a rehearsal reads."""

from bcid.bus.config import LiveConfig
from bcid.training.config import TrainingConfig


class RehearsalConfig(LiveConfig, TrainingConfig):
    """Training, the scheme, and the actuators for the class that steers each way."""
