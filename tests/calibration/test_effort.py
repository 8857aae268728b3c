from rich.console import Console

from bcid.calibration.effort import Effort
from bcid.calibration.procedure import Screen
from bcid.calibration.terminal import BAR, _whole


def test_the_maximum_contraction_sets_the_scale_despite_a_slow_start_and_a_knock():
    effort = Effort(maximum=50)
    assert effort.share(25, "grip") == 0.5
    for activity in (4, 4, 90, 200, 200, 200, 5000, 200):
        effort.share(activity, "maximum")
    assert effort.share(50, "grip") == 0.25


def test_with_no_maximum_the_highest_so_far_stands_in():
    effort = Effort(maximum=None)
    assert [effort.share(activity, "grip") for activity in (0, 80, 20)] == [0, 1, 0.25]


def test_the_terminal_shows_the_target_beside_the_effort():
    console = Console(width=80, height=24)
    with console.capture() as shown:
        console.print(_whole(Screen("grip", "grip", target=0.6, effort=0.2)))
    bars = {line.split()[0]: line.count("█") for line in shown.get().splitlines() if "█" in line}
    assert bars == {"Target": 0.6 * BAR, "You": 0.2 * BAR}
