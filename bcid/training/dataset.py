"""Checking recordings against a config, and gathering what a decoder learns from."""

import logging
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass, replace
from itertools import chain, combinations
from typing import Any

import numpy as np

from bcid.arrays import Ints
from bcid.decoders.base import Decoder
from bcid.decoders.examples import NO_CLASS, Examples
from bcid.decoders.model_file import Levels, Model
from bcid.decoders.registry import decoder_class, make_decoder
from bcid.decoders.settings import DecoderSettings
from bcid.errors import InputError, listed
from bcid.pipeline.pipeline import require_same_rate
from bcid.recordings.overlap import find_overlap
from bcid.recordings.recording import Recording
from bcid.signals import StreamInfo
from bcid.signals.names import canonical, find_channels
from bcid.signals.stream import marker_key
from bcid.training.config import TrainingConfig
from bcid.training.cues import MAXIMUM, Cue, find_cues, require_markers
from bcid.training.levels import measure_levels
from bcid.training.omitting import not_naming
from bcid.training.windows import choose_stride, cue_windows, most_windows

log = logging.getLogger(__name__)

FEWEST_CUES = 3
_CONTRACTION = ""  # no class can have this name


@dataclass(frozen=True)
class Dataset:
    """A decoder that suits the recordings, and its features of them."""

    decoder: Decoder[Any]
    levels: dict[str, Levels]
    windows: Examples  # in and around the cues, learned from or not
    ticks: Ints  # of each window in its recording, from 0
    stride: int  # ticks between windows

    @property
    def examples(self) -> Examples:
        """The windows that teach a class."""
        return self.windows.to_learn_from()


def gather(config: TrainingConfig, recordings: Sequence[Recording], without: Sequence[str] = ()) -> Dataset:
    """The decoder and its windows, on any electrodes but those that it must go `without`."""
    try:
        return _gather(config, recordings, without)
    except InputError as error:
        raise InputError(f"{config.path}: {error}") from None


def _gather(config: TrainingConfig, recordings: Sequence[Recording], without: Sequence[str]) -> Dataset:
    classes = tuple(config.classes)
    if len(classes) < 2:
        raise InputError(
            '[classes] needs at least two classes to train on, such as rest = ["T0"] and feet = ["T2"].'
        )
    require_distinct(recordings)
    require_markers(recordings, config.classes)
    markers = dict(config.classes)
    if all(marker_key(marker) != MAXIMUM for texts in markers.values() for marker in texts):
        markers[_CONTRACTION] = (MAXIMUM,)
    cues = [find_cues(recording, markers, config.cues) for recording in recordings]
    _require_cues(
        classes,
        Counter(cue.name for cue in chain(*cues)),
        "",
        "Record more: an unbroken stretch of one class is one cue, however long.",
    )

    settings, levels = _resolve(not_naming(without, config.decoder), recordings, without)
    rate = recordings[0].stream.rate
    decoder = make_decoder(settings, rate, classes)
    _require_long_cues(classes, cues, decoder)
    dataset = _extract(config, recordings, cues, decoder, levels)
    clean = Counter(classes[y] for y in dataset.windows.labels_only().cue_classes()[1])
    gaps = sum(len(recording.gaps) for recording in recordings)
    mend = f"Mend the electrodes{f', or what caused the {gaps} gaps,' if gaps else ''} and record again."
    _require_cues(classes, clean, " with a whole window of good signal", mend)
    return dataset


def examples_for(config: TrainingConfig, model: Model, recordings: Sequence[Recording]) -> Examples | None:
    """Windows for a model that is already trained, or None unless there are some of every class."""
    markers = {name: config.classes.get(name, ()) for name in model.classes}
    cues = [find_cues(recording, markers, config.cues) for recording in recordings]
    examples = _extract(config, recordings, cues, model.decoder(), model.levels).examples
    return examples if len(set(examples.y)) == len(model.classes) else None


