"""The demo in a terminal: intent beside decision, and a summary of what was measured."""

import logging
from collections.abc import Callable, Iterator
from contextlib import contextmanager

from rich.console import Console, Group
from rich.live import Live
from rich.table import Table
from rich.text import Text

from bcid.demo.drive import Drive
from bcid.demo.driver import chair_in
from bcid.demo.rig import Rig
from bcid.signals.ticks import TICKS_PER_SECOND

BAR = 30  # characters


@contextmanager
def live_view(as_lines: bool) -> Iterator[Callable[[Drive], None]]:
    """Yields a function to call after each decision. A terminal gets a panel, anything else a line a second."""
    console = Console(highlight=False)
    if as_lines or not console.is_terminal or console.is_dumb_terminal:
        yield _print_line
        return
    logging.getLogger("bcid.console").setLevel(logging.CRITICAL)  # the page says it; here it tears the panel
    with Live(console=console, auto_refresh=False) as live:

        def show(drive: Drive) -> None:
            if drive.decisions % 4 == 0:
                live.update(_panel(drive), refresh=True)

        yield show


def summary(rig: Rig, drive: Drive) -> str:
    """The lines with which the demo ends."""
    rows = {
        "Model": f"{rig.method}, {rig.accuracy:.0%} accurate in cross-validation (chance is {rig.chance:.0%})",
        "Start": f"{rig.seconds_to_start:.1f} s to start, calibrate and train",
    }
    if drive.seconds:
        rate = (drive.decisions - 1) / drive.seconds
        rows["Decisions"] = f"{drive.decisions} received, {rate:.1f} a second, {drive.missed} missed"
    if total := drive.outcomes.total():
        right, idle, wrong = (drive.outcomes[kind] / total for kind in ("right", "idle", "wrong"))
        rows["Agreement"] = (
            f"{right:.0%} as intended, {idle:.0%} held or at rest instead, {wrong:.0%} a wrong motion"
        )
        rows[""] = f"counted from {drive.settling:g} s into each intent"
    if drive.status and (latency := drive.status.latency_ms):
        rows["Latency"] = f"{latency['median']:.1f} ms median, {latency['p99']:.1f} ms at the 99th percentile"
    if drive.status and "chair" in drive.status.actuators:
        rows["Chair"] = f"{drive.metres:.1f} m driven"
        if chair := chair_in(drive.status):
            lap, (place, done) = (
                chair["lap"],
                ("Flat", "arrived") if chair["course"] == "flat" else ("Course", "parked"),
            )
            outcome = done if lap["finished"] else "not finished"
            rows[place] = f"{outcome} after {lap['seconds']:.0f} s; wall contacts: {lap['contacts']}"
    return "\n".join(
        ["", "Measured on the simulated user:", *(row(name, text) for name, text in rows.items())]
    )


def row(name: str, text: str) -> str:
    """One line of the summary."""
    return f"  {name:<11}{text}"


def _decided(drive: Drive) -> str:
    return drive.decision.label or f"hold ({drive.decision.hold})" if drive.decision else ""


def _ways(drive: Drive) -> str:
    control = (drive.decision and drive.decision.control) or {}
    if drive.decision and drive.decision.command and "choices" in control:
        return f"driving {drive.decision.command}"
    offers = "; ".join(f"{motion}: {way}" for motion, way in control.get("choices", {}).items())
    return f"again to confirm, {offers}" if control.get("confirms") else offers


def _print_line(drive: Drive) -> None:
    seconds, ticks = divmod(drive.decisions, TICKS_PER_SECOND)
    if ticks == 0 and drive.status:
        line = f"{seconds:4} s  intent {drive.intent:<8} decision {_decided(drive):<17} {drive.status.state}"
        print(f"{line}  {_ways(drive)}".rstrip(), flush=True)


def _panel(drive: Drive) -> Group:
    decision, status = drive.decision, drive.status
    label = decision.label if decision else None
    table = Table("Class", "Intent", "Decision", "Probability", box=None, header_style="dim", pad_edge=False)
    for name, share in ((decision and decision.probabilities) or {}).items():
        bar = Text(f"{'█' * round(BAR * share):·<{BAR}} {share:4.0%}", "cyan" if name == label else "dim")
        table.add_row(name, "  ●" if name == drive.intent else "", "   ●" if name == label else "", bar)
    state = " ".join([f"{status.state.capitalize()}.", *status.faults, status.advice or ""]) if status else ""
    return Group(
        "",
        Text(f"Intent: {drive.intent:<10} Decision: {_decided(drive)}", "bold"),
        "",
        table,
        "",
        Text(f"{state} {_ways(drive)}"),
    )
