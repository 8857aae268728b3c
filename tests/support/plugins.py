"""Packages made visible to bcid as pip would leave them, without needing pip's network."""

import re
import tomllib
from pathlib import Path

PAGE = Path(__file__).parents[2] / "docs" / "plugins.md"


def install(folder, name, entry_points):
    """`entry_points` is as in pyproject.toml. The package is found once `folder` is on Python's path."""
    metadata = folder / f"{name.replace('-', '_')}-1.0.dist-info"
    metadata.mkdir()
    (metadata / "METADATA").write_text(f"Name: {name}\nVersion: 1.0\n")
    with (metadata / "entry_points.txt").open("w") as file:
        for group, entries in entry_points.items():
            print(
                f"[{group}]", *(f"{key} = {target}" for key, target in entries.items()), sep="\n", file=file
            )
    return metadata


def install_documented_package(folder):
    """Write every file that docs/plugins.md shows, and install the package that they make."""
    for name, text in re.findall(r"`([\w.]+)`:\n\n```\w+\n(.*?)```", PAGE.read_text("utf-8"), re.DOTALL):
        (folder / name).write_text(text)
    project = tomllib.loads((folder / "pyproject.toml").read_text())["project"]
    return install(folder, project["name"], project["entry-points"])
