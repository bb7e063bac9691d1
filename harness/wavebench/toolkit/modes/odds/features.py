"""What is known of a block, and of each choice for it, from the cells that are coded before it."""

from typing import NamedTuple

import numpy as np

from wavebench.api import Array
from wavebench.toolkit.compile import simd
from wavebench.toolkit.compile.jit import kernel
from wavebench.toolkit.modes import field as fields
from wavebench.toolkit.modes import syntax
from wavebench.toolkit.modes.field import FIRST, NONE, SECOND, Field, Mode
from wavebench.toolkit.modes.odds.network import SHARED, F

SIDE, MERGED, SURPRISE = range(3)
"""What is noted of a coded block: its depth, whether it merged, and its vectors' differences."""
HINTS = 8
_SHARES = np.array(
    [[1, 1, 1, 1, 1, 1, 1, 1], [1, 1, 1, 1, 0, 0, 0, 0], [0, 0, 0, 0, 0, 0, 1, 0]], F
)
_BLURS = np.array([0.15, 1.5, 6], F)


class Known(NamedTuple):
    """A frame's coding so far, and the block in hand."""

    notes: Array
    """For each cell. The one after the last holds a running mean."""
    chances: Array
    """Those of `syntax`, which has learnt from earlier frames."""
    merges: Array
    medians: Array
    hints: Array
    """Likely vectors: their dy, their dx and their weights."""


@kernel(inline=True)
def extent(dy: int, dx: int) -> float:
    """Return the length of a vector, squashed into the range 0 to 2."""
    size = np.sqrt(F(abs(dy) + abs(dx)))
    return F(2) * size / (size + F(3))


@kernel(inline=True)
def _into(field: Field, mode: Mode, reference: int) -> tuple[int, int]:
    """Return where a mode with motion leads in a reference."""
    if mode[SECOND] == reference and mode[FIRST] != reference:
        return mode[4], mode[5]
    distances = field.distances
    return fields.rescaled(mode[1], mode[2], distances[mode[FIRST]], distances[reference])


@kernel(inline=True)
def _border(field: Field, y: int, x: int, size: int, side: int) -> int:
    """Return how many cells touch a block at its left, or with ``side`` 1 at its top."""
    rows, cols = field.order.shape
    return min(size, cols - x) * (y > 0) if side else min(size, rows - y) * (x > 0)


@kernel(inline=True)
def _beside(y: int, x: int, side: int, number: int) -> tuple[int, int]:
    return (y - 1, x + number) if side else (y + number, x - 1)


@kernel
def of_block(field: Field, known: Known, y: int, x: int, size: int, count: int, out: Array) -> None:
    """Fill in the `SHARED` features of a block with ``count`` candidates."""
    (rows, cols), depth = field.order.shape, syntax.depth_of(size)
    for i in range(SHARED):
        out[i] = 0
    median_y, median_x = fields.median_vector(field, y, x, size, 0)
    for side in range(2):
        cells, at = _border(field, y, x, size, side), 6 * side
        for number in range(cells):
            row, col = _beside(y, x, side, number)
            mode, note = fields.cell(field.cells, row, col), known.notes[row * cols + col]
            share = F(1) / F(cells)
            out[at] += share * (note[SIDE] - F(depth))
            out[at + 1] += share * note[MERGED]
            out[at + 2] += share * note[SURPRISE]
            out[at + 3] += share * F(mode[SECOND] != NONE)
            if mode[FIRST] == NONE:
                out[12] += share
            else:
                dy, dx = _into(field, mode, 0)
                out[at + 4] += share * extent(dy - median_y, dx - median_x)
        out[at + 5] = cells == 0
    drift_y, drift_x = fields.drifted(field, y, x, size, 0)
    for corner in range(4):
        for rim in range(2):
            row = min(max(y + size - 1 + rim if corner >> 1 else y - rim, 0), rows - 1)
            col = min(max(x + size - 1 + rim if corner & 1 else x - rim, 0), cols - 1)
            dy, dx = fields.drifted(field, row, col, 1, 0)
            out[13 + rim] += F(0.5) * extent(dy - drift_y, dx - drift_x)
    out[15], out[16] = extent(median_y, median_x), extent(drift_y - median_y, drift_x - median_x)
    out[17], out[18] = F(count) * F(0.4), extent(2 * abs(field.distances[0]) - 2, 0)
    out[19] = len(field.distances) > 1 and field.distances[1] < 0
    out[20] = F(min(size, rows - y) * min(size, cols - x)) / F(size * size)
    out[21], out[22], out[23] = y & size > 0, x & size > 0, y & x & size > 0
    out[24 + depth] = 1
    for i in range(3):
        out[28 + i] = F(2) * known.notes[-1, i] - F(1)
        out[31 + i] = F(4) * known.chances[syntax.SPLIT + 3 * depth + i] - F(2)
    for i in range(2):
        out[34 + i] = F(4) * known.chances[syntax.MERGE + 2 * depth + i] - F(2)
    out[36], out[37] = F(4) * known.chances[syntax.PAIR] - F(2), F(4) * known.chances[syntax.INTRA]
    out[38], out[39] = (
        F(len(field.distances)) * F(0.5) - F(1),
        _like_siblings(field, y, x, size, known),
    )


