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
    person: Annotated[
        str | None, typer.Option(metavar="NAME", help="Whose model it is; else calibration.person.")
    ] = None,
) -> None:
    """Train a model on recordings, and say how well it will work."""
    from bcid.api.training import check_model_output, train
    from bcid.cli._tables import print_table
    from bcid.config import load_config
    from bcid.evaluation.figures import in_words
    from bcid.files import check_report_output
    from bcid.memory import share_one_heap
    from bcid.printing import printable

    config = load_config(config_path)
    check_model_output(output, [config_path, *recording_paths])
    if report:
        check_report_output(report, [config_path, output, *recording_paths])
    share_one_heap()
    with progress_bar("Training") as progress:
        model = train(config, recording_paths, without=without or (), progress=progress, person=person)
    if kept := model.save(output):
        print(f"The model that {output} held is kept as {kept.name}.", file=sys.stderr)
    if report:
        model.write_report(report)
    summary = model.summary
    if summary["refresh"]:
        print(printable(summary["refresh"]["text"]), file=sys.stderr)
    if as_json:
        print(json.dumps(summary))
        if model.unfit:
            print(model.verdict, file=sys.stderr)
        return
    print(f"{model.verdict}\n\nEstimated on {summary['held_out']} that were held out of training:")
    print_table(("figure", "estimate"), in_words(summary))
    print()
    caught = {name: f"{share:.0%}" for name, share in summary["control"]["caught_by_class"].items()}
    rows = (
        (name, facts["cues"], caught.get(name, ""), f"{facts['accuracy']:.0%}")
        for name, facts in summary["classes"].items()
    )
    print_table(("class", "cues", "caught", "recognised late in cues"), rows)
