"""Raw YUV, whose geometry comes from settings or from the file's name."""

import re
from collections.abc import Callable
from dataclasses import replace
from fractions import Fraction
from math import isqrt
from pathlib import Path

from wavebench.errors import InputError
from wavebench.video.frames import MAX_FRAMES, Clip, Format
from wavebench.video.planar import PlanarClip, frame_size
from wavebench.video.settings import (
    NAMED_SIZES,
    PixelFormat,
    describe,
    find_pixel_format,
    format_name,
    parse_fps,
)

RAW_SUFFIXES = (".yuv", ".raw", ".y", ".gray", ".cif", ".qcif", ".sif", ".i420", ".nv12", ".uyvy")

_RATE = r"[1-9]\d{0,2}(?:\.\d{1,3})?"
_COMMON_SIZES = (*NAMED_SIZES.values(), (416, 240), (832, 480), (720, 480), (720, 576), (1024, 768))


def size_in_name(name: str) -> tuple[int, int] | None:
    """Return the (width, height) that a name such as ``bus_cif`` or ``Park_416x240`` states."""
    if match := re.search(r"(?<!\d)(\d{1,5})x(\d{1,5})(?!\d)", name.lower()):
        return int(match[1]), int(match[2])
    names = "|".join(NAMED_SIZES)
    match = re.search(rf"(?<![a-z0-9])({names})(?![a-z])", name.lower())
    return NAMED_SIZES[match[1]] if match else None


def fps_in_name(name: str) -> Fraction | None:
    """Return the rate in ``30fps``, ``50Hz``, ``720p50`` or ``416x240_50``. None is guessed."""
    if match := re.search(rf"(?<![\d.])({_RATE})[_ ]?(?:fps|hz)", name.lower()):
        return parse_fps(match[1])
    after_size = r"(?:\dx\d+[_@p-]|(?<!\d)(?:720|1080|2160|4320)p_?)"
    match = re.search(rf"{after_size}({_RATE})(?![a-z0-9]|[_-]?(?:bit|frames))", name.lower())
    # Larger numbers are chroma formats or counts of frames.
    return parse_fps(match[1]) if match and float(match[1]) <= 120 else None


def pixel_format_in_name(name: str) -> PixelFormat:
    """Return what words such as ``444`` and ``10bit`` state. The default is 8-bit 4:2:0."""
    name = name.lower()
    words = re.split(r"[^a-z0-9]+", name)[1:]
    default = PixelFormat("mono" if name.endswith(".y") else "420")
    found = next(filter(None, map(find_pixel_format, reversed(words))), default)
    depth = re.search(r"(?<![a-z0-9])(8|9|1[0-6])(?:[_-]?bits?|b)(?![a-z])", name)
    return replace(found, bit_depth=int(depth[1])) if depth else found


def read_raw(
    path: Path,
    size: tuple[int, int] | None,
    pixels: PixelFormat | None,
    fps: Fraction | None,
    warn: Callable[[str], None],
) -> Clip:
    """Open a raw file. What is not given comes from its name, and is then shown."""
    length = path.stat().st_size
    inferred = size is None or pixels is None or (fps is None and fps_in_name(path.name))
    pixels = pixels or pixel_format_in_name(path.name)
    size = size or size_in_name(path.name)
    if size is None:
        fits = _fitting(length, Format(1, 1, pixels.chroma, pixels.bit_depth))
        raise InputError(
            "raw video does not say its size. Give --size (size: in a suite), or name the file "
            f"like clip_352x288.yuv. {fits}"
        )
    format = Format(*size, pixels.chroma, pixels.bit_depth, fps or fps_in_name(path.name))
    if pixels.packing in ("yuyv", "uyvy") and format.width % 2:
        raise InputError(f"packed 4:2:2 needs an even width, not {format.width}. Check the size")
    frames, rest = divmod(length, frame_size(format))
    if rest:
        raise InputError(
            f"{length:,} bytes are not whole frames of {size[0]}x{size[1]} {format_name(format)}: "
            f"frame {frames} has {rest:,} of its {frame_size(format):,} bytes. The file is cut "
            f"off, or needs another --size or --format. {_fitting(length, format)}"
        )
    if frames > MAX_FRAMES:
        raise InputError(f"{frames:,} frames are past the limit of {MAX_FRAMES:,}. Check the size")
    if inferred:
        packing = "" if pixels.packing == "planar" else f", stored as {pixels.packing}"
        warn(f"read as {describe(format)}, {frames} frames{packing}, going by its name")
    return PlanarClip(path, format, range(0, length, frame_size(format)), pixels.packing)


def _fitting(length: int, format: Format) -> str:
    """Name geometries that make whole frames of ``length`` bytes, the likeliest first."""
    layouts = [("420", 8), ("mono", 8), ("422", 8), ("444", 8), ("420", 10)]
    same_size = [replace(format, chroma=c, bit_depth=d) for c, d in layouts if format.pixels > 1]
    same_layout = [replace(format, width=w, height=h) for w, h in _COMMON_SIZES]
    others = [Format(w, h, c, d) for c, d in layouts for w, h in _COMMON_SIZES]
    side = min(max(isqrt(length), 1), 8192)
    for candidates in (same_size + same_layout, [*others, Format(side, side)]):
        if fits := [f for f in candidates if length % frame_size(f) == 0][:8]:
            return "These would fit: " + ", ".join(
                f"{f.width}x{f.height} {format_name(f)} ({length // frame_size(f)} frames)"
                for f in fits
            )
    whole = length - length % frame_size(format)
    cut = f"; the first {whole:,} bytes are whole frames" if whole and format.pixels > 1 else ""
    return f"No common size would fit{cut}"
