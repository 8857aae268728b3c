"""What a column of a file or a stream is for, judged by its name and by its values."""

import re
import unicodedata
from typing import Annotated, Literal

import numpy as np
from pydantic import Field

from bcid.arrays import Array
from bcid.signals.names import site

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
        r"mkidx|battery(level|percent|pct|voltage)?|validation(indicator)?|notused|subframe|interpolated|sync"
        r"|headbandon|rawcq|poorsignal|attention|meditation|rssi|sampl(e|ing)rate|srate|sfreq"
        r"|(marker|event)(index|type|date|duration|time)"
        r"|(trial|subj(ect)?|participant|session|run|block|epoch|(re)?rep(etition)?|id)(id|no|number)?"
        rf"|{_LABEL_IN_OTHER_FORM.pattern}"
    ),
}
# What a headset works out for each electrode: contact quality, band powers and other scores.
_SCORE_WORD = re.compile(r"cq|hsi|quality|impedances?|psd")
# These are scores too, unless they name an electrode, a muscle or a grip.
_AMBIGUOUS_WORD = re.compile(r"contact|pow|power|(low|high|mid)?(delta|theta|alpha|beta|gamma)[lh12]?")
_MUSCLE_WORD = re.compile(r"s?emg\d*|grip|grasp")
_AMBIGUOUS_NAMES = ("index", "sample", "run")
_EMOTIV_GROUP = re.compile(r"(eq|pm|mc|fe|mot)\.")
_SHORTEST_HOLD = 8  # samples


def role_of_name(name: str) -> Role | None:
    """The role that a column's name or type gives away, or None if it may be signal."""
    plain = _plain(name)
    letters = re.sub(r"[\W_]", "", plain)
    for role, pattern in _WHOLE_NAMES.items():
        if pattern.fullmatch(letters):
            return role
    is_of_muscle = _has_word(name, _MUSCLE_WORD)
    return (
        "other" if _names_a_score(name) or (_has_word(name, _AMBIGUOUS_WORD) and not is_of_muscle) else None
    )


def is_ambiguous(name: str) -> bool:
    """Whether people also give this name to an electrode, as "Index" for a finger. "Alpha_TP9" is a band's."""
    if _plain(name) in _AMBIGUOUS_NAMES:
        return True
    return _has_word(name, _AMBIGUOUS_WORD) and not (_names_a_score(name) or any(map(site, words_of(name))))


def belies_its_name(name: str, values: Array, is_voltage: bool) -> bool:
    """Whether the values under an ambiguous name are an electrode's. A power also wanders, but not about 0."""
    if not wanders(values):
        return False
    return is_voltage or _plain(name) in _AMBIGUOUS_NAMES or bool(0.3 < np.mean(values < 0) < 0.7)


def words_of(name: str) -> list[str]:
    """In lower case: "AlphaPower_F3" gives alpha, power and f3."""
    return re.split(r"[\W_]+", _plain(re.sub(r"(?<=[a-z]{2})(?=[A-Z])", " ", name)))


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
    only_rises = steps.min() >= 0 and np.count_nonzero(steps) >= 8
    if only_rises and values[0] > 1e9:  # Unix time
        return "clock"
    wraps = steps == -np.ptp(values)
    if whole and step >= 1 and np.mean((steps == step) | wraps) > 0.85:
        return "counter"
    if not only_rises:
        return None
    rise = values[-1] - values[0]
    if np.abs(values - np.linspace(values[0], values[-1], len(values))).max() > 0.15 * rise:
        return None  # such as an amplifier that settles
    return "other" if whole else "clock"


def is_held(values: Array) -> bool:
    """Whether values change only now and then, as labels and scores do. A flat electrode's never change."""
    changes = _changes(values)
    if len(values) < FEWEST_TO_JUDGE or not changes.any():
        return False
    runs = np.diff(np.flatnonzero(changes), prepend=-1, append=len(changes))
    return bool(np.mean(runs >= _SHORTEST_HOLD) > 0.4) and not _flickers(values, runs)


def _flickers(values: Array, runs: Array) -> bool:
    """A coarse converter at rest strays by one count for a moment. A trigger's pulses rise from 0."""
    level = np.median(values)
    strays = values[values != level] - level
    is_brief = len(runs) > 4 and np.mean(runs <= 2) > 0.4
    by_one_count = np.allclose(np.abs(strays), np.abs(strays[0]), rtol=0.1)
    return bool(is_brief and by_one_count and (level != 0 or strays.min() < 0))


def wanders(values: Array) -> bool:
    """Whether values often rise and often fall, among many levels, as no counter's or label's do."""
    if len(values) < FEWEST_TO_JUDGE:
        return False
    rises, falls = np.mean(values[1:] > values[:-1]), np.mean(values[1:] < values[:-1])
    return bool(min(rises, falls) > 0.2 and len(np.unique(values)) > 4)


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


def _names_a_score(name: str) -> bool:
    return bool(_EMOTIV_GROUP.match(_plain(name))) or _has_word(name, _SCORE_WORD)


def _has_word(name: str, word: re.Pattern[str]) -> bool:
    return any(map(word.fullmatch, words_of(name)))


def _plain(name: str) -> str:
    return unicodedata.normalize("NFKC", name).lower().strip().removeprefix("eeg.")
