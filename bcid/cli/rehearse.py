import json
from pathlib import Path
from typing import Annotated

import typer

from bcid.cli._arguments import ConfigArgument, JsonOption, RecordingsArgument, ReportOption
from bcid.cli._progress import progress_bar
from bcid.errors import InputError

SLOWEST, FASTEST = 0.05, 1.5  # metres a second


def command(
    config_path: ConfigArgument,
    paths: RecordingsArgument,
    model_path: Annotated[
        Path | None,
        typer.Option("--model", help="A model trained on other recordings; else train on parts of these."),
    ] = None,
    runs: Annotated[int, typer.Option(min=1, max=1000, help="For each scheme and speed.")] = 10,
    speeds: Annotated[
        list[float] | None,
        typer.Option(
            "--speed",
            metavar="M/S",
            help="Try this speed; may be repeated. Else 0.5, and slower if walls are touched.",
        ),
    ] = None,
    jobs: Annotated[int | None, typer.Option(min=1, help="Processes to use; else one a core.")] = None,
    as_json: JsonOption = False,
    report_path: ReportOption = None,
) -> None:
    """Let a simulated pilot drive a course, and a flat by `guide`, with this person's recorded signal."""
    import joblib

    from bcid.cli._tables import print_table
    from bcid.config import load_config
    from bcid.evaluation.rehearsal import report
    from bcid.evaluation.rehearsal.rehearse import part_for, parts_of, rehearse
    from bcid.files import check_report_output
    from bcid.printing import printable
    from bcid.recordings.reading import read_recording

    if not all(SLOWEST <= speed <= FASTEST for speed in speeds or ()):
        raise InputError(f"--speed is in metres a second, from {SLOWEST:g} to {FASTEST:g}.")
    config = load_config(config_path)
    model = config.load_model(model_path) if model_path else None
    if report_path:
        check_report_output(report_path, [config_path, model_path or config_path, *paths])
    recordings = [read_recording(path, config.reading, model) for path in paths]
    with joblib.parallel_config(n_jobs=jobs or -1), progress_bar("Rehearsing") as progress:
        parts = [part_for(config, model, recordings)] if model else parts_of(config, recordings)
        results = rehearse(config, parts, runs, speeds or (), progress)
    if report_path:
        report.write_report(report_path, results)
    if as_json:
        print(json.dumps(report.summary(results)))
    else:
        print_table(report.HEADINGS, map(report.row, results))
        print(f"\n* {report.PLACES}\n\n{printable(report.verdict(results))}\n\n{report.CAVEAT}")
