"""Raw video, whose geometry comes from settings or from the file's name."""

import re
from collections.abc import Callable, Sequence
from dataclasses import replace
from fractions import Fraction
from importlib.util import find_spec
from math import isqrt
from pathlib import Path

import numpy as np

from wavebench.errors import InputError, UnavailableError
from wavebench.video.files import naming
from wavebench.video.frames import MAX_FRAMES, Clip, Format, Frame
from wavebench.video.names import (
    fps_in_name,
    named_layout,
    pixel_format_in_name,
    read_name,
    size_in_name,
)
from wavebench.video.planar import PlanarClip, frame_size
from wavebench.video.reading import READ_AS
from wavebench.video.settings import NAMED_SIZES, PixelFormat, describe, format_name
from wavebench.video.unpacking import INSTALL

__all__ = [
    "RAW_SUFFIXES",
    "fps_in_name",
    "pixel_format_in_name",
    "read_raw",
    "read_raw_frames",
    "size_in_name",
]

RAW_SUFFIXES = (
    *(".yuv", ".raw", ".y", ".gray", ".cif", ".qcif", ".sif", ".i420", ".nv12", ".uyvy", ".nv21"),
    *(".yv12", ".iyuv", ".yuy2", ".yuyv", ".yvyu", ".i422", ".i444", ".nv16", ".nv24", ".grey"),
    *(".p010", ".p016", ".p210", ".y210", ".y410", ".v210", ".4cif", ".rgb", ".bgr", ".rgba"),
)

_COMMON_SIZES = (*NAMED_SIZES.values(), (416, 240), (832, 480), (720, 480), (720, 576), (1024, 768))
_PROBES, _PROBE_SIZE = 16, 1 << 14


def read_raw(
    path: Path,
    size: tuple[int, int] | None,
    pixels: PixelFormat | None,
    fps: Fraction | None,
    warn: Callable[[str], None],
) -> Clip:
    """Open a raw file. What is not given comes from its name, and is then shown."""
    format, stored, origins = _geometry(path, path.name, size, pixels, fps)
    length, step = path.stat().st_size, stored.frame_bytes(format)
    frames, rest = divmod(length, step)
    if rest:
        layout = stored.packing if stored.by_ffmpeg else format_name(format)
        raise InputError(
            f"{length:,} bytes are not whole frames of {format.width}x{format.height} {layout}: "
            f"frame {frames} has {rest:,} of its {step:,} bytes. The file is cut off, or needs "
            f"another --size or --format. {'' if stored.by_ffmpeg else _fitting(length, format)}"
        )
    if frames > MAX_FRAMES:
        raise InputError(f"{frames:,} frames are past the limit of {MAX_FRAMES:,}. Check the size")
    clip = PlanarClip(path, format, range(0, length, step), stored.packing)
    return _shown(clip, stored, origins, warn)


class _FileForEachFrame(Clip):
    def __init__(self, paths: Sequence[Path], format: Format, packing: str) -> None:
        self.format = format
        self._frames = [PlanarClip(path, format, [0], packing) for path in paths]

    def __len__(self) -> int:
        return len(self._frames)

    def frame(self, index: int) -> Frame:
        return self._frames[index].frame(0)


def read_raw_frames(
    paths: Sequence[Path],
    size: tuple[int, int] | None,
    pixels: PixelFormat | None,
    fps: Fraction | None,
    warn: Callable[[str], None],
) -> Clip:
    """Open raw files of one frame each, going by what their names share, or by their folder's."""
    parts = zip(*(re.split(r"(\d+)", path.name) for path in paths), strict=False)
    # The frame number is left out, lest 30 or 420 be taken for a rate or a format.
    name = "".join(same[0] if len(set(same)) == 1 else "#" for same in parts)
    if size_in_name(name) is None:
        name = f"{paths[0].absolute().parent.name}_#{name}"
    format, stored, origins = _geometry(paths[0], name, size, pixels, fps)
    for path in paths:
        with naming(path):
            if (length := path.stat().st_size) != stored.frame_bytes(format):
                raise InputError(
                    f"it has {length:,} bytes, and one frame of {describe(format)} has "
                    f"{stored.frame_bytes(format):,}. Check --size and --format; a folder of "
                    "whole clips is a set, as in {set: NAME, path: FOLDER}"
                )
    return _shown(_FileForEachFrame(paths, format, stored.packing), stored, origins, warn)


