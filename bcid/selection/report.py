"""The HTML report of a selection."""

import io
from collections.abc import Sequence
from pathlib import Path

from bcid.evaluation.page import highlighted, table, tag, write_page
from bcid.evaluation.plots import drawing, inline
from bcid.evaluation.report import decision_sections
from bcid.printing import printable
from bcid.selection.select import Row, Selection, as_table
from bcid.training.train import Training


def write_selection_report(path: Path, selection: Selection, training: Training, target: float) -> None:
    """Write one page with each step's plot and table. `target` is the accuracy aimed at, from 0 to 1."""
    kept = f"Keep {', '.join(selection.classes)}, with the electrodes {', '.join(training.model.channels)}."
    parts = [
        highlighted(f"{kept} {training.verdict}"),
        tag(
            "p",
            "These same cues guided the choice, so new recordings may score somewhat lower. In the tables, the gain "
            "is in percentage points, and a partial KL under 1 means that the decoder became surer of the rest.",
        ),
    ]
    if selection.electrode_steps:
        parts += [
            tag("h2", "Electrodes"),
            tag(
                "p",
                "Each step drops the electrode that is missed least, judged on cues held out of training.",
            ),
            _plot_steps(selection.electrode_steps, None),
            table(*as_table(selection.electrode_steps)),
        ]
    parts += [
        tag("h2", "Motions"),
        tag(
            "p",
            f"Each step drops the motion that is most confused with the others, until {target:.0%} of held-out cues' "
            "time is recognised (dashed), about equally for every motion, or only two classes are left.",
        ),
        _plot_steps(selection.class_steps, target),
        table(*as_table(selection.class_steps)),
        *decision_sections(training.traces),
    ]
    write_page(path, "Selection report", parts)


def _plot_steps(rows: Sequence[Row], target: float | None) -> str:
    with drawing(7, 2.8, svg := io.StringIO()) as figure:
        axes = figure.subplots()
        axes.plot([100 * row.accuracy for row in rows], "o-", color="#1d4e79")
        if target:
            axes.axhline(100 * target, color="#c2410c", linestyle="--", linewidth=1)
        names = [f"without {printable(row.dropped)}" if row.dropped else "all" for row in rows]
        axes.set_xticks(range(len(rows)), names, rotation=30, ha="right")
        axes.set(ylabel="% recognised", ylim=(None, 101))
    return inline(svg)
