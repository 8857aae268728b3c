"""Scans in, velocities out: the guard, finding ways, and following one. It reads no clock and no port.

Lengths are in metres and angles in radians. In the chair's frame x is ahead of its middle, and y is to the left.
"""
