"""The papers' networks as plain classifiers, for use on your own arrays."""

from bcid.models.cnn import CNN
from bcid.models.lftm import LFTM
from bcid.models.llgmn import LLGMN, RDRLLGMN, RLLGMN

__all__ = ["CNN", "LFTM", "LLGMN", "RDRLLGMN", "RLLGMN"]
