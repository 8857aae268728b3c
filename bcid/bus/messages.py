"""What travels on the bus: two frames, a topic and a JSON object."""

import json
from dataclasses import dataclass, field, fields
from typing import Any, ClassVar, Self

VERSION = 1

_encode = json.JSONEncoder(allow_nan=False, check_circular=False).encode


@dataclass(frozen=True)
class Message:
    topic: ClassVar[bytes]

    def to_json(self) -> str:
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
    arming: int = 0  # how often this daemon has been armed, so that a missed disarm is noticed
    cue: str | None = None  # from a calibration's first cue: the class on show, or "" between cues
    seal: str | None = None  # proves to a bridge that its daemon sent this
    command: str | None = None  # what the device is to do
    control: dict[str, Any] | None = None  # awake and offered; None from a publisher that sends only labels


@dataclass(frozen=True)
class Status(Message):
    topic: ClassVar[bytes] = b"status"

    run: str
    time: float
    state: str  # waiting, disarmed, armed, fault or calibrating
    armed: bool
    faults: list[str]  # what is wrong now, in words; arming is refused while there are any
    last_fault: str | None  # what disarmed it, kept until it is armed again
    warnings: list[str]
    stream: dict[str, Any] | None  # name, rate, measured_rate, channels, units
    model: dict[str, Any] | None  # path, sha256, method, classes, channels, accuracy, verdict, unfit
    seq: int
    sample: int
    losses: dict[str, int]  # gaps, samples, overruns, reconnects
    quality: dict[str, str]  # channel: "good" or its trouble
    latency_ms: dict[str, float]  # median, p99, worst
    actuators: dict[str, dict[str, Any]]  # name: driver, error (null when well), state
    recording: str | None  # the file being written
    simulation: dict[str, Any] | None  # the simulated user's intent, intents and pulled channels
    arms_after_rest: float | None = None  # the seconds of rest that would arm it, if any would
    advice: str | None = None  # that the electrodes may have moved, and what to do; it is no fault
    muscle_activity: float | None = None  # EMG: the size of the loudest channel that the decoder reads


@dataclass(frozen=True)
class Signal(Message):
    topic: ClassVar[bytes] = b"signal"

    run: str
    sample: int  # samples taken in so far, these included
    rate: float
    channels: int
    data: str  # base64 of little-endian float32, all channels of one sample together
