"""Keeps the memory of one frame for the next, in processes that do nothing but code video."""

import ctypes
import sys
from contextlib import suppress

_M_TRIM_THRESHOLD, _M_MMAP_MAX = -1, -4


def reuse_freed_memory() -> None:
    """Stop glibc from giving large arrays back to the system, only to fault them in again.

    That would take about a third of the time at 1080p. The setting lasts as long as the process,
    so the commands and the workers make it, and the library does not.
    """
    if sys.platform == "linux":
        with suppress(OSError, AttributeError):
            mallopt = ctypes.CDLL(None).mallopt
            mallopt(_M_MMAP_MAX, 0)
            mallopt(_M_TRIM_THRESHOLD, (1 << 31) - 1)
