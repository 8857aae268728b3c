"""Training, replaying and evaluating from Python. The commands of the same names are built on this."""

from bcid.api.chair import Chair
from bcid.api.deciding import Decider, replay
from bcid.api.evaluating import evaluate
from bcid.api.training import TrainedModel, train

__all__ = ["Chair", "Decider", "TrainedModel", "evaluate", "replay", "train"]
