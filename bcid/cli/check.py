"""`bcid check`"""

import math
import sys
import time
from contextlib import closing, suppress
from typing import TYPE_CHECKING, Annotated

import typer

from bcid.cli._arguments import ConfigArgument, ModelOption
from bcid.errors import RunError, listed
from bcid.printing import printable

if TYPE_CHECKING:
    from rich.console import RenderableType

    from bcid.daemon.probe import Probe

SECONDS_UNATTENDED = 3.0
CONNECTING_SECONDS = 5.0


def command(
    config: ConfigArgument,
    model: ModelOption = None,
    seconds: Annotated[
        float | None, typer.Option(min=0.5, help="How long to watch; else until Ctrl-C, or 3 s in a script.")
    ] = None,
) -> None:
    """Check the config and the model, connect, and show each channel's quality. Nothing moves."""
    from rich.live import Live

    from bcid.compiled import compile_declared
    from bcid.config import load_config
    from bcid.daemon.fitness import model_fault, source_fault, why_unfit
    from bcid.daemon.model_in_use import load_model_if_any
    from bcid.daemon.probe import Probe

    settings = load_config(config)
    settings.make_sensors(settings.make_actuators())
    loaded = load_model_if_any(settings, model)
    probe = Probe(settings, loaded.model if loaded else None)
    untrained = " There is no model yet." if settings.decoder.needs_model else ""
    print(f"The config and {loaded.path} are valid." if loaded else f"The config is valid.{untrained}")
    if unfit := why_unfit(settings.daemon.model, loaded):
        print(printable(model_fault(unfit, settings.body_movers(), settings.daemon) or unfit))
    if fault := source_fault(settings, settings.body_movers()):
        print(printable(fault))
    compile_declared()
    seconds = seconds or (math.inf if sys.stdout.isatty() else SECONDS_UNATTENDED)
    with Live(auto_refresh=False, transient=True) as live, closing(probe.watch()) as watch:
        with suppress(KeyboardInterrupt):
            deadline, drawn = time.monotonic() + seconds + CONNECTING_SECONDS, 0.0
            for _ in watch:
                now = time.monotonic()
                if probe.health.has_delivered:
                    deadline = min(deadline, now + seconds)
                if now > deadline:
                    break
                if now - drawn > 0.25 and sys.stdout.isatty():
                    live.update(_view(probe, [*probe.faults(), "Ctrl-C ends the check."]), refresh=True)
                    drawn = now
        faults = probe.faults()
    live.console.print(_view(probe, []))
    if faults:
        raise RunError("\n".join(map(printable, faults)))


def _figure(amplitude: float) -> str:
    return f"{amplitude:.1f}" if amplitude == 0 or 0.1 <= amplitude < 10_000 else f"{amplitude:.0e}"


def _view(probe: "Probe", notes: list[str]) -> "RenderableType":
    from rich.columns import Columns
    from rich.console import Group
    from rich.text import Text

    lines = [Text(printable(note)) for note in (*probe.warnings(), *notes)]
    stream, pipeline = probe.health.stream, probe.pipeline
    if stream is None or pipeline is None or not pipeline.seq:
        return Group(*lines)
    if left_out := [f"{name} ({role})" for name, role in probe.not_signal.items()]:
        lines.append(Text(printable(f"Not read as signal: {listed(left_out, 24)}.")))
    quality, amplitudes = probe.quality(), pipeline.amplitudes()
    width = 1 + max(map(len, stream.names))
    cells = [
        Text.assemble(
            printable(
                f"{name + '*' * (name in pipeline.channels):<{width}}{_figure(amplitudes[name]):>7} {unit} "
            ),
            (quality[name], "green" if quality[name] == "good" else "bold red"),
        )
        for name, unit in ((channel.name, channel.unit) for channel in stream.channels)
    ]
    measured = probe.health.meter.rate(least_seconds=2)
    losses = probe.health.losses
    bridged = losses["bridged"]
    title = (
        f"{stream.name}: {len(stream.channels)} channels at {stream.rate:g} Hz"
        f"{f' (measured {measured:.1f})' if measured else ''}, {losses['gaps']} gaps"
        f"{f', {bridged} samples bridged' if bridged else ''}. "
        "* marks the decoder's channels."
    )
    return Group(
        Text(printable(title)), *lines, Columns(cells, padding=(0, 3), equal=True, column_first=True)
    )
