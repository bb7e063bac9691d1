"""Timing that leaves out what is not the codec's work: compiling, reading files, diagnostics."""

import sys
import threading
import time
from collections.abc import Iterator
from contextlib import contextmanager
from functools import cache
from typing import Any


class _Pauses:
    """The total time during which any thread was inside `untimed`."""

    def __init__(self) -> None:
        self.lock = threading.Lock()
        self.depth = 0
        self.since = 0.0
        self.seconds = 0.0

    def begin(self) -> None:
        with self.lock:
            self.depth += 1
            if self.depth == 1:
                self.since = time.perf_counter()

    def end(self) -> None:
        with self.lock:
            self.depth -= 1
            if self.depth == 0:
                self.seconds += time.perf_counter() - self.since


_pauses = _Pauses()


@contextmanager
def untimed() -> Iterator[None]:
    """Keep a block out of the reported times: a late import, say, or a costly diagnostic."""
    _pauses.begin()
    try:
        yield
    finally:
        _pauses.end()


def discount(seconds: float) -> None:
    """Take time already spent out of the reported times, as if it had been `untimed`."""
    with _pauses.lock:
        _pauses.seconds += seconds


@cache
def discount_compilation() -> None:
    """Keep out the time that Numba spends compiling or loading any kernel, a plugin's too."""
    from numba.core import event

    class Listener(event.Listener):  # type: ignore[misc]
        def on_start(self, _: Any) -> None:
            _pauses.begin()

        def on_end(self, _: Any) -> None:
            _pauses.end()

    event.register("numba:compiler_lock", Listener())


class Stopwatch:
    """Adds up the seconds spent inside its ``with`` blocks, less the untimed ones."""

    def __init__(self) -> None:
        self.seconds = 0.0
        self._start = 0.0

    def __enter__(self) -> None:
        if "numba" in sys.modules:
            discount_compilation()
        self._start = time.perf_counter() - _pauses.seconds

    def __exit__(self, *_: object) -> None:
        self.seconds += max(time.perf_counter() - _pauses.seconds - self._start, 0.0)
