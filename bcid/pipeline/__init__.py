"""Samples in, decisions out. Nothing here reads a clock, a socket or a file."""

from bcid.pipeline.pipeline import Pipeline, Tick, compile_kernels

__all__ = ["Pipeline", "Tick", "compile_kernels"]
