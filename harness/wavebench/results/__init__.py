"""The record of a point, and the folder that stores records."""

from wavebench.results.folder import ResultFolder, load_runs
from wavebench.results.record import Record, Run, Source

__all__ = ["Record", "ResultFolder", "Run", "Source", "load_runs"]
