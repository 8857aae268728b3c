"""The daemon's status for Prometheus."""

from collections.abc import Iterator, Mapping

from prometheus_client.core import CounterMetricFamily, GaugeMetricFamily, Metric
from prometheus_client.registry import Collector

from bcid.console.feed import Feed

STATES = ("waiting", "disarmed", "armed", "fault", "calibrating")


class Metrics(Collector):
    """Turns the newest status into metrics at each request."""

    def __init__(self, feed: Feed) -> None:
        self._feed = feed

    def collect(self) -> Iterator[Metric]:
        """Only `bcid_up` while the daemon is silent."""
        status, up = self._feed.status, self._feed.live()["status"]
        yield GaugeMetricFamily("bcid_up", "Whether the daemon is publishing its status.", up)
        if status is None or not up:
            return  # an old figure would pass for a present one
        yield GaugeMetricFamily("bcid_armed", "Whether decisions may move the actuators.", status.armed)
        yield GaugeMetricFamily("bcid_faults", "Faults that stand now.", len(status.faults))
        yield CounterMetricFamily("bcid_decisions", "Decisions in this run.", status.seq)
        yield CounterMetricFamily("bcid_samples", "Samples in this run.", status.sample)
        yield _labelled(
            GaugeMetricFamily("bcid_state", "1 for the present state.", labels=["state"]),
            {state: state == status.state for state in STATES},
        )
        yield _labelled(
            CounterMetricFamily(
                "bcid_losses", "Gaps, lost samples, overruns and reconnects.", labels=["kind"]
            ),
            status.losses,
        )
        yield _labelled(
            GaugeMetricFamily("bcid_latency_seconds", "From a sample to its decision.", labels=["statistic"]),
            {name: milliseconds / 1000 for name, milliseconds in status.latency_ms.items()},
        )
        yield _labelled(
            GaugeMetricFamily("bcid_channel_good", "Whether a channel's signal is good.", labels=["channel"]),
            {name: quality == "good" for name, quality in status.quality.items()},
        )
        yield _labelled(
            GaugeMetricFamily(
                "bcid_actuator_up", "Whether an actuator reports no error.", labels=["actuator"]
            ),
            {name: not actuator["error"] for name, actuator in status.actuators.items()},
        )


def _labelled(family: GaugeMetricFamily | CounterMetricFamily, values: Mapping[str, float]) -> Metric:
    for label, value in values.items():
        family.add_metric([label], value)
    return family
