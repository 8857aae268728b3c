"""What the server of forking.py loads: all that the daemon and the bridge need, and no more."""

import gc
from importlib import import_module
from pathlib import Path

from bcid.config import parse_config
from bcid.pipeline import compile_kernels

for module in ("typer", "bcid.cli", "bcid.actuation.bridge", "bcid.daemon.loop"):
    import_module(module)
compile_kernels()
parse_config("", Path("empty.toml"))  # which builds the validators
gc.freeze()  # or a collection in a child would copy every page
