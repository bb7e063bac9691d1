"""Codes the points of a suite, and yields what one slot sees while their streams are decoded."""

import json
import os
from collections.abc import Iterator, Mapping
from dataclasses import asdict
from functools import cached_property
from pathlib import Path
from typing import Any

import numpy as np

from wavebench import codec
from wavebench.api import Clip, DecodeJob, Format, Packet, Recipe, convert
from wavebench.api.clock import Stopwatch
from wavebench.codec.colour import coded_format
from wavebench.codec.encoder import require_available
from wavebench.errors import InputError, WavebenchError
from wavebench.results import ResultFolder
from wavebench.runner.fingerprint import digest
from wavebench.runner.plan import Job, make_plan
from wavebench.runner.progress import Progress
from wavebench.runner.trained import frame_list
from wavebench.suite import Suite
from wavebench.training import taps
from wavebench.training.patches import Patches
from wavebench.training.shards import FORMAT, ShardFolder
from wavebench.training.taps import Example
from wavebench.video import open_sequence


class Collection:
    """The examples of one slot, each a dictionary of arrays, made as they are asked for."""

    def __init__(
        self,
        suite: Suite,
        slot: str,
        patches: Patches | None,
        frames: int | None,
        stand_ins: Mapping[str, str | Path],
        progress: Progress,
    ) -> None:
        taps.check_slot(slot)
        if patches and slot == "entropy_coder":
            raise InputError("an entropy coder sees whole pyramids, so leave --patch out")
        if frames is not None and frames < 1:
            raise InputError(f"--frames must be a number above zero, not {frames}")
        self._slot, self._patches, self._progress = slot, patches, progress
        self._settings = {"slot": slot, "patches": patches and asdict(patches)}
        plan = make_plan(suite, ResultFolder(os.devnull), stand_ins, frames, progress, True)
        self._name, code = suite.name, plan.index.modules([__name__])
        jobs = _having(slot, plan.jobs, progress)
        self._jobs = {digest(key, self._settings, code): job for key, job in jobs.items()}
        self._examples = (
            example | {"sequence": job.point.sequence.name, "method": job.point.method}
            for job in self._jobs.values()
            for example in self._of(job)
        )

    def __iter__(self) -> Iterator[Example]:
        return self

    def __next__(self) -> Example:
        return next(self._examples)

    @property
    def manifest(self) -> str:
        """The manifest, as JSON. Store it with the weights that these examples train."""
        return json.dumps(self._manifest, indent=1)

    @cached_property
    def _manifest(self) -> dict[str, Any]:
        materials = {job.point.sequence.name: job.material for job in self._jobs.values()}
        clips = {
            name: {"content": each.source.content, "frames": frame_list(open_sequence(each.spec))}
            for name, each in materials.items()
        }
        points = [
            {"key": key, "sequence": p.sequence.name, "method": p.method, "target": p.target}
            for key, p in ((key, job.point) for key, job in self._jobs.items())
        ]
        head = {"wavebench_collection": FORMAT, "suite": self._name, **self._settings}
        return head | {"clips": clips, "points": points}

    def save(self, out: str | os.PathLike[str], force: bool = False) -> int:
        """Write the shards that ``out`` lacks, and return the number of examples in it."""
        folder = ShardFolder(Path(out), self._manifest, force)
        pending = [key for key in self._jobs if not folder.has(key)]
        self._progress.say(
            f"{self._name}: {len(pending)} of {len(self._jobs)} points to collect, "
            f"{len(self._jobs) - len(pending)} up to date in {out}"
        )
        with self._progress.counting(len(pending)):
            for key in pending:
                folder.write(key, self._of(self._jobs[key]))
                self._progress.advance(str(self._jobs[key]))
        return folder.examples

    def _of(self, job: Job) -> Iterator[Example]:
        point, count = (job.material.source.content, job.point.target), 0
        try:
            for plane in self._planes(job):
                for example in self._patches.of(plane, point) if self._patches else [plane]:
                    count += 1
                    yield example
        except WavebenchError as error:
            error.args = (f"{job}: {error}",)
            raise
        if not count:
            small = (
                f", or its planes are smaller than {self._patches.side}" if self._patches else ""
            )
            self._progress.warn(f"{job} gives nothing: its {self._slot} never runs{small}")

    def _planes(self, job: Job) -> Iterator[Example]:
        clip, (recipe, slot) = (
            open_sequence(job.material.spec),
            taps.prepared(job.point.recipe, self._slot),
        )
        encoded = codec.encode(clip, recipe, job.point.rate, job.point.uncounted)
        if not encoded.checksums and codec.slot_kind(slot) != "filter":
            raise InputError(f"its loop is open, so what its {slot} sees is no single frame's")
        listener = taps.Listener()
        decoded = _decoder(encoded, taps.tapped(recipe, slot, listener), listener)
        frames = iter(decoded)
        for _ in range(len(clip)):
            with listener.place.collecting():
                next(frames)
            heard, listener.heard = listener.heard, []
            listener.place.frames.clear()
            yield from _with_originals(heard, clip, decoded.job.format)


def _having(slot: str, jobs: Mapping[str, Job], progress: Progress) -> dict[str, Job]:
    """Return the points that have the slot and can run here. A suite often has anchors too."""
    usable, reasons = {}, {}
    for key, job in jobs.items():
        try:
            require_available(taps.prepared(job.point.recipe, slot)[0])
            usable[key] = job
        except InputError as error:
            reasons[job.point.method] = f"cannot collect from {job.point.method}: {error}"
    if not usable:
        raise InputError("\n".join(reasons.values()))
    for reason in reasons.values():
        progress.warn(reason)
    return usable


def _decoder(encoded: codec.Encoded, recipe: Recipe, listener: taps.Listener) -> codec.Decoded:
    stream = codec.parse(encoded.data)

    def packets() -> Iterator[Packet]:
        for packet in stream.packets():
            listener.place.current = packet.frame
            yield packet

    job = DecodeJob(coded_format(stream.format, recipe.scheme), stream.frames, recipe, packets)
    return codec.Decoded(stream.format, stream.frames, job, encoded.checksums, Stopwatch())


def _with_originals(heard: list[Example], clip: Clip, format: Format) -> Iterator[Example]:
    """Add the original plane. A picture of another size, as in-band loops move, has none."""
    index, planes = None, tuple[Any, ...]()
    for example in heard:
        if example["frame"] != index:
            index = int(example["frame"])
            planes = convert(clip.frame(index), clip.format, format)
        if example["plane"] >= len(planes):
            raise InputError("its entropy coder takes more pyramids than a frame has planes")
        original = planes[example["plane"]].astype(np.float32)
        if example.get("reference", original).shape == original.shape:
            yield example | {"original": original, "peak": np.array(format.peak, np.float32)}
