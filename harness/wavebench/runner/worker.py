"""A process that measures points, seen from outside. It may raise, hang or crash at no risk.

`wavebench.runner.service` is its inside, and `wavebench.runner.decoding` its second process.
"""

import os
import pickle
import signal
import subprocess
import sys
import tempfile
import threading
import time
from collections.abc import Callable
from contextlib import suppress
from queue import Empty, SimpleQueue
from typing import IO, Any

from wavebench.runner.machine import environment
from wavebench.runner.tasks import Outcome, Setup, Task
from wavebench.toolkit.compile.threads import THREADS

# The pipes move aside first, so that a plugin's print() or input() cannot touch them.
# The collector rests until the imports are done: see `Channel.prepared`.
_START = """
import gc, os, pickle, sys
gc.disable()
requests, replies = os.fdopen(os.dup(0), "rb"), os.fdopen(os.dup(1), "wb")
os.dup2(os.open(os.devnull, os.O_RDONLY), 0)
os.dup2(2, 1)
sys.path[:] = pickle.load(requests)
from wavebench.runner.service import serve
serve(requests, replies)
"""

# Its input ends when the run does, however that dies. A thread in the worker would not do:
# a plugin may hold the interpreter's lock for ever.
_GUARD = """
import os, sys
sys.stdin.read()
try:
    os.killpg(int(sys.argv[1]), 9)
except OSError:
    pass
"""

_THREAD_LIMITS = (
    THREADS,
    "NUMBA_NUM_THREADS",
    "OMP_NUM_THREADS",
    "OPENBLAS_NUM_THREADS",
    "MKL_NUM_THREADS",
)
_POSIX = os.name == "posix"
_TICK = 0.1


def scratch_file() -> IO[bytes] | None:
    """Return a nameless file that a worker can inherit, where there can be one."""
    with suppress(OSError):
        return tempfile.TemporaryFile(buffering=0) if _POSIX else None
    return None


class AbandonedError(Exception):
    """The run no longer wants the point."""


class Worker:
    """Measures one point at a time, in a process that it starts anew after a hang or a crash.

    Workers that share the file ``locks`` take turns to compile a kernel.
    """

    def __init__(
        self, setup: Setup, locks: IO[bytes] | None, compiling: Callable[[], None] = lambda: None
    ) -> None:
        self._setup = setup
        self._locks = locks
        self._compiling = compiling
        self._child: _Child | None = None

    def measure(self, task: Task, abandoned: Callable[[], bool]) -> Outcome:
        """Return a task's outcome, or raise `AbandonedError` soon after ``abandoned()`` is true."""
        if self._child is None or self._child.process.poll() is not None:
            self.close()
            self._child = _Child(self._setup, self._locks)
        child, timeout = self._child, self._setup.timeout
        child.idle = False
        child.send(task)
        spent, started, compiling, last = 0.0, False, False, time.monotonic()
        while not abandoned():
            try:
                message = child.replies.get(timeout=_TICK)
            except Empty:
                message = "quiet" if child.process.poll() is None else None
            # A long gap means that the run itself was suspended.
            spent += (started and not compiling) * min(time.monotonic() - last, 10 * _TICK)
            last = time.monotonic()
            if isinstance(message, Outcome):
                child.idle = True
                return message
            if message == "restart":
                child.idle = True
                self.close()
                return self.measure(task, abandoned)
            if message is None:
                return self._fail(child, f"the worker process {child.fate()}")
            if message == "compiling":
                self._compiling()
            elif message in ("start", "stop"):
                started = message == "start"
            elif message in ("pause", "resume"):
                compiling = message == "pause"
            if timeout is not None and spent > timeout:
                child.interrupt()
                return self._fail(child, f"timed out after {timeout:g} s (--timeout)")
        self.close()
        raise AbandonedError

    def _fail(self, child: "_Child", error: str) -> Outcome:
        outcome = Outcome("failed", error, child.last_words(), environment=environment())
        self.close()
        return outcome

    def close(self) -> None:
        """End the process, and any that it started."""
        if self._child is not None:
            child, self._child = self._child, None
            child.end()


class _Child:
    """The process, in a group of its own, and the guard that ends the group if the run dies."""

    def __init__(self, setup: Setup, locks: IO[bytes] | None) -> None:
        self.idle = False
        self.log = scratch_file()
        files = [file and file.fileno() for file in (self.log, locks)]
        limits = dict.fromkeys(_THREAD_LIMITS, str(setup.threads))
        self.process = subprocess.Popen(
            [sys.executable, "-P", "-u", "-c", _START],
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
            env={**os.environ, **limits, "WAVEBENCH_QUIET": "1"},
            pass_fds=[file for file in files if isinstance(file, int)],
            start_new_session=True,
        )
        self.guard = None
        if _POSIX:
            guard = [sys.executable, "-I", "-S", "-c", _GUARD, str(self.process.pid)]
            self.guard = subprocess.Popen(guard, stdin=subprocess.PIPE, start_new_session=True)
        self.replies: SimpleQueue[Any] = SimpleQueue()
        threading.Thread(target=self._listen, daemon=True).start()
        self.send(sys.path)
        self.send((setup, *files))

    def send(self, message: object) -> None:
        assert self.process.stdin is not None
        with suppress(OSError):  # A dead process shows in the replies.
            pickle.dump(message, self.process.stdin, protocol=5)
            self.process.stdin.flush()

    def _listen(self) -> None:
        assert self.process.stdout is not None
        with suppress(Exception), self.process.stdout as replies:
            while True:
                self.replies.put(pickle.load(replies))
        self.replies.put(None)

    def fate(self) -> str:
        """Say how the process ended."""
        try:
            status = self.process.wait(5)
        except subprocess.TimeoutExpired:
            return "stopped answering"
        if status >= 0:
            return f"crashed: it exited with status {status}"
        if status == -9:
            return "was killed (SIGKILL), perhaps for lack of memory"
        return f"crashed: {signal.strsignal(-status)} (signal {-status})"

    def interrupt(self) -> None:
        """Have the process, or else its decoder, log where it is stuck."""
        if self.log is not None:
            with suppress(OSError, subprocess.TimeoutExpired):
                os.killpg(self.process.pid, signal.SIGUSR1)
                self.process.wait(1)

    def last_words(self) -> str | None:
        """Return the stack that a crash or `interrupt` logged, down to the host's own frames."""
        if self.log is None:
            return None
        self.log.seek(0)
        text = self.log.read(1 << 16).decode(errors="replace").partition("\nExtension modules")[0]
        lines = text.strip().splitlines()
        host = (i for i, line in enumerate(lines) if f"wavebench{os.sep}runner{os.sep}" in line)
        return "\n".join(lines[: next(host, None)]) or None

    def end(self) -> None:
        if self.idle and self.process.stdin is not None:
            # Left to itself, it collects its decoder, which would otherwise be an orphan.
            with suppress(OSError, subprocess.TimeoutExpired):
                self.process.stdin.close()
                self.process.wait(1)
        if self.guard is not None:
            with suppress(OSError):
                os.killpg(self.process.pid, signal.SIGKILL)
        for process in filter(None, (self.guard, self.process)):
            process.kill()
            process.wait()
            with suppress(OSError):
                assert process.stdin is not None
                process.stdin.close()
        if self.log is not None:
            self.log.close()
