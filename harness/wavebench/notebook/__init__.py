"""The Python interface for notebooks and scripts. ``wavebench`` exports all of it."""

from wavebench.notebook.points import decode, encode, read_frames, run_point
from wavebench.notebook.suites import load_results, run_suite
from wavebench.notebook.training import collect

__all__ = ["collect", "decode", "encode", "load_results", "read_frames", "run_point", "run_suite"]
