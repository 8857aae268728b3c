"""The report's figures, as SVG in which names stay text."""

import io
import warnings
from collections.abc import Iterator, Sequence
from contextlib import contextmanager

import matplotlib
import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.lines import Line2D

from bcid.arrays import Floats
from bcid.decoders.base import Insight
from bcid.evaluation.spectra import Spectra
from bcid.printing import printable
from bcid.signals.ticks import TICKS_PER_SECOND
from bcid.training.scores import NONE, Trace

_STYLE = {
    "svg.fonttype": "none",
    "text.parse_math": False,
    "font.size": 9,
    "axes.spines.top": False,
    "axes.spines.right": False,
    "axes.formatter.use_mathtext": False,
}
_DASHES = ("-", "--", ":", "-.")


@contextmanager
def drawing(width: float, height: float, svg: io.StringIO) -> Iterator[Figure]:
    """A figure of this size in inches, in the report's style. It is written to `svg` on leaving."""
    with matplotlib.rc_context(_STYLE), warnings.catch_warnings():  # type: ignore[arg-type, unused-ignore]
        warnings.filterwarnings("ignore", "Glyph .* missing")  # the browser's fonts draw it, not ours
        figure = Figure((width, height), layout="constrained")
        yield figure
        figure.savefig(svg, format="svg", metadata=dict.fromkeys(("Date", "Creator", "Format", "Type")))


def inline(svg: io.StringIO) -> str:
    """The drawing without its XML header, to go into a page."""
    return svg.getvalue()[svg.getvalue().index("<svg") :]


def _curve(axes: Axes, number: int, x: Floats, y: Floats) -> Line2D:
    return axes.plot(x, y, color=f"C{number}", linestyle=_DASHES[number % len(_DASHES)])[0]


def _legend(figure: Figure, lines: Sequence[Line2D], names: Sequence[str]) -> None:
    figure.legend(lines, [f" {printable(name)}" for name in names], loc="outside right upper", frameon=False)


def decisions_over_time(trace: Trace) -> str:
    """SVG with a row for each class: when it was cued, when decided, and when it moved wrongly."""
    seconds = np.arange(len(trace.cue)) / TICKS_PER_SECOND
    with drawing(9, 0.8 + 0.25 * len(trace.classes), svg := io.StringIO()) as figure:
        axes = figure.subplots()
        for row in range(len(trace.classes)):
            decided = trace.label == row
            wrong = decided & trace.moving & (trace.cued != NONE) & (trace.cued != row)
            layers = (
                (trace.cued == row, 0.45, "#d9e4ee"),
                (decided, 0.15, "#1d4e79"),
                (wrong, 0.33, "#c2410c"),
            )
            for on, half, colour in layers:
                edges = (
                    np.flatnonzero(np.diff(on, prepend=False, append=False)).reshape(-1, 2) / TICKS_PER_SECOND
                )
                axes.broken_barh(
                    [(a, b - a) for a, b in edges], (row - half, 2 * half), color=colour, linewidth=0
                )
        axes.set_yticks(range(len(trace.classes)), [printable(name) for name in trace.classes])
        axes.set(xlim=(0, seconds[-1] + 0.1), ylim=(len(trace.classes) - 0.5, -0.5), xlabel="seconds")
    return inline(svg)


def class_spectra(spectra: Spectra, shown: int = 3) -> str:
    """SVG of each class's spectrum in dB, at the `shown` channels where the classes differ most."""
    decibels = 10 * np.log10(spectra.power + 1e-30)
    telling = sorted(np.argsort(-decibels.std(axis=0).max(axis=0))[:shown])
    with drawing(9, 2.6, svg := io.StringIO()) as figure:
        for axes, channel in zip(figure.subplots(1, len(telling), squeeze=False)[0], telling, strict=True):
            lines = [_curve(axes, n, spectra.hz, spectrum[:, channel]) for n, spectrum in enumerate(decibels)]
            axes.set(title=printable(spectra.channels[channel]), xlabel="Hz", ylabel="dB")
        _legend(figure, lines, spectra.classes)
    return inline(svg)


def erd_maps(places: dict[str, tuple[int, int]], erd: dict[str, Floats]) -> str:
    """`erd` has, for each class, a percentage for each of `places`."""
    x, y = np.transpose(list(places.values()))
    with drawing(1 + 4 * min(len(erd), 2), 3.4 * -(-len(erd) // 2), svg := io.StringIO()) as figure:
        grid = figure.subplots(-(-len(erd) // 2), min(len(erd), 2), squeeze=False).ravel()
        for axes in grid:
            axes.set_axis_off()
        for axes, (name, percentages) in zip(grid, erd.items(), strict=False):
            dots = axes.scatter(
                x, y, 330, percentages, cmap="RdBu", vmin=-80, vmax=80, edgecolors="#999", linewidths=0.4
            )
            for channel, place in places.items():
                axes.annotate(printable(channel).strip("."), place, ha="center", va="center", fontsize=6)
            axes.set(title=printable(name), xlim=(-5.6, 5.6), ylim=(-5.6, 4.6))
        figure.colorbar(dots, ax=list(grid), label="% less power than at rest", shrink=0.8)
    return inline(svg)


def trajectories(insight: Insight) -> str:
    """SVG of each class's median curve and its quartiles, over the seconds before a decision."""
    assert insight.curves and insight.seconds is not None
    with drawing(6, 2.4, svg := io.StringIO()) as figure:
        axes, lines = figure.subplots(), []
        for number, class_curves in enumerate(insight.curves.values()):
            low, middle, high = np.percentile(class_curves, [25, 50, 75], axis=0)
            axes.fill_between(insight.seconds, low, high, color=f"C{number}", alpha=0.15, linewidth=0)
            lines.append(_curve(axes, number, insight.seconds, middle))
        axes.set(xlabel="seconds before the decision", ylabel="median and quartiles")
        _legend(figure, lines, list(insight.curves))
    return inline(svg)
