"""The kernels behind `loop_filter`. Planes come with `MARGIN` samples of padding on every side."""

from typing import Any

import numpy as np

from wavebench.api import Array
from wavebench.toolkit.compile import simd
from wavebench.toolkit.compile.jit import int64, kernel

F: Any = np.float32
MARGIN = 8
"""There are three times as many on the right, so that whole vectors always fit."""
TERMS = 16
_PAIRS = np.array([(0, 1), (1, 0), (1, 1), (1, -1), (0, 2), (2, 0)])
_C1, _C2, _C3, _C4 = F(0.49039264), F(0.46193977), F(0.41573481), F(0.35355339)
_C5, _C6, _C7 = F(0.27778512), F(0.19134172), F(0.09754516)


@kernel(inline=True)
def _eight(source: Array, at: int, step: int) -> Any:
    return (
        simd.load(source, at, 8),
        simd.load(source, at + step, 8),
        simd.load(source, at + 2 * step, 8),
        simd.load(source, at + 3 * step, 8),
        simd.load(source, at + 4 * step, 8),
        simd.load(source, at + 5 * step, 8),
        simd.load(source, at + 6 * step, 8),
        simd.load(source, at + 7 * step, 8),
    )


@kernel(inline=True)
def _odd_half(a: Any, b: Any, c: Any, d: Any) -> Any:
    """The odd half of the DCT, which is its own transpose."""
    return (
        a * _C1 + b * _C3 + (c * _C5 + d * _C7),
        a * _C3 - b * _C7 - (c * _C1 + d * _C5),
        a * _C5 - b * _C1 + (c * _C7 + d * _C3),
        a * _C7 - b * _C5 + (c * _C3 - d * _C1),
    )


@kernel(inline=True)
def _dct(v: Any) -> Any:
    a, b, c, d = v[0] + v[7], v[1] + v[6], v[2] + v[5], v[3] + v[4]
    odd = _odd_half(v[0] - v[7], v[1] - v[6], v[2] - v[5], v[3] - v[4])
    a, b, c, d = a + d, b + c, b - c, a - d
    second, sixth = d * _C2 + c * _C6, d * _C6 - c * _C2
    return (a + b) * _C4, odd[0], second, odd[1], (a - b) * _C4, odd[2], sixth, odd[3]


@kernel(inline=True)
def _idct(v: Any) -> Any:
    a, b = (v[0] + v[4]) * _C4, (v[0] - v[4]) * _C4
    c, d = v[2] * _C6 - v[6] * _C2, v[2] * _C2 + v[6] * _C6
    a, b, c, d = a + d, b + c, b - c, a - d
    e, f, g, h = _odd_half(v[1], v[3], v[5], v[7])
    return a + e, b + f, c + g, d + h, d - h, c - g, b - f, a - e


@kernel(inline=True)
def _faint(value: Any, scale: float) -> Any:
    """Return all of a coefficient near zero, and less and less of it up to the threshold."""
    share = simd.maximum(F(1) - value * value * scale, 0)
    return value * (share * share)


@kernel
def ringing(plane: Array, threshold: float, work: Array, out: Array) -> None:
    """Add to ``out`` what is faint in the 8 x 8 DCTs at every column and every other row.

    ``work`` has 17 rows as wide as the plane, and starts as zeros.
    """
    (rows, pitch), scale = plane.shape, F(1 / (threshold * threshold))
    for y in range(2, rows - MARGIN, 2):
        for x in range(0, pitch - 7, 8):
            for i, value in enumerate(_dct(_eight(plane, y * pitch + x, pitch))):
                simd.store(work, i * pitch + x, value)
        for band in range(8):
            keep = F(band > 0)  # The mean of a block is never noise.
            for x in range(0, pitch - 15, 8):
                c = _dct(_eight(work, band * pitch + x, 1))
                low = _faint(c[0], scale) * keep, _faint(c[1], scale), _faint(c[2], scale)
                middle = _faint(c[3], scale), _faint(c[4], scale), _faint(c[5], scale)
                back = _idct((*low, *middle, _faint(c[6], scale), _faint(c[7], scale)))
                for i, value in enumerate(back):
                    simd.store(work, (8 + i) * pitch + x + i, value)
            for x in range(MARGIN, pitch - 15, 8):
                v = _eight(work, 8 * pitch + x, pitch)
                total = v[0] + v[1] + (v[2] + v[3]) + (v[4] + v[5] + (v[6] + v[7]))
                simd.store(work, band * pitch + x, total * F(1 / 32))
        for x in range(MARGIN, pitch - 15, 8):
            for i, value in enumerate(_idct(_eight(work, x, pitch))):
                at = (y + i) * pitch + x
                simd.store(out, at, simd.load(out, at, 8) + value)


