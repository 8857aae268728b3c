from pathlib import Path

import pytest

from bcid.config import load_config
from bcid_drivers.sources.file import FileSettings

CONFIGS = Path(__file__).parents[2] / "configs"


@pytest.mark.parametrize("driver", ["biosemi", "brainflow", "brainvision", "gusbamp", "lsl", "mt11"])
def test_each_driver_takes_its_config(driver):
    config = load_config(CONFIGS / f"{driver}.toml")
    assert type(config.make_source()).__module__.endswith(driver)


def test_the_file_config_needs_only_its_recording():
    assert FileSettings(**load_config(CONFIGS / "file.toml").source.model_extra).loop
