import sys
import threading
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from bcid.cli._arguments import ConfigArgument
from bcid.errors import InputError

if TYPE_CHECKING:
    from bcid.config import Config
    from bcid.service import Service


def command(
    config_path: ConfigArgument,
    output: Annotated[
        Path | None,
        typer.Option("--output", "-o", metavar="MODEL", help="The model file to write; else daemon.model."),
    ] = None,
    browser: Annotated[bool, typer.Option("--browser", help="Show the cues in the console's page.")] = False,
    refresh: Annotated[
        bool, typer.Option("--refresh", help="Play one round of cues, and update the model in use with it.")
    ] = False,
    without_bad: Annotated[
        bool,
        typer.Option("--without-bad", help="No cues: train again without the electrodes that are bad now."),
    ] = False,
    without: Annotated[
        list[str] | None,
        typer.Option(metavar="ELECTRODE", help="No cues: train again without this one; repeat it for more."),
    ] = None,
    back: Annotated[bool, typer.Option("--back", help="No cues: go back to the model before.")] = False,
) -> None:
    """Check the signal, show cues, record, and train a model. Nothing moves until you arm again."""
    from bcid.calibration.saving import model_path
    from bcid.config import load_config
    from bcid.files import check_writable
    from bcid.service import Service

    omits = without_bad or bool(without)
    if refresh + omits + back > 1:
        raise InputError("Choose one of --refresh, --back, and --without or --without-bad.")
    if browser and (omits or back):
        raise InputError(
            "--browser shows cues, and going back or without an electrode has none. Leave it out."
        )
    config = load_config(config_path)
    model = output.absolute() if output else model_path(config)
    check_writable(model, [config_path])
    stop = threading.Event()

    with Service(on_stop=stop.set) as service:
        if back:
            _go_back(config, model)
        elif omits:
            _go_without(config, model, stop, without or [], without_bad)
        else:
            _play_cues(config, model, stop, refresh, service if browser else None)
    if model != config.daemon.model and not browser:
        print("Give the model as daemon.model, or with --model, when you next start `bcid run`.")


def _play_cues(
    config: "Config", model: Path, stop: threading.Event, refresh: bool, page_service: "Service | None"
) -> None:
    from bcid.calibration.daemon_link import daemon_for
    from bcid.calibration.hold import held_disarmed
    from bcid.calibration.procedure import Calibration
    from bcid.calibration.protocol import describe, plan, plan_refresh
    from bcid.calibration.revision import Revision
    from bcid.calibration.saving import load, train_apart
    from bcid.calibration.terminal import cue_screen
    from bcid.cli._progress import progress_bar

    try:
        steps = (plan_refresh if refresh else plan)(config.calibration, config.task)
    except InputError as error:
        raise InputError(f"{config.path}: {error}") from None
    revision = Revision(config, model, stop) if refresh else None
    with daemon_for(config, stop) as was_running:
        if revision and not was_running:
            load(config, revision.source)  # or the cues would wait for electrodes that it goes without
        if page_service:
            _serve_page(config, model, page_service, "Refresh" if refresh else "Calibrate")
            return
        print(f"{'Refreshing' if refresh else 'Calibrating'}: {describe(steps)}.", file=sys.stderr)
        with held_disarmed(config):
            with cue_screen() as show:
                recording = (
                    revision.record_refresh(show) if revision else Calibration(config, show, stop).record()
                )
            with progress_bar("Training"):
                if revision:
                    told = revision.refresh(recording)
                else:
                    summary = train_apart(config, recording, model, stop)
                    told = f"{summary['verdict']}\n{summary['saved']}"
            _tell_and_load(config, model, f"{told}\nThe recording is in {recording}.", was_running)


def _serve_page(config: "Config", model: Path, service: "Service", button: str) -> None:
    from bcid.console.server import Console

    with Console(config, model, port=0) as console:
        print(console.link, flush=True)
        print(f"Open this link and press {button}, in the Calibration panel. Ctrl-C ends.", file=sys.stderr)
        console.serve(service)


def _go_without(
    config: "Config", model: Path, stop: threading.Event, named: list[str], bad_ones: bool
) -> None:
    from bcid.calibration.daemon_link import current_status
    from bcid.calibration.hold import held_disarmed
    from bcid.calibration.revision import Revision
    from bcid.cli._progress import progress_bar

    revision = Revision(config, model, stop)
    electrodes = revision.electrodes_to_omit(named, bad_ones)
    with held_disarmed(config):
        with progress_bar("Training"):
            told = revision.go_without(electrodes)
        _tell_and_load(config, model, told, current_status(config) is not None)


def _go_back(config: "Config", model: Path) -> None:
    from bcid.calibration.daemon_link import current_status
    from bcid.calibration.hold import held_disarmed
    from bcid.calibration.revision import go_back

    with held_disarmed(config):
        _tell_and_load(config, model, go_back(config, model), current_status(config) is not None)


def _tell_and_load(config: "Config", model: Path, told: str, daemon_runs: bool) -> None:
    from bcid.calibration.saving import load
    from bcid.printing import printable

    print(*map(printable, told.splitlines()), sep="\n", flush=True)
    if daemon_runs:
        obstacle = load(config, model)
        print(f"The daemon has loaded it, and stays disarmed until you arm it.{obstacle}")
