"""The demo's config, and bringing its processes to the point of driving."""

import socket
import sys
import threading
import time
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import tomlkit

from bcid.bus.client import Control
from bcid.calibration.daemon_link import await_status
from bcid.calibration.hold import held_disarmed
from bcid.calibration.procedure import TIMEOUT, Calibration
from bcid.calibration.saving import load, model_path, train_apart
from bcid.children import Child
from bcid.config import Config
from bcid.kinds import KINDS
from bcid.task import REST

CALIBRATION_SPEED = 100
SPEED = 0.3  # the chair's, in metres and in radians a second, unless it steers itself


def write_config(folder: Path, signal: str, scheme: str = "hold") -> Path:
    """Write demo.toml into `folder`, with a free port and virtual devices."""
    with socket.create_server(("127.0.0.1", 0)) as probe:
        port = probe.getsockname()[1]
    demo = KINDS[signal].demo
    actuators: dict[str, Any] = {"hand": {"driver": "virtual-hand"}}
    control: dict[str, Any] = {"scheme": scheme}
    if scheme == "scan":
        control["switch"] = demo.motions[0]
    sensors = {}
    if scheme == "guide":
        actuators = {"chair": {"driver": "virtual-chair", "course": "flat"}}
        sensors["front"] = {"driver": "virtual"}
    elif demo.drives_a_chair or scheme == "scan":
        actuators["chair"] = {
            "driver": "virtual-chair",
            "course": True,
            "max_linear": SPEED,
            "max_angular": SPEED,
        }
        # Three classes must do for four motions, or the hand would close once and for all.
        turns = {"left": {"close": -1, "wrist": -1}, "right": {"close": -1, "wrist": 1}}
        actuators["hand"]["commands"] = {
            "forward" if scheme == "scan" else demo.motions[0]: {"close": 1},
            **turns,
        }
    tables = {
        "source": {"driver": "simulated", "seed": 0, "rate": demo.rate},
        "decoder": {"signal": signal, "frequencies": demo.frequencies},
        "classes": {name: [name] for name in (REST, *demo.motions)},
        "calibration": demo.calibration,
        "control": control,
        "bus": {"publish": f"tcp://127.0.0.1:{port}"},
        # Nothing real moves here, so a busy machine gets more patience than a chair should.
        "daemon": {"model": "simulated-user.bcid", "stall_timeout": 3},
        "bridge": {"timeout": 1},
        "decision": {"false_starts": 3},  # and a false start costs nothing, so it obeys more readily
        "actuators": actuators,
        "sensors": sensors,
    }
    path = folder / "demo.toml"
    path.write_text(tomlkit.dumps(tables))
    return path


@dataclass(frozen=True)
class Rig:
    """The daemon and the bridge, with a trained model loaded."""

    children: tuple[Child, ...]
    method: str
    accuracy: float
    chance: float
    seconds_to_start: float


@contextmanager
def calibrated_rig(config: Config, stop: threading.Event) -> Iterator[Rig]:
    """Start the daemon and the bridge, calibrate and train. They end with the `with` block."""
    began = time.monotonic()
    print("Starting the daemon and the bridge. The first start compiles for a while.", file=sys.stderr)
    with (
        Child("run", config.path) as daemon,
        Child("actuate", config.path) as bridge,
        Control(config.bus) as control,
    ):
        await_status(config, (daemon, bridge), stop, lambda status: status["seq"])

        print("Calibrating the simulated user, faster than real time.", file=sys.stderr)
        with held_disarmed(config):
            control.request("simulate", TIMEOUT, speed=CALIBRATION_SPEED)
            recording = Calibration(config, lambda _: None, stop, seed=0).record()
            control.request("simulate", TIMEOUT, speed=1)

            print("Training.", file=sys.stderr)
            summary = train_apart(config, recording, model_path(config), stop)
            load(config, model_path(config))
        await_status(
            config, (daemon, bridge), stop, lambda status: status["actuators"] and not status["faults"]
        )
        seconds = time.monotonic() - began
        yield Rig((daemon, bridge), summary["method"], summary["accuracy"], summary["chance"], seconds)
