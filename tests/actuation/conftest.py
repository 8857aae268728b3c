from pathlib import Path

import pytest

from bcid.plugins import ACTUATORS, DriverTable, Task, make_driver
from bcid_drivers.stand_ins.motors import Motors, Terminal
from tests.support.uno import Uno, build

CLASSES = {name: (name,) for name in ("rest", "left", "right", "feet")}


@pytest.fixture
def make():
    """Makes a driver as the config would, and closes it after the test."""
    made = []

    def make(driver, task=None, **keys):
        table = DriverTable(driver=driver, **keys)
        made.append(
            make_driver(ACTUATORS, table, task or Task("emg", CLASSES), Path("c.toml"), "actuators.a")
        )
        return made[-1]

    yield make
    for driver in made:
        driver.close()


@pytest.fixture
def motors(tmp_path):
    with Motors(tmp_path / "motors") as motors:
        yield motors


@pytest.fixture
def terminal(tmp_path):
    with Terminal(tmp_path / "terminal") as terminal:
        yield terminal


@pytest.fixture(scope="session")
def binaries(tmp_path_factory):
    return build(tmp_path_factory.mktemp("uno"))


@pytest.fixture
def plug_in(binaries, tmp_path):
    """Starts a simulated Uno with a sketch, and ends it after the test."""
    boards = []

    def plug_in(sketch, **options):
        boards.append(Uno(binaries, sketch, tmp_path / f"events-{len(boards)}", **options))
        return boards[-1]

    yield plug_in
    for board in boards:
        board.unplug()