def _shown(
    clip: Clip, stored: PixelFormat, origins: dict[str, str], warn: Callable[[str], None]
) -> Clip:
    clip.origins = origins
    if {origins[fact] for fact in ("size", "depth")} != {"setting"} or origins["fps"] == "name":
        packing = "" if stored.packing == "planar" else f", stored as {stored.packing}"
        warn(f"{READ_AS}{describe(clip.format)}, {len(clip)} frames{packing}, going by its name")
    return clip


def _geometry(
    path: Path,
    name: str,
    size: tuple[int, int] | None,
    pixels: PixelFormat | None,
    fps: Fraction | None,
) -> tuple[Format, PixelFormat, dict[str, str]]:
    """Return a file's format, how it is stored, and where each fact came from."""
    words = _two_byte_layout(path) if pixels is None else None
    named = read_name(name, pixels.bit_depth > 8 if pixels else words is not None)
    stored = pixels or named_layout(named)
    if words is not None and stored.bit_depth == 8 and not stored.by_ffmpeg:
        planar = format_name(Format(1, 1, stored.chroma))
        wanted = {"420": "p010le", "422": "p210le"}.get(stored.chroma, f"{planar}16le")
        raise InputError(
            "its bytes pair up as samples of more than 8 bits, which its name does not say. Give "
            f"--format {wanted if words == 'high' else planar + words} (format: in a suite); or "
            f"--format {planar}, if it does have 8 bits"
        )
    if stored.by_ffmpeg and find_spec("av") is None:
        raise UnavailableError(f"{path}: to unpack {stored.packing}, {INSTALL}")
    if (sides := size or named.size) is None:
        fits = _fitting(path.stat().st_size, Format(1, 1, stored.chroma, stored.bit_depth))
        raise InputError(
            "raw video does not say its size. Give --size (size: in a suite), or name the file "
            f"like clip_352x288.yuv. {fits}"
        )
    format = Format(*sides, stored.chroma, stored.bit_depth, fps or named.fps)
    if re.match("yuyv|uyvy|yvyu|y21|v210", stored.packing) and format.width % 2:
        raise InputError(f"packed 4:2:2 needs an even width, not {format.width}. Check the size")

    def origin(setting: object, in_name: object) -> str:
        return "setting" if setting else "name" if in_name else "assumed"

    origins = {
        "size": origin(size, named.size),
        "depth": origin(pixels, named.depth or stored.packing != "planar"),
        "chroma": origin(pixels, named.pixels or stored != PixelFormat("420", stored.bit_depth)),
        "range": origin(None, named.range),
        "fps": origin(fps, named.fps),
    }
    return replace(format, range=named.range, matrix=named.matrix), stored, origins


def _two_byte_layout(path: Path) -> str | None:
    """Tell from a file's bytes whether its samples take two each, and how.

    Return a depth and byte order such as ``10le``, or ``high`` for samples in the high bits.
    """
    length, probes = path.stat().st_size, {}
    with path.open("rb") as file:
        for probe in range(_PROBES):
            start = file.seek(length * probe // _PROBES & ~1)
            probes[start] = file.read(min(_PROBE_SIZE, length - start) & ~1)
    first, second = np.frombuffer(b"".join(probes.values()), np.uint8).reshape(-1, 2).T
    if length < 64:
        return None
    for order, low, high in (("le", first, second), ("be", second, first)):
        if high.max() < 16 and low.max() >= 64:
            return f"{10 if high.max() < 4 else 12}{order}"
    if not (first & 15).any() and len(set(first.tolist())) > 2 and (second & 15).any():
        return "high"
    # Low bytes are like noise, while high bytes are as smooth as the picture.
    rough, smooth = (np.abs(np.diff(lane.astype(np.int16))).mean() for lane in (first, second))
    return "16le" if rough > 64 and rough > 3 * smooth else None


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
