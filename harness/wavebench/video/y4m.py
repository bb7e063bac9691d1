"""YUV4MPEG2: the format of mjpegtools, with the deeper samples that FFmpeg added to it."""

import re
from array import array
from collections.abc import Callable, Iterable
from dataclasses import replace
from fractions import Fraction
from itertools import product
from pathlib import Path
from typing import BinaryIO

import numpy as np

from wavebench.errors import InputError
from wavebench.video.files import replacing
from wavebench.video.frames import CHROMA_SUBSAMPLING, MAX_FRAMES, Clip, Format, Frame, Range
from wavebench.video.planar import PlanarClip, frame_size

MAGIC = b"YUV4MPEG2"
MAX_HEADER_SIZE = 1 << 20

INTERLACED = "the video is interlaced; both fields are coded together, as frames"

_COLOUR = re.compile(r"(420|422|444|411|mono)(?:jpeg|mpeg2|paldv|(alpha)|p?(\d\d?)?)")
_RANGES: dict[str, Range] = {"FULL": "full", "LIMITED": "limited"}
_MARKERS = (b"FRAME\n", b"FRAME ", b"FRAME\r")


def read_y4m(path: Path, warn: Callable[[str], None]) -> Clip:
    """Check a file's header and the place of every frame, without reading any samples."""
    with path.open("rb") as file:
        tags = _read_tags(file)
        format, alpha = _format(tags)
        stored = frame_size(format) + alpha * format.pixels * format.dtype.itemsize
        offsets = _find_frames(file, path.stat().st_size, format, stored)
    if tags.get("I", "p")[:1].lower() in ("t", "b", "m"):
        warn(INTERLACED)
    if alpha:
        warn("the alpha plane is left out")
    return PlanarClip(path, format, offsets)


def _read_tags(file: BinaryIO) -> dict[str, str]:
    line = file.readline(MAX_HEADER_SIZE)
    if not line.startswith(MAGIC):
        raise InputError(
            "this is not Y4M: it does not start with 'YUV4MPEG2'. If it is raw video, name it .yuv"
        )
    if not line.endswith(b"\n"):
        raise InputError(
            f"the header is cut off, or past the limit of {MAX_HEADER_SIZE:,} bytes. "
            "Copy or convert the video again"
        )
    tags: dict[str, str] = {}
    for field in (word.decode("latin-1") for word in line[len(MAGIC) :].split()):
        key = "".join(field.partition("=")[:2]) if field[0] == "X" else field[0]
        value = field[len(key) :]
        if tags.setdefault(key, value) != value and key in ("W", "H", "C", "F"):
            raise InputError(f"the header has two different {key} tags. Remove the wrong one")
    return tags


def _format(tags: dict[str, str]) -> tuple[Format, bool]:
    """Return the format that a header states, and whether frames also hold an alpha plane."""
    for key, meaning in (("W", "width"), ("H", "height")):
        if not re.fullmatch(r"[0-9]{1,18}", tags.get(key, "")):
            raise InputError(f"the header needs the {meaning} as a whole number, such as {key}352")
    # Files from before the C tag existed state their chroma in an extension.
    colour = tags.get("C", tags.get("XYSCSS=", "420"))
    if not (layout := _COLOUR.fullmatch(colour.lower())):
        raise InputError(
            f"the header's colour space {colour[:20]!r} is unknown. Convert the video to 420, "
            "422, 444, 411 or mono"
        )
    if not (rate := re.fullmatch(r"([0-9]{1,10})(?::([0-9]{1,10}))?", tags.get("F", "0:0"))):
        raise InputError(f"the header's frame rate {tags['F'][:24]!r} is not a ratio like F30:1")
    numerator, denominator = int(rate[1]), int(rate[2] or 1)
    fps = Fraction(numerator, denominator) if numerator and denominator else None
    format = Format(int(tags["W"]), int(tags["H"]), layout[1], int(layout[3] or 8), fps)
    shape = re.fullmatch(r"([1-9][0-9]{0,8}):([1-9][0-9]{0,8})", tags.get("A", ""))
    aspect = Fraction(int(shape[1]), int(shape[2])) if shape else None
    span = _RANGES.get(tags.get("XCOLORRANGE=", "").upper())
    return replace(format, range=span, aspect=aspect), bool(layout[2])


