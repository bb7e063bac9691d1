"""From what a user asked for to a clip: the right reader, then the chosen frames and planes."""

import hashlib
from collections.abc import Callable
from dataclasses import dataclass, replace
from fractions import Fraction
from functools import partial
from pathlib import Path

import numpy as np

from wavebench.errors import InputError
from wavebench.video import netpbm, y4m
from wavebench.video.colour import View, as_coded, describe_colour, with_planes
from wavebench.video.containers import CONTAINER_SUFFIXES, read_container
from wavebench.video.demo import DemoClip
from wavebench.video.files import naming
from wavebench.video.folders import check_series, frame_files
from wavebench.video.frames import RGB, Clip
from wavebench.video.images import IMAGE_SUFFIXES, read_images
from wavebench.video.lookup import locate, sequence_name
from wavebench.video.raw import RAW_SUFFIXES, read_raw, read_raw_frames
from wavebench.video.reading import Reading
from wavebench.video.settings import describe, parse_format, parse_fps, parse_size

_OLD_IMAGES = (b"\x59\xa6\x6a\x95", b"\x01\xda\0\1", b"\x01\xda\1\1")
"""The starts of Sun raster and SGI files, which go by many suffixes."""


@dataclass(frozen=True)
class SequenceSpec:
    """A sequence, and the part of it to code."""

    source: str | Path
    """``demo``, a name to look up, or a file, a folder of frames or a pattern of them."""
    size: tuple[int, int] | None = None
    """(width, height) of raw video or ``demo``. Other files state their own, which must agree."""
    format: str | None = None
    """The pixel format of raw video, such as ``yuv420p10le``, or what RGB images become."""
    fps: Fraction | None = None
    """The frame rate of the source, in place of its own. ``step`` divides it."""
    start: int = 0
    frames: int | None = None
    """How many frames to take, after ``start`` and ``step``. None takes all."""
    step: int = 1
    luma: bool = False
    rgb: bool = False
    """Give frames as R, G and B. An RGB source keeps its samples; any other is converted."""

    def __post_init__(self) -> None:
        with naming(self.source):
            if self.size is not None:
                object.__setattr__(self, "size", parse_size(self.size))
            if self.fps is not None:
                object.__setattr__(self, "fps", parse_fps(self.fps))
            if self.format is not None:
                parse_format(self.format)
            for key, least in (("start", 0), ("frames", 1), ("step", 1)):
                if (value := getattr(self, key)) is not None and value < least:
                    raise InputError(f"{key} must be at least {least}, not {value}")

    @property
    def name(self) -> str:
        """What reports call the sequence: a file's stem."""
        return sequence_name(self.source)


def open_sequence(spec: SequenceSpec, warn: Callable[[str], None] | None = None) -> Clip:
    """Find and check a sequence. Its frames are read later, one at a time.

    ``warn`` gets what a user should know, such as the geometry that a name implied.
    """
    path = locate(spec.source)
    label = spec.source if path is None else path

    def note(message: str) -> None:
        if warn is not None:
            warn(f"{label}: {message}")

    with naming(label):
        clip = DemoClip(spec.size) if path is None else _read(path, spec, note)
        _check_settings(clip, spec)
        indices = _choose_frames(len(clip), spec)
    fps = spec.fps or clip.format.fps
    format = replace(clip.format, fps=fps and fps / spec.step)
    view = View(clip, with_planes(format, spec.luma, spec.rgb), indices)
    changed = {"chroma": view.format.chroma != format.chroma, "fps": spec.fps or spec.step > 1}
    view.origins = {**clip.origins, **{fact: "setting" for fact in changed if changed[fact]}}
    if spec.rgb and format.chroma not in ("mono", RGB):
        note(f"it is YCbCr, so the reference is its RGB by {describe_colour(format)}")
    return view


def holds_rgb(spec: SequenceSpec) -> bool:
    """Tell whether a sequence is RGB in its files, and no other format is asked for."""
    if spec.format is not None or (path := locate(spec.source)) is None:
        return False
    with naming(path):
        return _read(path, replace(spec, rgb=True), lambda _: None).format.is_rgb


def open_aloud(spec: SequenceSpec, say: Callable[[str], None], warn: Callable[[str], None]) -> Clip:
    """Open a sequence, and ``say`` in a line how it was read."""
    reading, label = Reading(), locate(spec.source) or spec.source
    clip = open_sequence(spec, partial(reading.hear, label))
    reading.add(clip)
    reading.tell(str(label), say, warn)
    return clip


