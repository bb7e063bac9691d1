"""The same sums as `direct`, from four products for each place in two rows, or six in one row.

This is Winograd's minimal filtering F(2, 3), nested as in A. Lavin and S. Gray, "Fast algorithms
for convolutional neural networks", 2016. A tile of inputs and the weights both turn into *points*,
which multiply one by one. The weights are doubled along each axis, to stay whole, and the sums are
halved again. That is exact while nothing overflows, which `is_exact` makes sure of.
"""

from typing import Any

import numpy as np

from wavebench.api import Array
from wavebench.toolkit.compile import simd
from wavebench.toolkit.compile.jit import int64, kernel
from wavebench.toolkit.convolution.direct import CHANNELS, Result, finish, ordered, products

POINTS, TILES = 16, 8
"""The most points of a tile, and the tiles that are in hand at a time."""
_LANES = 16
_TO_POINTS = np.array([(2, 0, 0), (1, 1, 1), (1, -1, 1), (0, 0, 2)])


def prepared(weights: Array) -> list[Array]:
    """Return the points for `two_rows` and for `one_row`, and the largest input that is safe."""
    across = weights.astype(np.int64) @ _TO_POINTS.T
    both, each = _TO_POINTS @ across, (-4, -3, -2, -1)
    gain = np.abs(weights.astype(np.int64)).sum(axis=each[1:]).max(axis=-1)
    # A point is the sum of four inputs, and a sum is four times too large until it is halved.
    safe = np.minimum(((1 << 29) - 1) // np.maximum(gain, 1), (1 << 13) - 1)
    usable = (np.abs(both).max(axis=each) < 1 << 15) & (weights.shape[-3] >= _LANES)
    limit = np.where(usable, safe, -1).astype(np.int16)[..., None].repeat(32, -1)  # A cache line.
    return [ordered(both), ordered(across.swapaxes(-1, -2)), limit]


@kernel
def is_exact(rows: Array, weights: Array) -> bool:
    """Say whether the `prepared` weights can take these rows of a map."""
    if weights[-1] < 0:
        return False
    low = high = simd.splat(np.int16(0), _LANES)
    for at in range(0, rows.size, _LANES):
        values = simd.load(rows, min(at, rows.size - _LANES), _LANES)
        low, high = simd.minimum(low, values), simd.maximum(high, values)
    return bool(-weights[-1] <= simd.least(low) and simd.greatest(high) <= weights[-1])


@kernel(inline=True)
def _spread(a: Any, b: Any, c: Any, d: Any) -> Any:
    """Return the points of four inputs in a line."""
    return a - c, b + c, c - b, b - d


@kernel(inline=True)
def _gathered(a: Any, b: Any, c: Any, d: Any) -> Any:
    """Return twice the two outputs, from the products at four points."""
    return a + b + c, b - c - d


@kernel(inline=True)
def _spread_from(source: Array, at: int, step: int) -> Any:
    a, b = simd.load(source, at, _LANES), simd.load(source, at + step, _LANES)
    c, d = simd.load(source, at + 2 * step, _LANES), simd.load(source, at + 3 * step, _LANES)
    return _spread(a, b, c, d)


@kernel(inline=True)
def _gathered_from(sums: Array, tile: int, point: int) -> Any:
    at, step = (point * TILES + tile) * CHANNELS, TILES * CHANNELS
    a, b = simd.load(sums, at, CHANNELS), simd.load(sums, at + step, CHANNELS)
    c, d = simd.load(sums, at + 2 * step, CHANNELS), simd.load(sums, at + 3 * step, CHANNELS)
    return _gathered(a, b, c, d)


@kernel(inline=True)
def _put(points: Array, at: int, step: int, four: Any) -> None:
    for number, values in enumerate(four):
        simd.store(points, at + number * step, values)


@kernel
def _multiply(
    points: Array, weights: Array, count: int, depth: int, tiles: int, sums: Array
) -> None:
    """Weigh the ``depth`` inputs at each of ``count`` points of each tile."""
    together = 4 if simd.is_roomy() else 2
    for point in range(count):
        for tile in range(point * TILES, point * TILES + tiles, together):
            a = b = c = d = simd.splat(np.int32(0), CHANNELS)
            for i in range(0, depth, 2):
                tap, at = simd.load(weights, (point * depth + i) * CHANNELS, 64), tile * depth + i
                a += products(points, at, tap)
                b += products(points, at + depth, tap)
                if together == 4:
                    c += products(points, at + 2 * depth, tap)
                    d += products(points, at + 3 * depth, tap)
            for number, total in enumerate((a, b, c, d)):
                if number < together:
                    simd.store(sums, (tile + number) * CHANNELS, total)


@kernel
def two_rows(
    source: Array, weights: Array, bias: Array, y: int, points: Array, sums: Array, result: Result
) -> None:
    """Compute rows ``y`` and ``y + 1``, in tiles of 2 x 2."""
    _, pitch, depth = source.shape
    line, step = pitch * depth, TILES * depth
    for left in range(0, result.cols, 2 * TILES):
        tiles = min((result.cols - left + 1) >> 1, TILES)
        for tile in range(tiles):
            for first in range(0, depth, _LANES):
                channel = min(first, depth - _LANES)
                at, to = y * line + (left + 2 * tile) * depth + channel, tile * depth + channel
                a, b = _spread_from(source, at, line), _spread_from(source, at + depth, line)
                c = _spread_from(source, at + 2 * depth, line)
                d = _spread_from(source, at + 3 * depth, line)
                _put(points, to, step, _spread(a[0], b[0], c[0], d[0]))
                _put(points, to + 4 * step, step, _spread(a[1], b[1], c[1], d[1]))
                _put(points, to + 8 * step, step, _spread(a[2], b[2], c[2], d[2]))
                _put(points, to + 12 * step, step, _spread(a[3], b[3], c[3], d[3]))
        _multiply(points, weights, int64(POINTS), depth, tiles, sums)
        for tile in range(tiles):
            a, b = _gathered_from(sums, tile, 0), _gathered_from(sums, tile, 4)
            c, d = _gathered_from(sums, tile, 8), _gathered_from(sums, tile, 12)
            x, offset = left + 2 * tile, simd.load(bias, 0, CHANNELS)
            upper, lower = _gathered(a[0], b[0], c[0], d[0])
            finish(result, y, x, (upper >> 2) + offset)
            finish(result, y + 1, x, (lower >> 2) + offset)
            upper, lower = _gathered(a[1], b[1], c[1], d[1])
            finish(result, y, x + 1, (upper >> 2) + offset)
            finish(result, y + 1, x + 1, (lower >> 2) + offset)


@kernel
def one_row(
    source: Array, weights: Array, bias: Array, y: int, points: Array, sums: Array, result: Result
) -> None:
    """Compute row ``y``, in tiles of 1 x 2. The three rows that it reads count as more inputs."""
    _, pitch, depth = source.shape
    for left in range(0, result.cols, 2 * TILES):
        tiles = min((result.cols - left + 1) >> 1, TILES)
        for tile in range(tiles):
            for down in range(3):
                for first in range(0, depth, _LANES):
                    channel = min(first, depth - _LANES)
                    at = ((y + down) * pitch + left + 2 * tile) * depth + channel
                    four = _spread_from(source, at, depth)
                    _put(points, (3 * tile + down) * depth + channel, 3 * TILES * depth, four)
        _multiply(points, weights[POINTS * depth * CHANNELS :], int64(4), 3 * depth, tiles, sums)
        for tile in range(tiles):
            (a, b), offset = _gathered_from(sums, tile, 0), simd.load(bias, 0, CHANNELS)
            finish(result, y, left + 2 * tile, (a >> 1) + offset)
            finish(result, y, left + 2 * tile + 1, (b >> 1) + offset)
