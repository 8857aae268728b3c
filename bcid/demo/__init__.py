"""`bcid demo`: the real daemon, bridge and console around a simulated user."""
