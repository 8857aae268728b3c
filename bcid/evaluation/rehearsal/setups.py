"""The ways in which a person's classes could drive a chair."""

from collections.abc import Mapping, Sequence
from typing import Any

from bcid.control.settings import ControlSettings
from bcid.evaluation.rehearsal.pilot import Setup
from bcid.evaluation.rehearsal.route import FORWARD, LEFT, MANOEUVRES, RIGHT
from bcid.plugins import DriverTable

# Radians a second for each metre a second. The first is as in a chair's default limits.
# Under `scan`, a turn that falls short costs a whole round of offers.
_TURNING, _TURNING_BY_SCAN = 1.0, 1.5


def setups_at(
    speed: float, control: ControlSettings, actuators: Mapping[str, DriverTable], motions: Sequence[str]
) -> dict[str, Setup]:
    """One for each scheme that the `motions`, best first, allow. They stay awake, and keep the config's times."""
    times = {"wake": (), "sleep_after": None}
    switch = control.switch or motions[0]
    options = control.options if set(MANOEUVRES) <= set(control.options) else MANOEUVRES
    scan = control.model_copy(update={**times, "scheme": "scan", "switch": switch, "options": options})
    setups = {}
    if len(motions) > 1:
        classes = _steering(actuators, motions)
        for scheme in ("hold", "step"):
            settings = control.model_copy(update={**times, "scheme": scheme})
            setups[scheme] = Setup(settings, classes, speed, _TURNING * speed)
    return setups | {
        "scan": Setup(scan, dict.fromkeys(MANOEUVRES, switch), speed, round(_TURNING_BY_SCAN * speed, 3))
    }


def _steering(actuators: Mapping[str, DriverTable], motions: Sequence[str]) -> dict[str, str]:
    """Each manoeuvre's class: as the config's chair has it, or else by its name, or else the best that is left."""
    commands: dict[str, Any] = {}
    for table in actuators.values():
        if isinstance(given := (table.model_extra or {}).get("commands"), dict):
            commands = given | commands
    classes: dict[str, str] = {}
    for name in motions:
        if manoeuvre := _manoeuvre_of(commands.get(name)) or _manoeuvre_of(name):
            classes.setdefault(manoeuvre, name)
    left_over = [name for name in motions if name not in classes.values()]
    classes |= zip(
        [manoeuvre for manoeuvre in MANOEUVRES if manoeuvre not in classes], left_over, strict=False
    )
    if FORWARD not in classes:  # only left and right: the better of them must drive
        classes[FORWARD] = classes.pop(next(iter(classes)))
    return classes


def _manoeuvre_of(command: object) -> str | None:
    """From a velocity, or from a word in a name."""
    match command:
        case str():
            return next((manoeuvre for manoeuvre in MANOEUVRES if manoeuvre in command.lower()), None)
        case {"angular": int() | float() as angular} if angular:
            return LEFT if angular > 0 else RIGHT
        case {"linear": int() | float() as linear} if linear > 0:
            return FORWARD
    return None
