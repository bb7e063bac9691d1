"""The kernels of the exhaustive searches. Their pruning is exact: the best vector always wins.

They work on int16 planes whose values span less than 2^12, so that 16 differences fit 16 bits.
All planes of a search are padded alike, so one offset finds a block in any of them.
"""

from typing import Any, NamedTuple

import numpy as np

from wavebench.api import Array, Shape
from wavebench.toolkit.compile import simd
from wavebench.toolkit.compile.jit import int64, kernel

LOWEST, HIGHEST = -1024.0, 3071.0
SLACK = 48
"""Columns after each row's margin, which vectors may read and then ignore."""
_NO_COST = 1 << 60
_OUT = 1 << 30
_BEYOND = np.repeat(np.array([0, _OUT], np.int32), 32)
"""The cost that candidates start with: lanes beyond the range are out at once."""
_MANY = 20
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


@kernel(inline=True)
def _four(values: Array, offsets: Array, tap: int) -> Any:
    """Return four taps, each as its place and a vector of its value."""
    return (
        (offsets[tap], simd.splat(values[tap], 32)),
        (offsets[tap + 1], simd.splat(values[tap + 1], 32)),
        (offsets[tap + 2], simd.splat(values[tap + 2], 32)),
        (offsets[tap + 3], simd.splat(values[tap + 3], 32)),
    )


@kernel(inline=True)
def _four_errors(reference: Array, at: int, four: Any) -> Any:
    (i, a), (j, b), (k, c), (m, d) = four
    first = abs(simd.load(reference, at + i, 32) - a) + abs(simd.load(reference, at + j, 32) - b)
    second = abs(simd.load(reference, at + k, 32) - c) + abs(simd.load(reference, at + m, 32) - d)
    return first + second


class Sieve(NamedTuple):
    """Rows of 32 candidates for one block, which drop out as their costs pile up.

    All rows meet the same 16 taps in turn, which keeps these in registers and their band cached.
    """

    values: Array
    offsets: Array
    """For each tap of the block."""
    costs: Array
    alive: Array
    """The numbers of the rows that are left."""


@kernel
def _sift(reference: Array, at: int, sieve: Sieve, left: int, taps: Shape, limit: int) -> int:
    """Add a range of ``taps`` to the first rows that are alive. Return how many are ``left``."""
    (values, offsets, costs, alive), pitch = sieve, reference.shape[2]
    for tap in range(taps[0], taps[1], 16):
        kept = 0
        if tap + 16 <= taps[1]:
            a, b = _four(values, offsets, tap), _four(values, offsets, tap + 4)
            c, d = _four(values, offsets, tap + 8), _four(values, offsets, tap + 12)
            for number in range(left):
                row = alive[np.uint64(number)]
                start = at + row * pitch
                part = _four_errors(reference, start, a) + _four_errors(reference, start, b)
                part += _four_errors(reference, start, c) + _four_errors(reference, start, d)
                sums = simd.convert(simd.convert(part, np.uint16), np.int32)
                sums += simd.load(costs, 32 * row, 32)
                simd.store(costs, 32 * row, sums)
                alive[np.uint64(kept)] = row
                kept += simd.at_most(sums, limit) != 0
            left = kept
        else:
            for row in alive[:left]:
                rest = values[tap:], offsets[tap:], taps[1] - tap, limit
                sums = _row_costs(reference, at + row * pitch, *rest)
                simd.store(costs, 32 * row, sums + simd.load(costs, 32 * row, 32))
    return left


@kernel(inline=True)
def _lead(sieve: Sieve, left: int) -> None:
    """Put the row with the least cost first."""
    alive, least, place = sieve.alive, _NO_COST, 0
    for number in range(left):
        cost = simd.least(simd.load(sieve.costs, 32 * alive[number], 32))
        least, place = (cost, number) if cost < least else (least, place)
    alive[0], alive[place] = alive[place], alive[0]


@kernel(inline=True)
def _winner(sieve: Sieve, left: int, corner: Shape, best: Shape) -> Shape:
    """Return the least (cost, rank) of ``best`` and the rows that are left."""
    for row in sieve.alive[:left]:
        lanes = simd.at_most(simd.load(sieve.costs, 32 * row, 32), min(best[0], _OUT - 1))
        while lanes:
            lane = simd.lowest_bit(lanes)
            lanes &= lanes - 1
            found = int64(sieve.costs[row, lane]), _rank(corner[0] + row, corner[1] + lane)
            best = found if found < best else best
    return best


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
def _macroblock_cost(own: Array, reference: Array, at: int, limit: int) -> int:
    """`_block_cost` for the usual case: absolute differences from 16x16 samples in each band."""
    (bands, tall, pitch), cost = reference.shape, 0
    for band in range(bands):
        part = simd.splat(np.int16(0), 16)
        for y in range(16):
            row = simd.load(reference, at + (band * tall + y) * pitch, 16)
            part += abs(row - simd.load(own, 256 * band + 16 * y, 16))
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


@kernel(inline=True)
def _many(lanes: int) -> bool:
    """Say whether so many candidates of a row are left that all 32 are better tried at once."""
    count = 0
    while lanes:
        count, lanes = count + 1, lanes & lanes - 1
    return count >= _MANY


