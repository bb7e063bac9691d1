"""The inside of a worker process: measures one point after another, as its parent asks."""

import os
import pickle
from collections.abc import Mapping
from contextlib import suppress
from dataclasses import replace
from pathlib import Path
from typing import Any, BinaryIO

from wavebench import codec
from wavebench.api import Clip
from wavebench.errors import InputError, WavebenchError
from wavebench.runner.decoding import Decoder
from wavebench.runner.dependencies import Ledger
from wavebench.runner.fingerprint import CodeIndex, StageName
from wavebench.runner.inside import Channel, settle_in
from wavebench.runner.leaks import LeakGuard
from wavebench.runner.machine import environment
from wavebench.runner.measure import Decode, Frames, measure, note_failure, score
from wavebench.runner.opened import Use
from wavebench.runner.sources import Material, file_stamp
from wavebench.runner.tasks import Outcome, Setup, Task
from wavebench.video import (
    MissingSequenceError,
    SequenceSpec,
    content_hash,
    locate,
    open_sequence,
    source_files,
)


def serve(requests: BinaryIO, replies: BinaryIO) -> None:
    """Answer each task with an `Outcome`, or with ``restart`` if it needs a new worker.

    Before that, words tell the parent when to count time.
    """

    def send(message: object) -> None:
        pickle.dump(message, replies, protocol=5)
        replies.flush()

    setup, crash_log, compile_locks = pickle.load(requests)
    channel = Channel(send, crash_log, compile_locks).prepared(setup)
    decoder = Decoder(setup, channel)
    try:
        bench = _Bench(setup, channel, decoder)
        with suppress(EOFError, BrokenPipeError):
            while True:
                task = pickle.load(requests)
                fit = bench.ledger.can_take(task) and not decoder.spent
                send(bench.run(task) if fit else "restart")
    finally:
        decoder.close()
    os._exit(0)  # An orderly exit would wait for a plugin's threads.


class _Bench:
    def __init__(self, setup: Setup, channel: Channel, decoder: Decoder) -> None:
        self.channel, self.decoder = channel, decoder
        self.registry, self.watch = settle_in(setup)
        loading = self.watch.take()
        self.faults: dict[StageName, str] = {}
        self.opened: tuple[Material, str, Clip] | None = None
        self.verified: set[tuple[SequenceSpec, str]] = set()
        # Checked now, while the files are as they were imported: later edits do no harm.
        index = CodeIndex(self.registry, setup.parsed)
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
        homes = {stage: home for stage, home in setup.homes.items() if stage not in self.faults}
        self.ledger = Ledger(replace(setup, homes=homes), index, loading)
        decoder.opened()  # This waits until it has loaded the plugins too.
        self.guard = LeakGuard(self.ledger.counts)

    def run(self, task: Task) -> Outcome:
        outcome = Outcome(environment=environment())
        try:
            metrics = [("metric", name) for name, _ in task.metrics.values()]
            for stage in (*(stage for stage, _ in task.stages), *metrics):
                if stage in self.faults:
                    raise WavebenchError(self.faults[stage])
            self.watched(task, outcome)
        except BaseException as error:
            outcome = Outcome(environment=environment())
            note_failure(outcome, error)
        return outcome

    def watched(self, task: Task, outcome: Outcome) -> None:
        """Do a task, and raise if the files that it touched make its figures worthless."""
        clip = self.clip(task.material)
        sources = {str(path) for path in source_files(_here(task.material.spec).source)}
        encoding: dict[str, Use] = {}

        def decode(data: bytes, checksums: Mapping[int, int]) -> Frames:
            encoding.update(self.watch.take())
            self.guard.mark(encoding)
            self.guard.decoding_begins()
            return self.decoder(data, checksums)

        self.watch.take()
        self.channel.send("start")
        try:
            self.attempt(task, clip, decode, outcome)
        except BaseException as error:  # A plugin may even call sys.exit.
            note_failure(outcome, error)
        self.channel.send("stop")
        rest, decoding = self.watch.take(), self.decoder.opened()
        self.guard.mark(rest)
        self.ledger.charge(task, outcome, (encoding, rest, decoding), sources)
        self.guard.check(decoding, sources)
        if outcome.coded or outcome.scores:
            self.clip(task.material)

    def attempt(self, task: Task, clip: Clip, decode: Decode, outcome: Outcome) -> None:
        registry = self.registry
        metrics: dict[str, Any] = {
            key: codec.build_stage("metric", name, parameters, registry)
            for key, (name, parameters) in task.metrics.items()
        }
        if task.stream is not None and task.coded is not None:
            score(clip, task.stream, task.coded, metrics, registry, outcome, decode)
        else:
            recipe = codec.resolve(task.recipe, registry)
            measure(clip, recipe, task.rate, task.uncounted, metrics, registry, outcome, decode)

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
