"""Looking at a flickering light, whose frequency then shows at the back of the head."""

import math
from collections.abc import Collection

from bcid.kinds.kind import Channels, Demo, Kind, Limits, Protocol, Rule, Span, Spectrum


def _around_each_flicker_and_its_double(rate: float, flickers: Collection[float]) -> tuple[Span, ...]:
    doubles = [2 * hz for hz in flickers if 2 * hz < 0.45 * rate]
    return tuple((hz - 0.5, hz + 0.5) for hz in sorted({*flickers, *doubles}))


SSVEP = Kind(
    name="ssvep",
    has_flickers=True,
    has_force=False,
    channels=Channels(scalp_only=True, centres=((0, -4),), away_from_the_eyes=True),  # Oz
    bands=_around_each_flicker_and_its_double,
    # A weaker signal looks like no gaze, so it does less harm than under imagery.
    limits=Limits(loud=200.0, has_signature=True, further_loss=2.0),
    protocol=Protocol(
        repeats=8,
        motion=(3.5, 6.5),
        rest=(3.5, 7.5),
        pause=(1.0, 3.0),
        rest_follows_motion=True,
        long_rests=True,
        refresh_pause=None,
    ),
    rule=Rule(
        smoothing=0, memory=2.5, dwells=(0,), lingers=0.18, least_start=2.0, least_keep=-math.inf, slack=0
    ),
    longest_command=10.0,
    least_rest=1.5,
    members=({"method": "beamformer"},),
    quick_method="cca",
    what_to_try="Check the electrodes around Oz and that the LEDs flicker at decoder.frequencies, bring them "
    "closer, or record more cues.",
    suggests_one_switch=True,
    spectrum=Spectrum(in_report=(5, 65), segment=1, shows_erd=False, in_console=65),
    demo=Demo(
        rate=250,
        motions=("forward", "left", "right"),
        frequencies={"forward": 13, "left": 18, "right": 21},
        calibration={"repeats": 5, "long_rest": 20},
        settling=3.0,
        drives_a_chair=True,
        hint="",
    ),
)
