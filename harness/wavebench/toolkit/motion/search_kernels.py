"""The kernels of the exhaustive searches. Their pruning is exact: the best vector always wins.

They work on int16 planes whose values span less than 2^12, so that 16 differences fit 16 bits.
All planes of a search are padded alike, so one offset finds a block in any of them.
"""

import numpy as np

from wavebench.api import Array
from wavebench.toolkit.compile import simd
from wavebench.toolkit.compile.jit import int64, kernel

LOWEST, HIGHEST = -1024.0, 3071.0
SLACK = 48
"""Columns after each row's margin, which vectors may read and then ignore."""
_NO_COST = 1 << 60
_KEEP = np.repeat(np.array([-1, 0], np.int16), 16)


@kernel
def quantise(bands: Array, scales: Array, margin: int, out: Array) -> None:
    """Scale and round each band into ``out``, with its edges repeated ``margin`` times."""
    count, height, width = bands.shape
    tall, pitch = out.shape[1], out.shape[2]
    for band in range(count):
        for y in range(tall):
            row = min(max(y - margin, 0), height - 1)
            source, at = (band * height + row) * width, (band * tall + y) * pitch
            for x in range(0, width, 16):
                value = simd.load_first(bands, source + x, 16, width - x) * scales[band]
                value = simd.rint(simd.minimum(simd.maximum(value, LOWEST), HIGHEST))
                simd.store(
                    out, at + margin + x, simd.convert(simd.convert(value, np.int32), np.int16)
                )
            first, last = out[band, y, margin], out[band, y, margin + width - 1]
            for x in range(margin):
                out[band, y, x] = first
            for x in range(margin + width, pitch, 16):
                simd.store(out, at + min(x, pitch - 16), simd.splat(last, 16))


@kernel
def box_means(planes: Array, out: Array) -> None:
    """Fill ``out`` with the mean, rounded down, of the 4x4 box at each position of plane 0."""
    pitch = planes.shape[2]
    for x in range(0, pitch - 19, 16):
        a = b = c = simd.splat(np.uint16(0), 16)
        for y in range(planes.shape[1]):
            at = y * pitch + x
            row = simd.load(planes, at, 16) + simd.load(planes, at + 1, 16)
            row += simd.load(planes, at + 2, 16) + simd.load(planes, at + 3, 16)
            d = simd.convert(row + 4096, np.uint16)
            if y >= 3:
                simd.store(out, at - 3 * pitch, simd.convert((a + b + c + d) >> 4, np.int16))
            a, b, c = b, c, d


@kernel(inline=True)
def _errors(reference: Array, at: int, values: Array, offsets: Array, tap: int) -> Array:
    index = np.uint64(tap)
    return abs(simd.load(reference, at + offsets[index], 32) - values[index])


@kernel(inline=True)
def _row_costs(
    reference: Array, at: int, values: Array, offsets: Array, count: int, limit: int
) -> Array:
    """Sum the differences from ``values`` for 32 candidates in a row, until all pass ``limit``."""
    costs = simd.splat(np.int32(0), 32)
    for first in range(0, count, 16):
        part = simd.splat(np.int16(0), 32)
        if first + 16 <= count:  # The same loop, which the compiler can now unroll.
            for tap in range(16):
                part += _errors(reference, at, values, offsets, first + tap)
        else:
            for tap in range(first, count):
                part += _errors(reference, at, values, offsets, tap)
        costs += simd.convert(simd.convert(part, np.uint16), np.int32)
        if not simd.at_most(costs, limit):
            break
    return costs


@kernel
def _block_cost(
    current: Array,
    reference: Array,
    at: int,
    shift: int,
    rows: int,
    count: int,
    squared: bool,
    limit: int,
) -> int:
    """Return a candidate's cost over all bands, or any sum above ``limit``."""
    bands, tall, pitch = current.shape
    cost = 0
    for band in range(bands):
        for x in range(0, count, 16):
            keep = simd.load(_KEEP, 16 - min(count - x, 16), 16)
            for first in range(0, rows, 16):
                start = at + (band * tall + first) * pitch + x
                stop = start + min(rows - first, 16) * pitch
                if squared:
                    sums = simd.splat(np.int32(0), 8)
                    while start < stop:
                        error = simd.load(current, start, 16) - simd.load(
                            reference, start + shift, 16
                        )
                        error &= keep
                        sums += simd.pair_products(error, error)
                        start += pitch
                    cost += simd.total(simd.convert(sums, np.int64))
                else:
                    part = simd.splat(np.int16(0), 16)
                    while start < stop:
                        part += abs(
                            simd.load(current, start, 16) - simd.load(reference, start + shift, 16)
                        )
                        start += pitch
                    cost += simd.total(simd.convert(simd.convert(part & keep, np.uint16), np.int32))
                if cost > limit:
                    return cost
    return cost


@kernel(inline=True)
def _macroblock_cost(current: Array, reference: Array, at: int, shift: int, limit: int) -> int:
    """`_block_cost` for the usual case: absolute differences over 16x16 samples."""
    (bands, tall, pitch), cost = current.shape, 0
    for band in range(bands):
        part = simd.splat(np.int16(0), 16)
        for y in range(16):
            start = at + (band * tall + y) * pitch
            part += abs(simd.load(current, start, 16) - simd.load(reference, start + shift, 16))
        cost += simd.total(simd.convert(simd.convert(part, np.uint16), np.int32))
        if cost > limit:
            break
    return cost


