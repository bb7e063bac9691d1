"""The .wvb container. docs/formats.md describes its layout."""

import json
import zlib
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from fractions import Fraction
from functools import cached_property
from typing import Any

import numpy as np

from wavebench.api import Array, ByteReader, Format, Packet, Recipe, varint
from wavebench.api.packets import packet_spans, read_packets
from wavebench.codec.vocabulary import DICTIONARIES, deflated
from wavebench.errors import InputError, StreamError
from wavebench.video.frames import MAX_FRAMES, Matrix

MAGIC = b"WVB"
VERSION = 1
CHECKSUM_SIZE = 4
MAX_RECIPE_SIZE = 1 << 16
PARTS = ("header", "motion", "texture")

_CHROMAS = ("mono", "420", "422", "444", "411", "rgb")
_MATRICES: tuple[Matrix | None, ...] = (None, "bt601", "bt709", "bt2020")
_FULL_RANGE, _MATRIX_SHIFT, _HAS_ASPECT, _HAS_CHECKS = 1 << 7, 8, 1 << 10, 1 << 11
_DICTIONARY_SHIFT = 12
_CHECK = np.dtype("<u2")
"""What a stream keeps of a frame's checksum: the low bits."""


@dataclass(frozen=True)
class StageEntry:
    """A stage as a stream names it."""

    name: str
    version: int
    parameters: dict[str, Any]


@dataclass(frozen=True)
class Stream:
    """A parsed stream. Parsing needs no plugin."""

    format: Format
    frames: int
    stages: dict[str, StageEntry]
    body: memoryview
    size: int
    """Bytes in the whole stream."""
    checks: Array | None = None
    """A part of each frame's checksum, if a stage is not portable."""

    def packets(self) -> Iterator[Packet]:
        """Yield the packets in coding order."""
        return (packet for packet, _ in read_packets(self.body, self.frames))

    def frame_bits(self) -> list[dict[str, int]]:
        """Return each frame's header, motion and texture bits. Frame 0 has the stream's header."""
        return [dict(zip(PARTS, row, strict=True)) for row in self.bit_table.tolist()]

    def bits(self) -> dict[str, int]:
        """Return the header, motion and texture bits of the whole stream."""
        return dict(zip(PARTS, self.bit_table.sum(axis=0).tolist(), strict=True))

    @cached_property
    def bit_table(self) -> Array:
        """The bits of each frame, with a column for each of `PARTS`."""
        whole, motion, texture = ([0] * self.frames for _ in PARTS)
        whole[0] = self.size - len(self.body)
        for frame, start, _, motion_part, texture_part in packet_spans(self.body, self.frames):
            whole[frame] += texture_part.stop - start
            motion[frame] += motion_part.stop - motion_part.start
            texture[frame] += texture_part.stop - texture_part.start
        table = 8 * np.array([whole, motion, texture], np.int64).T
        table[:, 0] -= table[:, 1:].sum(axis=1)
        return table


def write_header(
    format: Format, frames: int, recipe: Recipe, checksums: Sequence[int] = ()
) -> bytes:
    """Return all that comes before the packets, with a part of any frames' ``checksums``."""
    stages = {
        kind: [stage.name, stage.version, stage.model_dump(mode="json")]
        for kind, stage in recipe.sent.items()
    }
    text = json.dumps(stages, separators=(",", ":")).encode()
    if len(text) > MAX_RECIPE_SIZE:
        raise InputError(f"the recipe takes {len(text)} bytes; a stream holds {MAX_RECIPE_SIZE}")
    dictionary, packed = deflated(text)
    fps = (format.fps.numerator, format.fps.denominator) if format.fps else (0, 0)
    samples = (format.bit_depth - 8) << 3 | _CHROMAS.index(format.chroma)
    samples |= _FULL_RANGE * (format.range == "full") | _HAS_ASPECT * bool(format.aspect)
    samples |= _MATRICES.index(format.matrix) << _MATRIX_SHIFT | _HAS_CHECKS * bool(checksums)
    samples |= dictionary << _DICTIONARY_SHIFT
    aspect = format.aspect.as_integer_ratio() if format.aspect else ()
    fields = (VERSION, format.width, format.height, samples, *fps, frames, *aspect, len(packed))
    checks = np.array(checksums, np.uint32).astype(_CHECK).tobytes()
    return MAGIC + b"".join(map(varint, fields)) + packed + checks


