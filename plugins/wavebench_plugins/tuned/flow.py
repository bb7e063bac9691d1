"""Optical flow between a block's two hypotheses, which sharpens their mean at no cost in bits.

Where they lie a little apart, their difference follows the slope of their mean, and a least-squares
fit gives the gap (Lucas and Kanade, 1981). Both are then moved halfway, by Taylor's series. VVC's
bi-directional optical flow does the same within each block.
"""

import numpy as np

from wavebench.api import Array

F = np.float32
_NOISE, _DOUBT = 1, F(0.1)
"""What holds the fit back: squared 8-bit levels, and a share of the squared difference."""
_FARTHEST = 1.5
"""The most pixels that a hypothesis moves."""


def _slopes(samples: Array) -> tuple[Array, Array]:
    """Return the derivatives downwards and to the right."""
    wide = np.pad(samples, 2, mode="edge")
    lines = wide[:, 2:-2], wide[2:-2].T
    down, across = ((a[3:-1] - a[1:-3]) * F(2 / 3) - (a[4:] - a[:-4]) * F(1 / 12) for a in lines)
    return down, across.T


def _nearby(products: Array) -> Array:
    """Return the mean under a bell 14 samples wide, for each 2 x 2 of a stack of planes."""
    products = products[:, ::2] + products[:, 1::2]
    sums = np.pad(products[..., ::2] + products[..., 1::2], ((0, 0), (3, 3), (3, 3)))
    for _ in range(6):
        sums = sums[:, 1:] + sums[:, :-1]
        sums = sums[..., 1:] + sums[..., :-1]
    return sums * F(1 / 4**7)


def aligned(mean: Array, first: Array, bit_depth: int) -> Array:
    """Return the ``mean`` of two hypotheses as it would be if they met, given the ``first``."""
    (height, width), extra = mean.shape, [(0, size % 2) for size in mean.shape]
    mean, half = (np.pad(plane, extra, mode="edge") for plane in (mean, first - mean))
    y, x = _slopes(mean)
    yy, xy, xx, yd, xd, dd = _nearby(
        np.stack([y * y, x * y, x * x, y * half, x * half, half * half])
    )
    damping = dd * _DOUBT + F(_NOISE * 4 ** (bit_depth - 8))
    yy, xx = yy + damping, xx + damping
    gap = np.stack([xy * xd - xx * yd, xy * yd - yy * xd]) / np.maximum(yy * xx - xy * xy, damping)
    down, right = gap.clip(-_FARTHEST, _FARTHEST).repeat(2, axis=1).repeat(2, axis=2)
    dy, dx = _slopes(half)
    (ay, ax), (_, bx) = _slopes(y), _slopes(x)
    change = down * (dy + F(0.5) * down * ay + right * ax) + right * (dx + F(0.5) * right * bx)
    return (mean + change)[:height, :width]
