"""Opens a suite's sequences, and knows each by its content."""

import time
from collections.abc import Callable, Mapping
from contextlib import suppress
from dataclasses import dataclass, field, replace
from functools import partial
from pathlib import Path

from wavebench.errors import InputError, suggest
from wavebench.results import ResultFolder, Source
from wavebench.runner.fingerprint import digest
from wavebench.suite import SequenceEntry
from wavebench.video import (
    Clip,
    MissingSequenceError,
    SequenceSpec,
    content_hash,
    locate,
    open_sequence,
    source_files,
)
from wavebench.video.raw import RAW_SUFFIXES
from wavebench.video.reading import Reading

_SETTLED_AFTER = 2.0
"""Seconds. A file that was written more recently could change again under the same timestamp."""


@dataclass(frozen=True)
class Material:
    """A sequence that is on this machine, cut to the frames to code."""

    spec: SequenceSpec
    source: Source
    frames: int
    stamp: str
    """Changes whenever the files do."""


def file_stamp(spec: SequenceSpec) -> tuple[str, bool]:
    """Return a hash of the state of a sequence's files, and whether they have settled."""
    states = [(str(path), path.stat()) for path in source_files(spec.source)]
    stamp = digest(
        [(path, s.st_ino, s.st_size, s.st_mtime_ns, s.st_ctime_ns) for path, s in states]
    )
    return stamp, all(time.time() - s.st_ctime > _SETTLED_AFTER for _, s in states)


def describe(clip: Clip, content: str) -> Source:
    """Return what a record says of a clip."""
    format = clip.format
    fps = None if format.fps is None else float(format.fps)
    return Source(content, format.width, format.height, format.chroma, format.bit_depth, fps)


@dataclass
class Finder:
    """Applies ``--sequence`` and ``--frames``, and remembers content hashes in the folder."""

    folder: ResultFolder
    stand_ins: Mapping[str, str | Path]
    most_frames: int | None
    reader_code: str
    note: Callable[[str], None]
    """Hears what a reader of the report must know too."""
    readings: dict[str, Reading] = field(default_factory=dict)
    """How each set, and each sequence outside one, was read."""

    def check_names(self, entries: list[SequenceEntry]) -> None:
        names = [entry.name for entry in entries]
        for name in self.stand_ins:
            if name not in names:
                raise InputError(
                    f"--sequence {name}=...: the suite has no sequence '{name}' to replace. "
                    f"{suggest(name, names)}"
                )

    def find(self, entry: SequenceEntry) -> Material | str:
        """Return a sequence, or how to get it if the suite gives only its name."""
        if entry.name in self.stand_ins:
            return self._open(entry, self._stand_in(entry))
        with entry.node.blamed():
            try:
                locate(entry.spec.source)
            except MissingSequenceError as error:
                if isinstance(entry.spec.source, Path):
                    raise
                return str(error)
            return self._open(entry, entry.spec)

    def _stand_in(self, entry: SequenceEntry) -> SequenceSpec:
        source = self.stand_ins[entry.name]
        path = locate(source)
        if path is not None and path.suffix.lower() in RAW_SUFFIXES:
            return replace(entry.spec, source=source)
        return replace(entry.spec, source=source, size=None, format=None)

    def _open(self, entry: SequenceEntry, spec: SequenceSpec) -> Material:
        replaced = entry.name in self.stand_ins
        stand_in = (
            spec.name if replaced and spec.name not in (entry.name, entry.spec.name) else None
        )
        if (path := locate(spec.source)) is not None:
            spec = replace(spec, source=path.absolute())
        stamp, settled = file_stamp(spec)
        capped = replaced or (
            self.most_frames is not None and self.most_frames < (spec.frames or 0)
        )
        reading = self.readings.setdefault(entry.set or entry.name, Reading())
        hear = partial(reading.hear, spec.source)
        clip = open_sequence(replace(spec, frames=None) if capped else spec, hear)
        whole = spec.frames or len(clip)
        asked = min(self.most_frames or whole, spec.frames or self.most_frames or whole)
        if len(clip) < asked:
            self.note(f"{entry.name} has only {len(clip)} of the {asked} frames asked for")
        spec = replace(spec, frames=min(asked, len(clip)))
        if spec.frames != len(clip):
            clip = open_sequence(spec)
        reading.add(clip)
        source = replace(
            describe(clip, self._content(spec, clip, stamp, settled)),
            start=spec.start,
            step=spec.step,
            stand_in=stand_in,
            shortened=len(clip) < whole,
        )
        return Material(spec, source, len(clip), stamp)

    def _content(self, spec: SequenceSpec, clip: Clip, stamp: str, settled: bool) -> str:
        key = digest(repr(spec), stamp, self.reader_code)
        memo = self.folder.path / "streams" / f"{key}.source"
        with suppress(OSError, ValueError):
            content, check = memo.read_text().split()
            if check == digest(key, content):
                return content
        content = content_hash(clip)
        if settled and self.folder.path.is_dir():
            with suppress(InputError):
                self.folder.write_file(memo, f"{content} {digest(key, content)}\n".encode())
        return content
