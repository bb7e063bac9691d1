"""The built-in clip, whose motion is known: a disc turns and drifts over a pan and zoom.

It is drawn from photographs that PyWavelets ships. Only + - * / and square roots are used, which
IEEE 754 rounds the same way everywhere, so every machine makes the same samples. Points in a frame
are measured from its centre, so another size shows more or less of the same scene.
"""

from dataclasses import replace
from fractions import Fraction
from functools import cache, lru_cache

import numpy as np

from wavebench.video.frames import Array, Clip, Format, Frame

FORMAT = Format(256, 192, "420", 8, Fraction(30))
FRAMES = 16

_PAN = (0.4, 1.3)
"""Photograph samples per frame, down and across."""
_ZOOM = 0.003
_DRIFT = (0.7, 2.2)
_TURN = 0.012
"""The tangent of half the angle per frame: about 1.4 degrees."""
_RADIUS = 44.0


def _scale(time: int) -> float:
    return 1 - _ZOOM * time


def _onto_background(y: Array, x: Array, time: int) -> tuple[Array, Array]:
    """Return the points of the background photograph that a frame shows at (y, x)."""
    scale = _scale(time)
    return 250 + _PAN[0] * time + y * scale, 230 + _PAN[1] * time + x * scale


def _from_background(y: Array, x: Array, time: int) -> tuple[Array, Array]:
    scale = _scale(time)
    return (y - 250 - _PAN[0] * time) / scale, (x - 230 - _PAN[1] * time) / scale


def _pose(time: int) -> tuple[float, float, float, float]:
    """Return the disc's centre, and the cosine and sine of its angle."""
    half = _TURN * time
    cosine, sine = (1 - half * half) / (1 + half * half), 2 * half / (1 + half * half)
    return _DRIFT[0] * time - 8, _DRIFT[1] * time - 32, cosine, sine


def _onto_disc(y: Array, x: Array, time: int) -> tuple[Array, Array]:
    """Return the points of the disc, from its centre, that a frame shows at (y, x)."""
    cy, cx, cosine, sine = _pose(time)
    return cosine * (y - cy) - sine * (x - cx), sine * (y - cy) + cosine * (x - cx)


def _from_disc(y: Array, x: Array, time: int) -> tuple[Array, Array]:
    cy, cx, cosine, sine = _pose(time)
    return cy + cosine * y + sine * x, cx - sine * y + cosine * x


def _blur(photo: Array, times: int) -> Array:
    for _ in range(2 * times):
        photo = (np.roll(photo, 1, 0) + 2 * photo + np.roll(photo, -1, 0)).T / 4
    return np.ascontiguousarray(photo)


@cache
def _photographs() -> tuple[Frame, Frame]:
    """Return Y, U and V of the background and of the disc. The grey originals get a tint."""
    from pywt import data

    ground, disc = data.aero().astype(float), data.camera()[86:214, 176:304].astype(float)
    shade, face = _blur(ground, 2) - 128, _blur(disc, 2) - 128
    return (
        (16 + ground * 0.86, 116 + 0.16 * shade, 122 + 0.12 * shade - 0.05 * shade.T),
        (16 + disc * 0.86, 124 - 0.2 * face, 146 + 0.15 * face),
    )


def _taps(position: Array) -> list[tuple[Array, Array]]:
    """Return the indices and weights of Catmull-Rom interpolation."""
    whole = np.floor(position).astype(np.intp)
    t = position - whole
    return [
        (whole - 1, ((2 - t) * t - 1) * t / 2),
        (whole, ((3 * t - 5) * t * t + 2) / 2),
        (whole + 1, ((4 - 3 * t) * t + 1) * t / 2),
        (whole + 2, (t - 1) * t * t / 2),
    ]


def _noise(shape: tuple[int, ...], seed: int) -> Array:
    """Return nearly Gaussian noise of deviation 1: each sample is the sum of eight random bytes."""
    words = np.random.PCG64(seed).random_raw(shape)
    return (words.view(np.uint8).reshape(*shape, 8).sum(axis=-1, dtype=np.int32) - 1020) / 209


def _mirrored(photo: Array, indices: Array, axis: int) -> Array:
    side = photo.shape[axis]
    return photo.take(np.minimum(indices % (2 * side), (-1 - indices) % (2 * side)), axis)


def _plane(format: Format, time: int, index: int) -> Array:
    ground, disc = (layer[index] for layer in _photographs())
    step = format.subsamplings[index][0]
    y, x = (np.arange(size) * step + (step - 1) / 2 for size in format.shapes[index])
    y, x = y - format.height // 2, x - format.width // 2
    down, across = _onto_background(y, x, time)
    rows = np.asarray(sum(weight[:, None] * _mirrored(ground, i, 0) for i, weight in _taps(down)))
    plane = np.asarray(sum(weight * _mirrored(rows, i, 1) for i, weight in _taps(across)))
    v, u = _onto_disc(y[:, None], x, time)
    cover = np.clip((_RADIUS - np.sqrt(v * v + u * u)) / step + 0.5, 0, 1)
    inside = cover > 0
    columns = _taps(u[inside] + 64)
    front = sum(wy * wx * disc[i, j] for i, wy in _taps(v[inside] + 64) for j, wx in columns)
    plane[inside] += cover[inside] * (front - plane[inside])
    plane += _noise(plane.shape, 3 * time + index) / step
    return np.clip(np.rint(plane), 0, 255).astype(np.uint8, order="C")


@lru_cache(maxsize=FRAMES)
def _frame(format: Format, time: int) -> Frame:
    return tuple(_plane(format, time, index) for index in range(3))


class DemoClip(Clip):
    """The clip that the name ``demo`` stands for."""

    def __init__(self, size: tuple[int, int] | None = None) -> None:
        self.format = FORMAT if size is None else replace(FORMAT, width=size[0], height=size[1])
        self.origins = dict.fromkeys(("size", "depth", "chroma", "fps"), "built in")

    def __len__(self) -> int:
        return FRAMES

    def frame(self, index: int) -> Frame:
        return tuple(plane.copy() for plane in _frame(self.format, range(FRAMES)[index]))

    def true_motion(self, current: int, reference: int) -> Array:
        """Return where each sample's surface is in the reference, even if it is hidden there."""
        centre = np.array(self.format.shapes[0])[:, None, None] // 2
        y, x = grid = np.indices(self.format.shapes[0], float) - centre
        v, u = _onto_disc(y, x, current)
        disc = _from_disc(v, u, reference)
        ground = _from_background(*_onto_background(y, x, current), reference)
        return (np.where(v * v + u * u < _RADIUS * _RADIUS, disc, ground) - grid).astype(np.float32)
