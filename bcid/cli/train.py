import json
import sys
from pathlib import Path
from typing import Annotated

import typer

from bcid.cli._arguments import ConfigArgument, JsonOption, RecordingsArgument, ReportOption
from bcid.cli._progress import progress_bar


def command(
    config_path: ConfigArgument,
    recording_paths: RecordingsArgument,
    output: Annotated[Path, typer.Option("--output", "-o", metavar="MODEL", help="The model file to write.")],
    as_json: JsonOption = False,
    report: ReportOption = None,
    without: Annotated[
        list[str] | None,
        typer.Option(metavar="ELECTRODE", help="Leave this one out; give it again for more."),
    ] = None,
) -> None:
    """Train a model on recordings, and say how well it will work."""
    from bcid.cli._tables import print_table
    from bcid.config import load_config
    from bcid.decoders.model_file import MODEL_MARK
    from bcid.evaluation.figures import in_words
    from bcid.files import REPORT_MARK, check_replaceable, check_writable, keep_a_copy
    from bcid.printing import printable
    from bcid.recordings.reading import read_recording
    from bcid.training.train import train

    config = load_config(config_path)
    check_writable(output, [config_path, *recording_paths])
    check_replaceable(output, "a model", MODEL_MARK)
    if report:
        check_writable(report, [config_path, output, *recording_paths])
        check_replaceable(report, "a report", REPORT_MARK)
    with progress_bar("Training") as progress:
        recordings = [read_recording(path, config.reading) for path in recording_paths]
        training = train(config, recordings, progress, without or ())
    if output.exists() and output.stat().st_size:
        print(f"The model that {output} held is kept as {keep_a_copy(output).name}.", file=sys.stderr)
    training.model.save(output)
    if report:
        from bcid.evaluation.report import write_training_report

        write_training_report(report, config, training, recordings)
    summary = training.summary()
    if training.refresh:
        print(printable(training.refresh.text), file=sys.stderr)
    if as_json:
        print(json.dumps(summary))
        if training.model.unfit:
            print(training.verdict, file=sys.stderr)
        return
    print(f"{training.verdict}\n\nEstimated on {summary['held_out']} that were held out of training:")
    print_table(("figure", "estimate"), in_words(summary))
    print()
    caught = {name: f"{share:.0%}" for name, share in summary["control"]["caught_by_class"].items()}
    rows = (
        (name, facts["cues"], caught.get(name, ""), f"{facts['accuracy']:.0%}")
        for name, facts in summary["classes"].items()
    )
    print_table(("class", "cues", "caught", "recognised late in cues"), rows)
