"""Amplifiers, files and the simulated user."""
