"""Each benchmark is run as `python -m benchmarks.NAME`, and exits 1 if it misses its target."""

import os
import sys
from pathlib import Path

# Before liblsl or BLAS loads, and inherited by the processes that are measured.
os.environ["LSLAPICFG"] = str(Path(__file__).parents[1] / "tests" / "lsl_api.cfg")
os.environ["OPENBLAS_NUM_THREADS"] = os.environ["OMP_NUM_THREADS"] = "1"
os.environ.pop(
    "PYTHONDONTWRITEBYTECODE", None
)  # an installed package does not compile its source at each start


def data_folder():
    if not os.environ.get("BCID_DATA"):
        sys.exit("Set BCID_DATA to the folder of real recordings; docs/reproducing.md describes it.")
    return Path(os.environ["BCID_DATA"])


def require(targets):
    """`targets` maps a description to whether it was met."""
    if missed := [target for target, met in targets.items() if not met]:
        sys.exit(f"Targets missed: {'; '.join(missed)}.")
