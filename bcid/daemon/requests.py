"""What may be asked of the daemon: one JSON object, with `command` and that command's arguments."""

import json
from typing import Annotated, Any

from pydantic import BaseModel, ConfigDict, Field, ValidationError

from bcid.bus.identity import Identity
from bcid.errors import InputError, listed

LARGEST_REQUEST = 1 << 16  # bytes
DEEPEST_REQUEST = 32

Text = Annotated[str, Field(max_length=4096)]


class Request(BaseModel):
    """A command without arguments, and the base of the others."""

    model_config = ConfigDict(strict=True, extra="forbid")

    command: str
    config: Identity = {}  # the sender's, if it is meant only for that config's daemon


class Reload(Request):
    """Load `model`, or the same file again."""

    model: Text | None = None


class ActuatorHealth(BaseModel):
    """One actuator in a bridge's report."""

    driver: Text = ""
    error: Text | None = None
    state: Any = None
    moves_body: bool = True


class Report(Request):
    """A bridge's heartbeat. A `fault` disarms."""

    bridge: Text
    actuators: dict[str, ActuatorHealth] = {}
    fault: Text | None = None


class Shown(Request):
    """A display's heartbeat: it is showing this as the offer, or that there is none."""

    offered: Text | None


class Calibrate(Request):
    """Begin or end a calibration's recording."""

    active: bool


class Training(Request):
    """Keep the daemon disarmed on behalf of `holder`, or let it go."""

    holder: Text
    active: bool


class ShowCue(Request):
    """Mark the newest sample of a calibration. `duration` is in seconds."""

    name: Text = ""
    marker: Text | None = None
    duration: float = Field(0.0, ge=0, le=86_400)
    activity: Text | None = None  # what a simulated user does during it, if that is not `name`
    ramp: bool = False  # whether a simulated user goes from light to hard during it


class Simulate(Request):
    """Steer the simulated user. What is None stays as it is."""

    intent: Text | None = None
    pulled: list[Text] | None = None
    speed: float | None = None
    force: float | None = None
    turn: float | None = None


REQUESTS: dict[str, type[Request]] = {
    "status": Request,
    "arm": Request,
    "stop": Request,
    "suspend": Request,
    "reload": Reload,
    "report": Report,
    "shown": Shown,
    "calibration": Calibrate,
    "training": Training,
    "cue": ShowCue,
    "simulate": Simulate,
}


def parse(frames: list[bytes]) -> Request:
    """The request in these frames. Anything else raises `InputError`."""
    if len(frames) != 1 or len(frames[0]) > LARGEST_REQUEST:
        raise InputError(f"A request is one frame of at most {LARGEST_REQUEST} bytes.")
    try:
        content = json.loads(frames[0])
        json.dumps(content, allow_nan=False, ensure_ascii=False).encode()  # a status repeats parts of it
        command = content["command"]
        kind = REQUESTS[command]
    except (ValueError, TypeError, KeyError, RecursionError):
        raise InputError(
            f'A request is a JSON object whose "command" is one of {listed(REQUESTS)}.'
        ) from None
    if command == "stop":  # whatever else is wrong with it
        return Request(command="stop")
    if _is_deeper(content, DEEPEST_REQUEST):
        raise InputError(f"A request is nested at most {DEEPEST_REQUEST} deep.")
    try:
        return kind.model_validate(content)
    except ValidationError as error:
        problem = error.errors()[0]
        raise InputError(f"{command}: {'.'.join(map(str, problem['loc']))}: {problem['msg']}.") from None


def _is_deeper(value: object, levels: int) -> bool:
    if not isinstance(value, dict | list):
        return False
    inner = value.values() if isinstance(value, dict) else value
    return levels == 0 or any(_is_deeper(part, levels - 1) for part in inner)
