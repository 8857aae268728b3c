"""Imagined or real movement, which weakens the mu and beta rhythms over the motor cortex."""

import math

from bcid.kinds.kind import Channels, Demo, Kind, Limits, Protocol, Rule, Spectrum

MOTOR = Kind(
    name="motor",
    has_flickers=False,
    has_force=False,
    channels=Channels(
        scalp_only=True, centres=((-2, 0), (0, 0), (2, 0)), away_from_the_eyes=True
    ),  # C3, Cz, C4
    bands=lambda rate, flickers: ((8.0, 13.0), (13.0, 20.0), (20.0, 30.0)),
    # A command is itself a loss of power, so no further loss is allowed.
    limits=Limits(loud=200.0, has_signature=True, further_loss=0.0),
    protocol=Protocol(
        repeats=12,
        motion=(3.5, 6.5),
        rest=(3.5, 7.5),
        pause=(1.0, 3.0),
        rest_follows_motion=True,
        long_rests=True,
        refresh_pause=None,
    ),
    rule=Rule(
        smoothing=0.1, memory=0, dwells=(0,), lingers=0.11, least_start=0.2, least_keep=-math.inf, slack=0
    ),
    longest_command=10.0,
    least_rest=1.5,
    members=({"method": "erd"}, {"method": "rd-rllgmn"}, {"method": "band-power"}, {"method": "csp"}),
    quick_method="riemann",
    what_to_try="Check the electrodes around C3, Cz and C4, record more cues, try fewer or other movements "
    "(feet against rest is often easiest), or calibrate with real movement.",
    suggests_one_switch=True,
    spectrum=Spectrum(in_report=(4, 40), segment=1, shows_erd=True, in_console=65),
    demo=Demo(
        rate=250,
        motions=("feet", "left", "right"),
        frequencies={},
        calibration={"repeats": 5, "long_rest": 20},
        settling=2.0,
        drives_a_chair=True,
        hint="",
    ),
)