@kernel
def _macroblock_row(own: Array, reference: Array, origin: int, limit: int) -> Any:
    """`_macroblock_cost` for 32 candidates in a row, until all pass ``limit``."""
    (bands, tall, pitch), costs = reference.shape, simd.splat(np.int32(0), 32)
    for band in range(bands):
        for y in range(16):
            place, part = (band * tall + y) * pitch, simd.splat(np.int16(0), 32)
            for x in range(16):
                value = own[np.uint64(256 * band + 16 * y + x)]
                part += abs(value - simd.load(reference, origin + place + x, 32))
            costs += simd.convert(simd.convert(part, np.uint16), np.int32)
            if y & 1 and not simd.at_most(costs, limit):
                return costs
    return costs


@kernel(allocates=True)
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
    bands, tall, pitch = current.shape
    own = np.empty(256 * bands, np.int16)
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
            usual = rows == 16 and count == 16 and not squared
            for line in range(16 * bands * usual):
                samples = simd.load(current, at + ((line >> 4) * tall + (line & 15)) * pitch, 16)
                simd.store(own, 16 * line, samples)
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
                        lanes = min(search + 1 - start, 32)
                        alive = simd.at_most(bounds, most) & (1 << lanes) - 1
                        if usual and _many(alive):
                            costs = _macroblock_row(own, reference, origin, min(best, _OUT))
                            alive &= simd.at_most(costs, min(best, _OUT))
                            if alive:
                                least = simd.least(costs + simd.load(_BEYOND, 32 - lanes, 32))
                                alive &= simd.at_most(costs, least)
                    while alive:
                        dx = start + simd.lowest_bit(alive)
                        alive &= alive - 1
                        rank = _rank(dy, dx)
                        limit = best if rank < best_rank else best - 1
                        shift = dy * pitch + dx
                        if limit < 0:
                            continue
                        if usual:
                            cost = _macroblock_cost(own, reference, at + shift, limit)
                        else:
                            size = rows, count, squared
                            cost = _block_cost(current, reference, at, shift, *size, limit)
                        if cost <= limit:
                            best, best_rank = cost, rank
            vectors[row, column, 0] = (best_rank >> 16 & 65535) - 32768
            vectors[row, column, 1] = (best_rank & 65535) - 32768


def search_samples(*arguments: Any) -> None:
    """Match only some taps of each block. See `_search_samples` for the first eight arguments.

    Then come scratch arrays for the taps' values and offsets and for 32 costs, and a span of rows.
    """
    values, offsets, costs, first, stop = arguments[8:]
    rows = 2 * arguments[6] + 1
    sieve = Sieve(values, offsets, np.empty((rows, len(costs)), np.int32), np.empty(rows, np.int64))
    arguments = (*arguments[:8], sieve, np.empty((2, len(values)), np.int64), first, stop)
    _search_samples(*arguments)


@kernel
def _search_samples(
    current: Array,
    reference: Array,
    taps: Array,
    height: int,
    width: int,
    block: int,
    search: int,
    vectors: Array,
    sieve: Sieve,
    work: Array,
    first: int,
    stop: int,
) -> None:
    """Match only the ``taps`` of each block: rows of (band, y, x, start, pitch, shift).

    A tap's value is ``current[start + (top >> shift) * pitch + (left >> shift)]``.
    """
    tall, pitch, (values, offsets, costs, alive) = reference.shape[1], reference.shape[2], sieve
    places, strides, count = work[0], work[1], 0
    for row in range(first, stop):
        for column in range(vectors.shape[1]):
            top, left = row * block, column * block
            if column and left + block <= width:  # The same taps as before, one block on.
                for tap in range(count):
                    places[tap] += strides[tap]
                    values[tap] = current[np.uint64(places[tap])]
            else:
                count = 0
                for tap in range(len(taps)):
                    y, x, shift = taps[tap, 1], taps[tap, 2], taps[tap, 5]
                    if top + y < height and left + x < width:
                        index = taps[tap, 3] + (top >> shift) * taps[tap, 4] + (left >> shift)
                        values[count], places[count] = current[index], index
                        offsets[count] = (taps[tap, 0] * tall + y) * pitch + x
                        strides[count] = block >> shift
                        count += 1
            best, coarse = (int64(_OUT), int64(0)), min(count // 8 + 15 & -16, count)
            for start in range(-search, search + 1, 32):
                at, corner = top * pitch + search + left + start, (-search, start)
                for line in range(len(alive)):
                    beyond = simd.load(_BEYOND, 32 - min(search + 1 - start, 32), 32)
                    simd.store(costs, 32 * line, beyond)
                    alive[line] = line
                rows = _sift(reference, at, sieve, len(alive), (int64(0), coarse), best[0])
                if rows:
                    # The row that leads after the coarse bands goes first, for a tight limit.
                    _lead(sieve, rows)
                    if _sift(reference, at, sieve, int64(1), (coarse, count), best[0]):
                        best = _winner(sieve, 1, corner, best)
                    alive[0] = alive[rows - 1]
                    rows = _sift(reference, at, sieve, rows - 1, (coarse, count), best[0])
                    best = _winner(sieve, rows, corner, best)
            vectors[row, column, 0] = (best[1] >> 16 & 65535) - 32768
            vectors[row, column, 1] = (best[1] & 65535) - 32768
