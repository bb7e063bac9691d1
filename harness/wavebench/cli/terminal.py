"""Keeps a command's output its own, whatever a plugin prints or a name holds."""

import atexit
import os
import signal
import sys
from collections.abc import Iterator
from contextlib import contextmanager, redirect_stdout, suppress
from pathlib import Path
from typing import NoReturn, TextIO

from wavebench.errors import harmless


def say(message: str, file: TextIO | None = None) -> None:
    """Print on standard error, or on ``file``."""
    print(harmless(message), file=file or sys.stderr)


def is_stdout(path: Path) -> bool:
    """Say whether a path is a name for standard output."""
    return str(path) in ("/dev/stdout", "/dev/fd/1", "/proc/self/fd/1")


@contextmanager
def stdout_aside() -> Iterator[TextIO]:
    """Yield standard output, and send what Python, C or a child prints to standard error."""
    real, replaced = sys.stdout, sys.stdout is not sys.__stdout__
    with redirect_stdout(sys.stderr):
        if replaced or real is None:
            yield real
            return
        real.flush()
        with os.fdopen(os.dup(1), "w", encoding=real.encoding) as kept:
            os.dup2(2, 1)
            try:
                yield kept
            finally:
                real.flush()
                _flush_c_streams()
                os.dup2(kept.fileno(), 1)


def close_stdout_at_exit() -> None:
    """Send what plugins' exit handlers print to standard error. Call it after they have loaded."""

    def divert() -> None:
        with suppress(OSError, ValueError):
            sys.stdout.flush()
            os.dup2(2, 1)

    if sys.stdout is not None and sys.stdout is sys.__stdout__:
        atexit.register(divert)


def _flush_c_streams() -> None:
    import ctypes

    with suppress(OSError, TypeError, AttributeError):
        ctypes.CDLL(None).fflush(None)


class _Terminated(BaseException):
    pass


@contextmanager
def tidy_on_termination() -> Iterator[None]:
    """Let SIGTERM and SIGHUP unwind the block, as Ctrl-C does, before they end the process."""
    numbers = [getattr(signal, name) for name in ("SIGTERM", "SIGHUP") if hasattr(signal, name)]
    numbers = [number for number in numbers if signal.getsignal(number) == signal.SIG_DFL]

    def handle(handler: object) -> None:
        with suppress(ValueError):  # Only the main thread can.
            for number in numbers:
                signal.signal(number, handler)  # type: ignore[arg-type]

    def unwind(number: int, _: object) -> NoReturn:
        handle(signal.SIG_DFL)
        raise _Terminated(number)

    handle(unwind)
    try:
        yield
    except _Terminated as termination:
        signal.raise_signal(termination.args[0])
    finally:
        handle(signal.SIG_DFL)
