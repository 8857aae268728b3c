"""The ways in which a person's classes could drive a chair."""

import math
from collections.abc import Mapping, Sequence
from typing import TYPE_CHECKING, Any

from bcid.control.settings import ControlSettings
from bcid.evaluation.rehearsal.pilot import Setup
from bcid.evaluation.rehearsal.route import FORWARD, LEFT, MANOEUVRES, RIGHT
from bcid.plugins import DriverTable

if TYPE_CHECKING:  # the demo uses this file, and need not load training
    from bcid.training.control import ControlFigures

# Radians a second for each metre a second. The first is as in a chair's default limits.
# Under `scan`, a turn that falls short costs a whole round of offers.
_TURNING, _TURNING_BY_SCAN = 1.0, 1.5
_STARTS_PER_OFFER = 3  # an offer of `scan` lasts this many times the person's usual time to start
# A class is used only if this share of its commands is caught. Otherwise going without it is quicker.
_OF_SOME_USE = 1 / 3


def setups_at(
    speed: float,
    control: ControlSettings,
    actuators: Mapping[str, DriverTable],
    motions: Sequence[str],
    figures: "ControlFigures | None" = None,
) -> dict[str, Setup]:
    """One for each scheme that the `motions` allow. They stay awake, and keep the config's times.

    Training's `figures` say which motions are best, and how long an offer must last. Of equals, the first is best.
    """
    caught = figures.caught_by_class if figures else dict.fromkeys(motions, 1.0)
    ranked = sorted(motions, key=lambda name: -caught.get(name, 0))
    useful = [name for name in ranked if caught.get(name, 0) >= _OF_SOME_USE]
    switch, setups = control.switch or ranked[0], {}
    if len(ranked) > 1:
        classes = _steering(actuators, ranked[: max(len(useful), 2)])
        for scheme in ("hold", "step"):
            setups[scheme] = Setup(_under(scheme, control), classes, speed, _TURNING * speed)

    options = control.options if set(MANOEUVRES) <= set(control.options) else MANOEUVRES
    scan = _under("scan", control, switch=switch, options=options)
    if figures and figures.seconds_to_start and "period" not in scan.model_fields_set:
        needed = math.ceil(_STARTS_PER_OFFER * figures.seconds_to_start)
        scan = scan.model_copy(update={"period": max(scan.period, needed)})
    setups["scan"] = Setup(scan, dict.fromkeys(MANOEUVRES, switch), speed, round(_TURNING_BY_SCAN * speed, 3))

    # The ways are shared out among all the classes or go to one, since a config can say nothing in between.
    shares = control.switch is None and len(ranked) > 1 and (useful == ranked or control.scheme == "guide")
    guide = _under("guide", control, switch=None if shares else switch)
    takers = {name: name for name in (caught if shares else [switch])}
    return setups | {"guide": Setup(guide, takers, speed, _TURNING * speed)}


def _under(scheme: str, control: ControlSettings, **changes: Any) -> ControlSettings:
    """A period is kept only for the scheme that it was given for."""
    dropped = {"wake", "sleep_after"} | (set() if scheme == control.scheme else {"period"})
    kept = {key: getattr(control, key) for key in control.model_fields_set - dropped}
    return ControlSettings().model_copy(update=kept | changes | {"scheme": scheme})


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
