"""The commonest shape of features: filter, keep a window, reduce it."""

from collections.abc import Callable

from bcid.arrays import Floats
from bcid.dsp.window import Window


class Windowed:
    """`Features` from two functions: `prepare` fills the window, and `reduce` reads its rows."""

    def __init__(
        self, prepare: Callable[[Floats], Floats], window: Window, reduce: Callable[[Floats], Floats]
    ) -> None:
        self._prepare, self._window, self._reduce = prepare, window, reduce

    def push(self, samples: Floats) -> None:
        """Take (samples, inputs)."""
        self._window.push(self._prepare(samples))

    def read(self) -> Floats:
        """The reduced window, flattened."""
        return self._reduce(self._window.rows).flatten()
