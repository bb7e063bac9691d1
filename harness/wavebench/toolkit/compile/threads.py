"""Spreads kernels over the spare cores. Results never depend on the number of threads."""

import os
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from functools import cache
from itertools import pairwise

THREADS = "WAVEBENCH_THREADS"
"""The variable that caps the threads of a process. A run sets it to 1 for its workers."""

_WORTH_A_THREAD = 300_000


def thread_count() -> int:
    """Return the number of threads that this process may keep busy."""
    setting = os.environ.get(THREADS, "")
    if setting.isdecimal():
        return max(int(setting), 1)
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1


@cache
def _pool(process: int, workers: int) -> ThreadPoolExecutor:
    """Return a pool for this process: one made before a fork has no threads in the child."""
    return ThreadPoolExecutor(workers, thread_name_prefix="wavebench")


def split(work: Callable[[int, int], object], count: int, samples: int | None = None) -> None:
    """Call ``work(start, stop)`` on ranges that together cover ``range(count)``, in parallel.

    The ranges must be independent, and ``work`` must not call `split` itself. A light pass
    gives the ``samples`` that it touches, and stays on one thread if waking another costs more.
    """
    threads = thread_count()
    parts = min(threads, count)
    if parts <= 1 or (samples is not None and samples < _WORTH_A_THREAD):
        work(0, count)
        return
    first, *others = pairwise(count * part // parts for part in range(parts + 1))
    futures = [_pool(os.getpid(), threads - 1).submit(work, *span) for span in others]
    try:
        work(*first)
    finally:
        for future in futures:
            future.result()
