"""Checking recordings against a config, and gathering what a decoder learns from."""

import logging
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from bcid.decoders.base import Decoder
from bcid.decoders.examples import Examples
from bcid.decoders.model_file import Levels, Model
from bcid.decoders.registry import decoder_class, make_decoder
from bcid.decoders.settings import DecoderSettings
from bcid.errors import InputError, listed
from bcid.pipeline.pipeline import require_same_rate
from bcid.recordings.recording import Recording
from bcid.signals import StreamInfo
from bcid.signals.names import canonical, find_channels
from bcid.signals.stream import marker_key
from bcid.training.config import TrainingConfig
from bcid.training.cues import MAXIMUM, Cue, find_cues, require_markers
from bcid.training.levels import measure_levels
from bcid.training.windows import choose_stride, cue_windows

log = logging.getLogger(__name__)

FEWEST_CUES = 3
_CONTRACTION = ""  # no class can have this name


@dataclass(frozen=True)
class Dataset:
    decoder: Decoder[Any]
    levels: dict[str, Levels]
    examples: Examples
    stride: int  # ticks between windows


def gather(config: TrainingConfig, recordings: Sequence[Recording]) -> Dataset:
    try:
        return _gather(config, recordings)
    except InputError as error:
        raise InputError(f"{config.path}: {error}") from None


def _gather(config: TrainingConfig, recordings: Sequence[Recording]) -> Dataset:
    classes = tuple(config.classes)
    if len(classes) < 2:
        raise InputError(
            '[classes] needs at least two classes to train on, such as rest = ["T0"] and feet = ["T2"].'
        )
    require_distinct(recordings)
    require_markers(recordings, config.classes)
    markers = dict(config.classes)
    if all(marker_key(marker) != MAXIMUM for own in markers.values() for marker in own):
        markers[_CONTRACTION] = (MAXIMUM,)
    cues = [find_cues(recording, markers, config.cues) for recording in recordings]
    _require_cues(
        classes,
        Counter(cue.name for own in cues for cue in own),
        "",
        "Record more: an unbroken stretch of one class is one cue, however long.",
    )

    settings, levels = _resolve(config.decoder, recordings)
    rate = recordings[0].stream.rate
    decoder = make_decoder(settings, rate, classes)
    _require_long_cues(classes, cues, decoder)
    stride = choose_stride(cues, rate)
    examples = _examples(config, recordings, cues, decoder, levels, stride)
    clean = Counter(classes[y] for y in examples.cue_classes()[1])
    gaps = sum(len(recording.gaps) for recording in recordings)
    mend = f"Mend the electrodes{f', or what caused the {gaps} gaps,' if gaps else ''} and record again."
    _require_cues(classes, clean, " with a whole window of good signal", mend)
    return Dataset(decoder, levels, examples, stride)


def examples_for(config: TrainingConfig, model: Model, recordings: Sequence[Recording]) -> Examples | None:
    """Windows for a model that is already trained, or None unless there are some of every class."""
    markers = {name: config.classes.get(name, ()) for name in model.classes}
    cues = [find_cues(recording, markers, config.cues) for recording in recordings]
    examples = _examples(
        config, recordings, cues, model.decoder(), model.levels, choose_stride(cues, model.rate)
    )
    return examples if len(set(examples.y)) == len(model.classes) else None


def _examples(
    config: TrainingConfig,
    recordings: Sequence[Recording],
    cues: Sequence[Sequence[Cue]],
    decoder: Decoder[Any],
    levels: dict[str, Levels],
    stride: int,
) -> Examples:
    windows, labels, maximum = [], [], []
    for number, (recording, own) in enumerate(zip(recordings, cues, strict=True)):
        before = sum(map(len, cues[:number]))
        for index, x in cue_windows(
            recording, own, decoder, levels, config.quality, config.cues.reaction, stride
        ):
            if own[index].name == _CONTRACTION:
                maximum.append(x)
            else:
                windows.append(x)
                labels.append((decoder.classes.index(own[index].name), before + index, number))
    y, cue, origin = np.array(labels, dtype=np.int64).reshape(-1, 3).T
    return Examples(np.array(windows), y, cue, origin, np.array(maximum) if maximum else None)


def _resolve(
    settings: DecoderSettings, recordings: Sequence[Recording]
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
    stream = _only(first, shared)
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
    """A recording given twice would be tested on after being trained on."""
    seen: dict[str, Recording] = {}
    for recording in recordings:
        fingerprint = recording.fingerprint
        if fingerprint in seen:
            names = f'"{seen[fingerprint].stream.name}" and "{recording.stream.name}"'
            raise InputError(f"{names} hold the same signal, which would inflate the accuracy. Give it once.")
        seen[fingerprint] = recording


def _require_long_cues(classes: Sequence[str], cues: Sequence[Sequence[Cue]], decoder: Decoder[Any]) -> None:
    long = Counter(
        cue.name for own in cues for cue in own if cue.stop - cue.start > decoder.window * decoder.rate
    )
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
