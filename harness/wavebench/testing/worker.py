"""Another Python process that runs calls, so that a crash or a hang is an outcome, not the end."""

import faulthandler
import os
import pickle
import signal
import subprocess
import sys
import threading
import traceback
from collections.abc import Callable, Mapping
from contextlib import suppress
from queue import Empty, SimpleQueue
from typing import IO, Any, TypeVar

T = TypeVar("T")

_START = "import sys; sys.path[:] = sys.argv[1:]; from {} import serve; serve()"


class WorkerLostError(Exception):
    """The process crashed or ran out of time. The next call starts a new one."""


class Worker:
    """A process that starts at the first call and never outlives this one."""

    def __init__(self, environment: Mapping[str, str] | None = None) -> None:
        self._environment = environment or {}
        self._process: subprocess.Popen[bytes] | None = None
        self._replies: SimpleQueue[Any] = SimpleQueue()

    def call(self, function: Callable[..., T], *args: Any, timeout: float) -> T:
        """Return ``function(*args)`` as the process computes it. All must be fit to pickle."""
        request = pickle.dumps((function, args))
        if self._process is None or self._process.poll() is not None:
            self.close()
            self._process = self._start()
        process = self._process
        assert process.stdin is not None
        try:
            with suppress(BrokenPipeError):
                pickle.dump(request, process.stdin)
                process.stdin.flush()
            reply = self._replies.get(timeout=min(timeout, threading.TIMEOUT_MAX))
        except Empty:
            self.close()
            raise WorkerLostError(f"did not finish within {timeout:g} seconds") from None
        except BaseException:
            self.close()
            raise
        if reply is None:
            with suppress(subprocess.TimeoutExpired):
                process.wait(5)
            self.close()
            raise WorkerLostError(f"ended its process ({_cause(process.returncode)})")
        succeeded, value = pickle.loads(reply)
        if not succeeded:
            raise RuntimeError(f"in the other process:\n{value}")
        return value

    def _start(self) -> "subprocess.Popen[bytes]":
        process = subprocess.Popen(
            [sys.executable, "-c", _START.format(__name__), *map(str, sys.path)],
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
            env={**os.environ, **self._environment},
        )
        replies = self._replies = SimpleQueue()
        reading = (process.stdout, replies, lambda: replies.put(None))
        threading.Thread(target=_read, args=reading, daemon=True).start()
        return process

    def close(self) -> None:
        """End the process."""
        process, self._process = self._process, None
        if process is not None:
            process.kill()
            process.wait()
            with suppress(OSError):
                process.stdin and process.stdin.close()


def _cause(status: int) -> str:
    with suppress(ValueError):
        return signal.Signals(-status).name
    return f"exit status {status}"


def _read(pipe: IO[bytes], messages: "SimpleQueue[Any]", at_end: Callable[[], object]) -> None:
    with pipe, suppress(EOFError, OSError, pickle.UnpicklingError):
        while True:
            messages.put(pickle.load(pipe))
    at_end()


def serve() -> None:
    """Answer calls until the parent goes away. What a plugin prints goes to standard error."""
    requests, replies = os.fdopen(os.dup(0), "rb"), os.fdopen(os.dup(1), "wb")
    os.dup2(os.open(os.devnull, os.O_RDONLY), 0)
    os.dup2(2, 1)
    signal.signal(signal.SIGINT, signal.SIG_IGN)
    faulthandler.enable(all_threads=False)
    calls: SimpleQueue[bytes] = SimpleQueue()
    threading.Thread(target=_read, args=(requests, calls, lambda: os._exit(0)), daemon=True).start()
    while True:
        request = calls.get()
        try:
            function, args = pickle.loads(request)
            reply = pickle.dumps((True, function(*args)))
        except Exception:
            reply = pickle.dumps((False, traceback.format_exc()))
        sys.stdout.flush()
        pickle.dump(reply, replies)
        replies.flush()
