"""The path of a decision: from the acquiring thread's events, through the pipeline, onto the bus."""

import time
from collections import deque

from bcid.arrays import Samples
from bcid.bus.messages import Decision
from bcid.bus.seal import sealed_json
from bcid.bus.server import Server
from bcid.control.controller import EVENTS, NOT_SHOWN, SHOWN
from bcid.daemon.acquisition import Arrived, Event, Failed, Opened, Overrun
from bcid.daemon.run import Run
from bcid.daemon.short_losses import DeadSignal, NotBridged, ShortLosses
from bcid.daemon.state import State
from bcid.errors import InputError
from bcid.pipeline import Tick
from bcid.signals import Marker
from bcid.signals.ring import Ring
from bcid.signals.ticks import TICKS_PER_SECOND

TICKS_PER_TURN = 4  # of a backlog; then the loop looks for a `stop`
LATENCY_SECONDS = 10


class Intake:
    """Runs within the daemon's turns, and is the only reader of the ring buffer."""

    def __init__(self, state: State, server: Server, events: deque[Event]) -> None:
        self.latencies: deque[float] = deque(maxlen=LATENCY_SECONDS * TICKS_PER_SECOND)
        self._state = state
        self._server = server
        self._events = events
        self._ring = Ring(1, 1)
        self._short_losses: ShortLosses  # from the first `Opened` on
        self._block = Arrived(0, 0.0, 0.0)  # its count is what is left of it
        self._last_taken = 0.0

    @property
    def _is_behind(self) -> bool:
        return bool(self._block.count or self._events)

    @property
    def waiting_samples(self) -> int:
        """Those that have arrived but are not decoded yet."""
        return len(self._ring)

    @property
    def is_one_turn_behind(self) -> bool:
        """Whether only samples are waiting, and so few that one call of `work` will decode them all."""
        run = self._state.run
        if run is None or len(self._ring) * TICKS_PER_SECOND > TICKS_PER_TURN * run.stream.rate:
            return False
        return all(type(event) is Arrived for event in self._events)

    def work(self) -> None:
        """Decode and publish what has arrived, but only a few ticks of a backlog."""
        ticks = 0
        while self._is_behind and ticks < TICKS_PER_TURN:
            if self._block.count:
                ticks += self._feed()
            else:
                event = self._events.popleft()
                self._handle(event)
                if not isinstance(event, Arrived):
                    return  # so that each change of state is published

    def prepare_to_wait(self) -> bool:
        """Ask to be woken by the last sample of the next tick. False if there is work already."""
        run = self._state.run
        # Set before the queue is looked at, so that no arrival slips between the two.
        self._ring.want(run.pipeline.samples_wanted if run else 0)
        return not self._is_behind

    def _handle(self, event: Event) -> None:
        state = self._state
        match event:
            case Arrived():
                self._block = event
                if event.faults:
                    state.arming.fault(event.faults[0])
                if state.run:
                    self._bridge_or_restart(state.run, event)
                    self._mark(state.run, event.markers)
                state.health.arrived(event, event.arrived)
                if event.count:
                    state.shortfall.note_arrival(event.arrived)
            case Opened():
                self._ring, self._short_losses = event.ring, ShortLosses(event.stream, state.config)
                state.connect(event.stream)
            case Overrun():
                state.health.overran(event.lost)
                state.arming.fault(f"The ring buffer overran, and {event.lost} samples were lost.")
            case Failed():
                if event.for_good and state.health.stream is None:
                    raise InputError(f"{state.config.path}: {event.reason}")
                state.arming.fault(state.health.failed(event.reason))

    def _mark(self, run: Run, markers: tuple[Marker, ...]) -> None:
        for marker in markers:
            # While calibrating, the source's own cues would pass for the protocol's.
            is_wanted = not self._state.arming.calibration or run.pipeline.wants_marker(marker.text)
            if is_wanted and not marker.text.startswith(EVENTS):
                run.mark(marker)

    def _bridge_or_restart(self, run: Run, block: Arrived) -> None:
        try:
            if not block.gap:
                self._short_losses.look_again(run.pipeline.channels)
                return
            invented = self._short_losses.bridge(block, self._ring.peek(), run.pipeline.channels)
        except NotBridged as reason:
            self._state.note_gap(str(reason))
            if isinstance(reason, DeadSignal):
                self._state.arming.fault(f"The signal is bad: {reason}.")
            return
        self._state.health.losses["bridged"] += len(invented)
        if run.recorder:
            run.recorder.add_bridged(run.sample, len(invented))
        self._decode(run, invented)

    def _feed(self) -> bool:
        """Up to the end of the block or of the tick, whichever comes first; True for the tick."""
        run, block = self._state.run, self._block
        wanted = run.pipeline.samples_wanted if run else block.count
        count = min(block.count, wanted)
        samples = self._ring.take(count)
        block.count -= count
        if run is not None:
            self._decode(run, samples)
        self._short_losses.remember(samples)
        if run and count == wanted and not len(self._ring):
            run.pipeline.look_ahead()
        if count == wanted:  # working through a backlog is no stall
            self._state.health.heard = time.monotonic()
        return count == wanted

    def _decode(self, run: Run, samples: Samples) -> None:
        """`samples` end where what is left of the block begins."""
        arming, block = self._state.arming, self._block
        run.follow_arming(arming.count if arming.armed else None)
        run.tell(NOT_SHOWN if self._state.lacks_a_display(time.monotonic()) else SHOWN)
        if ways := self._state.bridge.ways:
            run.tell(ways)
        for tick in run.feed(samples):
            newer = block.count + run.sample - tick.sample
            self._publish(run, tick, block.taken - newer / run.stream.rate)

    def _publish(self, run: Run, tick: Tick, taken: float) -> None:
        state, arming = self._state, self._state.arming
        # A source that is faster than real time would otherwise seem to go back in time.
        self._last_taken = max(self._last_taken, taken)
        # The wall clock is read first, so that a pause between the two can only make the decision seem older.
        wall_time, age = time.time(), time.monotonic() - self._last_taken
        fresh = age <= state.config.bridge.timeout
        order = run.controller.follow(tick)
        decision = Decision(
            run=run.id,
            seq=tick.seq,
            sample=tick.sample,
            time=wall_time - age,
            probabilities=tick.probabilities,
            label=tick.label,
            hold=tick.hold,
            armed=arming.armed and fresh,
            values=tick.values,
            arming=arming.count,
            cue=arming.calibration.cue if arming.calibration else None,
            command=order.command,
            control=order.control,
            withheld=order.withheld,
        )
        body = sealed_json(decision, state.secret)
        self._server.send(Decision.topic, body)
        self.latencies.append(time.monotonic() - self._block.arrived)
        run.note_published(order.withheld, fresh)
        state.display.note_offer(order.offered, time.monotonic())
        state.shortfall.note_tick(tick, fresh)
        arming.count_rest(tick, fresh)
        if not arming.calibration:
            state.model.familiarity.note(tick)
        if run.recorder:
            run.recorder.add_decision(body)
