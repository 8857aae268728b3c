"""Figures as rows of a table, with what the person in the chair meets first."""

from typing import Any

_CONTROL = {  # key: its heading and its format
    "caught": ("commands caught", "{:.0%}"),
    "seconds_to_start": ("median time to start", "{:.2f} s"),
    "overrun": ("overrun, 90th percentile", "{:.2f} s"),
    "false_starts_per_minute": ("false starts a minute", "{:.1f}"),
    "idle": ("motion in long rests", "{:.1%}"),
    "on": ("right motion, whole cues", "{:.1%}"),
    "stray": ("wrong motion, whole cues", "{:.1%}"),
}
_LATE_IN_CUES = {
    "accuracy": ("balanced accuracy, late in cues", "{:.1%}"),
    "right": ("right motion, late in cues", "{:.1%}"),
    "wrong": ("wrong motion, late in cues", "{:.1%}"),
    "held": ("held, late in cues", "{:.1%}"),
    "bits_per_minute": ("bits a minute", "{:.1f}"),
}


def in_words(summary: dict[str, Any]) -> list[tuple[str, str]]:
    """A heading and a value for each figure that a summary of training or evaluating has."""
    return [
        (heading, "-" if figures[key] is None else form.format(figures[key]))
        for figures, rows in ((summary["control"], _CONTROL), (summary, _LATE_IN_CUES))
        for key, (heading, form) in rows.items()
        if key in figures
    ]
