"""The parts of a self-contained HTML page. Every name from a user's file passes through `escape`."""

from collections.abc import Iterable, Sequence
from html import escape
from pathlib import Path

from bcid.files import write_atomically

_HEAD = """<!doctype html><html lang="en"><meta charset="utf-8">
<meta name="viewport" content="width=device-width, initial-scale=1">
<meta http-equiv="Content-Security-Policy" content="default-src 'none'; style-src 'unsafe-inline'; img-src data:">
<style>
body { font: 16px/1.5 system-ui, sans-serif; color: #1c2530; max-width: 56rem; margin: 2rem auto; padding: 0 1rem }
h2 { margin-top: 2.5rem; border-bottom: 1px solid #d9e4ee } h3 { margin: 1.5rem 0 0.3rem; font-size: 1rem }
.verdict { font-size: 1.15rem; background: #eef3f8; border-left: 4px solid #1d4e79; padding: 0.8rem 1rem }
table { border-collapse: collapse; display: block; overflow-x: auto; font-variant-numeric: tabular-nums }
th, td { padding: 0.2rem 0.5rem; text-align: right } tr > :first-child { text-align: left }
th { border-bottom: 1px solid #9aa8b5 } svg { max-width: 100%; height: auto }
</style>"""


def tag(name: str, text: str) -> str:
    """An element with `text` in it as text."""
    return f"<{name}>{escape(text)}</{name}>"


def highlighted(text: str) -> str:
    """A paragraph in the style of a verdict."""
    return f'<p class="verdict">{escape(text)}</p>'


def table(headings: Sequence[str], rows: Iterable[Sequence[str]]) -> str:
    """A table whose headings and cells are text."""
    lines = [[tag("th", text) for text in headings], *([tag("td", text) for text in row] for row in rows)]
    return f"<table>{''.join('<tr>' + ''.join(line) + '</tr>' for line in lines)}</table>"


def write_page(path: Path, title: str, parts: Iterable[str]) -> None:
    """Write the page. `title` is text, and `parts` are HTML."""
    page = "\n".join([_HEAD, tag("title", title), tag("h1", title), *parts, "</html>"])
    write_atomically(path, page.encode(errors="replace"))
