"""Results that take long to make, shared among the workers of one test run."""

import hashlib
import os
import pickle
from functools import cache, wraps
from pathlib import Path

from bcid.files import write_atomically

FOLDER = "BCID_TEST_RESULTS"  # the variable in which conftest.py names this run's own temporary folder


def made_once(make):
    """As `cache`, but a worker also takes what another has made. The arguments are told apart by `repr`."""

    @cache
    @wraps(make)
    def take_or_make(*arguments):
        name = hashlib.sha256(repr((make.__module__, make.__name__, arguments)).encode()).hexdigest()
        path = Path(os.environ[FOLDER], name)
        if not path.exists():
            write_atomically(path, pickle.dumps(make(*arguments)))
        return pickle.loads(path.read_bytes())

    return take_or_make
