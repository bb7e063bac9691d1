"""Samples between samples: the interpolation filters, and the kernel that fetches a block."""

from functools import cache
from typing import Literal, TypeAlias

import numpy as np

from wavebench.api import Array, Shape
from wavebench.toolkit.compile import simd
from wavebench.toolkit.compile.jit import int64, kernel

Interpolation: TypeAlias = Literal["bilinear", "bicubic", "mpeg4"]

PHASES = 32
"""Positions are rounded to this many steps per sample."""
LANES = 8
_FAR = float(1 << 20)


@cache
def interpolation_taps(interpolation: str) -> Array:
    """Return the filter of each phase, shape (PHASES, taps). Tap ``taps // 2 - 1`` is the origin.

    ``bicubic`` is Keys' kernel with a = -1/2. ``mpeg4`` is that standard's 8-tap half-sample
    filter, and linear between whole and half samples.
    """
    t = np.arange(PHASES)[:, None] / PHASES
    if interpolation == "bilinear":
        table = np.hstack([1 - t, t])
    elif interpolation == "bicubic":
        cubic, square, linear = np.array([(-1, 3, -3, 1), (2, -5, 4, -1), (-1, 0, 1, 0)]) / 2
        table = ((cubic * t + square) * t + linear) * t + np.eye(4)[1]
    elif interpolation == "mpeg4":
        half = np.array([-8, 24, -48, 160, 160, -48, 24, -8]) / 256
        whole, distance = np.where(t < 0.5, np.eye(8)[3], np.eye(8)[4]), abs(2 * t - 1)
        table = distance * whole + (1 - distance) * half
    else:
        raise ValueError(f"unknown interpolation '{interpolation}'")
    return table.astype(np.float32)


def quarter_taps(interpolation: str) -> Array:
    """Return a filter's taps as `Predictor.quarter_taps` gives them."""
    return interpolation_taps(interpolation)[:: PHASES // 4]


def as_stack(bands: Array) -> Array:
    """Return a plane or a stack of planes as float32 of shape (count, height, width)."""
    return np.require(bands[None] if bands.ndim == 2 else bands, np.float32, ["C", "W"])


def in_phases(vectors: Array) -> Array:
    """Return vectors as whole numbers of phases, safe to compute with whatever they held."""
    bounded = np.fmin(np.fmax(vectors, -_FAR), _FAR)
    return np.ascontiguousarray(np.rint(bounded * PHASES), np.int64)


def fetch_scratch(block: Shape) -> tuple[Array, Array, Array]:
    """Return the ``patch``, ``between`` and ``out`` arrays that `fetch` needs for such blocks."""
    patch, between, out = np.zeros((3, (block[0] + 9) * (block[1] + 24)), np.float32)
    return patch, between, out


@kernel(inline=True)
def clamp(index: int, size: int) -> np.uint64:
    """Return the nearest index within ``size``, as for a plane that repeats its edges."""
    return np.uint64(min(max(index, 0), size - 1))


@kernel
def filter_block(
    source: Array,
    at: int,
    stride: int,
    step: int,
    taps: Array,
    phase: int,
    out: Array,
    rows: int,
    pitch: int,
) -> None:
    """Filter a block whose first sample is ``source[at]``, with taps ``step`` elements apart."""
    count = taps.shape[1]
    mid = count // 2 - 1
    t3, t4 = taps[phase, mid], taps[phase, mid + 1]
    if phase == 0:
        for y in range(rows):
            for x in range(0, pitch, LANES):
                simd.store(out, y * pitch + x, simd.load(source, at + y * stride + x, LANES))
        return
    t2, t5 = taps[phase, max(mid - 1, 0)], taps[phase, min(mid + 2, count - 1)]
    t0, t1, t6, t7 = taps[phase, 0], taps[phase, 1], taps[phase, count - 2], taps[phase, count - 1]
    for x in range(0, pitch, LANES):
        for y in range(rows):
            i = at + y * stride + x
            value = t3 * simd.load(source, i, LANES) + t4 * simd.load(source, i + step, LANES)
            if count > 2:
                before = t2 * simd.load(source, i - step, LANES)
                value += before + t5 * simd.load(source, i + 2 * step, LANES)
            if count > 4:
                before = t1 * simd.load(source, i - 2 * step, LANES)
                outer = t0 * simd.load(source, i - 3 * step, LANES)
                before += t6 * simd.load(source, i + 3 * step, LANES)
                value += before + (outer + t7 * simd.load(source, i + 4 * step, LANES))
            simd.store(out, y * pitch + x, value)


@kernel
def fetch(
    bands: Array,
    base: int,
    height: int,
    width: int,
    y: int,
    x: int,
    rows: int,
    pitch: int,
    taps: Array,
    patch: Array,
    between: Array,
    out: Array,
) -> None:
    """Interpolate a block into ``out``: ``rows`` rows of ``pitch`` samples, a multiple of 8.

    The plane begins at ``base`` in the flat array ``bands``, and repeats its edges. The block's
    corner (y, x) is in phases, and may be anywhere.
    """
    phase_y, phase_x, top, left = y % PHASES, x % PHASES, y // PHASES, x // PHASES
    extra, lead = taps.shape[1] - 1, taps.shape[1] // 2 - 1
    above, before = (lead if phase_y else 0), (lead if phase_x else 0)
    tall, wide = rows + (extra if phase_y else 0), pitch + (extra if phase_x else 0)
    top, left = top - above, left - before
    source, at, stride = bands, base + top * width + left, width
    if top < 0 or left < 0 or top + tall > height or left + wide > width:
        source, at, stride = patch, 0, pitch + 16
        start, stop = min(max(-left, 0), wide), max(min(width - left, wide), 0)
        for i in range(tall):
            row = base + min(max(top + i, 0), height - 1) * width
            for j in range(0, start, LANES):
                simd.store(patch, i * stride + j, simd.splat(bands[row], LANES))
            for j in range(start, stop, LANES):
                inside = simd.load_first(bands, row + left + j, LANES, len(bands) - row - left - j)
                simd.store(patch, i * stride + j, inside)
            for j in range(stop, wide, LANES):
                simd.store(patch, i * stride + j, simd.splat(bands[row + width - 1], LANES))
    one = int64(1)
    if phase_y == 0:
        filter_block(source, at + before, stride, one, taps, phase_x, out, rows, pitch)
        return
    if phase_x:
        filter_block(source, at + before, stride, one, taps, phase_x, between, tall, pitch)
        source, at, stride = between, 0, pitch
    filter_block(source, at + above * stride, stride, stride, taps, phase_y, out, rows, pitch)
