"""`bcid ctl`"""

import json
from collections.abc import Iterator
from enum import StrEnum
from pathlib import Path
from typing import Annotated, Any

import typer

from bcid.cli._arguments import ConfigArgument, JsonOption
from bcid.errors import InputError, listed
from bcid.printing import printable

RELOAD_TIMEOUT = 60.0


class Action(StrEnum):
    """What `bcid ctl` can ask."""

    status = "status"
    arm = "arm"
    stop = "stop"
    reload = "reload"
    suspend = "suspend"


def command(
    config: ConfigArgument,
    action: Annotated[Action, typer.Argument(metavar="status|arm|stop|reload|suspend", help="What to do.")],
    model: Annotated[Path | None, typer.Option(help="With reload: another model file.")] = None,
    as_json: JsonOption = False,
) -> None:
    """Ask a running daemon for its status, arm it, stop it, reload its model, or suspend the guard for 20 s."""
    from bcid.bus.control import Control
    from bcid.cli._ctl import STOPPED, TIMEOUT, read_bus, read_devices

    if model is not None and action is not Action.reload:
        raise InputError("--model goes only with reload.")
    arguments: dict[str, Any] = {"model": str(model.absolute())} if model else {}
    with Control(read_bus(config)) as control:
        if action in (Action.arm, Action.reload, Action.suspend):
            control.request("status", TIMEOUT)  # so that only a daemon that is there is waited for
            arguments["config"] = read_devices(config)  # `stop` is for whichever daemon is there
        reply = control.request(action, RELOAD_TIMEOUT if action is Action.reload else TIMEOUT, **arguments)
    if as_json:
        print(json.dumps(reply))
    elif action is Action.status:
        for heading, text in _status_lines(reply):
            print(f"{heading:<11}{printable(text)}")
    elif action is Action.reload:
        print(printable(f"Loaded {_model(reply['model'])}."))
        if reply["fault"]:
            print(printable(f"Disarmed. {reply['fault']}"))
        elif reply.get("armed") is False:
            print("Nothing moves until it is armed.")
    elif action is Action.suspend:
        print(f"The guard is suspended for {reply['suspended']:.0f} s. Stay beside the chair.")
    else:
        print("Armed." if action is Action.arm else STOPPED)


def _status_lines(status: dict[str, Any]) -> Iterator[tuple[str, str]]:
    seconds = not status["armed"] and status["arms_after_rest"]
    yield "State", status["state"] + (f"; arms by itself after {seconds:g} s of rest" if seconds else "")
    yield from (("Fault", fault) for fault in status["faults"])
    if status["last_fault"] and status["last_fault"] not in status["faults"]:
        yield "Last fault", status["last_fault"]
    yield from (("Warning", warning) for warning in status["warnings"])
    if (advice := status.get("advice")) and advice not in status["warnings"]:
        yield "Advice", advice
    if stream := status["stream"]:
        measured = f" (measured {stream['measured_rate']:.1f})" if stream["measured_rate"] else ""
        yield (
            "Stream",
            f"{stream['name']}: {len(stream['channels'])} channels at {stream['rate']:g} Hz{measured}",
        )
    if status["model"]:
        yield "Model", _model(status["model"])
        if without := status["model"].get("without"):
            yield (
                "Without",
                f"{listed(without)}. Once mended, `bcid calibrate CONFIG --back` goes back a model.",
            )
        if verdict := status["model"].get("verdict"):
            yield "Verdict", verdict
    yield "Run", f"{status['run']}: {status['seq']} decisions from {status['sample']} samples"
    yield "Losses", ", ".join(f"{count} {kind}" for kind, count in status["losses"].items())
    if quality := status["quality"]:
        bad = [f"{name} is {verdict}" for name, verdict in quality.items() if verdict != "good"]
        yield (
            "Quality",
            f"{len(quality) - len(bad)} of {len(quality)} good" + (f"; {listed(bad)}" if bad else ""),
        )
    if status["latency_ms"]:
        yield "Latency", ", ".join(f"{name} {ms:.2f} ms" for name, ms in status["latency_ms"].items())
    for name, actuator in status["actuators"].items():
        yield "Actuator", f"{name} ({actuator['driver']}): {actuator['error'] or 'well'}"
    if status["recording"]:
        yield "Recording", status["recording"]


def _model(model: dict[str, Any]) -> str:
    whose = f"{model['person']}'s " if model.get("person") else ""
    return f"{model['path']}: {whose}{model['method']} for {listed(model['classes'])}, SHA-256 {model['sha256'][:12]}"
