"""A day of simulated signal through the real daemon, over LSL and as fast as it will go.

    python -m benchmarks.soak [HOURS]

Subscribers come, go and stall throughout. In the first half nothing restarts the filters or the online
PPCA, so that any drift shows; the second half has drop-outs and reloads. The recording takes about 50 MB
an hour in the temporary folder. Exits 1 if a tick is lost or repeated, or if anything grows or drifts.
"""

import argparse
import sys
import time
from collections import deque
from contextlib import ExitStack

from bcid.bus.messages import Decision, Signal, Status
from benchmarks._daemon import BLOCKS_PER_SECOND, Amplifier, running_daemon, simulated

RATE, CHANNELS = 160, 9
CHUNK_SECONDS = 8
SETTLING_SECONDS = 7200  # where a site has no dominant component, the online PPCA takes an hour to converge
DROP_OUTS, RELOADS = 24, 48
MOST_GROWTH_MB = 10
MOST_DRIFT = {"probability": 1e-6, "erd": 0.1}


class Soak:
    def __init__(self, amplifier, daemon, subscriber):
        self.amplifier, self.daemon, self.subscriber = amplifier, daemon, subscriber
        self.seq, self.run, self.origin = 0, None, amplifier.now()
        self.drop_outs = self.reloads = 0
        self.visitors = deque()

    def play_once(self):
        """The decisions for one pass of the recording. Each must be the next in line."""
        decisions = []
        for _ in range(self.amplifier.recording.length // (CHUNK_SECONDS * RATE)):
            block = self.amplifier.next_block(CHUNK_SECONDS)
            self.amplifier.outlet.push_chunk(block, self.origin + self.amplifier.sent / RATE)
            for _ in range(CHUNK_SECONDS * BLOCKS_PER_SECOND):
                decision, self.seq = self.subscriber.receive(60), self.seq + 1
                self.run = self.run or (decision and decision.run)
                expected = (self.run, self.seq, self.seq * RATE // BLOCKS_PER_SECOND)
                if decision is None or (decision.run, decision.seq, decision.sample) != expected:
                    sys.exit(f"Expected run, seq and sample {expected}, but got {decision}.")
                decisions.append(decision)
        return decisions

    def change_visitors(self):
        """A subscriber to everything comes and reads nothing, and the oldest such one goes."""
        self.visitors.append(self.daemon.subscribe(Decision, Status, Signal))
        if len(self.visitors) > 2:
            self.visitors.popleft().close()

    def drop_out(self):
        self.drop_outs += 1
        self.amplifier.drop_out()
        self.daemon.status_when(lambda status: status["losses"]["reconnects"] == self.drop_outs)

    def reload(self):
        self.reloads += 1
        self.daemon.ask("reload")

    def usage(self):
        """The least over a second, which leaves out a thread or a socket that is just ending."""
        process, readings = self.daemon.usage, []
        for _ in range(10):
            time.sleep(0.1)
            readings.append((process.memory_info().rss / 1e6, process.num_threads(), process.num_fds()))
        return dict(zip(("MB", "threads", "open files"), map(min, zip(*readings, strict=True)), strict=True))


def drift(early, late):
    """The largest difference between two passes of the same signal."""
    pairs = [(a, b) for a, b in zip(early, late, strict=True) if "erd" in a.values and "erd" in b.values]
    return {
        "probability": max(abs(a.probabilities["feet"] - b.probabilities["feet"]) for a, b in pairs),
        "erd": max(abs(a.values["erd"] - b.values["erd"]) for a, b in pairs),
    }


def due(turn, turns, times):
    """Whether one of `times` evenly spread events falls on this turn."""
    return (turn + 1) * times // turns > turn * times // turns


def main():
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("hours", nargs="?", type=float, default=24)
    hours = parser.parse_args().hours
    if hours < 6:
        parser.error("it takes at least six hours of signal to settle and then to show drift")
    amplifier = Amplifier(simulated(CHANNELS, RATE, cues=8))
    pass_seconds = amplifier.recording.length / RATE
    half, settling = round(hours * 3600 / pass_seconds / 2), round(SETTLING_SECONDS / pass_seconds)
    with ExitStack() as stack:
        daemon = stack.enter_context(running_daemon(amplifier, {"method": "erd", "combine": "component"}))
        soak = Soak(amplifier, daemon, stack.enter_context(daemon.listen()))
        stack.enter_context(daemon.subscribe(Decision, Status, Signal))  # stalls from start to end
        began = time.perf_counter()
        soak.drop_out()  # once ahead of the baseline, for what is allocated only on first use
        soak.reload()
        for turn in range(half):
            soak.change_visitors()
            latest = soak.play_once()
            if turn == settling:
                settled, before = latest, soak.usage()
        drifted = drift(settled, latest)
        for turn in range(half):
            soak.change_visitors()
            soak.play_once()
            if due(turn, half, min(DROP_OUTS, half // 4)):
                soak.drop_out()
            if due(turn, half, RELOADS):
                soak.reload()
            if turn == 0 or due(turn, half, 6):
                print(f"{soak.seq / BLOCKS_PER_SECOND / 3600:.0f} h: {soak.usage()['MB']:.0f} MB", flush=True)
        soak.play_once()
        after, status, seconds = soak.usage(), daemon.ask("status"), time.perf_counter() - began
        for visitor in soak.visitors:
            visitor.close()

    signal_seconds = soak.seq / BLOCKS_PER_SECOND
    print(
        f"{signal_seconds / 3600:.1f} h of simulated signal at {signal_seconds / seconds:.0f} times real time"
    )
    print(f"{soak.seq} ticks, none lost or repeated; {soak.drop_outs} drop-outs, {soak.reloads} reloads")
    print("; ".join(f"{name} {before[name]:.0f} to {after[name]:.0f}" for name in before))
    print("drift: " + "; ".join(f"{name} {size:.1e}" for name, size in drifted.items()))
    allowed = {"MB": MOST_GROWTH_MB, "threads": 0, "open files": 0}
    failures = [f"{name} grew" for name in before if after[name] - before[name] > allowed[name]]
    failures += [f"{name} drifted" for name in drifted if not drifted[name] <= MOST_DRIFT[name]]
    if status["losses"]["samples"] or status["losses"]["overruns"] or not status["recording"]:
        failures.append(f"samples or the recording were lost: {status['losses']}, {status['warnings']}")
    if failures:
        sys.exit(f"Failed: {'; '.join(failures)}.")


if __name__ == "__main__":
    main()
