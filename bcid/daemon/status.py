"""The daemon's state as messages."""

import base64
import time
from collections.abc import Iterable
from typing import Any

import numpy as np

from bcid.arrays import Samples
from bcid.bus.messages import Signal, Status
from bcid.daemon.run import LoadedModel, Run
from bcid.daemon.state import State
from bcid.kinds import KINDS


def status_of(state: State, latencies: Iterable[float]) -> Status:
    """The status now. `latencies` are the recent ticks', in seconds."""
    now = time.monotonic()
    run, faults = state.run, state.faults(now)
    recorder = run.recorder if run else None
    return Status(
        run=state.runs.id,
        time=time.time(),
        state=state.name(faults),
        armed=state.arming.armed,
        faults=faults,
        last_fault=state.arming.last_fault,
        warnings=state.warnings(now),
        stream=_stream(state),
        model=describe_model(state.model.loaded),
        seq=run.pipeline.seq if run else 0,
        sample=run.sample if run else 0,
        losses=dict(state.health.losses),
        quality=run.pipeline.quality() if run else {},
        latency_ms=_latency(sorted(latencies)),
        actuators=state.bridge.actuators(now),
        recording=str(recorder.path) if recorder and not recorder.error else None,
        simulation=state.simulated_user.simulation() if state.simulated_user else None,
        arms_after_rest=state.arming.rest_seconds,
        advice=state.advice,
        muscle_activity=_muscle_activity(run)
        if run and KINDS[state.config.decoder.signal].has_force
        else None,
    )


def signal_of(run: Run, blocks: list[Samples]) -> Signal:
    """The newest `blocks`, each (samples, channels), as one message."""
    data = base64.b64encode(np.concatenate(blocks, dtype="<f4").tobytes()).decode()
    return Signal(run.id, run.sample, run.stream.rate, len(run.stream.channels), data)


def describe_model(loaded: LoadedModel | None) -> dict[str, Any] | None:
    """The status's `model`, or None without one."""
    if loaded is None:
        return None
    return {
        "path": str(loaded.path.absolute()),
        "sha256": loaded.model.sha256,
        "person": loaded.model.person,
        "method": loaded.model.method,
        "classes": list(loaded.model.classes),
        "channels": list(loaded.model.channels),
        "accuracy": loaded.model.accuracy,
        "verdict": loaded.model.verdict.text if loaded.model.verdict else None,
        "unfit": loaded.model.unfit,
        "without": list(loaded.model.without),
    }


def _stream(state: State) -> dict[str, Any] | None:
    if (stream := state.health.stream) is None:
        return None
    return {
        "name": stream.name,
        "rate": stream.rate,
        "measured_rate": state.health.meter.rate(least_seconds=2),
        "channels": list(stream.names),
        "units": [channel.unit for channel in stream.channels],
        "used": list(state.run.pipeline.channels) if state.run else [],
    }


def _muscle_activity(run: Run) -> float:
    amplitudes = run.pipeline.amplitudes()
    return max(amplitudes[name] for name in run.pipeline.channels)


def _latency(ordered: list[float]) -> dict[str, float]:
    shares = {"median": 0.5, "p99": 0.99, "worst": 1.0} if ordered else {}
    return {
        name: round(1000 * ordered[round(share * (len(ordered) - 1))], 3) for name, share in shares.items()
    }
