"""Classifiers on arrays."""
