"""All that the daemon knows, and what follows from it. It is touched only within the loop's turns."""

import logging
import secrets
from concurrent.futures import wait
from dataclasses import dataclass
from pathlib import Path

from bcid.bus.server import Caller
from bcid.control.controller import TOO_LONG
from bcid.daemon.amplitude import unit_advice
from bcid.daemon.arming import Arming
from bcid.daemon.config import DaemonConfig
from bcid.daemon.display import NOT_SHOWING, Display
from bcid.daemon.familiarity import Familiarity
from bcid.daemon.fitness import model_fault, source_fault, why_unfit
from bcid.daemon.health import BridgeHealth, SourceHealth, describe_lateness, describe_trouble
from bcid.daemon.run import LoadedModel, Run, new_run_id
from bcid.daemon.shortfall import Shortfall
from bcid.errors import InputError
from bcid.pipeline import Pipeline
from bcid.printing import printable
from bcid.recordings.recorder import Recorder, prepare_folder
from bcid.signals import Source, StreamInfo
from bcid.signals.source import SimulatedUser
from bcid.signals.ticks import TICKS_PER_SECOND
from bcid.task import REST

log = logging.getLogger(__name__)

CLOSING_TIMEOUT = 0.8  # seconds that the disk gets at the exit
NO_BRIDGE = "No bridge has reported, so nothing will move. Start `bcid actuate`."
UNCHECKED_KEYS = "The thread that checks the keys of the bus has died. Restart the daemon."


@dataclass
class Lease:
    """A calibration's hold on the daemon, which lasts while its caller keeps asking."""

    caller: Caller
    heard: float
    cue: str | None = None  # None until the first, so that no LED flickers before the warning has been read


