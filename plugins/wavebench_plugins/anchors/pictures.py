"""Carries frames to and from FFmpeg, in a size and pixel format that an encoder accepts."""

from dataclasses import replace
from fractions import Fraction
from typing import Any

import numpy as np

from wavebench.api import Array, Format, Frame, StreamError


def pixel_format(format: Format) -> str:
    """Return FFmpeg's name for a colour format."""
    return f"yuv{format.chroma}p" + (f"{format.bit_depth}le" if format.bit_depth > 8 else "")


def carrier(format: Format, multiple: int, least: int) -> Format:
    """Return what the encoder sees: 4:2:0 for luma alone, with padded sides and an even depth."""

    def padded(side: int) -> int:
        return max(side + -side % multiple, least)

    # A rate only reaches the headers and CRF's idea of a frame's worth. Some encoders limit it.
    fps = min(max(format.fps or Fraction(30), Fraction(1)), Fraction(240))
    return replace(
        format,
        width=padded(format.width),
        height=padded(format.height),
        chroma="420" if format.chroma == "mono" else format.chroma,
        bit_depth=format.bit_depth + format.bit_depth % 2,
        fps=fps if fps.numerator <= 0xFFFF else Fraction(round(fps)),
    )


def _views(picture: Any, coded: Format) -> list[Array]:
    dtype = coded.dtype.newbyteorder("<")
    return [
        np.ndarray(shape, dtype, plane, strides=(plane.line_size, dtype.itemsize))
        for plane, shape in zip(picture.planes, coded.shapes, strict=True)
    ]


def to_picture(frame: Frame, coded: Format) -> Any:
    """Return a PyAV frame, with edges repeated into the padding and missing chroma flat."""
    import av

    picture = av.VideoFrame(coded.width, coded.height, pixel_format(coded))
    views = _views(picture, coded)
    for plane, view in zip(frame, views, strict=False):
        height, width = plane.shape
        view[:height, :width] = plane
        view[:height, width:] = plane[:, -1:]
        view[height:] = view[height - 1]
    for view in views[len(frame) :]:
        view[:] = 1 << coded.bit_depth - 1
    return picture


def from_picture(picture: Any, coded: Format, format: Format) -> Frame:
    """Undo `to_picture`."""
    found = picture.width, picture.height, picture.format.name.replace("yuvj", "yuv")
    if found != (coded.width, coded.height, pixel_format(coded)):
        raise StreamError("a frame decodes to another format than the header's")
    return tuple(
        np.minimum(view[:height, :width], format.peak).astype(format.dtype, copy=False)
        for view, (height, width) in zip(_views(picture, coded), format.shapes, strict=False)
    )