def _extract(
    config: TrainingConfig,
    recordings: Sequence[Recording],
    cues: Sequence[Sequence[Cue]],
    decoder: Decoder[Any],
    levels: dict[str, Levels],
) -> Dataset:
    stride = choose_stride(cues, decoder.rate)
    rows: list[tuple[int, int, int, int, bool]] = []
    maximum = []
    # Room for the most that there can be. The system gives memory only to the rows that are filled.
    most = sum(most_windows(*pair, stride) for pair in zip(recordings, cues, strict=True))
    x = np.empty((most, len(decoder.features().read())))
    for number, recording in enumerate(recordings):
        earlier_cues = sum(map(len, cues[:number]))
        for window in cue_windows(recording, cues[number], decoder, levels, config, stride):
            cue = cues[number][window.cue]
            if cue.name != _CONTRACTION:
                label = decoder.classes.index(cue.name) if window.learned else NO_CLASS
                x[len(rows)] = window.x
                rows.append(
                    (label, earlier_cues + window.cue, number, window.tick, cue.is_long_rest(decoder.rate))
                )
            elif window.learned:
                maximum.append(window.x)
    y, cue_numbers, origins, ticks, in_long_rest = np.array(rows, dtype=np.int64).reshape(-1, 5).T
    # Where nearly all rest is long, those cues are what the class is judged by, so they must stay whole.
    pauses = np.unique(cue_numbers[(y == decoder.rest) & (in_long_rest == 0)])
    idle = in_long_rest == 1 if len(pauses) >= FEWEST_CUES else None
    windows = Examples(x[: len(y)], y, cue_numbers, origins, np.array(maximum) if maximum else None, idle)
    return Dataset(decoder, levels, windows, ticks, stride)


def _resolve(
    settings: DecoderSettings, recordings: Sequence[Recording], without: Sequence[str]
) -> tuple[DecoderSettings, dict[str, Levels]]:
    """Settle the channels among those that every recording has, and that are alive in each."""
    first = recordings[0].stream
    resolve = decoder_class(settings.method).resolve
    for recording in recordings:
        require_same_rate(recording.stream, first.rate, f'"{first.name}"')
        resolve(settings, recording.stream)  # names the recording that lacks a channel of the config
    others = [{canonical(name) for name in recording.stream.names} for recording in recordings[1:]]
    shared = [name for name in first.names if all(canonical(name) in names for names in others)]
    if not shared:
        raise InputError("the recordings have no channel in common. Train on recordings from one set-up.")
    if set(shared) <= set(without):
        raise InputError(f"without {listed(without)}, no electrode is left to decode.")
    stream = _only(first, [name for name in shared if name not in without])
    levels = measure_levels(recordings, stream, settings.signal)
    if dead := [name for name in resolve(settings, stream).inputs if name not in levels]:
        named = [*settings.channels, *(settings.inputs if settings.inputs != settings.channels else ())]
        if not levels or {stream.names[column] for column in find_channels(named, stream)} & set(dead):
            raise InputError(
                f"{listed(dead)}: flat, railed or not a number for most of a recording. "
                "Mend the electrode and record again, or decode other channels."
            )
        log.warning("%s: flat, railed or not a number for most of a recording, so left out.", listed(dead))
    resolved = resolve(settings, _only(stream, list(levels)))
    return resolved, {name: levels[name] for name in resolved.inputs}


def _only(stream: StreamInfo, names: Sequence[str]) -> StreamInfo:
    return replace(stream, channels=tuple(channel for channel in stream.channels if channel.name in names))


def require_distinct(recordings: Sequence[Recording]) -> None:
    """Signal that is given twice would be tested on after being trained on."""
    inflates = "That would inflate the accuracy."
    fingerprints = [recording.fingerprint for recording in recordings]
    for (i, first), (j, second) in combinations(enumerate(recordings), 2):
        one, other = f'"{first.stream.name}"', f'"{second.stream.name}"'
        if fingerprints[i] == fingerprints[j]:
            raise InputError(
                f"{one} and {other} hold the same signal, which would inflate the accuracy. Give it once."
            )
        if overlap := find_overlap(first, second):
            raise InputError(
                f"{one} and {other} hold the same signal: {overlap.in_words('the first', 'the second')}. "
                f"{inflates} Leave one out, or cut what they share out of one. "
                "Simulated recordings each need a source.seed of their own."
            )
    for recording in recordings:
        if overlap := find_overlap(recording, recording):
            raise InputError(
                f'"{recording.stream.name}" holds the same signal twice: {overlap.in_words("the original", "the repeat")}. '
                f"{inflates} Cut the repeat out, or give the recordings that it was joined from."
            )


def _require_long_cues(classes: Sequence[str], cues: Sequence[Sequence[Cue]], decoder: Decoder[Any]) -> None:
    long = Counter(cue.name for cue in chain(*cues) if cue.stop - cue.start > decoder.window * decoder.rate)
    _require_cues(
        classes,
        long,
        f" longer than the decoder's window of {decoder.window:g} s",
        "Record longer cues, set cues.duration if the markers have none, or shorten the window in [decoder].",
    )


def _require_cues(classes: Sequence[str], counts: Counter[str], kind: str, mend: str) -> None:
    for name in classes:
        if counts[name] < FEWEST_CUES:
            raise InputError(
                f"classes.{name}: too few cues{kind}: {counts[name]}, and training needs {FEWEST_CUES}. {mend}"
            )
