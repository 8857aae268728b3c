"""All that the daemon knows, and what follows from it. It is touched only within the loop's turns."""

import logging
import secrets
from collections.abc import Iterable
from pathlib import Path

from bcid.bus.server import Caller
from bcid.control.controller import TOO_LONG
from bcid.control.settings import OFFERING
from bcid.daemon.amplitude import unit_advice
from bcid.daemon.arming import Arming
from bcid.daemon.config import DaemonConfig
from bcid.daemon.display import NOT_SHOWING, Display
from bcid.daemon.fitness import model_fault, source_fault
from bcid.daemon.health import BridgeHealth, SourceHealth, describe_lateness, describe_trouble
from bcid.daemon.model_in_use import ModelInUse
from bcid.daemon.requests import Report
from bcid.daemon.run import LoadedModel, Run
from bcid.daemon.runs import Runs
from bcid.daemon.shortfall import Shortfall
from bcid.errors import InputError
from bcid.pipeline import Pipeline
from bcid.pipeline.markers import LATE_MARKERS
from bcid.printing import printable
from bcid.recordings.recorder import prepare_folder
from bcid.signals import Source, StreamInfo
from bcid.signals.source import SimulatedUser
from bcid.signals.ticks import TICKS_PER_SECOND
from bcid.task import REST

log = logging.getLogger(__name__)

NO_BRIDGE = "No bridge has reported, so nothing will move. Start `bcid actuate`."
SUSPENDED_FOR = 20.0  # seconds
SUSPENDED = "The guard is suspended. The chair will touch what is in its way."
UNCHECKED_KEYS = "The thread that checks the keys of the bus has died. Restart the daemon."


