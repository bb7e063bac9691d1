"""The motion of control points: an exhaustive search with a block around each (section 4.3).

Pruning is exact. The means of 4x4 boxes in the smooth bands bound a candidate's cost from below,
and a sum stops once it passes the best so far.
"""

import numpy as np

from wavebench.api import Array, band_level
from wavebench.toolkit import band_grid, kernel, simd, split
from wavebench.toolkit.motion.search_kernels import SLACK, box_means, quantise

_KEEP = np.repeat(np.array([-1, 0], np.int16), 16)
"""Sixteen lanes from here weigh the columns within a block by -1, and the rest by 0."""
_COST_SHIFT = 30
"""A candidate's key holds its cost, then its squared length, then dy and dx. The least wins."""


def track_points(
    current: Array,
    reference: Array,
    points: Array,
    block: int,
    search: int,
    bit_depth: int = 8,
    survivors: bool = False,
) -> Array:
    """Return the (dy, dx) that carries each point from the reference into the current frame: (4.4).

    Both frames are RDWTs, of no levels for pixels. With ``survivors``, only those coefficients of
    the current frame count that its DWT keeps, and all bands weigh the same, as at ICIP.
    """
    count, height, width = reference.shape
    levels, margin = count // 3, search + block // 2
    weights = [2.0 ** -band_level(band, levels) for band in range(count)]  # (4.6)
    if survivors:
        weights = weights[:1] * count
    scales = np.array(weights, np.float32) * np.float32(2.0 ** (11 - bit_depth))
    tall, pitch = height + 2 * margin, width + 2 * margin + SLACK
    smooth = 0 if survivors else max(count - 3, 1)
    planes = np.empty((2, count, tall, pitch), np.int16)
    means = np.zeros((2, smooth, tall, pitch), np.int16)
    for side, bands in enumerate((current, reference)):
        quantise(bands, scales, margin, planes[side])
        for band in range(smooth):
            box_means(planes[side, band : band + 1], means[side, band])
    bands, rows, columns = np.indices((smooth, block // 4, block // 4)).reshape(3, -1)
    boxes = (bands * tall + 4 * rows) * pitch + 4 * columns
    grids = np.array([band_grid(band, levels) for band in range(count)])[: count * survivors]
    grids[:, :2] += margin
    corners, moves = points + search, np.zeros(points.shape, np.int64)

    def work(first: int, stop: int) -> None:
        part = slice(first, stop)
        _track(
            planes[0],
            planes[1],
            means[0].reshape(-1),
            means[1].reshape(-1),
            boxes,
            grids,
            block,
            search,
            corners[part],
            moves[part],
        )

    split(work, len(points))
    return moves


@kernel(inline=True)
def _errors(current: Array, reference: Array, at: int, shift: int) -> Array:
    return abs(simd.load(current, at + shift, 16) - simd.load(reference, at, 16))


@kernel
def _cost(current: Array, reference: Array, at: int, shift: int, block: int, limit: int) -> int:
    """Return the sum (4.5) of one candidate, or any part of it that is above ``limit``."""
    bands, tall, pitch = current.shape
    cost = 0
    for x in range(0, block, 16):
        keep = simd.load(_KEEP, 16 - min(block - x, 16), 16)
        for band in range(bands):
            sums, i = simd.splat(np.int32(0), 8), at + band * tall * pitch + x
            for _ in range(block >> 3):  # The errors of eight rows fit 15 bits.
                part = simd.splat(np.int16(0), 16)
                for _ in range(8):
                    part += _errors(current, reference, i, shift)
                    i += pitch
                sums += simd.pair_products(part, keep)
            for _ in range(block & 7):
                sums += simd.pair_products(_errors(current, reference, i, shift), keep)
                i += pitch
            cost -= simd.total(sums)
            if cost > limit:
                return cost
    return cost


@kernel
def _survivor_cost(
    current: Array, reference: Array, grids: Array, at: int, shift: int, block: int, limit: int
) -> int:
    """Like `_cost` on the DWT's grid. Each band is scaled to its mean number of survivors."""
    pitch = current.shape[2]
    (top, left), (y0, x0) = divmod(at + shift, pitch), divmod(at, pitch)
    cost = 0
    for band in range(len(grids)):
        step, total, count = grids[band, 2], 0, 0
        for y in range((grids[band, 0] - top) & (step - 1), block, step):
            for x in range((grids[band, 1] - left) & (step - 1), block, step):
                total += abs(current[band, top + y, left + x] - reference[band, y0 + y, x0 + x])
                count += 1
        cost += total * block * block // (max(count, 1) * step * step)
        if cost > limit:
            break
    return cost


@kernel(inline=True)
def _contenders(
    current: Array, reference: Array, boxes: Array, at: int, shift: int, limit: int
) -> int:
    """Return a bit for each of 32 candidates in a row whose lower bound is within ``limit``."""
    bounds, alive = simd.splat(np.int32(0), 32), (1 << 32) - 1
    most = min((limit + 15 * len(boxes)) // 16, 1 << 30)  # Means are rounded down.
    for first in range(0, len(boxes), 16):
        part = simd.splat(np.int16(0), 32)
        for box in range(first, min(first + 16, len(boxes))):
            i = at + boxes[np.uint64(box)]
            part += abs(simd.load(current, i + shift, 32) - reference[np.uint64(i)])
        bounds += simd.convert(simd.convert(part, np.uint16), np.int32)
        alive = simd.at_most(bounds, most)
        if not alive:
            break
    return alive


@kernel(inline=True)
def _better(
    current: Array, reference: Array, grids: Array, block: int, at: int, dy: int, dx: int, best: int
) -> int:
    """Return the lesser of ``best`` and the key of candidate (dy, dx)."""
    shift, limit = dy * current.shape[2] + dx, best >> _COST_SHIFT
    if len(grids):
        cost = _survivor_cost(current, reference, grids, at, shift, block, limit)
    else:
        cost = _cost(current, reference, at, shift, block, limit)
    return min(best, cost << _COST_SHIFT | (dy * dy + dx * dx) << 16 | (dy + 128) << 8 | dx + 128)


@kernel
def _track(
    current: Array,
    reference: Array,
    current_means: Array,
    reference_means: Array,
    boxes: Array,
    grids: Array,
    block: int,
    search: int,
    corners: Array,
    moves: Array,
) -> None:
    pitch = current.shape[2]
    last_y = last_x = 0
    for p in range(len(corners)):
        at = corners[p, 0] * pitch + corners[p, 1]
        best = _better(current, reference, grids, block, at, last_y, last_x, 1 << 62)
        for turn in range(2 * search + 1):  # Rows near the last point's vector come early.
            dy = (last_y + ((turn >> 1) ^ -(turn & 1)) + search) % (2 * search + 1) - search
            for first in range(-search, search + 1, 32):
                shift, limit = dy * pitch + first, best >> _COST_SHIFT
                alive = _contenders(current_means, reference_means, boxes, at, shift, limit)
                alive &= (1 << min(search + 1 - first, 32)) - 1
                while alive:
                    dx = first + simd.lowest_bit(alive)
                    best = _better(current, reference, grids, block, at, dy, dx, best)
                    alive &= alive - 1
        last_y, last_x = (best >> 8 & 255) - 128, (best & 255) - 128
        moves[p, 0], moves[p, 1] = last_y, last_x