def source_files(source: str | Path) -> list[Path]:
    """Return every file that a sequence is read from."""
    path = locate(source)
    return [] if path is None else [path] if path.is_file() else frame_files(path)


def _read(path: Path, spec: SequenceSpec, warn: Callable[[str], None]) -> Clip:
    pixels = None if spec.format is None else parse_format(spec.format)
    chroma = RGB if spec.rgb else None if pixels is None else pixels.chroma
    deep = spec.rgb or (pixels is not None and pixels.bit_depth > 8)
    if pixels is not None and pixels.chroma == RGB and not spec.rgb:
        chroma = None
    if path.is_dir() or not path.exists():
        files = frame_files(path)
        check_series(files, warn)
        if _is_raw(files[0], spec):
            return as_coded(read_raw_frames(files, spec.size, pixels, spec.fps, warn), chroma, warn)
        return read_images(files, chroma, warn, deep)
    if not path.is_file():
        raise InputError("a pipe or device cannot be read twice. Save the video to a file first")
    with path.open("rb") as file:
        start, suffix = file.read(16), path.suffix.lower()
    if not start:
        raise InputError("the file is empty. Copy or download it again")
    if start.startswith(b"version https://"):
        raise InputError("this is a Git LFS pointer, not the video. Get that with: git lfs pull")
    if start.startswith(y4m.MAGIC) or suffix == ".y4m":
        return y4m.read_y4m(path, warn)
    if _is_raw(path, spec):
        return as_coded(read_raw(path, spec.size, pixels, spec.fps, warn), chroma, warn)
    if suffix in IMAGE_SUFFIXES or netpbm.MAGIC.match(start) or start.startswith(_OLD_IMAGES):
        return read_images([path], chroma, warn, deep)
    if start.startswith(b"WVB"):
        raise InputError("this is a coded stream. Turn it into video with: wavebench decode")
    return read_container(path, warn, chroma)


def _is_raw(path: Path, spec: SequenceSpec) -> bool:
    suffix = path.suffix.lower()
    if suffix in (*IMAGE_SUFFIXES, *CONTAINER_SUFFIXES, ".y4m"):
        return False
    if suffix in RAW_SUFFIXES and not suffix.startswith(".rgb"):
        return True
    with path.open("rb") as file:
        start = file.read(4)
    image = start.startswith(_OLD_IMAGES) or netpbm.MAGIC.match(start)
    return not image and (suffix in RAW_SUFFIXES or spec.size is not None)


def _check_settings(clip: Clip, spec: SequenceSpec) -> None:
    """Refuse a size or format that the file contradicts, since nothing is ever rescaled."""
    format = clip.format
    if spec.size not in (None, (format.width, format.height)):
        raise InputError(f"it is {describe(format)}, and is never resized. Leave the size out")
    if spec.format is not None:
        pixels = parse_format(spec.format)
        if pixels.chroma == RGB and clip.origins.get("chroma") == "RGB":
            format = format.as_rgb()
        if format.is_rgb and pixels.chroma != RGB:
            raise InputError(
                f"RGB is kept as it is, not as {spec.format}. Leave the format out; to code it "
                "with less chroma, set scheme.ycbcr_chroma"
            )
        if (pixels.chroma, pixels.bit_depth) != (format.chroma, format.bit_depth):
            raise InputError(
                f"it is {describe(format)}, not {spec.format}. Leave the format out; to code luma "
                "only, use --luma (planes: luma in a suite)"
            )


def _choose_frames(held: int, spec: SequenceSpec) -> range:
    indices = range(spec.start, held, spec.step)
    if not indices:
        raise InputError(f"it has {held} frames, counted from 0, so start cannot be {spec.start}")
    if spec.frames is not None and spec.frames > len(indices):
        part = f", which gives {len(indices)} from frame {spec.start} in steps of {spec.step}"
        raise InputError(
            f"{spec.frames} frames were asked for, but it has {held}"
            f"{part if len(indices) < held else ''}. Ask for {len(indices)} or fewer"
        )
    return indices[: spec.frames]


def content_hash(clip: Clip) -> str:
    """Return the SHA-256 of a clip's geometry and samples, whatever file or frame rate it has."""
    format = clip.format
    geometry = f"{format.width} {format.height} {format.chroma} {format.bit_depth} {len(clip)}\n"
    digest = hashlib.sha256(geometry.encode())
    for frame in clip:
        for plane in frame:
            digest.update(np.ascontiguousarray(plane, format.dtype.newbyteorder("<")).data)
    return digest.hexdigest()
