"""Compiling in a worker: off the clock, and once for all workers."""

import sys
import threading
import zlib
from collections.abc import Callable
from contextlib import suppress
from typing import Any

from numba.core import event
from numba.core.registry import cpu_target

from wavebench.toolkit.compile import cache


def share_compilation(locks: int | None, send: Callable[[object], None]) -> None:
    """Stop the parent's clock while a kernel compiles, and let one worker at a time compile it.

    The workers that waited for their turn find the kernel in the cache.
    """
    turns = _Turns(locks, send)
    event.register("numba:compiler_lock", turns)
    event.register("numba:compile", _Announcer(send))
    cache.before_compiling.append(turns.take)


def warm_up() -> None:
    """Do the half second of work that comes before Numba loads any kernel."""
    cpu_target.target_context.refresh()


class _Turns(event.Listener):  # type: ignore[misc]
    """Follows the lock that Numba holds while it loads or compiles, also at depth."""

    def __init__(self, locks: int | None, send: Callable[[object], None]) -> None:
        self._locks, self._send = locks, send
        self._counting = threading.Lock()
        self._depth = 0
        self._held: int | None = None

    def on_start(self, _: Any) -> None:
        with self._counting:
            self._depth += 1
            if self._depth == 1:
                self._send("pause")

    def on_end(self, _: Any) -> None:
        with self._counting:
            self._depth -= 1
            if self._depth == 0:
                if self._held is not None:
                    self._lock(self._held, False)
                    self._held = None
                self._send("resume")

    def take(self, name: str) -> None:
        """Wait for the turn to compile a kernel. With one turn at a time, no two can deadlock."""
        if self._held is None:
            self._held = zlib.crc32(name.encode()) >> 1
            self._lock(self._held, True)

    def _lock(self, offset: int, wanted: bool) -> None:
        """Lock or release one byte of a shared file. A crash releases it too."""
        if self._locks is not None and sys.platform != "win32":
            import fcntl

            with suppress(OSError):
                fcntl.lockf(self._locks, fcntl.LOCK_EX if wanted else fcntl.LOCK_UN, 1, offset)


class _Announcer(event.Listener):  # type: ignore[misc]
    def __init__(self, send: Callable[[object], None]) -> None:
        self._send = send

    def on_start(self, started: Any) -> None:
        if started.data["dispatcher"].stats.cache_path is not None:
            self._send("compiling")

    def on_end(self, _: Any) -> None:
        pass
