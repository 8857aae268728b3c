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
        yield lambda screen: console.print(_line(screen), soft_wrap=True)


def _line(screen: Screen) -> Text:
    return plain(" | ".join(part for part in (screen.text, screen.progress, screen.trouble) if part))


def _whole(screen: Screen) -> Layout:
    words = Align.center(plain(screen.text, "bold" if screen.cue else "dim"))
    cue = Panel(words, padding=(2, 4), width=60, border_style="bold cyan" if screen.cue else "dim")
    centre = Group(Align.center(cue), Align.center(plain(screen.trouble, "yellow")))
    footer = Group(
        plain(f"{screen.progress}   Ctrl-C stops, and keeps what was recorded.".strip(), "dim"),
        ProgressBar(total=1, completed=screen.done, complete_style="cyan"),
    )
    layout = Layout()
    layout.split_column(Layout(Align.center(centre, vertical="middle")), Layout(footer, size=2))
    return layout
