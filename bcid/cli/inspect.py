"""`bcid inspect`"""

import json
from pathlib import Path
from typing import Annotated, Any

import typer

from bcid.cli._arguments import JsonOption, RecordingArgument


def command(
    recording: RecordingArgument,
    as_json: JsonOption = False,
    config: Annotated[Path | None, typer.Option(help="A config whose [reading] table applies.")] = None,
) -> None:
    """Show a recording's rate, channels, other columns, markers and gaps."""
    from bcid.recordings.reading import read_recording
    from bcid.recordings.settings import ReadingSettings
    from bcid.recordings.summary import summarise
    from bcid.settings import read_tables, validate

    settings = None
    if config:
        settings = validate(ReadingSettings, read_tables(config).get("reading", {}), config, "reading")
    summary = summarise(read_recording(recording, settings))
    if as_json:
        print(json.dumps(summary))
    else:
        _show(recording, summary)


def _show(path: Path, summary: dict[str, Any]) -> None:
    from bcid.cli._tables import print_table

    rate, samples, channels = summary["rate"], summary["samples"], summary["channels"]
    facts = {"Rate": f"{rate:g} Hz", "Length": f"{samples / rate:.1f} s, {samples} samples"}
    print_table(["File", path.name], [*facts.items(), ("Channels", len(channels)), ("Gaps", summary["gaps"])])
    print()
    print_table(
        ["Channel", "Unit", "Standard deviation"],
        [
            (c["name"], c["unit"] or "unknown", "no values" if c["std"] is None else f"{c['std']:.5g}")
            for c in channels
        ],
    )
    print()
    if summary["other_columns"]:
        print_table(["Not signal", "Role"], [(c["name"], c["role"]) for c in summary["other_columns"]])
        print()
    if summary["markers"]:
        print_table(["Marker", "Count"], [(f'"{text}"', count) for text, count in summary["markers"].items()])
    else:
        print("No markers.")
