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
from bcid.daemon.intake import Intake
from bcid.daemon.requests import Calibrate, Reload, Report, Request, ShowCue, Shown, Simulate, Training, parse
from bcid.daemon.state import State
from bcid.daemon.status import describe_model, status_of
from bcid.errors import InputError, listed
from bcid.recordings.recorder import Recorder
from bcid.service import Service
from bcid.signals import Marker

Reply = dict[str, Any]
HELD_UP = "The daemon was held up just now. Try again."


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
        if calibration := self._state.arming.calibration:
            calibration.hear(caller, time.monotonic())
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
            case Training(active=True):
                self._state.arming.hold_for_training(request.holder, time.monotonic())
            case Training():
                self._state.arming.end_training(request.holder)
            case Reload():
                return self._reload(self._state.config.path.parent / request.model if request.model else None)
            case Calibrate():
                return self._begin_calibration(caller) if request.active else self._end_calibration()
            case ShowCue():
                return self._cue(request, caller)
            case Simulate():
                return self._simulate(request)
            case Request(command="status"):
                return {"v": VERSION, **vars(status_of(self._state, self._intake.latencies))}
            case Request(command="arm"):
                now = time.monotonic()
                self._state.arm(now, [HELD_UP] if now < self.held_up_until else [])
            case Request(command="stop"):
                self._state.stop()
            case Request(command="suspend"):
                self._state.suspend_guard(time.monotonic())
        return self._arming()

    def _arming(self) -> Reply:
        arming = self._state.arming
        return {
            "armed": arming.armed,
            "arming": arming.count,
            "run": self._state.runs.id,
            "time": time.time(),
            **({"suspended": left} if (left := self._state.guard_suspended_for(time.monotonic())) else {}),
        }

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
        self._state.take_report(report, time.monotonic())
        return {**self._arming(), **({"secret": self._state.secret} if report.config else {})}

    def _reload(self, path: Path | None) -> Later:
        path = path or self._state.model.path
        if path is None:
            self._refuse_reload("There is no model to reload: none was given by --model or daemon.model.")
        if self._reloading or self._state.arming.calibration:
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
            model, armed = describe_model(self._state.model.loaded), self._state.arming.armed
            return {"model": model, "fault": self._state.model_fault, "armed": armed}

        return Later(future, finish)

    def _refuse_reload(self, reason: str) -> NoReturn:
        self._state.model.note_failed_reload(reason)
        raise InputError(reason)

    def _begin_calibration(self, caller: Caller) -> Reply:
        state, calibration = self._state, self._state.arming.calibration
        if calibration and calibration.caller != caller:
            raise InputError(
                "Another calibration is under way. Finish it, or end it with `bcid ctl CONFIG stop`."
            )
        if not calibration:
            state.begin_calibration(caller, time.monotonic())
            self._calibration_recorder = state.run.recorder if state.run else None
        return {"recording": str(self._recorder_of_calibration().path), "run": state.runs.id}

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

    def _cue(self, cue: ShowCue, caller: Caller) -> Reply:
        calibration, run = self._state.arming.calibration, self._state.run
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
        calibration.show(cue.name, caller, time.monotonic())
        return {"sample": run.sample + ahead}

    def _simulate(self, request: Simulate) -> Reply:
        user = self._state.simulated_user
        if user is None:
            raise InputError("The source is not a simulated user.")
        user.simulate(**request.model_dump(exclude={"command", "config"}, exclude_none=True))
        return {"simulation": user.simulation()}
