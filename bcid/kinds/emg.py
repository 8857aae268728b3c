"""Gestures, read from a ring of electrodes over the muscles."""

from collections.abc import Collection

from bcid.kinds.kind import Channels, Demo, Kind, Limits, Protocol, Rule, Span, Spectrum


def _three_bands(rate: float, flickers: Collection[float]) -> tuple[Span, ...]:
    """20 to 450 Hz where the rate allows. A slower armband's spectrum is split in the same proportions."""
    scale = min(rate, 1000.0) / 1000
    return tuple((low * scale, high * scale) for low, high in ((20, 80), (80, 200), (200, 450)))


EMG = Kind(
    name="emg",
    has_flickers=False,
    has_force=True,
    channels=Channels(scalp_only=False, centres=(), away_from_the_eyes=False),
    bands=_three_bands,
    limits=Limits(loud=2000.0, has_signature=False, further_loss=0.0),
    # A relaxed arm looks the same after a minute as after a second, so it needs no long rests.
    protocol=Protocol(
        repeats=6,
        motion=(3.0, 3.0),
        rest=(3.0, 3.0),
        pause=(2.0, 2.0),
        rest_follows_motion=False,
        long_rests=False,
        refresh_pause=1.2,
    ),
    # A higher threshold would cost a hand its light gestures, which a calibration hardly shows. So there is slack,
    # and chance alone does not raise it. Clean gestures give no false starts to set `least_keep` by.
    rule=Rule(smoothing=0, memory=1, dwells=(3, 6), lingers=0.2, least_start=0.2, least_keep=-1, slack=2),
    # A grip has to last, and muscles let go at once and for certain.
    longest_command=None,
    least_rest=0.25,
    members=({"method": "riemann", "window": 0.25, "decay": 0.003},),
    quick_method="llgmn",
    what_to_try="Check the electrodes, record more cues, or let `bcid select` find the motions that stay apart.",
    suggests_one_switch=False,
    spectrum=Spectrum(in_report=(10, 450), segment=0.25, shows_erd=False, in_console=500),
    demo=Demo(
        rate=1000,
        motions=("close", "open", "flex", "extend"),
        frequencies={},
        calibration={"repeats": 6, "pause": 1},
        settling=0.5,
        drives_a_chair=False,
        hint="Try another force or an untaught gesture. Turn the band by 180°, then press Refresh.",
    ),
)
