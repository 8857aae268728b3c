import os
import subprocess
import sys


def printed(code, **environment):
    return subprocess.run(
        [sys.executable, "-c", code], capture_output=True, text=True, check=True, env=os.environ | environment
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


def test_a_cache_file_that_is_empty_or_cut_short_is_compiled_anew(tmp_path):
    code = """
import numpy as np
from bcid.dsp import power
print(power.energy(np.ones((3, 1))).item(), len(power.energy.stats.cache_hits))
"""
    assert printed(code, NUMBA_CACHE_DIR=str(tmp_path)) == ["3.0", "0"]
    for pattern, kept in (("*.nbi", 0), ("*.nbc", 0.5)):
        for file in tmp_path.rglob(pattern):
            file.write_bytes(file.read_bytes()[: int(kept * file.stat().st_size)])
        assert printed(code, NUMBA_CACHE_DIR=str(tmp_path)) == ["3.0", "0"]
    assert printed(code, NUMBA_CACHE_DIR=str(tmp_path)) == ["3.0", "1"]
