"""What a column of a file or a stream is for, judged by its name and by its values."""

import re
import unicodedata
from typing import Annotated, Literal

import numpy as np
from pydantic import Field

from bcid.arrays import Array

Role = Literal["signal", "trigger", "status", "label", "counter", "clock", "other"]

Roles = Annotated[
    dict[str, Role],
    Field(
        description='For a column that is misjudged, its role: "signal", "trigger", "status", "label", '
        '"counter", "clock" or "other".'
    ),
]

FEWEST_TO_JUDGE = 64  # samples

_LABEL = (
    r"labels?|class(es)?|cue|condition|task|state|intent|gesture|target|annotations?|trialtype|ラベル|クラス"
)
_LABEL_IN_OTHER_FORM = re.compile(
    rf"(true|re)?({_LABEL}|movement|activity)(id|code|no|num(ber|eric)?|index|idx|int|value|name|encoded)"
    r"|(true|num(eric)?|int|class|gesture)labels?|restimulus|groundtruth|ytrue"
)
# Matched against a name in lower case, with only its letters and digits left.
_WHOLE_NAMES: dict[Role, re.Pattern[str]] = {
    "status": re.compile(r"status|trig1"),
    "trigger": re.compile(
        r"triggerstream|devicetrigger|ste(trigger(in|out)|sync)|"  # Brain Products' LSL apps
        r"(trig(ger)?s?|trg|(dig)?dtrig|sti(m|mulus)?|markers?|events?|digitalios?)"
        r"(ch(annel)?|id|code|value(int)?|hardware)?\d*"
    ),
    "label": re.compile(_LABEL),
    "counter": re.compile(
        r"(sample|packet|package|frame|row)?(counter|index|idx)|n?seq(uence)?(num(ber)?|no)?|unnamed0"
        r"|(sample|packet|package|frame|row)(num(ber)?|n[or]|id|count)?"
    ),
    "clock": re.compile(
        r"(lsl|unix|original|device|system|elapsed)?(time(stamps?)?|datetime)"
        r"(s|secs?|seconds|ms|msec|millis|us|ns|formatted|\d+hz)?|時[間刻]"
    ),
    "other": re.compile(
        r"mkidx|battery(level|percent|voltage)?|validation(indicator)?|notused|subframe|interpolated|sync"
        r"|headbandon|rawcq|poorsignal|attention|meditation|rssi"
        r"|(marker|event)(index|type|date|duration|time)"
        r"|(trial|subject|participant|session|run|block|epoch|(re)?rep(etition)?|id)(id|no|number)?"
        rf"|{_LABEL_IN_OTHER_FORM.pattern}"
    ),
}
# What a headset works out for each electrode: contact quality, band powers and other scores.
_DERIVED_WORD = re.compile(
    r"cq|hsi|contact|quality|impedances?|pow|power|psd|(low|high|mid)?(delta|theta|alpha|beta|gamma)[lh12]?"
)
_EMOTIV_GROUP = re.compile(r"(eq|pm|mc|fe|mot)\.")
_SHORTEST_HOLD = 8  # samples


def role_of_name(name: str) -> Role | None:
    """The role that a column's name or type gives away, or None if it may be signal."""
    plain = _plain(name)
    letters = re.sub(r"[\W_]", "", plain)
    for role, pattern in _WHOLE_NAMES.items():
        if pattern.fullmatch(letters):
            return role
    derived = _EMOTIV_GROUP.match(plain) or any(map(_DERIVED_WORD.fullmatch, re.split(r"[\W_]+", plain)))
    return "other" if derived else None


def names_a_label(name: str) -> bool:
    """Whether it is a name such as "label_id", which gives cues only where no plainer column does."""
    return bool(_LABEL_IN_OTHER_FORM.fullmatch(re.sub(r"[\W_]", "", _plain(name))))


def role_of_ramp(values: Array) -> Role | None:
    """The role of values that rise evenly, as no electrode's do. None for any others."""
    if len(values) < FEWEST_TO_JUDGE or not np.isfinite(values).all():
        return None
    values = values.astype(np.float64)
    steps = np.diff(values)
    step, whole = float(np.median(steps)), is_whole(values)
    if whole and step >= 1 and np.mean(steps == step) > 0.85:
        return "counter"
    rise = values[-1] - values[0]
    if steps.min() < 0 or np.count_nonzero(steps) < 8:
        return None
    if values[0] > 1e9:  # Unix time
        return "clock"
    if np.abs(values - np.linspace(values[0], values[-1], len(values))).max() > 0.15 * rise:
        return None  # such as an amplifier that settles
    return "other" if whole else "clock"


def is_held(values: Array) -> bool:
    """Whether values change only now and then, as labels and scores do. A flat electrode's never change."""
    changes = _changes(values)
    if len(values) < FEWEST_TO_JUDGE or not changes.any():
        return False
    runs = np.diff(np.flatnonzero(changes), prepend=-1, append=len(changes))
    return bool(np.mean(runs >= _SHORTEST_HOLD) > 0.4)


def is_analog(values: Array) -> bool:
    """Whether values change too often to be codes."""
    if len(values) < FEWEST_TO_JUDGE:
        return False
    share = float(np.mean(_changes(values)))
    return share > 0.3 or (share > 0.05 and not is_whole(values) and len(np.unique(values)) > 32)


def is_whole(values: Array) -> bool:
    """Whether every value that is a number is a whole one."""
    return bool(((values == np.rint(values)) | np.isnan(values)).all())


def _changes(values: Array) -> Array:
    missing = np.isnan(values)
    changes: Array = (values[1:] != values[:-1]) & ~(missing[1:] & missing[:-1])
    return changes


def _plain(name: str) -> str:
    return unicodedata.normalize("NFKC", name).lower().strip().removeprefix("eeg.")
