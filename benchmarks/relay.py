"""The floor under the daemon's latency: LSL in, ZeroMQ out, nothing computed. `latency` starts it.

It takes samples as they come, as a plain LSL client does. With `whole-ticks` it waits for a tick's in one call.
"""

import sys

import pylsl
import zmq


def relay(name, address, manner):
    publisher = zmq.Context().socket(zmq.PUB)
    publisher.bind(address)
    inlet = pylsl.StreamInlet(pylsl.resolve_byprop("name", name, timeout=30)[0], as_numpy=True)
    per_tick, count = round(inlet.info(30).nominal_srate() / 32), 0
    most, least = (per_tick, None) if manner == "whole-ticks" else (512, 1)
    while True:
        _, stamps = inlet.pull_chunk(1.0, most, min_samples=least)
        for seq in range(count // per_tick + 1, (count + len(stamps)) // per_tick + 1):
            publisher.send_multipart([b"decision", b'{"seq": %d}' % seq])
        count += len(stamps)


if __name__ == "__main__":
    relay(*sys.argv[1:])
