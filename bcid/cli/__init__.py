"""The command line. Each module here whose name has no underscore in front is one command.

A command imports what it needs inside its function, so `--help` and `ctl stop` start quickly.
"""

import atexit
import gc
import importlib
import io
import logging
import os
import sys
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

from bcid.errors import InputError, RunError, is_lack_of_memory

if TYPE_CHECKING:
    import typer


def main() -> None:
    """Run the command in `sys.argv`. Wrong input exits with 2, and a failure at run time with 1."""
    # The matrices are small: more BLAS threads only add latency, and can change the last digit.
    for library in ("OPENBLAS", "OMP", "MKL"):
        os.environ[f"{library}_NUM_THREADS"] = "1"
    # Imports make a great many objects and no garbage. Collecting among them, also at the exit, only takes time.
    gc.set_threshold(10_000)
    atexit.register(gc.freeze)
    logging.basicConfig(format="%(levelname)s: %(message)s")
    logging.getLogger("bcid").setLevel(logging.INFO)
    logging.getLogger("bcid_drivers").setLevel(logging.INFO)
    if isinstance(sys.stdout, io.TextIOWrapper):
        sys.stdout.reconfigure(errors="backslashreplace")  # for a terminal that lacks a class name's letters
    try:
        match sys.argv[1:]:
            case ["ctl", config, "stop"] if not config.startswith("-"):  # too urgent to wait for Typer
                from bcid.cli._ctl import stop

                stop(Path(config))
            case arguments:
                _application(arguments[:1])(prog_name="bcid")
    except Exception as error:
        if is_lack_of_memory(error):
            sys.exit(
                "bcid has run out of memory. Close other programs, or give it fewer recordings or channels."
            )
        if not isinstance(error, InputError | RunError | OSError):  # the last for a full disk behind stdout
            raise
        print(error, file=sys.stderr)
        sys.exit(2 if isinstance(error, InputError) else 1)


def _print_version(is_asked: bool) -> None:
    if is_asked:
        from importlib.metadata import version

        print(f"bcid {version('bcid')}")
        sys.exit(0)


def _application(chosen: list[str]) -> "typer.Typer":
    import pkgutil

    import typer

    app = typer.Typer(
        add_completion=False, no_args_is_help=True, pretty_exceptions_enable=False, rich_markup_mode=None
    )

    @app.callback()
    def options(
        version: Annotated[
            bool, typer.Option("--version", callback=_print_version, help="Print the version and exit.")
        ] = False,
    ) -> None:
        """Decode EEG or EMG into intent, 32 times a second, and act on it safely."""

    names = [module.name for module in pkgutil.iter_modules(__path__) if not module.name.startswith("_")]
    for name in [name for name in names if name in chosen] or names:
        command = importlib.import_module(f"{__name__}.{name}").command
        app.command(name, short_help=command.__doc__.splitlines()[0])(command)  # or Typer cuts it short
    return app
