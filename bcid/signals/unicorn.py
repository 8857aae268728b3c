"""The stream of g.tec's Unicorn LSL app, which labels none of its channels, live or in XDF."""

from bcid.signals.columns import Column
from bcid.signals.stream import MICROVOLTS

COLUMNS = (
    *(Column(f"Ch{number}", MICROVOLTS, known_role="signal") for number in range(1, 9)),
    *(
        Column(f"{sensor} {axis}", known_role="other")
        for sensor in ("Accelerometer", "Gyroscope")
        for axis in "XYZ"
    ),
    Column("Battery", known_role="other"),
    Column("Counter", known_role="counter"),
    Column("Validation", known_role="other"),
)


def fits(name: str, kind: str, source_id: str, rate: float, channel_count: int) -> bool:
    """Whether an LSL stream so described is the app's combined one, which may be given any name."""
    serial = source_id.startswith("UN-") or name.lower().startswith(("un-", "unicorn"))
    return channel_count == len(COLUMNS) and rate == 250 and (serial or kind == "Data")
