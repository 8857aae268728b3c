"""Which sampling rate to take, where a file's notes, its times and the config may each give one."""

import logging
import re
import unicodedata
from collections.abc import Iterable, Sequence
from pathlib import Path

from bcid.errors import InputError, listed
from bcid.recordings.formats.stamps import Pace
from bcid.signals.columns import Column
from bcid.signals.names import site

log = logging.getLogger(__name__)

SECONDS = {
    **dict.fromkeys(["s", "sec", "secs", "second", "seconds"], 1.0),
    **dict.fromkeys(["ms", "msec", "millis", "millisecond", "milliseconds"], 1e-3),
    **dict.fromkeys(["us", "µs", "μs", "usec", "micros", "microsecond", "microseconds"], 1e-6),
    **dict.fromkeys(["ns", "nanoseconds"], 1e-9),
}
SLOWEST_SIGNAL = 10  # Hz

_RATE = (
    r"sampl[a-z]*[ _.-]?(?:rate|freq[a-z]*)|sampled at|sampling(?= ?[:=])|samples (?:per |/ ?)s[a-z]*(?= ?[:=])"
    r"|\b(?:srate|sfreq|f_?s|sr)(?=\b|_)|^time(?=:\d+hz)"
    r"|abtast(?:rate|frequenz)|[ée]chantillonnage|muestreo|サンプリング(?:周波数|レート)|采样(?:频)?率"
)
_PERHAPS_RATE = r"^\W*(?:data |frame )?(?:rate|frequency)"
_INTERVAL = (
    r"sampl[a-z]*[ _.-]?(?:interval|period|time)|\binterval|\bdt\b|\bdelta[ _]?t\b|サンプリング(?:周期|間隔)"
)
_PER_SECOND = r"(?:k|kilo|m(?=hz))? ?(?:hz|hertz|sps|sa?(?:mples)? ?/ ?s(?:ec)?)|k"
_NUMBER = r"\d{1,3}(?:[ '’,.]\d{3})(?:[.,]\d+)?(?![\de])|\d+(?:[.,]\d+)?(?:e[+-]?\d{1,3})?"
# A rate that follows one of these words belongs to another sensor, not to the signal.
_OF_ANOTHER = re.compile(r"\b(?:acc(?:el[a-z]*)?|gyro[a-z]*|imu|motion|aux|ppg|video|audio|original)[ _]*$")


def _statement(name: str, unit: str) -> re.Pattern[str]:
    """The unit may come before the number or after it. Emotiv lists "eeg_128;mot_32"."""
    return re.compile(
        rf"(?:{name})[\W_]*(?:(?:in )?({unit})\b\W*)?(?:(?:is|of|eeg)[\W_]*)?({_NUMBER})(?:[ (\[]*({unit})\b)?"
    )


# The surest first. Each has the groups of `_statement`.
_STATED_RATES = (
    re.compile(rf"(?:down|re|up)-?sampled\b.{{0,80}}?\bto ()({_NUMBER}) ?({_PER_SECOND})\b"),
    _statement(_RATE, _PER_SECOND),
    _statement(_PERHAPS_RATE, _PER_SECOND),
    re.compile(
        rf"(?:^[#%]\s*|(?:recorded|acquired|digiti[sz]ed) at )()({_NUMBER}) ?((?!k\b)(?:{_PER_SECOND}))\W*$"
    ),
)
_STATED_INTERVAL = _statement(_INTERVAL, "|".join(SECONDS))


def stated_rate(notes: Iterable[str]) -> float | None:
    """In Hz, from lines such as "Sampling rate: 2 kHz", "fs (Hz) = 1,000" or "Interval: 4 ms". None if none has one."""
    lines = [unicodedata.normalize("NFKC", note[:10_000]).lower() for note in notes]
    lines = [re.sub(r"(?<=[\s:=])\.(?=\d)", "0.", line) for line in lines]
    matches = [match for pattern in _STATED_RATES for line in lines for match in pattern.finditer(line)]
    if matches:
        match = min(matches, key=lambda match: bool(_OF_ANOTHER.search(match.string[: match.start()])))
        factor = {"k": 1e3, "m": 1e6}.get((match[3] or match[1] or "")[:1], 1)
        is_fraction = re.match(r"/\d", match.string[match.end(2) :])
        return (
            None if is_fraction else round(_number(match[2], may_be_grouped=factor == 1) * factor, 9) or None
        )
    for match in filter(None, map(_STATED_INTERVAL.search, lines)):
        seconds = _number(match[2], may_be_grouped=False) * SECONDS.get(match[3] or match[1], 0)
        if 0 < seconds <= 1 / SLOWEST_SIGNAL:
            return float(f"{1 / seconds:.6g}")
    return None


