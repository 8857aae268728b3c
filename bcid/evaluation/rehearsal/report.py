"""A rehearsal in words, as a table, as JSON and as a page."""

from collections.abc import Iterable, Sequence
from pathlib import Path
from typing import Any

from bcid.actuation import course, flat
from bcid.evaluation.page import highlighted, table, tag, write_page
from bcid.evaluation.rehearsal.driving import GIVES_UP_AFTER, TIME_LIMIT
from bcid.evaluation.rehearsal.rehearse import RELIABLY, Result

PLACES = (
    "guide is driven in a furnished flat with a simulated sensor, and the other schemes on the course without one, "
    "so its time does not compare with theirs."
)
CAVEAT = (
    "This is an estimate from recorded cues joined together: it has no learning, fatigue, stress or vibration in it. "
    f"The pilot is simulated, and gives up after {TIME_LIMIT // 60} minutes, or {GIVES_UP_AFTER // 60} without headway. "
    f"The chair is {course.CHAIR_WIDTH:g} by {course.CHAIR_LENGTH:g} m, and on the course stops as soon as it is told to."
)
HEADINGS = (
    *("scheme", "m/s", "finished", "without contact", "contacts a run"),
    *("wrong commands", "faults", "median time", "× perfect"),
)

_COLOURS = {"clean": "#1d4e79", "touched": "#d08700", "unfinished": "#c2410c"}


def best_of(results: Sequence[Result]) -> Result:
    """The quickest that seldom touches a wall, or what comes nearest. Of equals, one that needs no sensor."""
    return max(
        results,
        key=lambda result: (
            result.finished > 0.5,
            min(result.clean, RELIABLY),
            min(result.finished, RELIABLY),
            not result.setup.is_guided,
            -(result.seconds or 0),
        ),
    )


def recommended(results: Sequence[Result]) -> Result | None:
    """The best, if it finishes most of its runs."""
    best = best_of(results)
    return best if best.finished > 0.5 else None


def verdict(results: Sequence[Result]) -> str:
    """The recommendation in words, or that there is none."""
    if not (faults := sum(result.faults for result in results)):
        return _advice(results)
    runs = sum(len(result.runs) for result in results)
    return (
        f"{_advice(results)} Lasting bad signal ended {faults} of all {runs} runs, as it would disarm the chair. "
        "Check the electrodes, and record again."
    )


def _advice(results: Sequence[Result]) -> str:
    best = recommended(results)
    if best is None:
        return (
            "No scheme finished most of its runs, so do not put this person in a chair with this model. "
            "Record more cues, or try another signal."
        )
    runs = len(best.runs)
    advice = f"{_title(best)}, {best.setup.angular:g} rad/s and a ramp of {best.setup.ramp:g} s, with {_steering(best)}"
    figures = f"{best.finished * runs:.0f} of {runs} runs finished, and {best.clean * runs:.0f} of them touched no wall."
    if best.setup.is_guided:
        figures += " It needs a sensor on the chair."
    if best.clean >= RELIABLY:
        return f"Recommended: {advice}. {figures}"
    return f"No scheme got through reliably, so keep to practice and open spaces. The best is {advice}. {figures}"


def summary(results: Sequence[Result]) -> dict[str, Any]:
    """What `bcid rehearse --json` prints."""
    best = recommended(results)
    return {
        "results": [result.summary() for result in results],
        "recommended": best and best.summary(),
        "verdict": verdict(results),
        "caveat": f"{CAVEAT} {PLACES}",
    }


def row(result: Result) -> tuple[str, ...]:
    """The cells under `HEADINGS`."""
    figures = result.summary()
    return (
        figures["scheme"] + "*" * result.setup.is_guided,
        f"{figures['speed']:g}",
        f"{result.finished:.0%}",
        f"{result.clean:.0%}",
        f"{figures['contacts']:.1f}",
        f"{figures['wrong_commands'] / figures['commands']:.0%}" if figures["commands"] else "-",
        str(result.faults),
        f"{result.seconds:.0f} s" if result.seconds else "-",
        f"{figures['times_perfect']:.1f}" if figures["times_perfect"] else "-",
    )


def write_report(path: Path, results: Sequence[Result]) -> None:
    """Write a self-contained page with the table and every run's path."""
    parts = [
        highlighted(verdict(results)),
        tag("p", CAVEAT),
        table(HEADINGS, map(row, results)),
        tag("p", f"* {PLACES}"),
        tag("h2", "The paths"),
        tag(
            "p",
            "Blue runs finished, amber ones finished after touching a wall, and red ones ended at their dot.",
        ),
    ]
    for result in results:
        parts += [tag("h3", f"{_title(result)}, with {_steering(result)}"), _drawing(result)]
    write_page(path, "Rehearsal", parts)


def _title(result: Result) -> str:
    return f"{result.setup.control.scheme} at {result.setup.linear:g} m/s"


def _steering(result: Result) -> str:
    control = result.setup.control
    if control.scheme == "scan":
        return f'"{control.switch}" as the switch and a period of {control.period:g} s'
    if control.scheme == "guide":
        return (
            f'"{control.switch}" as the switch' if control.switch else "the ways shared out among all classes"
        )
    return ", ".join(f'"{name}" for {manoeuvre}' for manoeuvre, name in result.setup.classes.items())


def _drawing(result: Result) -> str:
    walls = (flat.FLAT if result.setup.is_guided else course.COURSE).walls.segments
    goal = flat.ROOMS[flat.GOAL] if result.setup.is_guided else (*course.PARKING[0], *course.PARKING[1])
    lines = "".join(f"M{_points(wall)}" for wall in walls)
    shapes = [
        _box(*goal),
        f'<path d="{lines}" fill="none" stroke="#1c2530" stroke-width=".04"/>',
    ]
    for run in result.runs:
        colour = _COLOURS["unfinished" if not run.finished else "touched" if run.contacts else "clean"]
        (x, y), style = run.path[-1], f'stroke="{colour}" stroke-width=".03" opacity=".7"'
        shapes += [
            f'<polyline points="{_points(run.path)}" fill="none" {style}/>',
            f'<circle cx="{x:.2f}" cy="{y:.2f}" r=".05" fill="{colour}"/>',
        ]
    (left, bottom), (right, top) = walls.min(axis=(0, 1)) - 0.2, walls.max(axis=(0, 1)) + 0.2
    view = f"{left:.1f} {-top:.1f} {right - left:.1f} {top - bottom:.1f}"
    # In SVG y runs down the page, and on the floor to the left of the start's heading.
    return (
        f'<svg viewBox="{view}" width="620" role="img"><g transform="scale(1 -1)">{"".join(shapes)}</g></svg>'
    )


def _box(x0: float, y0: float, x1: float, y1: float) -> str:
    return f'<polygon points="{_points([(x0, y0), (x1, y0), (x1, y1), (x0, y1)])}" fill="#d3ebdc"/>'


def _points(points: Iterable[tuple[float, float]]) -> str:
    return " ".join(f"{x:.2f},{y:.2f}" for x, y in points)
