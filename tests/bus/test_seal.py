from dataclasses import replace

import numpy as np
import pytest

from bcid.bus.messages import Decision
from bcid.bus.seal import is_sealed, sealed_json

DECISION = Decision(
    "run", 1, 8, 1797728400.125, {"rest": 0.25, "feet": 0.75}, "feet", None, True, command="feet"
)


@pytest.mark.parametrize(
    "fields",
    [{}, {"label": "足\u2028"}, {"cue": "\ud800"}, {"values": {"force": np.float64(1e-7), "count": 3}}],
)
def test_a_decision_travels_whole_in_ascii_and_its_seal_holds(fields):
    body = sealed_json(sent := replace(DECISION, **fields), "secret")
    received = Decision.from_json(body)
    assert body.isascii() and replace(received, seal=None) == sent
    assert is_sealed(received, "secret") and not is_sealed(received, "another")


@pytest.mark.parametrize(
    "change",
    [
        {"command": "left"},
        {"seq": 2},
        {"seq": 10**30},
        {"time": 1797728400.126},
        {"values": {"force": 1}},
        {"seal": 1},
    ],
)
def test_a_changed_decision_is_not_sealed(change):
    received = Decision.from_json(sealed_json(DECISION, "secret"))
    assert not is_sealed(replace(received, **change), "secret")
