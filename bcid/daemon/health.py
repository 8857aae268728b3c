"""What is wrong with the source or the bridge right now, in words."""

import math
from typing import Any

from bcid.control.choosing import ways_event
from bcid.daemon.acquisition import Arrived
from bcid.daemon.requests import Report
from bcid.daemon.timing import RateMeter
from bcid.errors import listed
from bcid.signals import StreamInfo

RATE_TOLERANCE, RATE_SECONDS = 0.02, 10
SHORT_LOSS = 0.1  # seconds
BRIDGE_TIMEOUT = 1.0


class SourceHealth:
    """Follows the acquiring thread's events. Times are from `time.monotonic`."""

    def __init__(self, stall_timeout: float, has_rate_key: bool = False) -> None:
        self.stream: StreamInfo | None = None
        self.has_delivered = False
        self.losses = {"gaps": 0, "samples": 0, "bridged": 0, "overruns": 0, "reconnects": 0}
        self.meter = RateMeter()
        self.heard = 0.0  # when samples last came, or a tick was last decoded
        self._stall_timeout = stall_timeout
        self._has_rate_key = has_rate_key
        self._absence: str | None = "Waiting for the source."
        self._device_faults: tuple[str, ...] = ()
        self._device_warnings: tuple[str, ...] = ()

    @property
    def is_absent(self) -> bool:
        """Whether the source is not connected, or has sent nothing since it was."""
        return self._absence is not None

    def opened(self, stream: StreamInfo) -> None:
        """It has connected, but counts as absent until its first samples."""
        self.losses["reconnects"] += self.stream is not None
        self.stream, self.meter = stream, RateMeter()
        self._absence = f'The source "{stream.name}" is connected, but has sent no samples yet.'

    def failed(self, reason: str) -> str:
        """It is lost, or not there yet. Gives the fault in words."""
        self._absence = (
            f"{'The source is lost' if self.has_delivered else 'Waiting for the source'}: {reason}"
        )
        self._device_faults = self._device_warnings = ()
        return self._absence

    def overran(self, lost: int) -> None:
        """Count an overrun of the ring buffer that dropped `lost` samples."""
        self.losses["overruns"] += 1
        self.losses["samples"] += lost

    def arrived(self, block: Arrived, now: float) -> None:
        """Take a block's losses, its timing, and what the device says of itself."""
        self._device_faults, self._device_warnings = block.faults, block.warnings
        self.losses["samples"] += block.lost
        # A long loss may be a clock that was set, whose samples were never taken.
        if block.gap and not (block.counted and self.stream and block.lost < SHORT_LOSS * self.stream.rate):
            self.meter = RateMeter()
        if block.count:
            self.has_delivered, self._absence, self.heard = True, None, max(self.heard, now)
            self.meter.add(block.count + block.lost, block.arrived)

    def faults(self, now: float) -> list[str]:
        """Why nothing may move: the source is absent or stalled, or reports a fault."""
        if self._absence:
            return [self._absence, *self._device_faults]
        if now - self.heard > self._stall_timeout:
            return [f"The source has stalled: no samples for over {self._stall_timeout:g} s."]
        return list(self._device_faults)

    def warnings(self, judge_rate: bool) -> list[str]:
        """What does not disarm. With `judge_rate`, a rate unlike the stated one is among it."""
        warnings = list(self._device_warnings)
        if overruns := self.losses["overruns"]:
            warnings.append(f"Samples were lost in {overruns} overruns of the ring buffer.")
        if judge_rate and (wrong := self.wrong_rate(at_once=False)):
            warnings.append(wrong)
        return warnings

    def wrong_rate(self, at_once: bool) -> str | None:
        """`at_once` tells of a gross error before the measure is long enough to show a small one."""
        measured = self.meter.rate(least_seconds=1 if at_once else RATE_SECONDS)
        tolerance = RATE_TOLERANCE + self.meter.uncertainty * (self.meter.seconds < RATE_SECONDS)
        if not (self.stream and measured) or abs(measured / self.stream.rate - 1) <= tolerance:
            return None
        return (
            f"The source states a rate of {self.stream.rate:g} Hz but sends {measured:.1f} Hz, so the decoder "
            f"misjudges every frequency. Unless the link loses samples, set the true rate in "
            f"{'source.rate or ' * self._has_rate_key}the amplifier's program."
        )


class BridgeHealth:
    """What the bridge last reported. `id` is None until one has."""

    def __init__(self, stall_timeout: float) -> None:
        self.id: str | None = None
        self.body_movers: list[str] = []
        self.ways: str | None = None  # under `guide`, as the controller's event
        self._actuators: dict[str, dict[str, Any]] = {}
        self._timeout = max(BRIDGE_TIMEOUT, stall_timeout)
        self._heard = 0.0
        self._errors: list[str] = []
        self._turned_away = -math.inf

    def reported(self, report: Report, now: float) -> str | None:
        """A fault that is over as soon as it is told, if the report brings one."""
        replaced = self.id not in (None, report.bridge)
        self.id, self._heard = report.bridge, now
        self._actuators = {
            name: health.model_dump(exclude={"moves_body"}) for name, health in report.actuators.items()
        }
        self.body_movers = [name for name, health in report.actuators.items() if health.moves_body]
        self._errors = [
            f'Actuator "{name}": {health.error}' for name, health in report.actuators.items() if health.error
        ]
        for health in report.actuators.values():
            match health.state:
                case {"ended": int(ended), "ways": dict(ways)}:
                    self.ways = ways_event(ended, ways)
        return report.fault or ("Another bridge has taken over the actuators." if replaced else None)

    def faults(self, now: float) -> list[str]:
        """A bridge that has fallen silent, or else its actuators' errors."""
        if self._is_silent(now):
            return ["The bridge has fallen silent. Start `bcid actuate` again."]
        return self._errors

    def turn_away(self, now: float) -> None:
        """Note that the bridge of another config has reported."""
        self._turned_away = now

    def warnings(self, now: float) -> list[str]:
        """That another config's bridge is reporting, for as long as it does."""
        if now - self._turned_away > self._timeout:
            return []
        return ["The bridge of another config is reporting here. This daemon does not drive it."]

    def actuators(self, now: float) -> dict[str, dict[str, Any]]:
        """Each actuator's last report, with an error in place of a stale one's health."""
        if self._is_silent(now):
            return {name: {**last, "error": "no report"} for name, last in self._actuators.items()}
        return self._actuators

    def _is_silent(self, now: float) -> bool:
        return self.id is not None and now - self._heard > self._timeout


def describe_lateness(timeout: float) -> str:
    """The fault of decisions that are over `timeout` seconds old."""
    return f"Decisions are over {timeout:g} s (bridge.timeout) behind the signal."


def describe_trouble(trouble: dict[str, str]) -> str:
    """The fault of bad signal, from each bad channel's verdict."""
    return f"The signal is bad: {listed(f'{name} is {what}' for name, what in trouble.items())}."
