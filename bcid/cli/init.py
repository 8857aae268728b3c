import shlex
import sys
from pathlib import Path
from typing import Annotated

import typer

from bcid.errors import InputError, listed


def command(
    preset: Annotated[str | None, typer.Argument(metavar="PRESET", help="Leave it out to list them.")] = None,
    output: Annotated[
        Path | None, typer.Option("--output", "-o", help="The file to write; else PRESET.toml.")
    ] = None,
) -> None:
    """Write a commented config to start from."""
    from bcid.cli._tables import print_table
    from bcid.files import check_writable, write_atomically

    package = Path(__file__).parent.parent
    folder = (
        package / "presets" if (package / "presets").is_dir() else package.parent / "configs"
    )  # wheel, or clone
    presets = {path.stem: path.read_bytes() for path in sorted(folder.glob("*.toml"))}
    if preset is None:
        titles = ((name, text.decode().splitlines()[0].removeprefix("# ")) for name, text in presets.items())
        print_table(("preset", "for"), titles)
        return
    name = preset.removesuffix(".toml")
    if name not in presets:
        raise InputError(f'There is no preset "{preset}". Choose from {listed(presets, 40)}.')
    output = output or Path(f"{name}.toml")
    check_writable(output, [])
    if output.exists():
        raise InputError(f"{output} exists, and is left as it is. Choose another --output.")
    write_atomically(output, presets[name])
    print(output)
    for line in presets[name].decode().splitlines():
        if line.startswith("# Warning"):
            print(line.removeprefix("# "), file=sys.stderr)
    print(f"Look it over, then start it with: bcid up {shlex.quote(str(output))}", file=sys.stderr)
