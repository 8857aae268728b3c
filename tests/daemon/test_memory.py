"""The daemon's memory, as its source comes and goes."""

import platform
import subprocess
import sys

import pytest

# As at three connections: each has a large queue, and something small that outlives it.
QUEUES = """
import sys
import psutil
from bcid.memory import return_large_blocks_when_freed
if sys.argv[1] == "returning":
    return_large_blocks_when_freed()
before, lasting = psutil.Process().memory_info().rss, []
for _ in range(3):
    queue = b"x" * 9_000_000
    lasting.append(b"x" * 100_000)
    del queue
print((psutil.Process().memory_info().rss - before) / 1e6)
"""


def megabytes_kept(manner):
    return float(subprocess.check_output([sys.executable, "-c", QUEUES, manner]))


@pytest.mark.skipif(platform.libc_ver()[0] != "glibc", reason="needs glibc")
def test_a_large_block_that_is_freed_leaves_the_process_every_time():
    assert megabytes_kept("returning") < 2 < 8 < megabytes_kept("as glibc does")
