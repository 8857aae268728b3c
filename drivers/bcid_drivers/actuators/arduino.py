"""Talking to one of the sketches in drivers/firmware: its greeting, then one answer for each line."""

import re
import time

from bcid.actuation import ActuatorError
from bcid_drivers.actuators.port import Port

BAUD = 115200
GREETING = re.compile(rb"bcid-([a-z]+) (\d+) (\d+)\r?\n")  # the sketch, its protocol and its outputs
# In seconds. Opening the port resets an Uno, whose bootloader then listens for about 1.4 and is best
# left alone. A board that has not greeted by then was not reset, and is asked.
ASK_AFTER = 2.0
BOOT_TIME = 3.5


class Arduino:
    """The board at `path`, which must run `sketch` and answer each line within `answer_time` seconds."""

    def __init__(self, path: str, sketch: str, protocol: int, answer_time: float) -> None:
        self.path = path
        self._port = Port(path, BAUD)
        self._sketch = sketch
        self._protocol = protocol
        self._answer_time = answer_time

    def open(self, ask_after: float, boot_time: float) -> int:
        """Wait `boot_time` seconds for the sketch, silently until `ask_after`. Gives its number of outputs."""
        self._port.open()
        deadline = time.monotonic() + boot_time
        greeting = self._await_greeting(time.monotonic() + ask_after, deadline)
        sketch, protocol, outputs = greeting[1].decode(), int(greeting[2]), int(greeting[3])
        if sketch != self._sketch:
            raise ActuatorError(
                f"The board at {self.path} runs the {sketch} sketch, not {self._sketch}. Is it the right port?"
            )
        if protocol != self._protocol:
            raise ActuatorError(
                f"The sketch at {self.path} speaks protocol {protocol}, not {self._protocol}. "
                "Upload the one that comes with this bcid."
            )
        while self._port.read_line(0.1) and time.monotonic() < deadline:  # it may have greeted twice
            pass
        return outputs

    def ask(self, line: str) -> str:
        """Send a line, and give the answer without its ending: "" if none came in time."""
        self._port.write(f"{line}\n".encode())
        answer = self._port.read_line(self._answer_time)
        if GREETING.search(answer):
            raise ActuatorError(f"The board at {self.path} has restarted.")
        return answer.strip().decode(errors="replace")

    def tell(self, line: str) -> None:
        """Send a line, and raise `ActuatorError` unless the answer is OK."""
        self.require_ok(line, self.ask(line))

    def require_ok(self, line: str, answer: str) -> None:
        """Raise an `ActuatorError` that explains any other answer to this line."""
        if answer == "ERR stopped":
            raise ActuatorError(
                f"The board at {self.path} stopped by itself, since a command came late. Is the computer overloaded?"
            )
        if answer != "OK":
            said = repr(answer) if answer else "nothing"
            raise ActuatorError(f'The board at {self.path} answered {said} to "{line}".')

    def close(self) -> None:
        """Let go of the port. The sketch runs on, and its time-out ends what it was doing."""
        self._port.close()

    def _await_greeting(self, asks_at: float, deadline: float) -> re.Match[bytes]:
        heard = b""
        while not (greeting := GREETING.search(heard)):
            if time.monotonic() > deadline:
                raise ActuatorError(
                    f"No greeting from {self.path}. Is it the right port, with the {self._sketch} sketch uploaded?"
                )
            if time.monotonic() > asks_at:
                asks_at = deadline
                self._port.write(b"\nHELLO\n")
            heard = heard[-64:] + self._port.read_line(0.1)
        return greeting
