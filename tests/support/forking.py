"""Starting `bcid` commands by forking a server that has done their imports.

Each is still a process of its own, with its own exit status and signals, but spares a second of start-up.
A fork cannot show a fault in a command's imports or in Python's shutdown, so some still start afresh: those that
`up`, `demo` and `calibrate` start themselves, the two kinds in `fork_if_possible`, and all in tests/installed.py.
"""

import multiprocessing
import os
import signal
import subprocess
import sys
import tempfile
from contextlib import suppress
from multiprocessing import forkserver

from bcid_drivers.harness.processes import BCID, Process

_FORKING = multiprocessing.get_context("forkserver")


def start_the_server():
    """It gets ready in the background, and ends with this process."""
    _FORKING.set_forkserver_preload([__name__, "tests.support.preloaded"])
    forkserver.ensure_running()


def fork_if_possible(command, *, stdout, stderr, stdin=subprocess.DEVNULL, env=None, cwd=None):
    """The harness's `launch`."""
    arguments, env = command[len(BCID) :], dict(env or os.environ)
    # Only a new interpreter reads variables such as PYTHONPATH.
    sets_up_python = any(name.startswith("PYTHON") and env[name] != os.environ.get(name) for name in env)
    # A fork would wait at its end for joblib's idle workers.
    if sets_up_python or "--jobs" in arguments:
        return Process(command, stdin=stdin, stdout=stdout, stderr=stderr, env=env, cwd=cwd)
    assert stdin == subprocess.DEVNULL
    return Forked(arguments, stdout.name, stderr.name, env, cwd or os.curdir)


class Forked:
    """As much of `subprocess.Popen` as the tests use."""

    def __init__(self, arguments, stdout, stderr, env, folder):
        self.args = arguments
        self._process = _FORKING.Process(target=_run, args=(arguments, stdout, stderr, env, folder))
        self._process.start()
        self.pid = self._process.pid

    def poll(self):
        return self._process.exitcode

    def wait(self, timeout=None):
        self._process.join(timeout)
        if self.poll() is None:
            raise subprocess.TimeoutExpired(self.args, timeout)
        return self.poll()

    def send_signal(self, number):
        if self.poll() is None:
            with suppress(ProcessLookupError):  # it has ended just now
                os.kill(self.pid, number)

    def terminate(self):
        self.send_signal(signal.SIGTERM)

    def kill(self):
        self.send_signal(signal.SIGKILL)


def _run(arguments, stdout, stderr, env, folder):
    from bcid.cli import main

    os.dup2(os.open(os.devnull, os.O_RDONLY), 0)
    for descriptor, path in ((1, stdout), (2, stderr)):
        os.dup2(os.open(path, os.O_WRONLY | os.O_APPEND), descriptor)
    os.chdir(folder)
    os.environ.clear()
    os.environ.update(env)
    tempfile.tempdir = None  # or the server's would hide TMPDIR
    sys.argv = ["bcid", *arguments]
    main()
