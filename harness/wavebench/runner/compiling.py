"""Compiling in a worker: off the clock, and once for all workers."""

import sys
import zlib
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from typing import Any


def warm_up() -> None:
    """Do the half second of work that comes before Numba loads any kernel."""
    from numba.core.registry import cpu_target

    cpu_target.target_context.refresh()


def share_compilation(locks: int | None, send: Callable[[object], None]) -> None:
    """Stop the parent's clock while a kernel compiles, and let one worker at a time compile it.

    Numba looks in its cache once it is let through, so the workers that waited only load.
    """
    from numba.core import caching, event
    from numba.core.compiler_lock import global_compiler_lock
    from numba.core.dispatcher import Dispatcher

    original, busy = Dispatcher.compile, False

    def compile_in_turn(dispatcher: Any, signature: Any) -> Any:
        nonlocal busy
        with global_compiler_lock:
            if busy:
                return original(dispatcher, signature)
            cached = not isinstance(dispatcher._cache, caching.NullCache)
            name = f"{dispatcher.py_func.__module__}.{dispatcher.py_func.__qualname__}"
            busy = True
            send("pause")
            try:
                with _turn(locks if cached else None, name):
                    return original(dispatcher, signature)
            finally:
                busy = False
                send("resume")

    class Announcer(event.Listener):  # type: ignore[misc]
        def on_start(self, started: Any) -> None:
            if not isinstance(started.data["dispatcher"]._cache, caching.NullCache):
                send("compiling")

        def on_end(self, _: Any) -> None:
            pass

    Dispatcher.compile = compile_in_turn  # type: ignore[method-assign,assignment]
    event.register("numba:compile", Announcer())


@contextmanager
def _turn(locks: int | None, name: str) -> Iterator[None]:
    """Lock the byte of a shared file that stands for ``name``. A crash releases it too."""
    if locks is None or sys.platform == "win32":
        yield
        return
    import fcntl

    offset = zlib.crc32(name.encode()) >> 1
    with suppress(OSError):
        fcntl.lockf(locks, fcntl.LOCK_EX, 1, offset)
    try:
        yield
    finally:
        with suppress(OSError):
            fcntl.lockf(locks, fcntl.LOCK_UN, 1, offset)
