"""A config for a simulated wearer, with a model trained on a recording in its calibration folder."""

from bcid.calibration.protocol import plan
from bcid.config import load_config
from bcid.recordings.reading import read_recording
from bcid.recordings.writing import write_recording
from bcid.training.train import train
from bcid_drivers.harness.daemon import write_config
from bcid_drivers.simulation.recording import simulated_calibration

RATE = 500


def calibrated_hand(folder, channels=8, decoder=(), source=(), **tables):
    path = write_config(
        folder / "hand.toml",
        source={"rate": RATE, "channels": channels, **dict(source)},
        decoder={"method": "riemann", "signal": "emg", **dict(decoder)},
        classes={name: name for name in ("rest", "close", "open")},
        calibration={"repeats": 4, "pause": 1},
        daemon={"model": "hand.bcid"},
        **tables,
    )
    config, first = load_config(path), folder / "recordings" / "first.vhdr"
    steps = plan(config.calibration, config.task, 0)
    first.parent.mkdir()
    write_recording(first, simulated_calibration(steps, config.task, rate=RATE, channels=channels, seed=1))
    train(config, [read_recording(first)]).model.save(config.daemon.model)
    return config
