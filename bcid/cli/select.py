import json
from dataclasses import asdict
from itertools import count
from pathlib import Path
from typing import Annotated

import typer

from bcid.cli._arguments import ConfigArgument, JsonOption, RecordingsArgument
from bcid.cli._progress import progress_bar


def command(
    config_path: ConfigArgument,
    recording_paths: RecordingsArgument,
    output: Annotated[
        Path | None,
        typer.Option(
            "--output", "-o", metavar="NAME", help="Write NAME.toml, .bcid and .html; else CONFIG-selected."
        ),
    ] = None,
    electrodes: Annotated[
        int | None, typer.Option(min=1, help="Keep this many; else drop them until accuracy would fall.")
    ] = None,
    target: Annotated[
        float, typer.Option(min=0, max=1, help="Drop motions until this accuracy is reached.")
    ] = 0.95,
    as_json: JsonOption = False,
) -> None:
    """Find the electrodes and motions that suit a person, and write a config and model for them."""
    from bcid.cli._tables import print_table
    from bcid.config import load_config, parse_config
    from bcid.errors import InputError
    from bcid.files import check_writable, write_atomically
    from bcid.printing import printable
    from bcid.recordings.reading import read_recording
    from bcid.selection.narrowed_config import narrowed
    from bcid.selection.report import write_selection_report
    from bcid.selection.select import as_table, select
    from bcid.training.train import train

    config = load_config(config_path)
    stem = str(output or f"{config_path.with_suffix('')}-selected").removesuffix(".toml")
    new_config, model, page = written = [Path(stem + suffix) for suffix in (".toml", ".bcid", ".html")]
    for path in written:
        check_writable(path, [])
        if path.exists():
            raise InputError(f"{path} exists, and is left as it is. Choose another --output.")
    recordings = [read_recording(path, config.reading) for path in recording_paths]
    with progress_bar("Selecting") as progress:
        fits = count(1)
        selection = select(config, recordings, electrodes, target, lambda: progress(next(fits), None))
        text = narrowed(config, selection, model, no_others=electrodes is not None)
        training = train(parse_config(text, new_config), recordings, progress)
    training.model.save(model)
    write_atomically(new_config, text.encode())
    write_selection_report(page, selection, training, target)
    if as_json:
        files = {"config": str(new_config), "model": str(model), "report": str(page)}
        print(json.dumps({**asdict(selection), "accuracy": training.model.accuracy, **files}))
        return
    for steps in (selection.electrode_steps, selection.class_steps):
        if steps:
            print_table(*as_table(steps))
            print()
    print(
        printable(
            f"Classes: {', '.join(selection.classes)}. Electrodes: {', '.join(training.model.channels)}."
        )
    )
    print(f"{training.verdict}\nWrote {new_config}, {model} and {page}, which has the plots.")
