import subprocess
import sys

PRELUDE = """
import sys
import numpy as np
import psutil
from bcid.compiled import release_compiler
from bcid.dsp.power import energy
"""


def printed(code):
    return subprocess.run(
        [sys.executable, "-c", code], capture_output=True, text=True, check=True
    ).stdout.split()


def test_reading_a_config_loads_no_compiler():
    code = """
import sys
from pathlib import Path
import bcid.actuation.bridge
from bcid.config import parse_config
parse_config('[decoder]\\nmethod = "auto"', Path("any.toml"))
print("bcid.dsp.filters" in sys.modules, "numba" in sys.modules)
"""
    assert printed(code) == ["True", "False"]


def test_with_the_compiler_released_kernels_still_run_and_new_ones_compile():
    code = """
energy(np.ones((3, 1)))
before = psutil.Process().memory_info().rss
release_compiler()
print(psutil.Process().memory_info().rss < before, energy(np.ones((3, 1))).item())
import numba
print(numba.njit(lambda x: x + 1)(1))
"""
    assert printed(PRELUDE + code) == ["True", "3.0", "2"]
