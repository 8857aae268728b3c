"""Cueing a person while the daemon records, and putting the model that comes of it to use."""
