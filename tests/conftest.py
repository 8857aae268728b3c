import contextlib
import gc
import os
import shutil
import tempfile
from pathlib import Path

import pytest
from hypothesis import settings

# Before anything loads liblsl or BLAS, and inherited by every process that a test starts.
os.environ["LSLAPICFG"] = str(Path(__file__).with_name("lsl_api.cfg"))
os.environ["OPENBLAS_NUM_THREADS"] = os.environ["OMP_NUM_THREADS"] = "1"

# Hundreds of processes are started, and each would compile the package's source anew.
os.environ.pop("PYTHONDONTWRITEBYTECODE", None)

gc.set_threshold(100_000)  # as the commands do; the workers hold every library at once

pytest.register_assert_rewrite("tests.support", "bcid_drivers.harness")

settings.register_profile("seeded", derandomize=True, deadline=None, database=None)
settings.load_profile("seeded")


def pytest_configure(config):
    """Make the folder in which the workers share results. They inherit its name."""
    from tests.support.sharing import FOLDER

    if not hasattr(config, "workerinput"):
        folder = tempfile.TemporaryDirectory(prefix="bcid-tests-")
        os.environ[FOLDER] = folder.name
        config.add_cleanup(folder.cleanup)


@pytest.hookimpl(tryfirst=True)
def pytest_collection(session):
    """Fill the kernels' cache once, while the workers collect, or each would compile them all."""
    if session.config.getoption("numprocesses", None):
        from bcid.pipeline import compile_kernels

        compile_kernels()


@pytest.hookimpl(wrapper=True)
def pytest_runtest_makereport():
    report = yield
    if report.skipped and os.environ.get("CI"):
        report.outcome = "failed"
        report.longrepr = f"a skip fails in CI: {report.longrepr[2]}"
    return report


@pytest.fixture(scope="session", autouse=True)
def commands_are_forked(pytestconfig):
    from bcid_drivers.harness import processes
    from tests.support import forking

    with contextlib.chdir(pytestconfig.rootpath):  # from where the server can import tests.support
        forking.start_the_server()
    processes.launch = forking.fork_if_possible


@pytest.fixture(scope="session")
def data():
    """The folder of real recordings."""
    folder = os.environ.get("BCID_DATA")
    if not folder or not Path(folder).is_dir():
        pytest.skip("set BCID_DATA to the folder of real recordings")
    return Path(folder).resolve()


@pytest.fixture(scope="session")
def chromium():
    """The headless shell where it is installed: it is the same engine, and starts in half the time."""
    found = shutil.which("chromium-headless-shell") or shutil.which("chromium")
    return found or pytest.skip("Chromium is not installed")


@pytest.fixture
def start(tmp_path):
    """Starts `bcid` commands in the background, and ends them after the test."""
    from bcid_drivers.harness.processes import Processes

    with Processes(tmp_path) as processes:
        yield processes.start


@pytest.fixture
def echo(tmp_path, monkeypatch):
    """Installs the method "echo", which reads markers."""
    from tests.support.plugins import install

    install(tmp_path, "echo", {"bcid.decoders": {"echo": "tests.support.echo:Echo"}})
    monkeypatch.syspath_prepend(tmp_path)