def _find_frames(file: BinaryIO, end: int, format: Format, stored: int) -> "array[int]":
    offsets = array("q")
    while file.tell() < end:
        line = file.readline(MAX_HEADER_SIZE)
        if line.startswith(_MARKERS) and line.endswith(b"\n"):
            offsets.append(file.tell())
            if len(offsets) > MAX_FRAMES:
                raise InputError(f"the file is past the limit of {MAX_FRAMES:,} frames. Split it")
            if file.seek(stored, 1) <= end:
                continue
            index, held = len(offsets) - 1, end - offsets[-1]
            problem = f"frame {index} is cut off: it has {held:,} of its {stored:,} bytes"
        elif file.tell() == end and b"FRAME".startswith(line[:5]):
            problem = f"frame {len(offsets)} is cut off in its header"
        elif offsets and line.isspace() and file.tell() == end:
            break
        elif offsets:
            index = len(offsets) - 1
            problem = (
                f"frame {index} does not end after the {stored:,} bytes that the header implies: "
                f"frame {index + 1} has no FRAME marker"
            )
        else:
            problem = "frame 0 has no FRAME marker"
        raise InputError(f"{problem}. {_remedy(file, end, format, offsets)}")
    if not offsets:
        raise InputError("the file has a header but no frames. Copy or convert the video again")
    return offsets


def _remedy(file: BinaryIO, end: int, format: Format, offsets: "array[int]") -> str:
    """Name the colour spaces that the first frame's length suggests, if the header's is wrong."""
    fits = []
    depths = (format.bit_depth, 10 if format.bit_depth == 8 else 8)
    for depth, chroma in product(depths if len(offsets) == 1 else (), CHROMA_SUBSAMPLING):
        other = replace(format, chroma=chroma, bit_depth=depth)
        stop = file.seek(offsets[0] + frame_size(other))
        if other != format and (stop == end or file.read(6) in _MARKERS):
            fits.append(f"C{_colour(other)}")
    if not fits:
        return "Copy, download or convert the video again"
    what = "luma only" if fits[0].startswith("Cmono") else "another format"
    return f"The data looks like {what}: put {' or '.join(fits)} in the header"


def _colour(format: Format) -> str:
    if format.bit_depth == 8:
        return "420jpeg" if format.chroma == "420" else format.chroma
    return f"{format.chroma}{'' if format.chroma == 'mono' else 'p'}{format.bit_depth}"


def dump_y4m(file: BinaryIO, format: Format, frames: Iterable[Frame]) -> None:
    """Write Y4M to an open file, a frame at a time."""
    if format.is_rgb:
        raise InputError("Y4M holds no RGB. Convert the frames to YCbCr, or write pictures")
    fps, aspect = (
        f"{r.numerator}:{r.denominator}" if r else "0:0" for r in (format.fps, format.aspect)
    )
    span = f" XCOLORRANGE={format.range.upper()}" if format.range else ""
    tags = f" W{format.width} H{format.height} F{fps} Ip A{aspect} C{_colour(format)}{span}\n"
    file.write(MAGIC + tags.encode())
    for frame in frames:
        file.write(b"FRAME\n")
        dump_frame(file, format, frame)


def dump_frame(file: BinaryIO, format: Format, frame: Frame) -> None:
    """Write one frame's planes, low byte first."""
    if [(p.shape, p.dtype) for p in frame] != [(s, format.dtype) for s in format.shapes]:
        raise ValueError(f"a frame must be {format.dtype} planes of shapes {format.shapes}")
    for plane in frame:
        file.write(np.ascontiguousarray(plane, format.dtype.newbyteorder("<")).data)


def write_y4m(path: str | Path, format: Format, frames: Iterable[Frame]) -> None:
    """Write a Y4M file. After an error, whatever was at ``path`` is still there."""
    with replacing(Path(path)) as file:
        dump_y4m(file, format, frames)
