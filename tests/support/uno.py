"""The real sketches, built with Debian's tools and run in simavr by tests/actuation/uno.c."""

import os
import shutil
import subprocess
from pathlib import Path

import numpy as np
import pytest

from bcid_drivers.harness.processes import wait_until

ROOT = Path(__file__).parents[2]
FIRMWARE = ROOT / "drivers/firmware"
OPTIBOOT = Path("/usr/share/arduino/hardware/arduino/avr/bootloaders/optiboot/optiboot_atmega328.hex")


def build(folder):
    """Leaves the simulator `uno` in `folder`, and an .elf for each sketch."""
    needed = ("/usr/share/arduino/Arduino.mk", "/usr/include/simavr/sim_avr.h", OPTIBOOT)
    if not (
        all(Path(path).exists() for path in needed) and all(map(shutil.which, ("make", "cc", "avr-gcc")))
    ):
        pytest.skip("arduino-mk, gcc-avr, libsimavr-dev and a C compiler are not all installed")
    plain = {"PATH": os.environ["PATH"]}  # the variables of an outer make would reach Arduino.mk
    for sketch in ("flicker", "switches"):  # in one folder, so that the Arduino core is compiled once
        subprocess.run(["make", "-C", FIRMWARE / sketch, f"OBJDIR={folder}"], check=True, env=plain)
    source = ROOT / "tests/actuation/uno.c"
    subprocess.run(["cc", "-O2", "-o", folder / "uno", source, "-lsimavr", "-lelf"], check=True)
    return folder


class Uno:
    """A running board. uno.c explains lockstep, the events and the letters."""

    def __init__(self, binaries, sketch, log, lockstep=True, bootloader=False):
        command = [binaries / "uno", "lockstep" if lockstep else "real-time", binaries / f"{sketch}.elf"]
        if bootloader:
            command.append(OPTIBOOT)
        self._log = log
        with log.open("w") as output:
            self.process = subprocess.Popen(command, stdin=subprocess.PIPE, stdout=output, bufsize=0)
        self.port = wait_until(log.read_text).split()[0]

    def events(self):
        """Each event's simulated time in seconds, its name and its level."""
        lines = [line.split() for line in self._log.read_text().split("\n")[1:-1]]
        return [(float(time), name, int(level)) for time, name, level in lines]

    def times(self, what, level=None):
        """When the pin or the named output changed, or a "line" came, in simulated seconds."""
        return np.array(
            [time for time, name, to in self.events() if name == str(what) and level in (None, to)]
        )

    def reset(self):
        return self._do("r")

    def hang(self):
        return self._do("h")

    def stop_the_clock(self):
        return self._do("c")

    def short(self, part):
        return self._do("ABCDEF"[part - 1])

    def burn_out(self, part):
        return self._do("GHIJKL"[part - 1])

    def mend(self):
        return self._do("m")

    def wire_plainly(self):
        return self._do("p")

    def wait_half_a_second(self):
        return self._do("w")

    def unplug(self):
        self.process.kill()
        self.process.wait()
        self.process.stdin.close()

    def _do(self, letter):
        """Gives the simulated time at which it was done."""
        before = len(self.times(letter))
        self.process.stdin.write(letter.encode())
        wait_until(lambda: len(self.times(letter)) > before)
        return self.times(letter)[-1]
