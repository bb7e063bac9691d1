"""Between NumPy arrays and clips."""

import os
from collections.abc import Iterable
from pathlib import Path
from typing import Any, TypeAlias

import numpy as np

from wavebench.errors import InputError
from wavebench.video import Array, Clip, Format, Frame, MemoryClip, parse_fps
from wavebench.video.frames import CHROMA_SUBSAMPLING

Planes: TypeAlias = Array | tuple[Array, ...]
"""Luma as (frames, height, width), or a tuple of Y, U and V in that shape; RGB as (frames,
height, width, 3)."""
Video: TypeAlias = str | os.PathLike[str] | Clip | Planes | list[Array]


def to_clip(video: Any, fps: object, bit_depth: int | None, rgb: bool = False) -> Clip:
    """Wrap arrays. Nothing is scaled or converted, and whatever would need that is refused."""
    if rgb and not isinstance(video, tuple):
        if np.ndim(video) not in (3, 4) or np.shape(video)[-1] != 3:
            raise InputError(f"RGB is ([frames,] height, width, 3), not {np.shape(video)}")
        clip = to_clip(tuple(np.moveaxis(video, -1, 0)), fps, bit_depth)
        return MemoryClip(clip.format.as_rgb(), list(clip))
    try:
        planes = [np.asarray(plane) for plane in (video if isinstance(video, tuple) else [video])]
    except ValueError:
        raise InputError("all frames must have the same size") from None
    planes = [plane[None] if plane.ndim == 2 else plane for plane in planes]
    shapes = [plane.shape for plane in planes]
    if len(planes) not in (1, 3) or any(len(s) != 3 or s[0] != shapes[0][0] for s in shapes):
        raise InputError(
            f"video is an array of (frames, height, width), or a tuple of three for Y, U and V, "
            f"not {' and '.join(map(str, shapes))}. For RGB, pass rgb=True"
        )
    frames, height, width = shapes[0]
    if isinstance(video, np.ndarray) and video.ndim == 3 and width in (3, 4) and frames > 16:
        raise InputError(
            f"an array of {shapes[0]} looks like one RGB image. Pass rgb=True, or its file's "
            "path; for video that is really so narrow, pass (array,)"
        )
    if bit_depth is None and any(plane.dtype == np.uint16 for plane in planes):
        raise InputError("say how many bits these samples have, such as bit_depth=10")
    rate = None if fps is None else parse_fps(fps)
    for chroma in CHROMA_SUBSAMPLING:
        format = Format(width, height, chroma, 8 if bit_depth is None else bit_depth, rate)
        if list(format.shapes) == [shape[1:] for shape in shapes]:
            checked = [_samples(plane, format) for plane in planes]
            return MemoryClip(format, [tuple(p[i] for p in checked) for i in range(frames)])
    raise InputError(f"planes of {shapes} are not 4:2:0, 4:2:2, 4:4:4 or 4:1:1")


def _samples(plane: Array, format: Format) -> Array:
    if plane.dtype.kind not in "uif" or (
        plane.dtype.kind == "f" and (plane != plane.round()).any()
    ):
        raise InputError(f"samples must be whole numbers. Scale them to 0..{format.peak} and round")
    if plane.size and (plane.min() < 0 or plane.max() > format.peak):
        raise InputError(
            f"samples of {format.bit_depth} bits lie in 0..{format.peak}, and these in "
            f"{plane.min()}..{plane.max()}. Clip them, or give bit_depth"
        )
    return np.array(plane, format.dtype, order="C")


def to_arrays(frames: Iterable[Frame], count: int, format: Format) -> Planes:
    """Stack the frames of each plane."""
    planes = tuple(np.empty((count, *shape), format.dtype) for shape in format.shapes)
    for index, frame in enumerate(frames):
        for stack, plane in zip(planes, frame, strict=True):
            stack[index] = plane
    if format.is_rgb:
        return np.stack(planes, axis=3)
    return planes[0] if len(planes) == 1 else planes


def as_source(video: str | os.PathLike[str]) -> str | Path:
    """Return a name to look up, or a path."""
    return video if isinstance(video, str) else Path(video)
