"""Carrying out what the control socket asks."""

import time
from collections.abc import Callable
from concurrent.futures import Future
from pathlib import Path
from typing import Any, NamedTuple, NoReturn

from bcid.bus.identity import differences
from bcid.bus.messages import VERSION
from bcid.bus.server import Caller, Server
from bcid.daemon import reloading
from bcid.daemon.health import describe_trouble
from bcid.daemon.intake import Intake
from bcid.daemon.requests import Calibrate, Cue, Reload, Report, Request, Shown, Simulate, Training, parse
from bcid.daemon.state import Lease, State
from bcid.daemon.status import describe_model, status_of
from bcid.errors import InputError, listed
from bcid.recordings.recorder import Recorder, prepare_folder
from bcid.service import Service
from bcid.signals import Marker

Reply = dict[str, Any]


class Later(NamedTuple):
    """A reply that waits for another thread."""

    future: Future[Any]
    finish: Callable[[], Reply]


class Commands:
    """A command refuses by raising `InputError`."""

    def __init__(self, state: State, server: Server, intake: Intake, service: Service) -> None:
        self.held_up_until = 0.0  # after a freeze, an `arm` in the queue may be one that its sender gave up
        self._state = state
        self._server = server
        self._intake = intake
        self._service = service
        self._waiting: list[tuple[Caller | None, Later]] = []
        self._reloading = False
        self._calibration_recorder: Recorder | None = None

    @property
    def is_waiting(self) -> bool:
        """Whether a reply waits for slow work to end."""
        return bool(self._waiting)

    def answer(self) -> None:
        """Call when the control socket is readable."""
        caller, frames = self._server.receive()
        if (calibration := self._state.calibration) and calibration.caller == caller:
            calibration.heard = time.monotonic()
        self._attempt(caller, lambda: self._carry_out(parse(frames), caller))

    def finish_waiting(self) -> None:
        """Send the replies whose slow work has ended."""
        for caller, later in [entry for entry in self._waiting if entry[1].future.done()]:
            self._waiting.remove((caller, later))
            self._attempt(caller, later.finish)

    def reload_on_signal(self) -> bool:
        """False while an earlier reload is under way."""
        if self._reloading:
            return False
        self._attempt(None, lambda: self._reload(None))
        return True

    def _attempt(self, caller: Caller | None, action: Callable[[], Reply | Later]) -> None:
        try:
            result = action()
        except InputError as error:
            result = {"ok": False, "error": str(error)}
        if isinstance(result, Later):
            self._waiting.append((caller, result))
        elif caller is not None:
            self._server.reply(caller, {"ok": True, **result})

    def _carry_out(self, request: Request, caller: Caller) -> Reply | Later:
        self._refuse_another_config(request)
        match request:
            case Report():
                return self._take_report(request)
            case Shown():
                self._state.display.confirm(request.offered)
            case Training():
                self._hold_for_training(request)
            case Reload():
                return self._reload(self._state.config.path.parent / request.model if request.model else None)
            case Calibrate():
                return self._begin_calibration(caller) if request.active else self._end_calibration()
            case Cue():
                return self._cue(request, caller)
            case Simulate():
                return self._simulate(request)
            case Request(command="status"):
                return {"v": VERSION, **vars(status_of(self._state, self._intake.latencies))}
            case Request(command="arm"):
                self._arm()
            case Request(command="stop"):
                self._state.arming.stop()
                self._state.end_calibration()
        return self._arming()

    def _arming(self) -> Reply:
        arming = self._state.arming
        return {"armed": arming.armed, "arming": arming.count, "run": self._state.run_id, "time": time.time()}

    def _refuse_another_config(self, request: Request) -> None:
        """Configs with the same `bus.publish` have the same control socket, so reaching it proves nothing."""
        state = self._state
        if keys := differences(state.identity, request.config, same_machine=state.config.bus.keys is None):
            if isinstance(request, Report):
                state.bridge.turn_away(time.monotonic())
            raise InputError(
                f"The daemon there runs another config: {state.config.path.absolute()}, as it was at its start, "
                f"differs in {listed(keys, 6)}. Start the daemon with this config, or give each its own bus.publish."
            )

    def _take_report(self, report: Report) -> Reply:
        state, now = self._state, time.monotonic()
        if fault := state.bridge.reported(report, now):
            state.arming.fault(fault)
        for health in report.actuators.values():
            if not health.error and isinstance(health.state, dict) and "offered" in health.state:
                state.display.confirm(health.state["offered"])
        if faults := state.faults(now):  # before the reply, which lets the bridge act
            state.arming.fault(faults[0])
        return {**self._arming(), **({"secret": state.secret} if report.config else {})}

    def _hold_for_training(self, training: Training) -> None:
        if training.active:
            self._state.arming.stop("for calibration")
            self._state.trainings[training.holder] = time.monotonic()
        else:
            self._state.trainings.pop(training.holder, None)

    def _arm(self) -> None:
        state, now = self._state, time.monotonic()
        obstacles = state.faults(now)
        if state.is_calibrating:
            obstacles.append("A calibration is under way, or its training.")
        if state.run and state.run.trouble and not obstacles:
            obstacles.append(state.run.change or describe_trouble(state.run.trouble))
        if now < self.held_up_until:
            obstacles.append("The daemon was held up just now. Try again.")
        if obstacles:
            raise InputError(f"Not armed. {' '.join(obstacles)}")
        state.begin_use()
        # A bridge that reports will disarm when it trips. Counting a needless `arm` would release one
        # that trips before the next decision reaches it.
        if not (state.arming.armed and state.bridge.id):
            state.arming.arm("on request")

    def _reload(self, path: Path | None) -> Later:
        path = path or self._state.model_path
        if path is None:
            self._refuse_reload("There is no model to reload: none was given by --model or daemon.model.")
        if self._reloading or self._state.calibration:
            self._refuse_reload(
                f"A {'reload' if self._reloading else 'calibration'} is under way. Try after it."
            )
        self._reloading = True
        self._service.reloading()
        future = reloading.prepare(self._state, path)

        def finish() -> Reply:
            self._reloading = False
            self._service.ready()
            try:
                reloading.install(self._state, future.result())
            except InputError as error:
                self._refuse_reload(str(error))
            self._state.reload_error = None
            model, armed = describe_model(self._state.loaded), self._state.arming.armed
            return {"model": model, "fault": self._state.model_fault, "armed": armed}

        return Later(future, finish)

    def _refuse_reload(self, reason: str) -> NoReturn:
        self._state.reload_error = f"The last reload failed: {reason}"  # SIGHUP has nobody to reply to
        raise InputError(reason)

    def _begin_calibration(self, caller: Caller) -> Reply:
        state, now = self._state, time.monotonic()
        if state.calibration and state.calibration.caller != caller:
            raise InputError(
                "Another calibration is under way. Finish it, or end it with `bcid ctl CONFIG stop`."
            )
        if not state.calibration:
            if obstacles := [state.mismatch] if state.mismatch else state.health.faults(now):
                raise InputError(f"Cannot calibrate. {' '.join(obstacles)}")
            prepare_folder(state.config.calibration_folder)
            state.arming.stop("for calibration")
            state.calibration = Lease(caller, now)
            state.begin_run()
            self._calibration_recorder = state.run.recorder if state.run else None
        return {"recording": str(self._recorder_of_calibration().path), "run": state.run_id}

    def _end_calibration(self) -> Later:
        recorder = self._recorder_of_calibration()
        self._state.end_calibration()

        def finish() -> Reply:
            if trouble := recorder.trouble():
                raise InputError(trouble)
            return {"recording": str(recorder.path)}

        return Later(recorder.closed, finish)

    def _recorder_of_calibration(self) -> Recorder:
        if self._calibration_recorder is None:
            raise InputError("No calibration has begun.")
        return self._calibration_recorder

    def _cue(self, cue: Cue, caller: Caller) -> Reply:
        calibration, run = self._state.calibration, self._state.run
        if calibration is None or run is None:
            raise InputError("No calibration is under way: it was stopped, or the stream changed.")
        if (recorder := self._recorder_of_calibration()).error:
            raise InputError(recorder.trouble())
        ahead = self._intake.waiting_samples
        if (user := self._state.simulated_user) and cue.ramp:
            user.simulate(intent=cue.name, ramp=cue.duration)
        elif user:
            user.simulate(intent=cue.activity or cue.name)
        if text := cue.marker or cue.name:
            run.mark(Marker(ahead, text, cue.duration))
        if cue.name or calibration.cue:
            calibration.cue = cue.name
        calibration.caller, calibration.heard = caller, time.monotonic()
        return {"sample": run.sample + ahead}

    def _simulate(self, request: Simulate) -> Reply:
        user = self._state.simulated_user
        if user is None:
            raise InputError("The source is not a simulated user.")
        user.simulate(**request.model_dump(exclude={"command", "config"}, exclude_none=True))
        return {"simulation": user.simulation()}
