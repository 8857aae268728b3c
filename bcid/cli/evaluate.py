import json
from itertools import groupby
from pathlib import Path
from typing import Annotated, Any

import typer

from bcid.cli._arguments import ConfigArgument, JsonOption, ReportOption
from bcid.cli._progress import progress_bar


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
    from bcid.api import evaluate

    with progress_bar("Evaluating") as progress:
        results = evaluate(
            config_path,
            paths,
            model_path,
            compare=compare.replace(",", " ").split(),
            settle=settle,
            report=report,
            jobs=jobs,
            scheduler=scheduler,
            progress=progress,
        )
    if as_json:
        print(json.dumps({"results": results}))
    else:
        for _, of_one_person in groupby(results, key=lambda result: result["person"]):
            _print(list(of_one_person))


def _print(results: list[dict[str, Any]]) -> None:
    from bcid.cli._tables import print_table
    from bcid.evaluation.figures import in_words

    columns = [in_words(result) for result in results]
    rows = ((cells[0][0], *(text for _, text in cells)) for cells in zip(*columns, strict=True))
    print_table((results[0]["person"], *(result["method"] for result in results)), rows)
    for result in results:
        print(f"\n{result['method']}: {result['verdict']}")
        confusion = result["confusion"]
        shares = ((cued, *(f"{share:.0%}" for share in row.values())) for cued, row in confusion.items())
        print_table(("cued \\ most probable", *confusion), shares)
    print()