@kernel(inline=True)
def _clipped(value: Any, limit: float) -> Any:
    return simd.minimum(simd.maximum(value, -limit), limit)


@kernel
def terms(planes: tuple[Array, Array, Array], y: int, noise: float, out: Array, start: int) -> None:
    """Put the terms of row ``y`` in the rows of ``out``, from column ``start`` on.

    ``planes`` are the picture, its `ringing`, and the residual that was added to its prediction.
    """
    (plane, faint, residual), n = planes, out.shape[1]
    pitch, near, far = plane.shape[1], F(1.5 * noise), F(12 * noise)
    for x in range(0, pitch - 4 * MARGIN, 8):
        at, to = (y + MARGIN) * pitch + MARGIN + x, start + x
        centre, change = simd.load(plane, at, 8), simd.load(residual, at, 8)
        a, b = simd.load(residual, at - 1, 8), simd.load(residual, at + 1, 8)
        c, d = simd.load(residual, at - pitch, 8), simd.load(residual, at + pitch, 8)
        busy = abs(change) + (abs(a) + abs(b)) + (abs(c) + abs(d))
        simd.store(out, to, simd.load(faint, at, 8))
        simd.store(out, n + to, simd.load(faint, at, 8) * busy / (busy + F(4 * noise)))
        simd.store(out, 2 * n + to, _clipped(change, near))
        simd.store(out, 3 * n + to, _clipped(a + b + (c + d) - change * F(4), far) * F(0.5))
        for i in range(len(_PAIRS)):
            away = _PAIRS[i, 0] * pitch + _PAIRS[i, 1]
            a, b = simd.load(plane, at - away, 8) - centre, simd.load(plane, at + away, 8) - centre
            simd.store(out, (4 + i) * n + to, (_clipped(a, near) + _clipped(b, near)) * F(0.5))
            simd.store(out, (10 + i) * n + to, (_clipped(a, far) + _clipped(b, far)) * F(0.25))


@kernel
def sample_terms(planes: tuple[Array, Array, Array], rows: Array, noise: float, out: Array) -> None:
    """Put the terms of some rows side by side in ``out``."""
    for i in range(len(rows)):
        terms(planes, rows[i], noise, out, i * (out.shape[1] // len(rows)))


@kernel
def correct(
    planes: tuple[Array, Array, Array],
    noise: float,
    weights: Array,
    peak: float,
    work: Array,
    out: Array,
) -> None:
    """Write the picture plus its weighted terms to ``out``, within 0 to ``peak``."""
    plane, (height, width) = planes[0], out.shape
    for y in range(height):
        terms(planes, y, noise, work, int64(0))
        for x in range(0, width, 8):
            total = simd.splat(F(0), 8)
            for i in range(TERMS):
                total += simd.load(work, i * work.shape[1] + x, 8) * weights[i]
            total += simd.load(plane, (y + MARGIN) * plane.shape[1] + MARGIN + x, 8)
            total = simd.minimum(simd.maximum(total, 0), F(peak))
            simd.store_first(out, y * width + x, total, width - x)


@kernel(inline=True)
def _bits(value: int) -> float:
    return 1.0 if value == 0 else 3.5 + 2 * np.log2(abs(value))


@kernel
def round_weights(gram: Array, wanted: Array, unit: float, price: float, whole: Array) -> float:
    """Improve weights of ``whole * unit``, one at a time, at a ``price`` for each bit.

    Return how much squared error they save, less the price of their bits.
    """
    for _ in range(24):
        moved = False
        for i in range(TERMS):
            pull = wanted[i]
            for j in range(TERMS):
                pull -= gram[i, j] * whole[j] * unit * (j != i)
            best, least = whole[i], np.inf
            for value in (whole[i], whole[i] - 1, whole[i] + 1, 0):
                cost = value * unit * (value * unit * gram[i, i] - 2 * pull) + price * _bits(value)
                if cost < least:
                    best, least = value, cost
            moved, whole[i] = moved or best != whole[i], best
        if not moved:
            break
    saved = 0.0
    for i in range(TERMS):
        saved += 2 * whole[i] * unit * wanted[i] - price * _bits(whole[i])
        for j in range(TERMS):
            saved -= gram[i, j] * whole[i] * whole[j] * unit * unit
    return saved
