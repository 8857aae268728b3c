"""The tables of a config that a rehearsal reads."""

from bcid.daemon.config import DaemonConfig
from bcid.training.config import TrainingConfig


class RehearsalConfig(DaemonConfig, TrainingConfig):
    """Training, the scheme, the actuators for the class that steers each way, and when bad signal is a fault."""
