"""Cues in a terminal."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager

from rich.align import Align
from rich.console import Console, Group
from rich.layout import Layout
from rich.panel import Panel
from rich.progress_bar import ProgressBar
from rich.text import Text

from bcid.calibration.procedure import Screen
from bcid.printing import printable

BAR = 50  # characters


def plain(text: str, style: str = "") -> Text:
    """Someone else's words, which must not be taken for markup or terminal codes."""
    return Text(printable(text), style)


@contextmanager
def cue_screen() -> Iterator[Callable[[Screen], None]]:
    """Yields a function that shows a screen on stderr: the whole terminal, or else one line."""
    console = Console(stderr=True)
    if console.is_terminal and not console.is_dumb_terminal:
        with console.screen() as terminal:
            yield lambda screen: terminal.update(_whole(screen))
    else:
        last = None

        def print_if_new(screen: Screen) -> None:
            nonlocal last
            if screen != last:
                console.print(_line(screen), soft_wrap=True)
            last = screen

        yield print_if_new


def _line(screen: Screen) -> Text:
    ramp = "" if screen.target is None else "from light to hard"
    return plain(" | ".join(part for part in (screen.text, ramp, screen.progress, screen.trouble) if part))


def _bars(screen: Screen) -> Group:
    """Three lines, blank outside a ramp, so that the cue stays where it is."""
    if screen.target is None:
        return Group("", "", "")
    rows = [Text("From light to hard: follow the target", "dim")]
    for name, share, style in (("Target", screen.target, "yellow"), ("You", screen.effort or 0.0, "cyan")):
        rows.append(Text(f"{name:<8}{'█' * round(BAR * share):·<{BAR}}", style))
    return Group(*map(Align.center, rows))


def _whole(screen: Screen) -> Layout:
    words = Align.center(plain(screen.text, "bold" if screen.cue else "dim"))
    cue = Panel(words, padding=(2, 4), width=60, border_style="bold cyan" if screen.cue else "dim")
    centre = Group(Align.center(cue), _bars(screen), Align.center(plain(screen.trouble, "yellow")))
    footer = Group(
        plain(f"{screen.progress}   Ctrl-C stops, and keeps what was recorded.".strip(), "dim"),
        ProgressBar(total=1, completed=screen.done, complete_style="cyan"),
    )
    layout = Layout()
    layout.split_column(Layout(Align.center(centre, vertical="middle")), Layout(footer, size=2))
    return layout
