"""Whether anything is showing the offers of `scan` to the person. It reads no clock."""

import math

NOT_SHOWING = (
    "Nothing confirms that it is showing the offers, so none can be taken. Open the console's link and keep its "
    'Control panel in sight, or use an LED board with mode = "offer". For a display of your own, set '
    "control.own_display = true."
)
_PATIENCE = 0.5  # seconds


class Display:
    """A page or an LED board keeps saying what it shows. One that is stuck on an old offer counts for nothing."""

    def __init__(self, timeout: float) -> None:
        """`timeout` is the bridge's, which a config for a slow computer raises."""
        self._patience = max(_PATIENCE, timeout)
        self._last_offered: dict[str | None, float] = {}  # when each option was, and when none was
        self._confirmed = -math.inf

    def note_offer(self, option: str | None, now: float) -> None:
        """This is on offer now."""
        self._last_offered[option] = now

    def confirm(self, option: object) -> None:
        """A display says that it shows this as the offer."""
        if isinstance(option, str | None):
            self._confirmed = max(self._confirmed, self._last_offered.get(option, -math.inf))

    def is_showing(self, now: float) -> bool:
        """Whether an offer that stood just now was confirmed."""
        return now - self._confirmed <= self._patience
