from pathlib import Path

import pytest

from bcid.plugins import SENSORS, DriverTable, Task, make_driver


@pytest.fixture
def make():
    """Makes a driver as the config would, and closes it after the test."""
    made = []

    def make(driver, group=SENSORS, task=None, **keys):
        table = DriverTable(driver=driver, **keys)
        made.append(make_driver(group, table, task or Task(), Path("c.toml"), "table"))
        return made[-1]

    yield make
    for driver in made:
        driver.close()
