"""From a change in a simulated user's intent to the bytes at a motor controller, and where that time goes.

    python -m benchmarks.delay [SIGNAL ...]

The user's signal goes over LSL through a real `bcid run` with `auto` and a real `bcid actuate`, to the Sabertooth
driver on a pseudo-terminal. The ticks that start and end each motion are found by replaying the same signal.
"""

import math
import os
import re
import select
import sys
import time
from contextlib import contextmanager
from dataclasses import replace

import numpy as np

from bcid.calibration.protocol import Step
from bcid.config import load_config
from bcid.decoders.model_file import Tuning
from bcid.recordings.replay import replay
from bcid_drivers.harness.processes import Processes
from bcid_drivers.simulation.recording import simulated_calibration, simulated_recording
from benchmarks import require
from benchmarks._daemon import Amplifier, running_daemon

RATE, BLOCK, BAUD = 1000, 20, 9600
LEAD_IN, CUE, COMMANDS = 5, 3.5, 8  # seconds, seconds, and how many
CLASSES = ("rest", "feet")
DECODERS = {"motor": {}, "ssvep": {"frequencies": {"feet": 13}}, "emg": {}}
PARTS = ("window", "rule", "block", "computer", "wire")
BYTES_UNTIL_BOTH_WHEELS = {"start": 12, "stop": 8}
NO_RULE = Tuning(smoothing=0, max_entropy=1, min_probability=0, dwell=0)
LEFT_WHEEL = re.compile(rb"\x80[\x00\x01]([\x00-\x7f])")  # the address, forward or back, and the power


@contextmanager
def pseudo_terminal():
    ours, theirs = os.openpty()
    try:
        yield ours, os.ttyname(theirs)
    finally:
        os.close(ours)
        os.close(theirs)


def drive(daemon, amplifier, wire):
    """Play the recording. Gives the time at which each block left, and (time, is turning) for each packet."""
    start, pushed, packets, is_armed = time.perf_counter(), [], [], False
    for number in range(1, amplifier.recording.length // BLOCK + 1):
        due = start + number * BLOCK / RATE
        while select.select([wire], [], [], max(0, due - time.perf_counter()))[0]:
            now = time.perf_counter()
            packets += [(now, power != b"\0") for power in LEFT_WHEEL.findall(os.read(wire, 4096))]
        pushed.append(time.perf_counter())
        amplifier.outlet.push_chunk(amplifier.next_block(BLOCK / RATE), amplifier.now() - (pushed[-1] - due))
        is_armed = is_armed or (amplifier.sent > (LEAD_IN - 2) * RATE and daemon.try_to_arm())
    if not daemon.ask("status")["armed"]:
        sys.exit(f"The daemon did not stay armed.\n{daemon.log}")
    return pushed, packets


def split(cue, ticks, unruled, pushed, packets):
    """The seconds of each of `PARTS` for the change that `cue` asks for; None if it was not seen within the cue."""
    is_start = cue.text != "rest"
    ends = np.array([tick.sample for tick in ticks])
    obeys = np.array([(tick.label == "feet") == is_start for tick in ticks])
    leans = np.array([(tick.label == "feet") == is_start for tick in unruled])
    first, last = np.searchsorted(ends, [cue.sample, cue.sample + CUE * RATE], side="right")
    if obeys[first - 1] or not obeys[first:last].any():
        return None
    decided = seen = first + obeys[first:last].argmax()
    while seen > first and leans[seen - 1]:
        seen -= 1
    block = math.ceil(ends[decided] / BLOCK)
    sent = pushed[block - 1]
    arrived = next(when for when, is_turning in packets if when > sent and is_turning == is_start)
    in_signal = np.diff([cue.sample, ends[seen], ends[decided], block * BLOCK]) / RATE
    return [*in_signal, arrived - sent, 10 * BYTES_UNTIL_BOTH_WHEELS["start" if is_start else "stop"] / BAUD]


def measure(signal):
    """For starts and for stops: the parts of each delay, (changes, parts)."""
    keys = DECODERS[signal]
    amplifier = Amplifier(simulated_recording(signal, CLASSES, rate=RATE, cues=12, **keys))
    with pseudo_terminal() as (wire, port):
        chair = {"driver": "sabertooth", "port": port, "ramp": 0, "commands": {"feet": {"linear": 1}}}
        decoder = {"method": "auto", "signal": signal, **keys}
        with (
            running_daemon(amplifier, decoder, actuators={"chair": chair}) as daemon,
            Processes(daemon.config.parent) as processes,
        ):
            config = load_config(daemon.config)
            model = config.load_model(daemon.config.with_name("model.bcid"))
            steps = [Step(cue=name, seconds=CUE) for name in CLASSES[::-1] * COMMANDS]
            unseen = simulated_calibration(
                [Step(cue="rest", seconds=LEAD_IN), *steps], config.task, rate=RATE, seed=1
            )
            processes.start("actuate", daemon.config)
            daemon.status_when(lambda status: status["actuators"])
            amplifier.recording = unseen
            live = drive(daemon, amplifier, wire)
            bridge = processes.started.pop()  # all went well, so its log need not be shown
            bridge.terminate()
            bridge.wait()
    ticks, unruled = (
        list(replay(config.make_pipeline(unseen.stream, one), unseen))
        for one in (model, replace(model, tuning=NO_RULE))
    )
    delays = {"start": [], "stop": []}
    for cue in unseen.markers[1:]:
        if parts := split(cue, ticks, unruled, *live):
            delays["stop" if cue.text == "rest" else "start"].append(parts)
    return delays


def main():
    signals, targets = sys.argv[1:] or DECODERS, {}
    if unknown := set(signals) - set(DECODERS):
        sys.exit(f"There is no signal {unknown.pop()}. Choose from {', '.join(DECODERS)}.")
    print(f"{'means in ms':<14}{'seen':>8}" + "".join(f"{part:>10}" for part in (*PARTS, "in all")))
    for signal in signals:
        for change, delays in measure(signal).items():
            targets[f"{signal}: half of the {change}s seen"] = len(delays) >= COMMANDS / 2
            if delays:
                means = 1000 * np.mean(delays, axis=0)
                figures = "".join(f"{ms:>10.1f}" for ms in (*means, means.sum()))
                print(f"{signal + ' ' + change:<14}{len(delays):>3} of {COMMANDS}{figures}", flush=True)
    require(targets)


if __name__ == "__main__":
    main()
