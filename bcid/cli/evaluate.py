import json
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from bcid.cli._arguments import ConfigArgument, JsonOption, ReportOption
from bcid.cli._progress import progress_bar
from bcid.errors import InputError

if TYPE_CHECKING:
    from bcid.evaluation.evaluate import Evaluation


def command(
    config_path: ConfigArgument,
    paths: Annotated[
        list[Path],
        typer.Argument(metavar="RECORDING...", help="One person's recordings, or a folder a person."),
    ],
    model_path: Annotated[
        Path | None, typer.Option("--model", help="Judge this model; else train and test on separate parts.")
    ] = None,
    compare: Annotated[str, typer.Option(metavar="METHOD,...", help="Methods to try side by side.")] = "",
    settle: Annotated[
        float | None,
        typer.Option(min=0.1, help="Score from this many seconds into a cue; else from a whole window."),
    ] = None,
    jobs: Annotated[int | None, typer.Option(min=1, help="Processes to use; else one a core.")] = None,
    scheduler: Annotated[str | None, typer.Option(metavar="ADDRESS", help="Use this Dask scheduler.")] = None,
    as_json: JsonOption = False,
    report: ReportOption = None,
) -> None:
    """Replay recordings as if live, and measure the decisions against their cues."""
    from bcid.config import load_config
    from bcid.evaluation.study import find_people, run_study
    from bcid.files import REPORT_MARK, check_replaceable, check_writable

    if model_path and compare:
        raise InputError("--compare trains each method itself, so it does not go with --model. Drop one.")
    config = load_config(config_path)
    methods = dict.fromkeys(compare.replace(",", " ").split() or [config.decoder.method])
    configs = [config.with_method(method) for method in methods]
    model = config.load_model(model_path) if model_path else None
    people = find_people(paths)
    if report:
        inputs = [path for files in people.values() for path in files]
        check_writable(report, [config_path, model_path or config_path, *inputs])
        check_replaceable(report, "a report", REPORT_MARK)
    with progress_bar("Evaluating") as progress:
        results = run_study(configs, people, model, settle, jobs, scheduler, progress)
    if report:
        from bcid.evaluation.report import write_evaluation_report

        write_evaluation_report(report, config, results, people)
    if as_json:
        print(json.dumps({"results": [result.summary() for result in results]}))
    else:
        for person in people:
            _print([result for result in results if result.person == person])


def _print(results: list["Evaluation"]) -> None:
    from bcid.cli._tables import print_table
    from bcid.evaluation.figures import in_words

    columns = [in_words(result.figures) for result in results]
    rows = ((cells[0][0], *(text for _, text in cells)) for cells in zip(*columns, strict=True))
    print_table((results[0].person, *(result.model.method for result in results)), rows)
    for result in results:
        print(f"\n{result.model.method}: {result.verdict}")
        confusion = result.figures["confusion"]
        shares = ((cued, *(f"{share:.0%}" for share in row.values())) for cued, row in confusion.items())
        print_table(("cued \\ most probable", *confusion), shares)
    print()
