import math
import sys
import tempfile
import threading
from contextlib import ExitStack
from enum import StrEnum
from pathlib import Path
from typing import Annotated

import typer

from bcid.kinds import KINDS, KindName

HEADLESS_SECONDS = 20


class Scheme(StrEnum):
    """The choices of --scheme."""

    hold = "hold"
    step = "step"
    scan = "scan"
    guide = "guide"


def command(
    seconds: Annotated[
        float | None,
        typer.Option(min=1, metavar="N", help="Drive for N seconds; else until Ctrl-C, or 20 s if headless."),
    ] = None,
    headless: Annotated[
        bool, typer.Option("--headless", help="Serve no page, and end by pulling an electrode.")
    ] = False,
    signal: Annotated[KindName, typer.Option(help="What the simulated user is decoded from.")] = "motor",
    scheme: Annotated[
        Scheme | None,
        typer.Option(help="How its motions become commands; else guide for a chair on the page, or hold."),
    ] = None,
) -> None:
    """Run the whole loop on a simulated user, with no hardware."""
    from bcid.calibration.procedure import Stopped
    from bcid.calibration.saving import model_path
    from bcid.config import load_config
    from bcid.console.server import Console
    from bcid.demo import terminal
    from bcid.demo.drive import Drive
    from bcid.demo.driver import driver_for
    from bcid.demo.rig import calibrated_rig, write_config
    from bcid.service import Service

    scheme = scheme or (Scheme.guide if KINDS[signal].demo.drives_a_chair and not headless else Scheme.hold)
    stop = threading.Event()
    with Service(on_stop=stop.set), ExitStack() as stack:
        folder = Path(stack.enter_context(tempfile.TemporaryDirectory(prefix="bcid-demo-")))
        config = load_config(write_config(folder, signal, scheme.value))
        try:
            rig = stack.enter_context(calibrated_rig(config, stop))
        except Stopped:
            print("Stopped before driving.", file=sys.stderr)
            return
        if not headless:
            console = stack.enter_context(Console(config, model_path(config), port=0))
            print(f"\nOpen {console.link}")
            print(
                "There, pick what the simulated user intends, or pull an electrode. Ctrl-C ends.", flush=True
            )
            if scheme is Scheme.guide:
                print(
                    "To take a way, pick the motion that it is offered for. Rest once it has answered.",
                    flush=True,
                )
            if hint := KINDS[signal].demo.hint:
                print(hint, flush=True)
        drive = stack.enter_context(Drive(config, rig, driver_for(config, headless), stop))
        with terminal.live_view(as_lines=headless) as show:
            drive.run(seconds or (HEADLESS_SECONDS if headless else math.inf), show)
        print(terminal.summary(rig, drive), flush=True)
        if headless and not stop.is_set():
            channel, held, disarmed = drive.pull_electrode()
            print(
                terminal.row(
                    "Electrode",
                    f"{channel} pulled off: held after {held:.2f} s, disarmed after {disarmed:.2f} s",
                )
            )