@kernel(inline=True)
def _like_siblings(field: Field, y: int, x: int, size: int, known: Known) -> bool:
    """Say whether the quarters before this one are whole and alike, so that a change is due."""
    if size == fields.ROOT or not (y | x) & size:
        return False
    top, left, cols = y & ~size, x & ~size, field.order.shape[1]
    first = fields.cell(field.cells, top, left)
    for quarter in range(2 * (y > top) + (x > left)):
        row, col = top + size * (quarter >> 1), min(left + size * (quarter & 1), cols - 1)
        is_split = known.notes[row * cols + col, SIDE] != syntax.depth_of(size)
        if is_split or fields.cell(field.cells, row, col) != first:
            return False
    return True


@kernel
def of_candidate(field: Field, y: int, x: int, size: int, mode: Mode, out: Array) -> None:
    """Fill in nine features of a mode that a block could take over."""
    for side in range(2):
        cells = _border(field, y, x, size, side)
        for number in range(cells):
            row, col = _beside(y, x, side, number)
            out[side] += F(fields.cell(field.cells, row, col) == mode) / F(cells)
    dy, dx = fields.median_vector(field, y, x, size, mode[FIRST])
    out[2] = extent(mode[1] - dy, mode[2] - dx)
    dy, dx = fields.drifted(field, y, x, size, mode[FIRST])
    out[3], out[4] = extent(mode[1] - dy, mode[2] - dx), extent(mode[1], mode[2])
    out[5], out[6] = mode[SECOND] != NONE, mode[FIRST] > 0
    if size < fields.ROOT and (y | x) & size:
        out[7] = fields.cell(field.cells, y & ~size, x & ~size) == mode
    out[8] = y > 0 and x > 0 and fields.cell(field.cells, y - 1, x - 1) == mode


@kernel
def of_reference(
    field: Field, y: int, x: int, size: int, reference: int, first: int, out: Array
) -> None:
    """Fill in eleven features of a reference, given the block's ``first`` if that is coded."""
    for side in range(2):
        cells = _border(field, y, x, size, side)
        for number in range(cells):
            row, col = _beside(y, x, side, number)
            for which in range(2):
                used = field.cells[row, col, SECOND * which]
                out[2 * which] += F(used == reference) / F(cells)
                out[2 * which + 1] += F(used > reference) / F(cells)
    out[4 + reference], out[7], out[8] = 1, first == reference, first > reference
    out[9] = extent(2 * abs(field.distances[reference]) - 2, 0)
    out[10] = field.distances[reference] == field.distances[max(first, 0)] * -1


@kernel
def note_hints(
    field: Field, y: int, x: int, size: int, reference: int, own: Mode, hints: Array
) -> None:
    """List where the neighbours, earlier frames and the block's ``own`` first vector lead."""
    rows, cols = field.order.shape
    last_y, last_x = min(y + size, rows) - 1, min(x + size, cols) - 1
    places = (last_y, x - 1), (y - 1, last_x), (y, x - 1), (y - 1, x), (y - 1, x + size)
    for i in range(HINTS):
        (dy, dx), weight = fields.drifted(field, y, x, size, reference), 1
        if i < 6:
            row, col = places[i] if i < 5 else (y - 1, x - 1)
            weight = fields.is_known(field, y, x, row, col)
            if weight:
                dy, dx = _into(field, fields.cell(field.cells, row, col), reference)
        elif i == 7:
            dy, dx = (0, 0) if own[FIRST] == NONE else _into(field, own, reference)
        hints[0, i], hints[1, i], hints[2, i] = dy, dx, weight


@kernel(inline=True)
def favour(hints: Array, dx: int) -> None:
    """Give more weight to the hints whose dx is near the one that has been coded."""
    miss = abs(simd.load(hints, HINTS, HINTS) - F(dx))
    simd.store(hints, 2 * HINTS, simd.load(hints, 2 * HINTS, HINTS) * F(2) / (miss + F(1)))


@kernel
def of_ranges(
    hints: Array, axis: int, yes: tuple[int, int], no: tuple[int, int], out: Array
) -> None:
    """Fill in nine features: how far the hints favour the values of ``yes`` among those of ``no``.

    Both are ranges with their ends, and ``no`` takes in ``yes``.
    """
    values, weights = simd.load(hints, axis * HINTS, HINTS), simd.load(hints, 2 * HINTS, HINTS)
    for i, blur in enumerate(_BLURS):

        def within(ends: tuple[int, int], blur: float = blur) -> float:
            low, high = F(ends[0]) - F(0.5) - values, F(ends[1]) + F(0.5) - values
            return (high / (abs(high) + blur) - low / (abs(low) + blur)) * weights

        inside, around = within(yes, blur), within(no, blur)
        for j in range(len(_SHARES)):
            shares = simd.load(_SHARES, j * HINTS, HINTS)
            part, whole = simd.total(inside * shares), simd.total(around * shares)
            out[3 * i + j] = F(2) * np.sqrt(max(part, F(0)) / (max(whole, part) + F(0.02)))
