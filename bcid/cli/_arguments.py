"""Arguments that several commands share."""

from pathlib import Path
from typing import Annotated

import typer

ConfigArgument = Annotated[Path, typer.Argument(metavar="CONFIG", help="A TOML config.")]
RecordingArgument = Annotated[Path, typer.Argument(metavar="RECORDING", help="A recording.")]
RecordingsArgument = Annotated[
    list[Path], typer.Argument(metavar="RECORDING...", help="Recordings with cues.")
]
ModelOption = Annotated[Path | None, typer.Option("--model", help="A trained model; else daemon.model.")]
JsonOption = Annotated[bool, typer.Option("--json", help="Print one JSON object.")]
ReportOption = Annotated[
    Path | None, typer.Option("--report", metavar="PAGE", help="Also write a self-contained HTML report.")
]