def _number(text: str, may_be_grouped: bool) -> float:
    text = re.sub(r"[ '’]", "", text)
    # "1,000" and "2.048" are thousands, since nothing is sampled so slowly; "250.000" is not.
    if (may_be_grouped and re.fullmatch(r"[1-9]\d?,\d{3}|[1-9]\.\d{3}", text)) or len(
        re.findall("[.,]", text)
    ) > 1:
        text = re.sub("[.,]", "", text, count=1)
    return float(text.replace(",", "."))


def differ(rate: float, pace: Pace, share: float = 0.02) -> bool:
    """Whether timestamps contradict `rate` by more than `share`, beyond their own unevenness."""
    return pace.rate > 0 and abs(pace.rate / rate - 1) > share + min(pace.doubt, 0.25)


def settle_rate(
    path: Path, stated: float | None, configured: float | None, pace: Pace | None, shown: float
) -> float:
    """A table's rate. `shown` is the rate to take from its times, whose `pace` is None if it has none."""
    if stated:
        if pace and differ(stated, pace):
            if configured and not differ(configured, pace):
                return configured
            log.warning(
                "%s states %g Hz, but its timestamps show %.4g Hz. Taking %g Hz; set reading.rate = %g if the "
                "timestamps are right.",
                *(path, stated, shown, stated, shown),
            )
        elif configured and abs(configured / stated - 1) > 1e-4:
            log.warning("%s states %g Hz, so reading.rate = %g is not used for it.", path, stated, configured)
        return stated
    if configured and not (pace and differ(configured, pace)):
        return configured
    if not pace or not shown:
        raise InputError(
            f'{path} has no column of times that tells its sampling rate. Add one named "time", in '
            "seconds, or set reading.rate in the config."
        )
    if configured:
        rate = shown if differ(configured, pace, 0.1) else configured
        log.warning(
            "%s: reading.rate is %g Hz, but its timestamps show %.4g Hz. Taking %g Hz. If the timestamps are "
            'wrong, give their column the role "other" in reading.roles.',
            *(path, configured, shown, rate),
        )
        return rate
    if abs(pace.rate / shown - 1) > 0.0008 + pace.doubt:
        log.warning("%s: its timestamps show %.5g Hz, which is taken for %g Hz.", path, pace.rate, shown)
    if shown < SLOWEST_SIGNAL:
        log.warning(
            "%s: its rows are %.3g s apart, too slow for EEG or EMG. Export every sample.", path, 1 / shown
        )
    return shown


def main_rate(
    path: Path, columns: Sequence[Column], rates: Sequence[float], configured: float | None
) -> float:
    """Of the columns' several rates, the configured one, or else that of most electrodes. Names the rest."""

    def merit(rate: float) -> tuple[bool, int, int, float]:
        signals = [
            c for c, its_rate in zip(columns, rates, strict=True) if its_rate == rate and c.role == "signal"
        ]
        electrodes = sum(
            bool(c.is_voltage or site(c.name) or re.search("(?i)e[emx]g", c.name)) for c in signals
        )
        return bool(signals) and rate > SLOWEST_SIGNAL, electrodes, len(signals), rate

    asked = [
        rate for rate in set(rates) if configured and abs(rate / configured - 1) < 0.001 and merit(rate)[2]
    ]
    rate = max(asked or set(rates), key=merit)
    if others := [column.name for column, its_rate in zip(columns, rates, strict=True) if its_rate != rate]:
        log.warning(
            "%s: left out, since their rate is not %g Hz: %s. reading.rate chooses another rate.",
            *(path, rate, listed(others)),
        )
    return rate
