"""What differs between kinds of signal is in bcid/kinds, and a further kind needs nothing outside it."""

import ast
import subprocess
import sys
from pathlib import Path

from bcid.kinds import KINDS

ROOT = Path(__file__).parents[1]


def compared_texts(file):
    for node in ast.walk(ast.parse(file.read_text())):
        if isinstance(node, ast.Compare | ast.MatchValue):
            yield from (part.value for part in ast.walk(node) if isinstance(part, ast.Constant))


def test_no_part_compares_a_kinds_name():
    # These compare the types that other programs give their streams and channels, of which "emg" is one.
    foreign = {"recordings/formats/xdf/reader.py", "signals/columns.py", "sources/lsl.py"}
    comparing = {
        file.relative_to(package).as_posix()
        for package in (ROOT / "bcid", ROOT / "drivers/bcid_drivers")
        for file in package.rglob("*.py")
        if KINDS.keys() & set(compared_texts(file))
    }
    assert comparing <= foreign


def test_a_kind_that_is_only_registered_is_calibrated_trained_and_replayed():
    code = """
import typing
from dataclasses import replace
from bcid import kinds
from bcid.kinds.emg import EMG

kinds.KINDS["twitch"] = replace(EMG, name="twitch", members=({"method": "riemann", "window": 0.5},), least_rest=1)
kinds.KindName = typing.Literal[tuple(kinds.KINDS)]

from bcid.calibration.protocol import plan
from bcid.decoders.methods.riemann import RiemannSettings
from bcid.training.train import train
from tests.support.decoding import make_config, recorded, ticks_of

RiemannSettings.signals += ("twitch",)
config = make_config("auto", "twitch")
model = train(config, [recorded("emg")]).model
labels = {tick.motion for tick in ticks_of(config, model, recorded("emg", seed=1))}
print(model.settings.signal, config.control.least_rest, len(labels), plan(config.calibration, config.task)[3].cue)
"""
    done = subprocess.run([sys.executable, "-c", code], capture_output=True, text=True, cwd=ROOT, check=False)
    assert done.stdout.split() == ["twitch", "1", "3", "maximum"], done.stderr
