"""What the decoders for control share: a short window that lets go quickly, beside a long one that is surer."""

from bcid.arrays import Floats

SHORT_WINDOW = 0.5  # seconds


def both_windows(rows: Floats, seconds: float) -> tuple[Floats, Floats]:
    """The newest `SHORT_WINDOW` of `rows`, which span `seconds`, and all of them."""
    return rows[-short_length(len(rows), seconds) :], rows


def short_length(length: int, seconds: float) -> int:
    """How many of `length` rows, which span `seconds`, make the short window."""
    return round(length * SHORT_WINDOW / seconds)
