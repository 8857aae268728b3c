"""What it costs to see: a simulated chair with two corner sensors crosses the flat, at ten scans a second.

    python -m benchmarks.guidance

Only the chair's own work is timed. A scan's cost is that of merging it, and of the ticks until the next.
"""

import time

import numpy as np

from bcid.actuation.course import Lap
from bcid.actuation.flat import FLAT
from bcid.api import Chair
from bcid.evaluation.rehearsal.guided_pilot import GuidedPilot, GuidedView
from bcid.guidance.body import Body, BodySettings
from bcid.guidance.merging import Merger, Mounting
from bcid.guidance.poses import Pose
from bcid.signals.ticks import TICKS_PER_SECOND
from benchmarks import require

SCANS_PER_SECOND, SECONDS = 10, 90
OUTLINE = [(0.5, 0.32), (-0.5, 0.32), (-0.5, -0.32), (0.5, -0.32)]
MOUNTINGS = [Mounting(x=0.5, y=0.32, degrees=45), Mounting(x=-0.5, y=-0.32, degrees=225)]
WANDER = ("ahead", "ahead", "left", "back", "ahead", "right")


def scan_costs(scheme, shape):
    """In ms, and the lap. Under `hold` the chair wanders into walls, which keeps the guard at work."""
    motions = ["go"] if scheme == "guide" else list(dict.fromkeys(WANDER))
    chair = Chair(
        {
            "classes": {name: name for name in ("rest", *motions)},
            "control": {"scheme": scheme, "longest": SECONDS},
            "actuators": {"chair": {"driver": "virtual-chair", **shape}},
        }
    )
    body, mountings = Body(BodySettings(**shape)), MOUNTINGS if shape else [Mounting()]
    merger, lap, pilot = Merger(mountings, body), Lap(FLAT, body), GuidedPilot("go", 0.5)
    random, label, costs = np.random.default_rng(0), "rest", []
    for tick in range(SECONDS * TICKS_PER_SECOND):
        if lap.finished:
            break
        sweeps = None
        if tick * SCANS_PER_SECOND % TICKS_PER_SECOND < SCANS_PER_SECOND:
            sweeps = [random.normal(FLAT.walls.ranges(lap.pose.then(one.pose)), 0.01) for one in mountings]
            costs.append(0.0)
        began = time.process_time()
        move = chair.step(label, sweeps and merger.merge(sweeps))
        costs[-1] += time.process_time() - began
        lap.drive(move.linear, move.angular)
        ends = {name: Pose(*end) for name, end in move.ways.items()}
        intent = pilot.intent(GuidedView(lap.pose, label, move.command, move.choices, ends))
        label = intent if scheme == "guide" else WANDER[tick // (4 * TICKS_PER_SECOND) % len(WANDER)]
    return 1000 * np.array(costs), lap


def main():
    targets = {}
    print(f"{'ms a scan':<40}{'mean':>6}{'p99':>6}{'worst':>7}{'% of a core':>13}")
    for title, shape in (("rounded, one sensor", {}), ("square, two sensors", {"outline": OUTLINE})):
        for part, scheme, most in (("guard", "hold", 5), ("guidance", "guide", 10)):
            costs, lap = scan_costs(scheme, shape)
            share = costs.mean() * SCANS_PER_SECOND / 10
            name = f"{part}, {title}"
            print(
                f"{name:<40}{costs.mean():>6.1f}{np.percentile(costs, 99):>6.1f}{costs.max():>7.1f}{share:>13.1f}"
            )
            targets[f"{name}: {most} % of a core"] = share <= most
            targets[f"{name}: no contact"] = not lap.contacts
            if scheme == "guide":
                targets[f"{name}: crosses the flat"] = lap.finished
    require(targets)


if __name__ == "__main__":
    main()
