"""Between RGB and YCbCr, in integers, so that every machine codes the same samples."""

import operator
from collections.abc import Callable
from dataclasses import replace
from fractions import Fraction

import numpy as np

from wavebench.errors import InputError
from wavebench.video.frames import RGB, Array, Clip, Format, Frame, Matrix, Range
from wavebench.video.settings import format_name

# At full range, times 65536. Grey keeps its value. BT.601 has the figures of JPEG's library.
_FORWARD = {
    "bt601": ((19595, 38470, 7471), (-11059, -21709, 32768), (32768, -27439, -5329)),
    "bt709": ((13933, 46871, 4732), (-7509, -25259, 32768), (32768, -29763, -3005)),
    "bt2020": ((17216, 44434, 3886), (-9151, -23617, 32768), (32768, -30133, -2635)),
}
_RED_AND_BLUE = {"bt601": (2990, 1140), "bt709": (2126, 722), "bt2020": (2627, 593)}
"""Their shares of luma, in ten-thousandths."""
_INVERSE_BITS = 24


def colour_of(format: Format) -> tuple[Matrix, Range]:
    """Return a format's matrix and range. Where it states none, they are what players assume."""
    high_definition = format.width >= 1280 or format.height > 576
    return format.matrix or ("bt709" if high_definition else "bt601"), format.range or "limited"


def describe_colour(format: Format) -> str:
    """Return a text such as ``BT.601, full range``."""
    matrix, span = colour_of(format)
    return f"BT.{matrix[2:]}, {span} range"


def _levels(format: Format) -> list[tuple[int, Fraction]]:
    """Return for Y, Cb and Cr the sample that means zero, and the share of the range in use."""
    unit, neutral = 1 << format.bit_depth - 8, 1 << format.bit_depth - 1
    if colour_of(format)[1] == "full":
        return [(0, Fraction(1)), (neutral, Fraction(1)), (neutral, Fraction(1))]
    chroma = neutral, Fraction(224 * unit, format.peak)
    return [(16 * unit, Fraction(219 * unit, format.peak)), chroma, chroma]


def _to_ycbcr(frame: Frame, format: Format) -> Frame:
    red, green, blue = (plane.astype(np.int64) for plane in frame)
    rows, levels, planes = _FORWARD[colour_of(format)[0]], _levels(format), []
    for index, (down, across) in enumerate(format.subsamplings):
        (r, g, b), (zero, share) = rows[index], levels[index]
        plane = r * red + g * green + b * blue
        if share != 1:
            plane = plane * share.numerator // share.denominator
        if count := down * across - 1:
            height, width = format.shapes[index]
            margins = (0, height * down - format.height), (0, width * across - format.width)
            plane = np.pad(plane, margins, "edge").reshape(height, down, width, across)
            plane = plane.sum(axis=(1, 3)) // (count + 1)
        planes.append(_rounded(plane + (zero << 16), 16, format))
    return tuple(planes)


def _rounded(plane: Array, bits: int, format: Format) -> Array:
    return np.clip(plane + (1 << bits - 1) >> bits, 0, format.peak).astype(format.dtype)


def _stretched(plane: Array, factor: int, size: int, axis: int) -> Array:
    """Interpolate linearly between the centres of samples. The result is 8 times too large."""
    if factor == 1:
        return 8 * plane
    before, weight = np.divmod((8 * np.arange(size) + 4) // factor - 4, 8)
    weight = np.expand_dims(weight, 1 - axis)
    first, second = (plane.take(before + step, axis, mode="clip") for step in (0, 1))
    mixed: Array = (8 - weight) * first + weight * second
    return mixed


def rgb_weights(format: Format) -> list[list[Fraction]]:
    """Return for R, G and B the weights of Y, Cb and Cr, and then a constant to add."""
    red, blue = (Fraction(share, 10000) for share in _RED_AND_BLUE[colour_of(format)[0]])
    from_cr, from_cb, green = 2 * (1 - red), 2 * (1 - blue), 1 - red - blue
    rows: list[tuple[int | Fraction, ...]] = [
        (1, 0, from_cr),
        (1, -from_cb * blue / green, -from_cr * red / green),
        (1, from_cb, 0),
    ]
    zeros, shares = zip(*_levels(format), strict=True)
    weights = [[k / share for k, share in zip(row, shares, strict=True)] for row in rows]
    return [[*row, -sum(map(operator.mul, row, zeros), Fraction())] for row in weights]


def _to_rgb(frame: Frame, format: Format) -> Frame:
    if format.chroma == "mono":
        return frame * 3
    levels = _levels(format)
    planes = [
        _stretched(_stretched(p.astype(np.int64) - zero, y, format.height, 0), x, format.width, 1)
        for p, (zero, _), (y, x) in zip(frame, levels, format.subsamplings, strict=True)
    ]
    channels = []
    for row in rgb_weights(format):
        y, u, v = (round(k * (1 << _INVERSE_BITS)) * p for k, p in zip(row, planes, strict=False))
        channels.append(_rounded(y + u + v, _INVERSE_BITS + 6, format))
    return tuple(channels)


def convert(frame: Frame, source: Format, target: Format) -> Frame:
    """Turn an RGB frame into YCbCr, or the reverse, by the YCbCr format's matrix and range.

    Subsampled chroma is the mean of its area, and is interpolated linearly on the way back. Grey
    becomes three equal channels. Between two YCbCr formats, only luma alone can be asked for.
    """
    if source.is_rgb == target.is_rgb:
        return frame[: len(target.shapes)]
    return _to_ycbcr(frame, target) if source.is_rgb else _to_rgb(frame, source)


def with_planes(format: Format, luma: bool, rgb: bool) -> Format:
    """Return the format of a clip that is taken as luma alone, as RGB, or else as it is."""
    if luma and rgb:
        raise InputError("luma and rgb exclude each other. Choose one")
    if luma:
        return format.as_ycbcr("mono") if format.is_rgb else replace(format, chroma="mono")
    return format.as_rgb() if rgb else format


class View(Clip):
    """Some frames of a clip, converted to another format of the same size."""

    def __init__(self, clip: Clip, format: Format, indices: range) -> None:
        self.format = format
        self.origins = dict(clip.origins)
        self._clip = clip
        self._indices = indices

    def __len__(self) -> int:
        return len(self._indices)

    def frame(self, index: int) -> Frame:
        return convert(self._clip.frame(self._indices[index]), self._clip.format, self.format)

    def true_motion(self, current: int, reference: int) -> Array | None:
        return self._clip.true_motion(self._indices[current], self._indices[reference])


def as_coded(clip: Clip, chroma: str | None, warn: Callable[[str], None]) -> Clip:
    """Turn an RGB clip into YCbCr of ``chroma``, by default 4:4:4, unless that is RGB."""
    if not clip.format.is_rgb or chroma == RGB:
        return clip
    view = View(clip, clip.format.as_ycbcr(chroma or "444"), range(len(clip)))
    view.origins = {**clip.origins, "chroma": "RGB", "range": "RGB"}
    warn(f"RGB is coded as {format_name(view.format)} ({describe_colour(view.format)})")
    return view


def split_channels(rgb: Array) -> Frame:
    """Return the planes of an array of shape (height, width, 3)."""
    return tuple(np.ascontiguousarray(rgb[..., channel]) for channel in range(3))


def from_rgb(rgb: Array, format: Format) -> Frame:
    """Convert an array of shape (height, width, 3): to BT.601 at full range, unless to RGB."""
    target = format if format.is_rgb else format.as_ycbcr(format.chroma)
    return convert(split_channels(rgb), format.as_rgb(), target)
