"""ActiView's TCP stream: bare 24-bit words, with nothing to say where a sample begins."""

import numpy as np

from bcid.arrays import Array, Ints
from bcid.signals.caps import connectors

MICROVOLTS_PER_COUNT = 1 / 32
MOST_CHANNELS = 313  # 256 on the cap, 8 EX, 7 sensors, 9 Jazz, 32 analog, status

FIXED_BITS = 0b1010_1110 << 16  # speed mode and Mk2
_CMS_IN_RANGE = 1 << 20
_BATTERY_LOW = 1 << 22


def words(content: bytes) -> Ints:
    """Little-endian two's complement, three bytes each."""
    overlapping = np.ndarray(len(content) // 3, "<i4", b"\0" + content, strides=3)
    return np.asarray(overlapping >> 8, np.int64)


def count_by_status(values: Ints) -> int | None:
    """The fewest words to a sample with which each sample ends in a status word. Hum does not reach that."""
    counts = range(2, min(MOST_CHANNELS, len(values) // 4) + 1) if values.any() else ()
    # Only the first samples count. A byte that is lost later would rule out the true count, and let a wrong one pass.
    return next((count for count in counts if is_status(values[count - 1 :: count][:32])), None)


def count_by_offsets(values: Ints, rate: float, stated: int | None) -> int | None:
    """The period of the words, or None if they show none.

    Each electrode sits on its own offset of millivolts, so a word is like the one a whole sample earlier and
    unlike any other. Strong hum makes it liker still to the one a whole cycle earlier.
    """
    lags = range(1, min(MOST_CHANNELS, len(values) // 4) + 1)
    unlikeness = np.array([_unlikeness(values, lag, rate) for lag in lags])
    if len(unlikeness) < 2:
        return None
    alike = unlikeness < np.quantile(unlikeness, 0.75) / 8
    if not alike.any():
        return None
    found = int((alike & (unlikeness <= 3 * unlikeness.min() + 1)).argmax()) + 1
    return stated if stated and found % stated == 0 and alike[stated - 1] else found


def _unlikeness(values: Ints, lag: int, rate: float) -> float:
    """How much words differ from those `lag` before: as they are, or without 50 or 60 Hz, whichever is least."""
    changes = (values[lag:] - values[:-lag]).astype(np.float64)
    least = np.abs(changes).mean()
    outer, middle = changes[2 * lag :] + changes[: -2 * lag], changes[lag:-lag]
    for hz in (50, 60):
        least = min(least, np.abs(outer - 2 * np.cos(2 * np.pi * hz / rate) * middle).mean() / 2)
    return float(least)


def is_status(values: Ints) -> bool:
    """Whether one channel's words are steady bits and not a noisy voltage."""
    return not np.ptp(values & FIXED_BITS) and bool(np.mean(np.diff(values & 0xFFFF) != 0) < 0.5)


def channel_names(count: int, on_cap: int | None) -> list[str]:
    """The cap's connectors, then the EX inputs, then whatever else is switched on."""
    on_cap = on_cap or max(size for size in (min(count, 8), 16, 32, 64, 128, 160, 256) if size <= count)
    extras = [f"EX{i + 1}" if i < 8 else f"AUX{i - 7}" for i in range(count - on_cap)]
    return [*connectors(min(on_cap, count)), *extras]


class Health:
    """What the status word says of the amplifier."""

    def __init__(self) -> None:
        self._reported = False  # some versions leave the upper byte empty

    def judge(self, status: Array) -> tuple[tuple[str, ...], tuple[str, ...]]:
        """The faults and the warnings."""
        bits = np.nan_to_num(status.astype(np.float64)).clip(-(2**24), 2**24).astype(np.int64)
        self._reported = self._reported or bool((bits & 0xFF0000).any())
        if not self._reported:
            return (), ("The status word says nothing of CMS or the battery.",)
        faults = (
            ()
            if (bits & _CMS_IN_RANGE).all()
            else ("CMS is out of range. Check the CMS and DRL electrodes.",)
        )
        return faults, ("The amplifier's battery is low.",) if bits[-1] & _BATTERY_LOW else ()
