"""All that differs between kinds of signal. No field has a default, so a new kind inherits nothing unseen."""

from collections.abc import Callable, Collection, Mapping
from dataclasses import dataclass
from typing import Any, TypeAlias

Span: TypeAlias = tuple[float, float]  # from, to


@dataclass(frozen=True, kw_only=True)
class Channels:
    """Which are decoded where the config names none."""

    scalp_only: bool  # those named as EOG, ECG, EMG and the like are left out
    # The sites nearest these come first: steps on the 10-20 grid to the right of Cz, and ahead of it.
    # With no centres, all count alike.
    centres: tuple[tuple[int, int], ...]
    away_from_the_eyes: bool  # `auto` leaves out the forehead and the temples


@dataclass(frozen=True, kw_only=True)
class Limits:
    """When the signal is bad, or no longer the calibration's."""

    loud: float  # µV that are out of range for a channel that training has not seen
    has_signature: bool  # of EEG, which training takes and the pipeline watches
    further_loss: float  # dB by which that signal may weaken, beyond the usual margins


@dataclass(frozen=True, kw_only=True)
class Protocol:
    """The usual calibration. Each length is drawn from its span of seconds, so that no cue can be anticipated."""

    repeats: int
    motion: Span
    rest: Span
    pause: Span  # before a cue, unless rest follows each motion
    rest_follows_motion: bool
    long_rests: bool  # doing nothing looks unlike a pause, so it is recorded too and the verdict asks for it
    refresh_pause: float | None  # seconds; given, a refresh hurries with this pause and has no opening


@dataclass(frozen=True, kw_only=True)
class Rule:
    """The decision rule, before its thresholds are set for the person."""

    smoothing: float  # seconds
    memory: float  # seconds
    dwells: tuple[int, ...]  # the ticks that are tried
    lingers: float  # the share of the time without a command in which a motion, once under way, would go on
    least_start: float  # log odds; a short calibration with no false start does not show that less is safe
    least_keep: float  # log odds
    slack: float  # standard deviations by which the false starts that are counted may exceed the budget


@dataclass(frozen=True, kw_only=True)
class Spectrum:
    """What the report and the console draw."""

    in_report: Span  # Hz
    segment: float  # seconds behind each of the report's spectra
    shows_erd: bool  # each channel is taken against its neighbours, and mapped
    in_console: float  # up to this many Hz, or past the highest flicker


@dataclass(frozen=True, kw_only=True)
class Demo:
    """The simulated user of `bcid demo`."""

    rate: float
    motions: tuple[str, ...]
    frequencies: Mapping[str, float]
    calibration: Mapping[str, float]  # keys of `[calibration]`
    settling: float  # seconds until the window holds only a new intent
    drives_a_chair: bool  # else only a hand, unless it scans
    hint: str  # what a visitor might try


@dataclass(frozen=True, kw_only=True)
class Kind:
    """One value of `decoder.signal`."""

    name: str
    has_flickers: bool  # each motion is a light, with its frequency in `decoder.frequencies`
    has_force: bool  # motions are muscles' gestures: calibrated from light to hard, and read with their force
    channels: Channels
    bands: Callable[[float, Collection[float]], tuple[Span, ...]]  # that carry it, by the rate and flickers
    limits: Limits
    protocol: Protocol
    rule: Rule
    longest_command: float | None  # the default of `control.longest`
    least_rest: float  # the default of `control.least_rest`
    # The `[decoder]` tables that `auto` blends. Keep them few and unlike: with some twenty cues, a longer list
    # would be chosen from by luck.
    members: tuple[Mapping[str, Any], ...]
    quick_method: str  # stands in for `auto` in `bcid select`, which needs hundreds of fits
    what_to_try: str  # ends the verdict on a weak model
    suggests_one_switch: bool  # the verdict may advise taking all motions as one
    spectrum: Spectrum
    demo: Demo
