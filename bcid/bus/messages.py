"""What travels on the bus: two frames, a topic and a JSON object."""

import json
from dataclasses import dataclass, field, fields
from typing import Any, ClassVar, Self

import orjson

VERSION = 1

_encode = json.JSONEncoder(allow_nan=False, check_circular=False).encode


def compact_json(content: Any) -> bytes:
    """JSON in ASCII, several times quicker than by `json`. NaN and infinity must have been kept out."""
    try:
        encoded = orjson.dumps(content, default=float)
    except TypeError:  # such as half of a surrogate pair
        return _encode(content).encode()
    return encoded if encoded.isascii() else _encode(content).encode()


@dataclass(frozen=True)
class Message:
    """A JSON object that is sent after a frame with its `topic`."""

    topic: ClassVar[bytes]

    def to_json(self) -> str:
        """The object as one line of text, with the version as `v`."""
        return _encode({"v": VERSION, **vars(self)})

    @classmethod
    def from_json(cls, text: str | bytes) -> Self:
        """Keys that a later version has added are passed over."""
        content = json.loads(text)
        if not isinstance(content, dict) or content.get("v", VERSION) != VERSION:
            raise ValueError(f"not a message of version {VERSION}")
        return cls(**{key.name: content[key.name] for key in fields(cls) if key.name in content})


@dataclass(frozen=True)
class Decision(Message):
    """What the daemon makes of the signal, 32 times for each second of it.

    - `run`: the id of the run, within which the counts go on.
    - `seq`: the tick's number, from 1. `sample`: the samples taken in so far.
    - `time`: seconds since 1970, or in a replay since the first sample.
    - `probabilities`: each class's, from 0 to 1. None until the first window is full.
    - `label`: the class to act on, or None with the reason in `hold`.
    - `armed`: whether devices may move. `arming`: how often this daemon has been armed, so that a missed disarm is noticed.
    - `values`: the decoder's readings, such as `erd` in percent, or `force` from 0 to 1.
    - `cue`: from a calibration's first cue, the class on show, or "" between cues. Otherwise None.
    - `seal`: proves to a bridge that its daemon sent this.
    - `command`: what the device is to do, or None.
    - `control`: holds `awake` and `offered`. None from a publisher that sends only labels.
    - `withheld`: why a motion would command nothing now: changed-signal, too-long, not-rested or not-shown.
    """

    topic: ClassVar[bytes] = b"decision"

    run: str
    seq: int
    sample: int
    time: float
    probabilities: dict[str, float] | None
    label: str | None
    hold: str | None
    armed: bool
    values: dict[str, float] = field(default_factory=dict)
    arming: int = 0
    cue: str | None = None
    seal: str | None = None
    command: str | None = None
    control: dict[str, Any] | None = None
    withheld: str | None = None


@dataclass(frozen=True)
class Status(Message):
    """How the daemon is doing. `run`, `seq`, `sample`, `time` and `armed` are as in a `Decision`.

    - `state`: waiting, disarmed, armed, fault or calibrating.
    - `faults`: what is wrong now, in words. Arming is refused while there are any, but not for `warnings`.
    - `last_fault`: what disarmed it, kept until it is armed again.
    - `stream`: its name, rate and measured_rate in Hz, channels and units. None until there is one.
    - `model`: its path, sha256, person, method, classes, channels, accuracy, verdict and unfit. None without one.
    - `losses`: the counts of gaps, samples, bridged samples, overruns and reconnects.
    - `quality`: for each channel, "good" or its trouble.
    - `latency_ms`: the median, p99 and worst, in milliseconds.
    - `actuators`: for each one's name, its driver, error (None when well) and state.
    - `recording`: the file being written, or None.
    - `simulation`: the simulated user's intent, intents and pulled channels. None for a real source.
    - `arms_after_rest`: the seconds of rest that would arm it, if any would.
    - `advice`: that the signal has changed or the electrodes may have moved, and what to do. It is no fault.
    - `muscle_activity`: for EMG, the size of the loudest channel that the decoder reads.
    """

    topic: ClassVar[bytes] = b"status"

    run: str
    time: float
    state: str
    armed: bool
    faults: list[str]
    last_fault: str | None
    warnings: list[str]
    stream: dict[str, Any] | None
    model: dict[str, Any] | None
    seq: int
    sample: int
    losses: dict[str, int]
    quality: dict[str, str]
    latency_ms: dict[str, float]
    actuators: dict[str, dict[str, Any]]
    recording: str | None
    simulation: dict[str, Any] | None
    arms_after_rest: float | None = None
    advice: str | None = None
    muscle_activity: float | None = None


@dataclass(frozen=True)
class Signal(Message):
    """A piece of the stream of the `run`, at `rate` Hz.

    `data` is base64 of little-endian float32, shaped (samples, `channels`), with voltages in microvolts.
    `sample` counts the samples taken in so far, these included.
    """

    topic: ClassVar[bytes] = b"signal"

    run: str
    sample: int
    rate: float
    channels: int
    data: str