def passes(check: int, checksum: int) -> bool:
    """Say whether a frame's checksum agrees with the part of it that a stream holds."""
    return bool(check == checksum % (1 << 8 * _CHECK.itemsize))


def seal(content: bytes) -> bytes:
    """Append the checksum to a header and its packets."""
    return content + zlib.crc32(content).to_bytes(CHECKSUM_SIZE, "little")


def parse(data: bytes) -> Stream:
    """Check a stream and read its header, or raise a `StreamError`."""
    if not data.startswith(MAGIC):
        raise StreamError("this is not a .wvb stream: it does not start with 'WVB'")
    content = memoryview(data)[:-CHECKSUM_SIZE]
    if len(data) > len(MAGIC) and data[len(MAGIC)] != VERSION:
        raise StreamError(
            f"the stream has format version {data[len(MAGIC)]}, and this wavebench reads "
            f"{VERSION}: it is damaged, or it needs a newer wavebench"
        )
    if zlib.crc32(content) != int.from_bytes(data[-CHECKSUM_SIZE:], "little"):
        raise StreamError("the stream is cut off or altered: its checksum does not match")
    reader = ByteReader(content)
    reader.take(len(MAGIC) + 1)
    width, height, samples, numerator, denominator, frames = (reader.varint() for _ in range(6))
    aspect = (reader.varint(), reader.varint()) if samples & _HAS_ASPECT else ()
    dictionary = samples >> _DICTIONARY_SHIFT
    known = samples & 7 < len(_CHROMAS) and dictionary < len(DICTIONARIES) and all(aspect)
    if not known or bool(numerator) != bool(denominator):
        raise StreamError("the stream's header holds an impossible sample format or frame rate")
    if not 1 <= frames <= MAX_FRAMES:
        raise StreamError(f"the stream claims {frames} frames; it may hold 1 to {MAX_FRAMES:,}")
    fps = Fraction(numerator, denominator) if numerator else None
    try:
        format = Format(
            width,
            height,
            _CHROMAS[samples & 7],
            8 + (samples >> 3 & 15),
            fps,
            matrix=_MATRICES[samples >> _MATRIX_SHIFT & 3],
            range="full" if samples & _FULL_RANGE else None,
            aspect=Fraction(*aspect) if aspect else None,
        )
    except InputError as error:
        raise StreamError(f"the stream's header is impossible: {error}") from None
    stages = _read_stages(reader.chunk(), DICTIONARIES[dictionary])
    checks = None
    if samples & _HAS_CHECKS:
        checks = np.frombuffer(reader.take(_CHECK.itemsize * frames), _CHECK)
    # Every frame has a packet, so a few bytes cannot ask for hours of output.
    if frames > reader.left:
        raise StreamError(f"the stream claims {frames} frames in {reader.left} bytes of packets")
    return Stream(format, frames, stages, content[reader.position :], len(data), checks)


def _read_stages(packed: bytes, dictionary: bytes) -> dict[str, StageEntry]:
    try:
        inflate = zlib.decompressobj(-15, zdict=dictionary)
        stages = json.loads(inflate.decompress(packed, MAX_RECIPE_SIZE))
        entries = {kind: StageEntry(*entry) for kind, entry in stages.items()}
    except (zlib.error, ValueError, TypeError, AttributeError, RecursionError):
        raise StreamError("the stream's recipe is unreadable") from None
    for entry in entries.values():
        if (type(entry.name), type(entry.version), type(entry.parameters)) != (str, int, dict):
            raise StreamError("the stream's recipe is malformed")
    return entries
