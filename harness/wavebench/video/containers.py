"""MP4, MKV and whatever else FFmpeg reads, through PyAV.

Frames are counted in the order that the decoder returns them. Timestamps are never used, so no
frame is dropped or repeated, and samples are read from the planes, so no range is converted.
"""

import threading
from collections.abc import Callable, Generator
from dataclasses import replace
from fractions import Fraction
from importlib.util import find_spec
from pathlib import Path
from typing import Any

import numpy as np

from wavebench.errors import InputError, UnavailableError
from wavebench.video.colour import from_rgb
from wavebench.video.files import naming
from wavebench.video.frames import MAX_FRAMES, MAX_PIXELS, Clip, Format, Frame
from wavebench.video.settings import find_pixel_format, format_name
from wavebench.video.y4m import INTERLACED

CONTAINER_SUFFIXES = (
    *(".mkv", ".mp4", ".mov", ".avi", ".webm", ".m4v", ".mpg", ".mpeg", ".ts", ".ivf", ".nut"),
    *(".mxf", ".264", ".h264", ".265", ".hevc"),
)

# These demuxers have no timing to read, and make up 25 fps when the stream states none.
_UNTIMED = ("h264", "hevc", "m4v", "h263", "obu", "mjpeg")
_MATROSKA_SEGMENT = b"\x18\x53\x80\x67"


def _decode(path: Path) -> Generator[tuple[Any, Fraction | None], None, None]:
    """Yield every picture of the main video stream, with the stream's frame rate."""
    import av

    count = 0
    try:
        # A playlist could name a URL: only local files are ever opened.
        limits = {"protocol_whitelist": "file", "max_pixels": str(2 * MAX_PIXELS)}
        with av.open(f"file:{path}", options=limits, metadata_errors="ignore") as container:
            stream: Any = container.streams.best("video")
            if stream is None or stream.codec_context is None or container.format.name == "tty":
                raise InputError("the file holds no video that FFmpeg can decode")
            fps = stream.guessed_rate or stream.average_rate
            if container.format.name in _UNTIMED:
                fps = stream.codec_context.framerate
            for packet in container.demux(stream):
                for picture in packet.decode():
                    if picture.is_corrupt or packet.is_corrupt:
                        raise InputError(f"frame {count} is damaged. Copy the video again")
                    yield picture, Fraction(fps) if fps else None
                    count += 1
            if _promised_size(path, stream) > path.stat().st_size:
                raise InputError(f"frame {count} is cut off. Copy the video again")
    except av.FFmpegError as error:
        problem = (
            f"frame {count} cannot be decoded" if count else "this is no video that can be read"
        )
        raise InputError(
            f"{problem} ({error.strerror}). Copy it again or convert it to Y4M; if it is raw "
            "video, give its size"
        ) from None


def _promised_size(path: Path, stream: Any) -> int:
    """Return how long a file must be by its own account. FFmpeg takes an early end in silence."""
    if "matroska" in stream.container.format.name:
        with path.open("rb") as file:
            before, mark, after = file.read(256).partition(_MATROSKA_SEGMENT)
        width = 9 - after[0].bit_length() if after else 1
        unknown = (1 << 7 * width) - 1
        size = int.from_bytes(after[:width]) & unknown
        return 0 if size == unknown else len(before + mark) + width + size
    entries: Any = getattr(stream, "index_entries", ())
    return entries[-1].pos + entries[-1].size if len(entries) else 0


def _is_rgb(picture: Any) -> bool:
    return bool(picture.format.is_rgb or picture.format.has_palette)


def _format(picture: Any) -> Format:
    layout = picture.format
    depth = min(max(layout.components[0].bits, 8), 16)
    if _is_rgb(picture):
        return Format(picture.width, picture.height, "444", 8 if depth == 8 else 16)
    factors = (16 // layout.chroma_height(16), 16 // layout.chroma_width(16))
    chromas = {(1, 1): "444", (1, 2): "422", (2, 2): "420", (1, 4): "411"}
    if factors not in chromas:
        raise InputError(f"the pixel format {layout.name} is not supported. Convert it to yuv444p")
    chroma = "mono" if len(layout.components) < 3 else chromas[factors]
    return Format(picture.width, picture.height, chroma, depth)


def _planes(picture: Any, format: Format) -> Frame:
    if _is_rgb(picture):
        rgb = picture.to_ndarray(format="rgb24" if format.bit_depth == 8 else "rgb48le")
        return from_rgb(rgb, format)
    stored = find_pixel_format(picture.format.name.replace("yuva", "yuv"))
    if stored is None or stored.packing != "planar":
        same = picture.color_range
        picture = picture.reformat(
            format=format_name(format), src_color_range=same, dst_color_range=same
        )
    dtype = format.dtype.newbyteorder("<")
    return tuple(
        np.ndarray(shape, dtype, plane, strides=(plane.line_size, dtype.itemsize)).astype(
            format.dtype, order="C"
        )
        for plane, shape in zip(picture.planes, format.shapes, strict=False)
    )


class _ContainerClip(Clip):
    """Decodes forwards. Asking for an earlier frame starts again from the first."""

    def __init__(self, path: Path, format: Format, frames: int) -> None:
        self.format = format
        self._path = path
        self._frames = frames
        self._lock = threading.Lock()
        self._pictures = _decode(path)
        self._index = -1
        self._picture: Any = None

    def __reduce__(self) -> tuple[Any, ...]:
        return type(self), (self._path, self.format, self._frames)

    def __len__(self) -> int:
        return self._frames

    def frame(self, index: int) -> Frame:
        index = range(self._frames)[index]
        with self._lock, naming(self._path):
            if index < self._index:
                self._pictures.close()
                self._pictures, self._index = _decode(self._path), -1
            while self._index < index:
                if (item := next(self._pictures, None)) is None:
                    raise InputError(f"frame {index} is gone: the file changed in use")
                self._picture, self._index = item[0], self._index + 1
            return _planes(self._picture, self.format)


def read_container(path: Path, warn: Callable[[str], None], keep_rgb: bool = False) -> Clip:
    """Decode a file once to count and check its frames, since headers often miscount them."""
    if find_spec("av") is None:
        raise UnavailableError(
            f"{path}: this is not Y4M, raw video or an image. To read other video, install PyAV: "
            "pip install 'wavebench[anchors]'"
        )
    format, frames, notes = None, 0, {}
    for picture, fps in _decode(path.absolute()):
        this = replace(_format(picture), fps=fps)
        if _is_rgb(picture):
            this = this.as_rgb() if keep_rgb else this.as_ycbcr()
        if this != (format := format or this):
            raise InputError(f"frame {frames} changes size or format. Convert the video to Y4M")
        frames += 1
        if frames > MAX_FRAMES:
            raise InputError(f"the file is past the limit of {MAX_FRAMES:,} frames. Split it")
        if picture.interlaced_frame:
            notes[INTERLACED] = True
        if _is_rgb(picture) and not keep_rgb:
            notes[f"RGB is coded as {format_name(format)} (BT.601, full range)"] = True
    if format is None:
        raise InputError("the file holds no frames. Copy or convert the video again")
    for note in notes:
        warn(note)
    return _ContainerClip(path.absolute(), format, frames)
