"""The inside of a worker process: measures one point after another, as its parent asks."""

import faulthandler
import os
import pickle
import signal
import sys
import zlib
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from dataclasses import replace
from pathlib import Path
from typing import Any, BinaryIO

from wavebench import codec
from wavebench.api import Clip
from wavebench.codec.files import remember
from wavebench.errors import InputError, WavebenchError
from wavebench.registry import Registry
from wavebench.runner.fingerprint import CodeIndex
from wavebench.runner.machine import environment
from wavebench.runner.measure import measure, note_failure, score
from wavebench.runner.sources import Material, file_stamp
from wavebench.runner.tasks import Outcome, Setup, Task
from wavebench.video import MissingSequenceError, SequenceSpec, content_hash, locate, open_sequence


def serve(requests: BinaryIO, replies: BinaryIO) -> None:
    """Answer each task with an `Outcome`. Before it, words tell the parent when to count time."""

    def send(message: object) -> None:
        pickle.dump(message, replies, protocol=5)
        replies.flush()

    setup, crash_log, compile_locks = pickle.load(requests)
    if crash_log is not None:
        faulthandler.enable(crash_log, all_threads=False)
        faulthandler.register(signal.SIGUSR1, crash_log, all_threads=False, chain=True)
    codec.reuse_freed_memory()
    bench = _Bench(setup)
    _share_compilation(compile_locks, send)
    with suppress(EOFError, BrokenPipeError):
        while True:
            send(bench.run(pickle.load(requests), send))


class _Bench:
    def __init__(self, setup: Setup) -> None:
        self.registry = Registry(filter(os.path.isfile, setup.plugins))
        remember(map(Path, setup.files))
        self.faults: dict[tuple[str, str], str] = {}
        self.opened: tuple[Material, str, Clip] | None = None
        self.verified: set[tuple[SequenceSpec, str]] = set()
        # Checked now, while the files are as they were imported: later edits do no harm.
        index = CodeIndex(self.registry)
        for (kind, name), expected in setup.code.items():
            try:
                if index.stage(kind, name) != expected:
                    self.faults[kind, name] = (
                        f"the worker has other code for {kind.replace('_', ' ')} '{name}' than the "
                        "run started with. Run again after an edit; on a cluster, install the same "
                        "wavebench, plugins and libraries everywhere"
                    )
            except InputError as error:
                self.faults[kind, name] = f"the worker lacks a plugin: {error}"

    def run(self, task: Task, send: Callable[[object], None]) -> Outcome:
        outcome = Outcome(environment=environment())
        try:
            stages = [(kind, settings["name"]) for kind, settings in task.recipe.items()]
            for stage in (*stages, *(("metric", name) for name, _ in task.metrics.values())):
                if stage in self.faults:
                    raise WavebenchError(self.faults[stage])
            clip = self.clip(task.material)
            send("start")
            metrics: dict[str, Any] = {
                key: codec.build_stage("metric", name, parameters, self.registry)
                for key, (name, parameters) in task.metrics.items()
            }
            if task.stream is not None and task.coded is not None:
                score(clip, task.stream, task.coded, metrics, self.registry, outcome)
            else:
                recipe = codec.resolve(task.recipe, self.registry)
                measure(clip, recipe, task.rate, task.uncounted, metrics, self.registry, outcome)
        except BaseException as error:  # A plugin may even call sys.exit.
            note_failure(outcome, error)
        if outcome.coded or outcome.scores:
            try:
                self.clip(task.material)
            except (WavebenchError, OSError) as error:
                outcome = Outcome(environment=environment())
                note_failure(outcome, error)
        return outcome

    def clip(self, material: Material) -> Clip:
        """Open a sequence, and make sure that it holds what the point's key says."""
        spec = _here(material.spec)
        stamp, _ = file_stamp(spec)
        if self.opened is None or self.opened[:2] != (material, stamp):
            clip = open_sequence(spec)
            if stamp != material.stamp and (spec, stamp) not in self.verified:
                fps = None if clip.format.fps is None else float(clip.format.fps)
                if (content_hash(clip), fps) != (material.source.content, material.source.fps):
                    raise WavebenchError(
                        f"the worker's sequence '{spec.name}' differs from the one that the run "
                        "started with. Run again; on a cluster, copy the same file everywhere"
                    )
                self.verified.add((spec, stamp))
            self.opened = material, stamp, clip
        return self.opened[2]


def _here(spec: SequenceSpec) -> SequenceSpec:
    """Find a sequence at its path or, on another machine, by its file's name."""
    for source in (spec.source, Path(spec.source).name):
        with suppress(MissingSequenceError):
            locate(source)
            return replace(spec, source=source)
    raise WavebenchError(
        f"the worker lacks the sequence {Path(spec.source).name}. Put it at the same path there, "
        "or in a folder that the worker's WAVEBENCH_DATA names"
    )


def _share_compilation(locks: int | None, send: Callable[[object], None]) -> None:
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
