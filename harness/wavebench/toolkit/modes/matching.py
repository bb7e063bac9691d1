"""What a mode costs in distortion, given the overlapping predictions of all other blocks.

The search keeps the whole frame's prediction error. Taking a block's own share out of it leaves
the target that the block's windowed prediction should match. Mismatch is measured on 4 x 4
Hadamard coefficients: squared while they are too small to be coded, and growing only linearly
once they would be. All of it is int16, on references interpolated beforehand to 8 bits.
"""

from functools import cache
from typing import Any, NamedTuple

import numpy as np

from wavebench.api import Array, Plane, WavebenchError
from wavebench.toolkit.compile import simd
from wavebench.toolkit.compile.jit import intrinsic, kernel
from wavebench.toolkit.modes import field as fields
from wavebench.toolkit.modes import overlap
from wavebench.toolkit.modes.field import CELL, NONE, Mode
from wavebench.toolkit.padding import pad

F = np.float32
MARGIN = 48
"""Pixels around a reference. The search tries no vector that leads farther out."""
_REPEATS = MARGIN - 4
"""The rows of a margin that are all alike."""
BORDER, SPAN = 8, 80
"""Pixels around the error, and in the side of the largest window."""
SCALE = 32
"""Errors are kept in these parts of an 8-bit level."""
COST_SCALE = 256
"""`mismatch` counts this much for a squared level."""
BARRED = 1e30
_STAGGER = 0x10321
"""From the last digit on: the first tile that a thinned area measures in each column of tiles."""
_PAIRS = np.tile(np.array([1, -1], np.int16), 16)
_QUADS = np.tile(np.array([1, 1, -1, -1], np.int16), 8)


class Scene(NamedTuple):
    """The samples that one pass of the search works on."""

    references: tuple[Array, ...]
    """The `phases` of each reference, and last the `flats`."""
    error: Array
    height: int
    width: int
    rise: Array
    knee: int
    """The size of coefficient above which the cost grows linearly."""


class Area(NamedTuple):
    """The pixels that a block's window covers, rounded up to whole vectors, and its weights."""

    top: int
    left: int
    rows: int
    cols: int
    wide: int
    down: Array
    across: Array
    thinning: int = 1
    """`mismatch` measures one in so many tiles of 8 x 16 pixels: 1, 2 or 4."""


def eight_bits(plane: Plane) -> Array:
    """Return the samples on a scale of 0 to 255."""
    scaled = plane.samples * F(1 / (1 << plane.bit_depth - 8))
    return scaled.clip(F(0), F(255), out=scaled)


def first_error(plane: Plane) -> Array:
    """Return a `Scene`'s error while nothing is predicted."""
    out = np.zeros([size + BORDER + SPAN for size in plane.shape], np.int16)
    _scale(np.require(plane.samples, requirements="W"), SCALE / (1 << plane.bit_depth - 8), out)
    return out


@kernel
def _scale(samples: Array, gain: float, out: Array) -> None:
    height, width = samples.shape
    for y in range(height):
        for x in range(0, width, 16):
            value = simd.load_first(samples, y * width + x, 16, width - x) * F(gain)
            value = simd.convert(simd.minimum(simd.maximum(value, 0), 255 * SCALE), np.int32)
            simd.store(out, (y + BORDER) * out.shape[1] + BORDER + x, simd.convert(value, np.int16))


