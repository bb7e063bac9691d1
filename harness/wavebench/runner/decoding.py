"""A worker's second process, which decodes and does nothing else.

It starts before the worker has loaded a stranger's plugin or read a source, and is sent streams
alone. So whatever a stage keeps in memory while it encodes is not there when it decodes.

Nor must a stage keep anything from one stream for the next, as both sides could do in step. So
in a run with a stranger's stage, each stream goes to a fork that then ends.
"""

import faulthandler
import multiprocessing
import os
import signal
import sys
from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager, suppress
from multiprocessing.connection import Connection
from pathlib import Path
from typing import Any, NoReturn

from wavebench import codec
from wavebench.api import Frame
from wavebench.api.clock import Stopwatch
from wavebench.errors import UnavailableError, WavebenchError
from wavebench.runner.inside import Channel, log_stack_on_request, settle_in
from wavebench.runner.measure import RelayedError, decoding_here, note_failure
from wavebench.runner.opened import Use
from wavebench.runner.tasks import Outcome, Setup

_FORKS = sys.platform == "linux"
"""A fork shares the imports, which take longer than many a point. Elsewhere it is not safe."""

_DONE = 111
"""The exit status of a fork that has served its stream."""

_HINT = (
    "This happened in the decoder, which runs in a process of its own with nothing but the "
    "stream. Look for state that the encoder or an earlier stream left in a global, a class "
    "attribute or a cache"
)


class Decoder:
    """The process, as the worker sees it. It works only while the worker waits, for fair times."""

    def __init__(self, setup: Setup, channel: Channel) -> None:
        self._channel = channel
        self.spent = False
        """Whether it could not fork for a stream, and so must not be given another."""
        self._pipe, far_end = multiprocessing.Pipe()
        inherited = (channel, self._pipe) if _FORKS else (None, None)
        context: Any = multiprocessing.get_context("fork" if _FORKS else "spawn")
        self._process = context.Process(target=_serve, args=(setup, far_end, *inherited))
        self._process.start()
        far_end.close()

    def __call__(self, data: bytes, checksums: Mapping[int, int]) -> "_Frames":
        self._ask("open", data, checksums)
        return _Frames(self._ask)

    def opened(self) -> dict[str, Use]:
        """Return the files that it has opened since the last call. This ends a stream."""
        uses, self.spent = self._ask("opened")
        return uses

    def close(self) -> None:
        self._process.kill()
        self._process.join()

    def _ask(self, *request: object) -> Any:
        try:
            with _waiting(self._channel.crash_log):
                self._pipe.send(request)
                while isinstance(reply := self._pipe.recv(), str):
                    self._channel.send(reply)
        except (EOFError, OSError):
            self._share_its_fate()
        if isinstance(reply, Outcome):
            raise RelayedError(reply)
        return reply

    def _share_its_fate(self) -> NoReturn:
        """End the worker as the decoder ended: no clean decoder can come from it any more."""
        self._process.join()
        _end_with(self._process.exitcode)


def _end_with(status: int) -> NoReturn:
    if status < 0:
        faulthandler.disable()
        with suppress(OSError):
            signal.signal(-status, signal.SIG_DFL)
        signal.raise_signal(-status)
    os._exit(abs(status))


class _Frames:
    def __init__(self, ask: Callable[[str], Any]) -> None:
        self._ask = ask
        self.watch = Stopwatch()

    def __iter__(self) -> Iterator[Frame]:
        while (reply := self._ask("next")) is not None:
            frame, self.watch.seconds = reply
            yield frame


@contextmanager
def _waiting(crash_log: int | None) -> Iterator[None]:
    """Leave it to the process that is at work to say where a point is stuck."""
    log_stack_on_request(crash_log, False)
    try:
        yield
    finally:
        log_stack_on_request(crash_log, True)


def _serve(setup: Setup, pipe: Connection, channel: Channel | None, other: Any) -> None:
    if channel is None:
        channel = Channel(pipe.send).prepared(setup)
    else:
        channel.send = pipe.send
        other.close()
    registry, watch = settle_in(setup)
    frames: Iterator[object] = iter(())
    apart = any(kind != "metric" for kind, _ in setup.homes)
    forked = spent = False
    with suppress(EOFError, OSError):
        while True:
            with _waiting(channel.crash_log):
                request, *details = pipe.recv()
            if request == "open" and apart and not forked:
                if not _can_fork():
                    spent = True
                elif not (forked := _continue_in_fork(channel)):
                    continue
            reply: object = None
            try:
                if request == "opened":
                    reply = watch.take(), spent
                elif request == "open":
                    frames = _timed(decoding_here(registry)(*details))
                else:
                    reply = next(frames, None)
            except BaseException as error:  # A plugin may even call sys.exit.
                reply = _failure(error)
            pipe.send(reply)
            if forked and request == "opened":
                os._exit(_DONE)


def _can_fork() -> bool:
    """A fork would lack any thread that a plugin has started, as a GPU's driver does."""
    with suppress(OSError):
        return _FORKS and len(list(Path("/proc/self/task").iterdir())) == 1
    return False


def _continue_in_fork(channel: Channel) -> bool:
    """Return True in a new process, and False in this one when that has served a stream."""
    with _waiting(channel.crash_log):
        if not (child := os.fork()):
            return True
        status = os.waitstatus_to_exitcode(os.waitpid(child, 0)[1])
    if status != _DONE:
        _end_with(status)
    return False


def _timed(decoded: codec.Decoded) -> Iterator[tuple[Frame, float]]:
    return ((tuple(frame), decoded.watch.seconds) for frame in decoded)


def _failure(error: BaseException) -> Outcome:
    outcome = Outcome()
    note_failure(outcome, error)
    if type(error) not in (WavebenchError, UnavailableError, FileNotFoundError):
        outcome.error = f"{outcome.error}. {_HINT}"
    return outcome
