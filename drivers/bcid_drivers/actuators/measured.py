"""The real speeds of a chair whose driver cannot know them."""

from pydantic import Field

from bcid.errors import InputError
from bcid.settings import Settings


class MeasuredSpeeds(Settings):
    """Keys that only the guard needs."""

    measured_linear: float | None = Field(
        None, gt=0, le=3, description="Needed with a sensor: the chair's top speed under bcid, in m/s."
    )
    measured_angular: float | None = Field(
        None, gt=0, le=3, description="Needed with a sensor: how fast it turns on the spot at most, in rad/s."
    )

    def top_speeds(self) -> tuple[float, float]:
        """Raises `InputError` if either is missing."""
        if self.measured_linear is None or self.measured_angular is None:
            raise InputError(
                "the guard needs the chair's real speeds. Time it at its fastest without [sensors], "
                "then set measured_linear (m/s) and measured_angular (rad/s)."
            )
        return self.measured_linear, self.measured_angular
