import json
import tempfile

import zmq

from bcid.actuation import reporter
from bcid.actuation.clock import PublisherClock
from bcid.bus.addresses import Bus


def test_a_fault_is_told_once_and_again_when_it_recurs_before_the_daemon_has_answered(monkeypatch):
    with tempfile.TemporaryDirectory() as folder, zmq.Context.instance().socket(zmq.REP) as daemon:
        bridge = reporter.Reporter(Bus(control=f"ipc://{folder}/control"), PublisherClock())
        bridge.start({})
        monkeypatch.setattr(reporter, "REPLY_TIMEOUT", 60)
        daemon.linger, daemon.rcvtimeo = 0, 60_000
        daemon.bind(f"ipc://{folder}/control")
        told = []
        bridge.post({}, "Tripped.")
        for meanwhile in (["Tripped."], [None, "Tripped."], []):
            told.append(json.loads(daemon.recv())["fault"])
            for fault in meanwhile:
                bridge.post({}, fault)
            daemon.send(b'{"ok": true}')
        monkeypatch.setattr(reporter, "REPLY_TIMEOUT", 0.01)
        daemon.close(1000)
        bridge.end({}, "Shut down.")
    assert told == ["Tripped.", None, "Tripped."]
