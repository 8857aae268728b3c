"""What the decoders for control share: a short window that lets go quickly, beside a long one that is surer."""

from bcid.arrays import Floats

SHORT_WINDOW = 0.5  # seconds


def both_windows(rows: Floats, seconds: float) -> tuple[Floats, Floats]:
    """The newest `SHORT_WINDOW` of `rows`, which span `seconds`, and all of them."""
    return rows[-round(len(rows) * SHORT_WINDOW / seconds) :], rows