@kernel(inline=True)
def _rank(dy: int, dx: int) -> int:
    """Among equal costs the shortest vector wins, and then the first in raster order."""
    return (abs(dy) + abs(dx)) << 32 | (dy + 32768) << 16 | (dx + 32768)


@kernel(inline=True)
def _guess(vectors: Array, row: int, column: int, first: int, which: int) -> tuple[int, int]:
    """Return a likely vector, to start with a tight limit: the left one's, the upper, or none."""
    if which == 0 and column > 0:
        return vectors[row, column - 1, 0], vectors[row, column - 1, 1]
    if which == 1 and row > first:
        return vectors[row - 1, column, 0], vectors[row - 1, column, 1]
    return 0, 0


@kernel
def search_blocks(
    current: Array,
    reference: Array,
    current_means: Array,
    reference_means: Array,
    height: int,
    width: int,
    block: int,
    search: int,
    squared: bool,
    vectors: Array,
    values: Array,
    offsets: Array,
    first: int,
    stop: int,
) -> None:
    """Match whole blocks. The 4x4 means of band 0 bound each cost from below."""
    pitch = current.shape[2]
    for row in range(first, stop):
        rows = min(block, height - row * block)
        for column in range(vectors.shape[1]):
            count = min(block, width - column * block)
            top, left = search + row * block, search + column * block
            at, boxes = top * pitch + left, 0
            for y in range(0, rows - 3, 4):
                for x in range(0, count - 3, 4):
                    values[boxes], offsets[boxes] = current_means[top + y, left + x], y * pitch + x
                    boxes += 1
            best, best_rank = _NO_COST, 0
            for line in range(-3, 2 * search + 1):
                for span in range(-search, search + 1 if line >= 0 else 1 - search, 32):
                    if line < 0:
                        dy, start = _guess(vectors, row, column, first, line + 3)
                        alive = 1
                    else:
                        dy, start = line - search, span
                        # Each rounded mean may differ by one more than the true means do.
                        most = int64(np.sqrt(float(best) * 16 * boxes)) + 1 if squared else best
                        most = min(most // 16 + boxes, 1 << 30)
                        origin = at + dy * pitch + start
                        bounds = _row_costs(reference_means, origin, values, offsets, boxes, most)
                        alive = simd.at_most(bounds, most) & (1 << min(search + 1 - start, 32)) - 1
                    while alive:
                        dx = start + simd.lowest_bit(alive)
                        alive &= alive - 1
                        rank = _rank(dy, dx)
                        limit = best if rank < best_rank else best - 1
                        shift = dy * pitch + dx
                        if limit < 0:
                            continue
                        if rows == 16 and count == 16 and not squared:
                            cost = _macroblock_cost(current, reference, at, shift, limit)
                        else:
                            size = rows, count, squared
                            cost = _block_cost(current, reference, at, shift, *size, limit)
                        if cost <= limit:
                            best, best_rank = cost, rank
            vectors[row, column, 0] = (best_rank >> 16 & 65535) - 32768
            vectors[row, column, 1] = (best_rank & 65535) - 32768


@kernel
def search_samples(
    current: Array,
    reference: Array,
    taps: Array,
    height: int,
    width: int,
    block: int,
    search: int,
    vectors: Array,
    values: Array,
    offsets: Array,
    costs: Array,
    first: int,
    stop: int,
) -> None:
    """Match only the ``taps`` of each block: rows of (band, y, x, start, pitch, shift).

    A tap's value is ``current[start + (top >> shift) * pitch + (left >> shift)]``.
    """
    tall, pitch = reference.shape[1], reference.shape[2]
    for row in range(first, stop):
        for column in range(vectors.shape[1]):
            top, left, count = row * block, column * block, 0
            for tap in range(len(taps)):
                y, x, shift = taps[tap, 1], taps[tap, 2], taps[tap, 5]
                if top + y < height and left + x < width:
                    index = taps[tap, 3] + (top >> shift) * taps[tap, 4] + (left >> shift)
                    values[count] = current[index]
                    offsets[count] = (taps[tap, 0] * tall + y) * pitch + x
                    count += 1
            at, best, best_rank = (search + top) * pitch + search + left, 1 << 30, 0
            likely, _ = _guess(vectors, row, column, first, 0 if column else 1)
            for turn in range(2 * search + 1):  # Rows near the likely vector come early.
                dy = (likely + ((turn >> 1) ^ -(turn & 1)) + search) % (2 * search + 1) - search
                for start in range(-search, search + 1, 32):
                    sums = _row_costs(
                        reference, at + dy * pitch + start, values, offsets, count, best
                    )
                    alive = simd.at_most(sums, best) & (1 << min(search + 1 - start, 32)) - 1
                    simd.store(costs, 0, sums)
                    while alive:
                        lane = simd.lowest_bit(alive)
                        alive &= alive - 1
                        rank = _rank(dy, start + lane)
                        if costs[lane] < best or (costs[lane] == best and rank < best_rank):
                            best, best_rank = costs[lane], rank
            vectors[row, column, 0] = (best_rank >> 16 & 65535) - 32768
            vectors[row, column, 1] = (best_rank & 65535) - 32768
