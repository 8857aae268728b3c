"""Recordings in, a model out, with an estimate of how it will do."""
