"""A rehearsal in words, as a table, as JSON and as a page."""

from collections.abc import Iterable, Sequence
from pathlib import Path
from typing import Any

from bcid.actuation import course
from bcid.evaluation.page import highlighted, table, tag, write_page
from bcid.evaluation.rehearsal.driving import GIVES_UP_AFTER, TIME_LIMIT, Attempt
from bcid.evaluation.rehearsal.rehearse import RELIABLY, Result

CAVEAT = (
    "This is an estimate from recorded cues joined together: it has no learning, fatigue, stress or vibration in it. "
    f"The pilot is simulated, and gives up after {TIME_LIMIT // 60} minutes, or {GIVES_UP_AFTER // 60} without headway. "
    f"The chair is {course.CHAIR_WIDTH:g} by {course.CHAIR_LENGTH:g} m, and stops as soon as it is told to."
)
HEADINGS = ("scheme", "m/s", "finished", "without contact", "contacts a run", "median time", "× perfect")

_COLOURS = {"clean": "#1d4e79", "touched": "#d08700", "unfinished": "#c2410c"}


def recommended(results: Sequence[Result]) -> Result | None:
    """The quickest that seldom touches a wall; else the best of those that mostly finish."""
    finishing = [result for result in results if result.finished > 0.5]
    return max(
        finishing,
        key=lambda result: (
            min(result.clean, RELIABLY),
            min(result.finished, RELIABLY),
            -(result.seconds or 0),
        ),
        default=None,
    )


def verdict(results: Sequence[Result]) -> str:
    """The recommendation in words, or that there is none."""
    best = recommended(results)
    if best is None:
        return (
            "No scheme finished most of its runs, so do not put this person in a chair with this model. "
            "Record more cues, or try another signal."
        )
    runs = len(best.runs)
    advice = f"{_title(best)}, {best.setup.angular:g} rad/s and a ramp of {best.setup.ramp:g} s, with {_steering(best)}"
    figures = f"{best.finished * runs:.0f} of {runs} runs finished, and {best.clean * runs:.0f} of them touched no wall"
    if best.clean >= RELIABLY:
        return f"Recommended: {advice}. {figures}."
    return f"No scheme got through reliably, so keep to practice and open spaces. The best is {advice}. {figures}."


def summary(results: Sequence[Result]) -> dict[str, Any]:
    """What `bcid rehearse --json` prints."""
    best = recommended(results)
    return {
        "results": [result.summary() for result in results],
        "recommended": best and best.summary(),
        "verdict": verdict(results),
        "caveat": CAVEAT,
    }


def row(result: Result) -> tuple[str, ...]:
    """The cells under `HEADINGS`."""
    figures = result.summary()
    return (
        figures["scheme"],
        f"{figures['speed']:g}",
        f"{result.finished:.0%}",
        f"{result.clean:.0%}",
        f"{figures['contacts']:.1f}",
        f"{result.seconds:.0f} s" if result.seconds else "-",
        f"{figures['times_perfect']:.1f}" if figures["times_perfect"] else "-",
    )


def write_report(path: Path, results: Sequence[Result]) -> None:
    """Write a self-contained page with the table and every run's path."""
    parts = [
        highlighted(verdict(results)),
        tag("p", CAVEAT),
        table(HEADINGS, map(row, results)),
        tag("h2", "The paths"),
        tag(
            "p",
            "Blue runs finished, amber ones finished after touching a wall, and red ones ended at their dot.",
        ),
    ]
    for result in results:
        parts += [tag("h3", f"{_title(result)}, with {_steering(result)}"), _drawing(result.runs)]
    write_page(path, "Rehearsal", parts)


def _title(result: Result) -> str:
    return f"{result.setup.control.scheme} at {result.setup.linear:g} m/s"


def _steering(result: Result) -> str:
    if result.setup.control.scheme == "scan":
        return (
            f'"{result.setup.control.switch}" as the switch and a period of {result.setup.control.period:g} s'
        )
    return ", ".join(f'"{name}" for {manoeuvre}' for manoeuvre, name in result.setup.classes.items())


def _drawing(runs: Sequence[Attempt]) -> str:
    shapes = [
        f'<polygon points="{_points(course.OUTLINE)}" fill="#f5f7f8" stroke="#1c2530" stroke-width=".04"/>',
        _box(course.TABLE, "#9aa8b5"),
        _box(course.PARKING, "#d3ebdc"),
    ]
    for run in runs:
        colour = _COLOURS["unfinished" if not run.finished else "touched" if run.contacts else "clean"]
        (x, y), style = run.path[-1], f'stroke="{colour}" stroke-width=".03" opacity=".7"'
        shapes += [
            f'<polyline points="{_points(run.path)}" fill="none" {style}/>',
            f'<circle cx="{x:.2f}" cy="{y:.2f}" r=".05" fill="{colour}"/>',
        ]
    # In SVG y runs down the page, and on the course to the left of the start's heading.
    return f'<svg viewBox="-1 -4.2 9 5.2" width="620" role="img"><g transform="scale(1 -1)">{"".join(shapes)}</g></svg>'


def _box(corners: Sequence[tuple[float, float]], colour: str) -> str:
    (x0, y0), (x1, y1) = corners
    return f'<polygon points="{_points([(x0, y0), (x1, y0), (x1, y1), (x0, y1)])}" fill="{colour}"/>'


def _points(points: Iterable[tuple[float, float]]) -> str:
    return " ".join(f"{x:.2f},{y:.2f}" for x, y in points)