class State:
    """Its methods take `now` from `time.monotonic`."""

    def __init__(self, config: DaemonConfig, model_path: Path | None, loaded: LoadedModel | None) -> None:
        self.config = config
        self.model_path = model_path
        self.loaded = loaded
        self.unfit = why_unfit(model_path, loaded)
        self.identity = config.identity
        self.secret = secrets.token_hex(16)  # seals decisions; told only over the control socket
        self.source: Source = config.make_source()
        if config.daemon.arm_after_rest and REST not in config.classes:
            raise InputError(
                f'{config.path}: daemon.arm_after_rest needs a class "{REST}". Add it to [classes].'
            )
        self.arming = Arming(config.daemon.arm_after_rest, config.path)
        self._source_keys = self.source.Settings.model_fields
        self.health = SourceHealth(config.daemon.stall_timeout, "rate" in self._source_keys)
        self.shortfall = Shortfall(config)
        self.bridge = BridgeHealth(config.daemon.stall_timeout)
        self.familiarity = Familiarity()
        self.display = Display(config.bridge.timeout)
        self.keys_are_checked = True
        self.run: Run | None = None
        self.run_id = new_run_id()  # the last run's, while there is none
        self.calibration: Lease | None = None
        self.trainings: dict[str, float] = {}  # who holds the daemon disarmed, and when it last said so
        self.mismatch: str | None = None  # why the stream cannot be decoded
        self.reload_error: str | None = None
        self.late_ticks = 0
        self.is_in_use = True  # False while a daemon that was started for a calibration has not been armed
        self._body_movers = config.body_movers()
        self._folder = config.recording.folder if config.recording else None
        self._closing: list[Recorder] = []
        if self._folder:
            prepare_folder(self._folder)

    @property
    def simulated_user(self) -> SimulatedUser | None:
        """The source, if it is a simulated user."""
        return self.source if isinstance(self.source, SimulatedUser) else None

    @property
    def is_calibrating(self) -> bool:
        """Whether cues or a training hold the daemon disarmed."""
        return bool(self.calibration or self.trainings)

    @property
    def body_movers(self) -> list[str]:
        """The actuators that can move a body: those that the bridge has reported, or else the config's."""
        return self.bridge.body_movers or self._body_movers

    @property
    def model_fault(self) -> str | None:
        """Why the model must not drive the actuators."""
        return model_fault(self.unfit, self.body_movers, self.config.daemon)

    @property
    def advice(self) -> str | None:
        """Why the model should be refreshed. An electrode that is bad has to be mended first."""
        if self.run and self.run.change and not (self.run.trouble or self.is_calibrating):
            return self.run.change
        return self.familiarity.advice

    def lacks_a_display(self, now: float) -> bool:
        """Whether the offers of `scan` could move a body, and nothing confirms that the person can see them."""
        control = self.config.control
        needs_one = control.scheme == "scan" and not control.own_display and bool(self.body_movers)
        return needs_one and not self.display.is_showing(now)

    def name(self, faults: list[str]) -> str:
        """The `state` of the status, given the present `faults`."""
        if self.is_calibrating:
            return "calibrating"
        if not self.health.has_delivered:
            return "waiting"
        if self.arming.armed:
            return "armed"
        return "fault" if faults else "disarmed"

    def faults(self, now: float) -> list[str]:
        """All that forbids arming now, in words."""
        faults = [*self.health.faults(now), *self.bridge.faults(now)]
        lasting = self.config.daemon.fault_after * TICKS_PER_SECOND
        if self.mismatch:
            faults.append(self.mismatch)
        if self.run and self.run.troubled_ticks >= lasting:
            faults.append(self.run.change or describe_trouble(self.run.trouble) + self._way_round(self.run))
        if self.run and self.run.broken_ticks >= max(lasting, TICKS_PER_SECOND):
            faults.append("The signal keeps breaking off: the source loses or resends block after block.")
        if self.late_ticks >= lasting:
            faults.append(describe_lateness(self.config.bridge.timeout))
        if self.loaded is None and self.config.decoder.needs_model:
            faults.append("No model is loaded. Calibrate, or train one and reload.")
        elif fault := self.model_fault:
            faults.append(fault)
        if fault := source_fault(self.config, self.body_movers):
            faults.append(fault)
        if not self.keys_are_checked:
            faults.append(UNCHECKED_KEYS)
        return faults

    def _way_round(self, run: Run) -> str:
        """How to go on with bad electrodes, if the model can be trained again and a good one is left."""
        if not (self.loaded and self.loaded.model.recordings) or len(run.trouble) == len(run.stream.channels):
            return ""
        return " What cannot be mended can be left out, in the console or with `bcid calibrate CONFIG --without-bad`."

    def supervise(self, now: float, patience: float) -> list[str]:
        """Disarm on a fault, arm after rest, and end a calibration silent for `patience`. Gives the faults."""
        if self.calibration and now - self.calibration.heard > patience:
            log.warning("The calibration has ended, since the program that led it fell silent.")
            self.end_calibration()
        self.trainings = {who: heard for who, heard in self.trainings.items() if now - heard <= patience}
        faults = self.faults(now)
        if faults:
            self.arming.fault(faults[0])
        elif self.arming.has_rested and not self.is_calibrating:
            self.arming.arm("after rest")
        return faults

    def warnings(self, now: float) -> list[str]:
        """What is amiss but does not disarm, in words."""
        # A simulated user's pace is somebody's choice.
        warnings = self.health.warnings(judge_rate=self.simulated_user is None)
        warnings += self._why_commands_are_withheld(now) + self._why_decisions_fail(now)
        if self.arming.storage_error:
            warnings.append(self.arming.storage_error)
        if self.run and self.run.recorder and (trouble := self.run.recorder.trouble()):
            warnings.append(trouble)
        if self.reload_error:
            warnings.append(self.reload_error)
        if self.loaded and self.unfit and not self.model_fault:
            warnings.append(self.unfit)
        warnings += self.bridge.warnings(now)
        if self.config.actuators and self.bridge.id is None:
            warnings.append(NO_BRIDGE)
        return warnings

    def _why_commands_are_withheld(self, now: float) -> list[str]:
        if self.run is None or self.health.is_absent or self.is_calibrating:
            return []
        causes = [self.run.change] if self.run.change and not self.run.trouble else []
        if self.run.withheld == "too-long":
            causes.append(TOO_LONG)
        if self.arming.armed and self.lacks_a_display(now):
            causes.append(NOT_SHOWING)
        return causes

    def _why_decisions_fail(self, now: float) -> list[str]:
        if self.run is None or self.health.is_absent:
            return []
        causes = self.shortfall.interruptions()
        if not (causes or self.is_calibrating or self.faults(now)):
            causes = self.shortfall.long_hold()
        # A model that was trained in a wrong unit decodes it well.
        if self.run.trouble or self.loaded is None:
            causes += filter(None, [unit_advice(self.run.stream, self.run.pipeline, self._source_keys)])
        return causes

    def connect(self, stream: StreamInfo) -> None:
        """Go on with the run if the stream is as it was. Raises `InputError` if the first is unfit."""
        is_first = self.health.stream is None
        self.health.opened(stream)
        if self.run and self.run.suits(stream):
            self.note_gap("the source has to be opened again and again")
            return
        log.info(
            'Connected to "%s": %d channels at %g Hz.',
            printable(stream.name),
            len(stream.channels),
            stream.rate,
        )
        self.calibration = None
        self.begin_run()
        if is_first and self.mismatch:
            raise InputError(self.mismatch)

    def note_gap(self, reason: str) -> None:
        """The next samples do not follow on. `reason` says why, as the end of a sentence."""
        if self.run and self.run.restart():
            self.health.losses["gaps"] += 1
            self.shortfall.note_gap(reason)

    def begin_run(self, pipeline: Pipeline | None = None) -> None:
        """End the run, and begin another if the stream can be decoded."""
        self.end_run()
        if (stream := self.health.stream) is None:
            return
        try:
            pipeline = pipeline or self.make_pipeline(stream, self.loaded)
        except InputError as error:
            self.mismatch = str(error)
            return
        folder = self._folder if self.is_in_use else None
        if self.calibration:
            folder = self.config.calibration_folder
        controller = self.config.make_controller(pipeline)
        self.run, self.mismatch = (
            Run(stream, pipeline, controller, self.loaded, folder, self.config.text),
            None,
        )
        self.run_id = self.run.id
        if self.run.recorder:
            log.info("Recording to %s.", self.run.recorder.path)

    def end_run(self) -> None:
        """Disarm, and let the run's recording close on its own thread."""
        self.arming.disarm("as the run ends")
        if self.run and self.run.recorder:
            self.run.recorder.close()
            self._closing = [*(old for old in self._closing if not old.closed.done()), self.run.recorder]
        self.run, self.late_ticks = None, 0

    def begin_use(self) -> None:
        """From here on `[recording]` records every run. A recording must start with its run, to replay exactly."""
        if not self.is_in_use:
            self.is_in_use = True
            if self._folder:
                self.begin_run()

    def end_calibration(self) -> None:
        """Close its recording and begin an ordinary run, if one is under way."""
        if self.calibration:
            self.calibration = None
            self.begin_run()

    def make_pipeline(self, stream: StreamInfo, loaded: LoadedModel | None) -> Pipeline:
        """A pipeline for the stream. Raises `InputError` if the model or the config does not fit it."""
        return self.config.make_pipeline(stream, loaded.model if loaded else None)

    def close(self) -> None:
        """End the run, and wait briefly for the disk. A recording that is not complete is logged."""
        self.end_run()
        wait([recorder.closed for recorder in self._closing], CLOSING_TIMEOUT)
        for recorder in self._closing:
            if recorder.error or not recorder.closed.done():
                log.error("%s is not complete: %s", recorder.path, recorder.error or "the disk is too slow.")


def load_model_if_any(config: DaemonConfig, option: Path | None) -> LoadedModel | None:
    """The model that --model or `daemon.model` names, or None if there is none yet."""
    path = config.chosen_model(option)
    return LoadedModel(path, config.load_model(path)) if path else None
