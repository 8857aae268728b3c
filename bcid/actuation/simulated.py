"""The daemon's controller and the bridge's wheels, joined without the bus."""

from bcid.actuation.lookout import View
from bcid.actuation.wheels import Wheels
from bcid.control.choosing import ways_event
from bcid.control.controller import Controller, Order
from bcid.pipeline import Tick


class SimulatedChair:
    """For `api.Chair` and the rehearsal."""

    def __init__(self, controller: Controller, wheels: Wheels) -> None:
        self.controller, self.wheels = controller, wheels

    def step(self, tick: Tick, view: View) -> Order:
        """One tick. The velocity is then in `wheels`."""
        if guide := self.wheels.guide:
            self.controller.note(ways_event(guide.ended, guide.ways))
        order = self.controller.follow(tick)
        self.wheels.see(view)
        self.wheels.turn(order.command)
        return order
