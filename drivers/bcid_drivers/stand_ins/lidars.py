"""Simulated lidars: the bytes of an LD06 and of an RPLIDAR, on a pseudo-terminal."""

import contextlib
import os
import random
import struct
import threading
import time
from collections.abc import Callable, Sequence
from pathlib import Path

import numpy as np

from bcid.arrays import Floats
from bcid_drivers.sensors.ld06 import crc
from bcid_drivers.stand_ins.motors import Terminal

Scene = Callable[[Floats], Floats]  # metres along each of these radians, anticlockwise; 0 is no measurement


def ld06_packet(first: float, millimetres: Sequence[int], step: float = 0.8) -> bytes:
    """Twelve points at ten turns a second, from `first` degrees clockwise."""
    start, end = (round(100 * degrees) % 36000 for degrees in (first, first + 11 * step))
    points = b"".join(struct.pack("<HB", each, 200 if each else 0) for each in millimetres)
    body = b"\x54\x2c" + struct.pack("<HH", 3600, start) + points + struct.pack("<HH", end, 12345)
    return body + bytes([crc(body)])


def rplidar_points(first: float, millimetres: Sequence[int], step: float = 0.99) -> bytes:
    """From `first` degrees clockwise."""
    angles = (first + step * np.arange(len(millimetres))) % 360
    return b"".join(
        struct.pack("<BHH", 15 << 2 | (1 if angle < step else 2), int(64 * angle) << 1 | 1, 4 * each)
        for angle, each in zip(angles, millimetres, strict=True)
    )


class Ld06Device(Terminal):
    """It turns in real time and measures `scene`. What nobody reads is lost once the port's buffer is full."""

    STEP, POINTS_A_SECOND = 0.8, 4500
    encode = staticmethod(ld06_packet)

    def __init__(self, path: Path, scene: Scene) -> None:
        super().__init__(path)
        self.scene = scene
        self.silent = self.covered = self.garbled = False

    def plug(self) -> None:
        super().plug()
        os.set_blocking(self._master, False)
        self._turning = threading.Thread(target=self._turn, daemon=True)
        self._turning.start()

    def pull(self) -> None:
        if self._thread:
            self._ending.set()
            self._turning.join()
        super().pull()

    def _turn(self) -> None:
        start, sent, noise = time.monotonic(), 0, random.Random(0)
        while not self._ending.wait(0.008):
            due = int((time.monotonic() - start) * self.POINTS_A_SECOND) // 12 * 12
            degrees, sent = self.STEP * np.arange(sent, due), due
            metres = np.full(len(degrees), 0.03) if self.covered else self.scene(-np.radians(degrees))
            millimetres = np.where(metres < 12, 1000 * metres, 0).astype(int).reshape(-1, 12).tolist()
            data = b"".join(map(self.encode, degrees[::12], millimetres))
            if self.garbled:
                data = bytes(byte for byte in data if noise.random() > 0.25)
            if not self.silent:
                with contextlib.suppress(BlockingIOError):
                    self.send(data)


class RpLidarDevice(Ld06Device):
    """An A1. It scans when told to, and answers with its `health`, or not at all if that is None."""

    STEP, POINTS_A_SECOND = 0.99, 2000
    encode = staticmethod(rplidar_points)

    def __init__(self, path: Path, scene: Scene) -> None:
        super().__init__(path, scene)
        self.silent = True
        self.health: int | None = 0

    def take(self, data: bytes) -> None:
        super().take(data)
        for command in data.replace(b"\xa5", b""):
            if command == 0x52 and self.health is not None:
                self.send(bytes.fromhex("a55a0300000006") + bytes([self.health, 0, 0]))
            elif command == 0x20:
                self.send(bytes.fromhex("a55a0500004081"))
            elif command == 0x40:
                self.health = 0
            self.silent = command != 0x20
