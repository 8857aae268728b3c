"""Calibrating, training, evaluating and selecting."""
