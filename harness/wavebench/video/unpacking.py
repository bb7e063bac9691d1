"""Turns FFmpeg's pictures into frames, with no change of depth, range or chroma."""

import re
from collections.abc import Iterator
from dataclasses import replace
from typing import Any

import numpy as np

from wavebench.errors import InputError
from wavebench.video.frames import RGB, Format, Frame, Matrix, Range
from wavebench.video.settings import format_name
from wavebench.video.turning import Turn

INSTALL = "install PyAV: pip install 'wavebench[anchors]'"

_CHROMAS = {(1, 1): "444", (1, 2): "422", (2, 2): "420", (1, 4): "411"}
_PLANAR = re.compile(r"(yuv[aj]?\d{3}p|gbra?p|gray)((9|1\d)(msb)?[lb]e)?")
# By FFmpeg's numbers for them.
_RANGES: dict[int, Range] = {1: "limited", 2: "full"}
_MATRICES: dict[int, Matrix] = {1: "bt709", 5: "bt601", 6: "bt601", 9: "bt2020"}


def picture_format(picture: Any) -> Format:
    """Return the format that holds a picture's samples as they are, with its tags."""
    layout = picture.format
    depth = min(max(layout.components[0].bits, 8), 16)
    if layout.is_rgb or layout.has_palette:
        return Format(picture.width, picture.height, RGB, depth)
    factors = (16 // layout.chroma_height(16), 16 // layout.chroma_width(16))
    if factors not in _CHROMAS or layout.name.startswith("xyz"):
        raise InputError(f"the pixel format {layout.name} is not supported. Convert it to yuv444p")
    chroma = "mono" if len(layout.components) < 3 else _CHROMAS[factors]
    format = Format(picture.width, picture.height, chroma, depth)
    span = "full" if layout.name.startswith("yuvj") else _RANGES.get(picture.color_range)
    return replace(format, range=span, matrix=_MATRICES.get(picture.colorspace))


def picture_notes(picture: Any) -> Iterator[str]:
    """Yield what unpacking changes about a picture."""
    layout = picture.format
    if any(component.is_alpha for component in layout.components) and not layout.has_palette:
        yield "the alpha channel is left out"
    if "f16" in layout.name or "f32" in layout.name:
        yield "the samples are floats; those from 0 to 1 are scaled to 16 bits, and others clipped"


def picture_turn(picture: Any) -> Turn | None:
    """Return how a picture is to be shown, or None for an angle that is not a right one."""
    if (matrix := picture.side_data.get("DISPLAYMATRIX")) is None:
        return Turn()
    # It takes (x, y) to (a x + c y, b x + d y).
    a, b, _, c, d = np.frombuffer(matrix, np.int32)[:5].tolist()
    if 100 * (abs(b) + abs(c)) <= abs(a) + abs(d):
        return Turn(False, a < 0, d < 0)
    return Turn(True, c < 0, b < 0) if 100 * (abs(a) + abs(d)) <= abs(b) + abs(c) else None


def picture_planes(picture: Any, format: Format) -> Frame:
    """Return the planes of a picture whose `picture_format` is ``format``."""
    # FFmpeg's converter is kept from what is planar already: it copies only half of each row of
    # deep RGB with alpha, and takes the other byte order through YCbCr.
    if not _PLANAR.fullmatch(picture.format.name):
        if format.is_rgb and not picture.format.name.startswith("gbr"):
            # Only from plain interleaved RGB does FFmpeg split channels without filtering.
            interleaved = {8: "rgb24", 16: "rgb48le"}.get(format.bit_depth)
            picture = picture.reformat(format=interleaved)
        same, planar = picture.color_range, format_name(format)
        picture = picture.reformat(format=planar, src_color_range=same, dst_color_range=same)
    layout = picture.format
    dtype = format.dtype.newbyteorder(">" if layout.is_big_endian else "<")
    padding = 16 - format.bit_depth if "msb" in layout.name else 0
    planes = [picture.planes[component.plane] for component in layout.components]
    stored = (
        np.ndarray(shape, dtype, plane, strides=(plane.line_size, dtype.itemsize))
        for plane, shape in zip(planes, format.shapes, strict=False)
    )
    return tuple(np.ascontiguousarray(plane >> padding, format.dtype) for plane in stored)


def unpack(data: bytes, layout: str, format: Format) -> Frame:
    """Return the planes of one raw frame, stored in a pixel format or raw codec of FFmpeg's."""
    import av

    is_codec = layout in av.codecs_available
    try:
        decoder: Any = av.CodecContext.create(layout if is_codec else "rawvideo", "r")
        decoder.width, decoder.height = format.width, format.height
        if not is_codec:
            decoder.pix_fmt = layout
        [picture] = decoder.decode(av.Packet(data)) + decoder.decode(None)
        return picture_planes(picture, format)
    except (av.FFmpegError, ValueError) as error:
        raise InputError(f"FFmpeg cannot unpack it as {layout} ({error}). Upgrade PyAV") from None
