"""The config file: every part's settings, put together."""

from pathlib import Path

from pydantic import Field

from bcid.calibration.config import CalibrationConfig
from bcid.console.settings import ConsoleSettings
from bcid.evaluation.rehearsal.config import RehearsalConfig
from bcid.settings import parse_tables, validate
from bcid.text import read_text


class Config(CalibrationConfig, RehearsalConfig):
    """Every table. A part takes it as the base class that holds only the tables which that part reads."""

    console: ConsoleSettings = Field(default_factory=ConsoleSettings)


def load_config(path: Path | str) -> Config:
    """The TOML file at `path`, checked. Raises `InputError` for one that is unreadable or wrong."""
    return parse_config(read_text(Path(path)), Path(path))


def parse_config(text: str, path: Path) -> Config:
    """The config in `text`. `path` is named in errors, and relative paths start from its folder."""
    config = validate(Config, parse_tables(text, path), path)
    config._path, config._text = path, text
    return config