def phases(plane: Plane, taps: Array | None = None) -> Array:
    """Return a plane at each of the 16 quarter-pixel offsets, with margins: (16, rows, pitch).

    ``taps`` are a predictor's `quarter_taps`. Without them, the filter is that of `overlap`.
    """
    taps = overlap.sinc_taps()[::8] if taps is None else np.asarray(taps, F)
    if taps.shape not in [(4, count) for count in (2, 4, 6, 8)]:
        raise WavebenchError(f"quarter_taps must be 4 rows of 2, 4, 6 or 8, not {taps.shape}")

    def make() -> Array:
        height, width = plane.shape
        rows, pitch = height + 2 * MARGIN, width + 2 * MARGIN + 15 & -16
        around = (MARGIN + 3, MARGIN + 4), (MARGIN + 3, pitch - width - MARGIN + 4)
        out, lines = np.empty((16, rows, pitch), np.uint8), np.empty((4, pitch + 7), F)
        eight = pad(taps, (0, 0), (4 - taps.shape[1] // 2,) * 2, edge=False)
        _interpolate(pad(eight_bits(plane), *around), eight, lines, out)
        return out

    return plane.cached(("phases", taps.tobytes()), make)


def unmoved(samples: Array, bit_depth: int) -> Array:
    """Return the first of a plane's `phases` alone, for a search that tries no vector but zero."""
    width = samples.shape[1]
    around = (MARGIN, MARGIN), (MARGIN, (width + 2 * MARGIN + 15 & -16) - width - MARGIN)
    whole = (eight_bits(Plane(samples, bit_depth)) + F(0.5)).astype(np.uint8)
    return np.pad(whole, around, mode="edge")[None]


@cache
def flats() -> Array:
    """Return a row for each intra level, shaped like `phases`."""
    levels = np.arange(fields.LEVEL_COUNT) * fields.LEVEL_STEP + fields.LEVEL_STEP // 2
    return levels.astype(np.uint8).repeat(SPAN).reshape(1, -1, SPAN)


@kernel(inline=True)
def _filtered(source: Array, at: int, step: int, taps: Array) -> Any:
    """Return 16 samples at each of the four offsets in one direction."""
    value = simd.load(source, at, 16)
    a, b, c = value * taps[1, 0], value * taps[2, 0], value * taps[3, 0]
    for i in range(1, 8):
        value = simd.load(source, at + i * step, 16)
        a, b, c = a + value * taps[1, i], b + value * taps[2, i], c + value * taps[3, i]
    return simd.load(source, at + 3 * step, 16), a, b, c


@kernel
def _interpolate(padded: Array, taps: Array, lines: Array, out: Array) -> None:
    rows, pitch, stride = out.shape[1], out.shape[2], padded.shape[1]
    for y in range(_REPEATS, rows - _REPEATS):
        for x in range(0, pitch + 16, 16):
            at = min(x, stride - 16)
            for down, value in enumerate(_filtered(padded, y * stride + at, stride, taps)):
                simd.store(lines, down * stride + at, value)
        for down in range(4):
            for x in range(0, pitch, 16):
                for across, value in enumerate(_filtered(lines, down * stride + x, 1, taps)):
                    whole = simd.convert(value + F(0.5), np.int32)
                    whole = simd.convert(simd.minimum(simd.maximum(whole, 0), 255), np.uint8)
                    simd.store(out, ((4 * down + across) * rows + y) * pitch + x, whole)
    for phase in range(16):
        for y in range(_REPEATS):
            for row, like in ((y, _REPEATS), (rows - 1 - y, rows - 1 - _REPEATS)):
                for x in range(phase * rows * pitch, (phase * rows + 1) * pitch, 16):
                    simd.store(out, row * pitch + x, simd.load(out, like * pitch + x, 16))


@intrinsic
def _swapped(typer: Any, vector: Any, bit: Any) -> Any:
    """Exchange the lanes whose numbers differ in a constant ``bit``."""
    from llvmlite import ir

    if not hasattr(bit, "literal_value"):
        return None
    order = [lane ^ bit.literal_value for lane in range(vector.lanes)]
    mask = ir.Constant(ir.VectorType(ir.IntType(32), vector.lanes), order)
    return vector(vector, bit), lambda _, b, __, args: b.shuffle_vector(args[0], args[0], mask)


@kernel(inline=True)
def _high(a: Any, b: Any) -> Any:
    """Return the upper halves of the products of int16 lanes."""
    return simd.convert(simd.convert(a, np.int32) * simd.convert(b, np.int32) >> 16, np.int16)


@kernel
def area_of(scene: Scene, y: int, x: int, size: int, scratch: Array, weights: Array) -> Area:
    """Return the area of the block of ``size`` cells at (y, x), with ``weights`` as storage."""
    reach = len(scene.rise) // 2
    y0, y1, x0, x1 = y * CELL, (y + size) * CELL, x * CELL, (x + size) * CELL
    rows = min(y1 + reach, scene.height) - (y0 - reach) + 3 & -4
    wide = min(x1 + reach, scene.width) - (x0 - reach)
    cols = wide + 15 & -16
    overlap.window(scene.rise, y0, y1, scene.height, rows, scratch)
    for i in range(rows):
        weights[0, i] = scratch[i] * F(32767)
    overlap.window(scene.rise, x0, x1, scene.width, cols, scratch)
    for i in range(cols):
        weights[1, i] = scratch[i] * F(32767)
    return Area(y0 - reach, x0 - reach, rows, cols, wide, weights[0], weights[1], 1)


@kernel(inline=True)
def core_of(scene: Scene, area: Area, trim: int, thin: bool = False) -> tuple[Area, int]:
    """Return an area without the faint rim of its window, and where that starts in a target.

    A window has no rim at the picture's edge, and losing one at the sides must save a vector.
    If it may be ``thin``, a large area is only sampled.
    """
    rows = area.rows - trim - trim * (area.top + area.rows < scene.height)
    side = trim * (area.wide - 2 * trim == area.cols - 16 and area.left + area.wide < scene.width)
    cols, weights = area.cols - 16 * (side > 0), (area.down[trim:], area.across[side:])
    thinning = 1 << thin * ((min(rows, cols) >= 32) + (min(rows, cols) >= 64))
    core = Area(area.top + trim, area.left + side, rows, cols, cols, *weights, thinning)
    return core, trim * SPAN + side


@kernel(inline=True)
def _source(scene: Scene, area: Area, mode: Mode, which: int) -> tuple[Array, int, int]:
    """Return the samples of a hypothesis, where its area starts in them, and their pitch."""
    at = 3 * which if mode[3] != NONE else 0
    if mode[0] == NONE:
        return scene.references[-1], mode[1] * SPAN, 0
    samples, dy, dx = scene.references[mode[at]], mode[at + 1], mode[at + 2]
    rows, pitch = samples.shape[1], samples.shape[2]
    y = min(max(area.top + MARGIN + (dy >> 2), 0), rows - area.rows)
    x = min(max(area.left + MARGIN + (dx >> 2), 0), pitch - area.cols)
    return samples, ((4 * (dy & 3) + (dx & 3)) * rows + y) * pitch + x, pitch


@kernel(inline=True)
def reaches(scene: Scene, area: Area, dy: int, dx: int) -> bool:
    """Say whether a vector keeps an area, and every area within it, inside the margins."""
    y, x = area.top + (dy >> 2), area.left + (dx >> 2)
    inside = -MARGIN <= y <= scene.height + MARGIN - area.rows - 4
    return inside and -MARGIN <= x <= scene.width + MARGIN - area.cols - 16


@kernel(inline=True)
def _share(a: Array, i: int, b: Array, j: int, across: Any, down: int) -> Any:
    """Return 16 windowed samples of the mean of two hypotheses, in parts of `SCALE`."""
    both = simd.convert(simd.load(a, i, 16), np.int16) + simd.convert(simd.load(b, j, 16), np.int16)
    return _high(both << 6, _high(across, simd.splat(down, 16)))


@kernel
def apply(scene: Scene, area: Area, mode: Mode, sign: int, out: Array, at: int) -> None:
    """Add ``sign`` times a block's share of the prediction to ``out``, from element ``at`` on."""
    (a, i, pitch), (b, j, _) = _source(scene, area, mode, 0), _source(scene, area, mode, 1)
    for x in range(0, area.cols, 16):
        across = simd.load(area.across, x, 16)
        for y in range(area.rows):
            share = _share(a, i + y * pitch + x, b, j + y * pitch + x, across, area.down[y])
            to = at + y * out.shape[1] + x
            simd.store(out, to, simd.load(out, to, 16) + share * sign)


@kernel(inline=True)
def error_place(scene: Scene, area: Area) -> int:
    """Return where an area starts in the frame's error."""
    return (area.top + BORDER) * scene.error.shape[1] + area.left + BORDER


@kernel
def copy(area: Area, source: Array, at: int, out: Array, to: int) -> None:
    """Copy an area between the frame's error and a target."""
    for y in range(area.rows):
        for x in range(0, area.cols, 16):
            row = simd.load(source, at + y * source.shape[1] + x, 16)
            simd.store(out, to + y * out.shape[1] + x, row)


@kernel(inline=True)
def _huber(row: Any, knee: Any) -> Any:
    row = _swapped(row, 1) + row * simd.load(_PAIRS, 0, 32)
    size = abs(_swapped(row, 2) + row * simd.load(_QUADS, 0, 32))
    small = simd.minimum(size, knee)
    return simd.pair_products(small, size + size - small)


@kernel(inline=True)
def _strips(a: Any, b: Any, c: Any, d: Any, knee: Any, both: bool) -> Any:
    """Return the costs of two strips of four rows of errors, or of the first, in 16 float lanes."""
    a, b, c, d = a + b >> 3, a - b >> 3, c + d >> 3, c - d >> 3
    costs = _huber(a + c, knee) + _huber(a - c, knee) + _huber(b + d, knee) + _huber(b - d, knee)
    costs = simd.convert(simd.convert(simd.convert(costs, np.uint32) >> 1, np.int32), F)
    return costs if both else costs * simd.join(simd.splat(F(1), 8), simd.splat(F(0), 8))


@kernel(inline=True)
def _two_rows(source: Array, at: int, gap: int) -> Any:
    return simd.join(simd.load(source, at, 16), simd.load(source, at + gap, 16))


@kernel
def remainder(scene: Scene, area: Area) -> float:
    """Return the cost of the frame's error as it stands, over an area."""
    total, knee = simd.splat(F(0), 16), simd.splat(np.int16(scene.knee), 32)
    error, pitch = scene.error, scene.error.shape[1]
    for x in range(0, area.cols, 16):
        for y in range(0, area.rows, 8):
            at, gap = error_place(scene, area) + y * pitch + x, 4 * pitch * (y + 4 < area.rows)
            a, b = _two_rows(error, at, gap), _two_rows(error, at + pitch, gap)
            c, d = _two_rows(error, at + 2 * pitch, gap), _two_rows(error, at + 3 * pitch, gap)
            total += _strips(a, b, c, d, knee, gap > 0)
    return 2.0 * simd.total(total)


@kernel(inline=True)
def _left(target: Array, area: Area, first: Any, second: Any, y: int, x: int, gap: int) -> Any:
    """Return what two `_source` leave of a target, in row ``y`` and the one ``gap`` below."""
    (a, i, pitch), (b, j, _) = first, second
    both = simd.convert(_two_rows(a, i + y * pitch + x, gap * pitch), np.int16)
    both += simd.convert(_two_rows(b, j + y * pitch + x, gap * pitch), np.int16)
    upper, lower = area.down[np.uint64(y)], area.down[np.uint64(y + gap)]
    window = _high(
        _two_rows(area.across, x, 0), simd.join(simd.splat(upper, 16), simd.splat(lower, 16))
    )
    return _two_rows(target, y * SPAN + x, gap * SPAN) - _high(both << 6, window)


@kernel
def mismatch(scene: Scene, area: Area, target: Array, mode: Mode, limit: float) -> float:
    """Return the cost of what a mode leaves of a target; or stop once it is past ``limit``."""
    first, second = _source(scene, area, mode, 0), _source(scene, area, mode, 1)
    gain = 2.0 * area.thinning
    total, knee = simd.splat(F(0), 16), simd.splat(np.int16(scene.knee), 32)
    for x in range(0, area.cols, 16):
        y = 8 * (_STAGGER >> (x >> 2) & area.thinning - 1)
        while y < area.rows:
            gap = 4 * (y + 4 < area.rows)
            a = _left(target, area, first, second, y, x, gap)
            b = _left(target, area, first, second, y + 1, x, gap)
            c = _left(target, area, first, second, y + 2, x, gap)
            d = _left(target, area, first, second, y + 3, x, gap)
            total += _strips(a, b, c, d, knee, gap > 0)
            y += 8 * area.thinning
        if gain * simd.total(total) > limit:
            break
    return gain * simd.total(total)
