"""Running a command as it is now, and as the first release had it."""

import json
import os
import subprocess
import time
from typing import NamedTuple

RELEASE = "e2010f4"


class Outcome(NamedTuple):
    printed: dict
    seconds: float
    cpu_seconds: float
    megabytes: float  # the most


def unpack_release(folder):
    """From this checkout's history. `python -m bcid` in `folder` then runs it."""
    archive = subprocess.run(["git", "archive", RELEASE, "bcid"], capture_output=True, check=True).stdout
    subprocess.run(["tar", "-x", "-C", folder], input=archive, check=True)
    return folder


def measure(*command, folder=None):
    """Of a command that prints JSON."""
    began = time.perf_counter()
    process = subprocess.Popen(command, stdout=subprocess.PIPE, cwd=folder)
    printed = json.loads(process.stdout.read())
    usage = os.wait4(process.pid, 0)[2]
    seconds = time.perf_counter() - began
    return Outcome(printed, seconds, usage.ru_utime + usage.ru_stime, usage.ru_maxrss * 1024 / 1e6)