class State:
    """Others read its parts, and change them only through methods. Those take `now` from `time.monotonic`."""

    def __init__(self, config: DaemonConfig, model_path: Path | None, loaded: LoadedModel | None) -> None:
        self.config = config
        self.model = ModelInUse(model_path, loaded)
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
        self.display = Display(config.bridge.timeout)
        self._keys_are_checked = True
        self._suspension = 0, 0.0  # of the guard: in which arming, and until when
        self._body_movers = config.body_movers()
        self.runs = Runs(config)

    @property
    def run(self) -> Run | None:
        """The current one."""
        return self.runs.current

    @property
    def simulated_user(self) -> SimulatedUser | None:
        """The source, if it is a simulated user."""
        return self.source if isinstance(self.source, SimulatedUser) else None

    @property
    def body_movers(self) -> list[str]:
        """The actuators that can move a body: those that the bridge has reported, or else the config's."""
        return self.bridge.body_movers or self._body_movers

    @property
    def model_fault(self) -> str | None:
        """Why the model must not drive the actuators."""
        return model_fault(self.model.unfit, self.body_movers, self.config.daemon)

    @property
    def advice(self) -> str | None:
        """Why the model should be refreshed. An electrode that is bad has to be mended first."""
        if self.run and self.run.change and not (self.run.trouble or self.arming.is_calibrating):
            return self.run.change
        return self.model.familiarity.advice

    def lacks_a_display(self, now: float) -> bool:
        """Whether offers could move a body, and nothing confirms that the person can see them."""
        control = self.config.control
        needs_one = control.scheme in OFFERING and not control.own_display and bool(self.body_movers)
        return needs_one and not self.display.is_showing(now)

    def name(self, faults: list[str]) -> str:
        """The `state` of the status, given the present `faults`."""
        if self.arming.is_calibrating:
            return "calibrating"
        if not self.health.has_delivered:
            return "waiting"
        if self.arming.armed:
            return "armed"
        return "fault" if faults else "disarmed"

    def faults(self, now: float) -> list[str]:
        """All that forbids arming now, in words."""
        faults, run = [*self.health.faults(now), *self.bridge.faults(now)], self.run
        lasting = self.config.daemon.fault_after * TICKS_PER_SECOND
        if self.runs.mismatch:
            faults.append(self.runs.mismatch)
        if run and run.troubled_ticks >= lasting:
            faults.append(run.change or describe_trouble(run.trouble) + self._way_round(run))
        if run and run.broken_ticks >= max(lasting, TICKS_PER_SECOND):
            faults.append("The signal keeps breaking off: the source loses or resends block after block.")
        if run and run.late_ticks >= lasting:
            faults.append(describe_lateness(self.config.bridge.timeout))
        if self.model.loaded is None and self.config.decoder.needs_model:
            faults.append("No model is loaded. Calibrate, or train one and reload.")
        elif fault := self.model_fault:
            faults.append(fault)
        if fault := source_fault(self.config, self.body_movers):
            faults.append(fault)
        if not self._keys_are_checked:
            faults.append(UNCHECKED_KEYS)
        return faults

    def _way_round(self, run: Run) -> str:
        """How to go on with bad electrodes, if the model can be trained again and a good one is left."""
        if not (self.model.loaded and self.model.loaded.model.recordings) or len(run.trouble) == len(
            run.stream.channels
        ):
            return ""
        return " What cannot be mended can be left out, in the console or with `bcid calibrate CONFIG --without-bad`."

    def warnings(self, now: float) -> list[str]:
        """What is amiss but does not disarm, in words."""
        # A simulated user may have been sped up on purpose, so its rate is not judged.
        warnings = self.health.warnings(judge_rate=self.simulated_user is None)
        warnings += self._why_commands_are_withheld(now) + self._why_decisions_fail(now)
        if self.arming.storage_error:
            warnings.append(self.arming.storage_error)
        if self.run and self.run.recorder and (trouble := self.run.recorder.trouble()):
            warnings.append(trouble)
        if self.run and self.run.pipeline.late_markers:
            warnings.append(LATE_MARKERS)
        if self.model.reload_error:
            warnings.append(self.model.reload_error)
        if self.model.loaded and self.model.unfit and not self.model_fault:
            warnings.append(self.model.unfit)
        if self.guard_suspended_for(now):
            warnings.append(SUSPENDED)
        warnings += self.bridge.warnings(now)
        if self.config.actuators and self.bridge.id is None:
            warnings.append(NO_BRIDGE)
        return warnings

    def _why_commands_are_withheld(self, now: float) -> list[str]:
        if self.run is None or self.health.is_absent or self.arming.is_calibrating:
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
        if not (causes or self.arming.is_calibrating or self.faults(now)):
            causes = self.shortfall.long_hold()
        # No advice while a model finds the signal good: it was trained in the same unit, even if that is wrong.
        if self.run.trouble or self.model.loaded is None:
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
        self.arming.end_cues()
        self._begin_run()
        if is_first and self.runs.mismatch:
            raise InputError(self.runs.mismatch)

    def note_gap(self, reason: str) -> None:
        """The next samples do not follow on. `reason` says why, as the end of a sentence."""
        if self.run and self.run.restart():
            self.health.losses["gaps"] += 1
            self.shortfall.note_gap(reason)

    def note_key_checker(self, is_alive: bool) -> None:
        """Whether the thread that checks the keys of the bus still runs, where there is one."""
        self._keys_are_checked = is_alive

    def supervise(self, now: float, patience: float) -> list[str]:
        """Disarm on a fault, arm after rest, and end a calibration silent for `patience`. Gives the faults."""
        if self.arming.calibration and now - self.arming.calibration.heard > patience:
            log.warning("The calibration has ended, since the program that led it fell silent.")
            self.end_calibration()
        self.arming.end_silent_trainings(since=now - patience)
        faults = self.faults(now)
        if faults:
            self.arming.fault(faults[0])
        elif self.arming.has_rested:
            self.arming.arm("after rest")
        return faults

    def arm(self, now: float, obstacles: Iterable[str] = ()) -> None:
        """Raises `InputError` if there is a fault, a calibration, bad signal or any of `obstacles`."""
        reasons = self.faults(now)
        if self.arming.is_calibrating:
            reasons.append("A calibration is under way, or its training.")
        if self.run and self.run.trouble and not reasons:
            reasons.append(self.run.change or describe_trouble(self.run.trouble))
        if reasons := [*reasons, *obstacles]:
            raise InputError(f"Not armed. {' '.join(reasons)}")
        if self.runs.records_only_calibrations:
            self.runs.record_all()
            self._begin_run()  # a recording must start with its run, to replay exactly
        # A bridge that reports will disarm when it trips. Counting a needless `arm` would release one
        # that trips before the next decision reaches it.
        if not (self.arming.armed and self.bridge.id):
            self.arming.arm("on request")

    def stop(self) -> None:
        """Disarm until `arm`, and end a calibration's cues."""
        self.arming.stop()
        self.end_calibration()

    def suspend_guard(self, now: float) -> None:
        """For a short time, or until it disarms. Raises `InputError` if there is no guard, or it is not armed."""
        if not self.config.sensors:
            raise InputError("There is no guard to suspend: the config has no [sensors].")
        if not self.arming.armed:
            raise InputError("Arm it first. A suspension of the guard ends with its arming.")
        self._suspension = self.arming.count, now + SUSPENDED_FOR

    def guard_suspended_for(self, now: float) -> float:
        """The seconds that are left, or 0."""
        arming, until = self._suspension
        return max(until - now, 0) if self.arming.armed and arming == self.arming.count else 0

    def take_report(self, report: Report, now: float) -> None:
        """The bridge's. Any fault disarms here, before the reply that lets the bridge act."""
        if fault := self.bridge.reported(report, now):
            self.arming.fault(fault)
        for health in report.actuators.values():
            if not health.error and isinstance(health.state, dict) and "offered" in health.state:
                self.display.confirm(health.state["offered"])
        if faults := self.faults(now):
            self.arming.fault(faults[0])

    def begin_calibration(self, caller: Caller, now: float) -> None:
        """Disarm, and begin a run that is recorded. Raises `InputError` if there is no signal to record."""
        if obstacles := [self.runs.mismatch] if self.runs.mismatch else self.health.faults(now):
            raise InputError(f"Cannot calibrate. {' '.join(obstacles)}")
        prepare_folder(self.config.calibration_folder)
        self.arming.begin_cues(caller, now)
        self._begin_run()

    def end_calibration(self) -> None:
        """Close its recording and begin an ordinary run, if one is under way."""
        if self.arming.calibration:
            self.arming.end_cues()
            self._begin_run()

    def use(self, loaded: LoadedModel, pipeline: Pipeline | None) -> None:
        """Go on with this model and its pipeline. Only the very model that is in use leaves the daemon armed."""
        before, self.model = self.model.loaded, ModelInUse(loaded.path, loaded)
        if fault := self.model_fault:
            self.arming.fault(fault)
        is_another = before is None or before.model.sha256 != loaded.model.sha256
        if is_another and not self.config.daemon.allow_model_change:
            self.arming.stop("for another model")
        if self.run and pipeline:
            self.run.swap(pipeline, loaded)
        else:
            self._begin_run(pipeline)

    def close(self) -> None:
        """End the run, and wait briefly for the disk."""
        self._end_run()
        self.runs.wait_for_the_disk()

    def _begin_run(self, pipeline: Pipeline | None = None) -> None:
        self._end_run()
        if stream := self.health.stream:
            self.runs.begin(stream, self.model.loaded, pipeline, self.arming.calibration is not None)

    def _end_run(self) -> None:
        self.arming.disarm("as the run ends")
        self.runs.end()
