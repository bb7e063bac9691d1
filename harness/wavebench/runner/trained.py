"""Tells which frames a stage was trained on, from the manifest that its weights carry.

A manifest lists each clip's frames in one word: a marker, and then a hash of each frame's luma. So
an excerpt, a renamed copy or the luma alone is known too, and the word can be found in a file of
any format without reading that format.
"""

import hashlib
import mmap
import re
import zipfile
import zlib
from collections.abc import Iterator
from contextlib import suppress
from functools import cache
from pathlib import Path

import numpy as np

from wavebench.api import Recipe
from wavebench.api.files import members
from wavebench.codec.files import recipe_files
from wavebench.video import Clip, SequenceSpec, open_sequence
from wavebench.video.colour import convert, with_planes

_MARKER, _DIGITS = "wavebench-frames", 12
_BESIDE = ".manifest.json"
_WORDS = [
    re.compile(re.escape(_MARKER.encode(encoding)) + rb"([-0-9a-f\0]*)")
    for encoding in ("ascii", "utf-32-le")  # The second is NumPy's.
]


def frame_hashes(clip: Clip) -> Iterator[str]:
    """Yield a hash of each frame's luma. A blank frame belongs to no clip, and has none."""
    mono = with_planes(clip.format, True, False)
    for frame in clip:
        (luma,) = convert(frame, clip.format, mono)
        if luma.min() < luma.max():
            samples = np.ascontiguousarray(luma, mono.dtype.newbyteorder("<"))
            yield hashlib.sha256(samples.data).hexdigest()[:_DIGITS]


def frame_list(clip: Clip) -> str:
    """Return the word that stands for a clip's frames in a manifest."""
    return "-".join([_MARKER, *frame_hashes(clip)])


class Overlaps:
    """Counts the frames of a sequence that a recipe's stages were trained on."""

    def __init__(self) -> None:
        self._trained, self._frames = cache(_trained_frames), cache(_frames)

    def count(self, recipe: Recipe, spec: SequenceSpec) -> int:
        """Read the sequence only if some file of the recipe carries a manifest."""
        known = [hashes for file in recipe_files(recipe) if (hashes := self._trained(file))]
        return sum(any(f in each for each in known) for f in self._frames(spec)) if known else 0


def _frames(spec: SequenceSpec) -> list[str]:
    return list(frame_hashes(open_sequence(spec)))


def _trained_frames(weights: Path) -> set[str]:
    """Return the frames of all manifests within a file or folder, or beside it."""
    beside = [weights.with_name(name + _BESIDE) for name in (weights.name, weights.stem)]
    found = set()
    for file in filter(Path.is_file, (*members(weights), *beside)):
        for data in _contents(file):
            for word in (word for pattern in _WORDS for word in pattern.findall(data)):
                # Whatever follows the word in the file may look like more digits.
                found |= {part[:_DIGITS] for part in word.replace(b"\0", b"").decode().split("-")}
    return found - {""}


def _contents(file: Path) -> Iterator[bytes | mmap.mmap]:
    """Yield a file's bytes, and those that it holds compressed if it is a ZIP archive."""
    if file.stat().st_size:
        with file.open("rb") as raw, mmap.mmap(raw.fileno(), 0, access=mmap.ACCESS_READ) as data:
            yield data
    unreadable = zipfile.BadZipFile, zlib.error, EOFError, RuntimeError, ValueError, OSError
    with suppress(*unreadable), zipfile.ZipFile(file) as archive:
        yield from (archive.read(m) for m in archive.infolist() if m.compress_type)
