"""A quadtree's motion, kept per cell, and the candidates that a block inherits from its neighbours.

A cell is 8 x 8 pixels and holds two hypotheses, each (reference, dy, dx) in quarter pixels. The
second reference is NONE for a single hypothesis. If the first is NONE too, the cell is intra, and
holds a flat level for Y, U and V at `LEVELS`. Blocks are not stored: they are the largest aligned
squares of equal cells.
"""

from dataclasses import dataclass
from functools import lru_cache
from typing import NamedTuple, TypeAlias

import numpy as np

from wavebench.api import Array, BlockMotion, Shape, block_grid
from wavebench.toolkit.compile.jit import kernel

CELL, ROOT, DEPTHS = 8, 8, 4
"""Pixels in a cell's side, cells in a root block's side, and the sizes of block between them."""
MOST_REFERENCES, MERGES = 4, 6
NONE = -1
LEVELS, LEVEL_STEP, LEVEL_COUNT = (1, 2, 4), 4, 64
"""Where an intra cell keeps its levels, which count in steps of 4 on an 8-bit scale."""
LONGEST = 1 << 13

Mode: TypeAlias = tuple[int, int, int, int, int, int]
"""What a cell holds."""
FIRST, SECOND = 0, 3
"""Where each hypothesis starts in a mode, and so where its reference is."""


class Field(NamedTuple):
    """The motion of a frame, with all that its vectors are predicted from."""

    cells: Array
    order: Array
    """The place of each cell in coding order."""
    distances: Array
    """How many frames before this one each reference lies; negative if it lies after."""
    drift: Array
    """The vector of each cell, in 1/64 pixel for a distance of 1, that earlier frames suggest."""
    hypotheses: int
    merges: int

    @classmethod
    def still(
        cls, shape: Shape, distances: list[int], drift: Array | None, hypotheses: int, merges: int
    ) -> "Field":
        """Return a field in which every cell stays in place in the first reference."""
        grid = block_grid(shape, (CELL, CELL))
        cells = np.zeros((*grid, 6), np.int32)
        cells[..., 3] = NONE
        drift = np.zeros((*grid, 2), np.int32) if drift is None else drift
        return cls(cells, _order(grid), np.array(distances, np.int64), drift, hypotheses, merges)

    def motion(self, shape: Shape, hypothesis: int = 0) -> BlockMotion:
        """Return one hypothesis as plain block motion, whichever references it points into."""
        vectors, at = np.empty((*self.order.shape, 2), np.float32), 3 * hypothesis
        factors = np.float32(0.25) * (self.cells[..., at] != NONE)
        for axis in range(2):
            vectors[..., axis] = self.cells[..., at + 1 + axis] * factors
        return BlockMotion(shape, vectors, (CELL, CELL))


@dataclass(frozen=True)
class Trail:
    """What a decoded frame's motion tells later frames."""

    frame: int
    velocity: Array

    @classmethod
    def of(cls, frame: int, field: Field) -> "Trail":
        """Keep each cell's first vector, scaled to a distance of one frame."""
        velocity = np.empty((*field.order.shape, 2), np.int32)
        _velocities(field.cells, field.distances, velocity)
        return cls(frame, velocity)

    def drift(self, frame: int) -> Array:
        """Return the velocities as they should lie in another frame, having moved on."""
        _move_on(self.velocity, frame - self.frame, moved := np.empty_like(self.velocity))
        return moved


@kernel
def _velocities(cells: Array, distances: Array, out: Array) -> None:
    for y in range(len(cells)):
        for x in range(cells.shape[1]):
            distance, moves = distances[max(cells[y, x, FIRST], 0)], cells[y, x, FIRST] != NONE
            for axis in range(2):
                out[y, x, axis] = (32 * cells[y, x, 1 + axis] + distance) // (2 * distance) * moves


@kernel
def _move_on(velocity: Array, frames: int, out: Array) -> None:
    rows, cols, _ = velocity.shape
    for y in range(rows):
        for x in range(cols):
            row = y + (velocity[y, x, 0] * frames + 32 * CELL) // (64 * CELL)
            col = x + (velocity[y, x, 1] * frames + 32 * CELL) // (64 * CELL)
            row, col = min(max(row, 0), rows - 1), min(max(col, 0), cols - 1)
            out[y, x, 0], out[y, x, 1] = velocity[row, col, 0], velocity[row, col, 1]


@lru_cache(maxsize=8)
def _order(grid: Shape) -> Array:
    y, x = np.indices(grid)
    z = sum((y >> bit & 1) << 2 * bit + 1 | (x >> bit & 1) << 2 * bit for bit in range(DEPTHS - 1))
    return ((y // ROOT * grid[1] + x // ROOT) * ROOT * ROOT + z).astype(np.int64)


@kernel(inline=True)
def z_place(index: int) -> tuple[int, int]:
    """Return the row and column, within its root, of the cell that is coded ``index``-th."""
    y = index >> 1 & 1 | index >> 2 & 2 | index >> 3 & 4
    return y, index & 1 | index >> 1 & 2 | index >> 2 & 4


@kernel(inline=True)
def mode_at(modes: Array, at: int) -> Mode:
    """Read mode number ``at`` of a flat array."""
    m = modes[6 * at :]
    return m[0] + 0, m[1] + 0, m[2] + 0, m[3] + 0, m[4] + 0, m[5] + 0  # Adding widens to int64.


@kernel(inline=True)
def cell(cells: Array, y: int, x: int) -> Mode:
    """Read a cell."""
    return mode_at(cells[y, x], 0)


@kernel(inline=True)
def vector(mode: Mode, hypothesis: int) -> tuple[int, int]:
    """Return the (dy, dx) of the `FIRST` or the `SECOND` hypothesis."""
    return mode[hypothesis + 1], mode[hypothesis + 2]


@kernel(inline=True)
def put(modes: Array, at: int, mode: Mode) -> None:
    """Write mode number ``at`` of a flat array."""
    for i in range(6):
        modes[6 * at + i] = mode[i]


@kernel
def fill(cells: Array, y: int, x: int, size: int, mode: Mode) -> None:
    """Give a block one mode."""
    for row in range(y, min(y + size, cells.shape[0])):
        for col in range(x, min(x + size, cells.shape[1])):
            put(cells[row, col], 0, mode)


@kernel
def block_size(cells: Array, y: int, x: int, most: int) -> int:
    """Return the side of the largest aligned block of equal cells that starts at (y, x)."""
    size, mode = 1, cell(cells, y, x)
    while size < most and not (y | x) & size:
        for row in range(y, min(y + 2 * size, cells.shape[0])):
            for col in range(x + size * (row < y + size), min(x + 2 * size, cells.shape[1])):
                if cell(cells, row, col) != mode:
                    return size
        size *= 2
    return size


@kernel(inline=True)
def bounded(component: int) -> int:
    """Keep a vector component within what a stream may hold."""
    return min(max(component, -LONGEST), LONGEST)


@kernel(inline=True)
def rescaled(y: int, x: int, distance: int, new: int) -> tuple[int, int]:
    """Scale a vector from one distance to another, rounding to the nearest."""
    if distance == new:
        return y, x
    twice = 2 * distance
    return bounded((2 * y * new + distance) // twice), bounded((2 * x * new + distance) // twice)


@kernel(inline=True)
def is_known(field: Field, y: int, x: int, row: int, col: int) -> bool:
    """Say whether a cell is coded before the block at (y, x), and has motion."""
    rows, cols = field.order.shape
    inside = 0 <= row < rows and 0 <= col < cols
    return inside and field.order[row, col] < field.order[y, x] and field.cells[row, col, 0] != NONE


@kernel(inline=True)
def drifted(field: Field, y: int, x: int, size: int, reference: int) -> tuple[int, int]:
    """Return the vector into ``reference`` that earlier frames suggest for a block."""
    row, col = min(y + size // 2, len(field.order) - 1), min(x + size // 2, len(field.order[0]) - 1)
    distance = field.distances[reference]
    dy, dx = field.drift[row, col, 0] * distance, field.drift[row, col, 1] * distance
    return bounded(dy + 8 >> 4), bounded(dx + 8 >> 4)


@kernel
def merge_candidates(field: Field, y: int, x: int, size: int, out: Array) -> int:
    """List the different modes that a block can take over, and return how many there are."""
    last_y, last_x = min(y + size, len(field.order)) - 1, min(x + size, len(field.order[0])) - 1
    other = 1 if field.hypotheses > 1 and len(field.distances) > 1 else NONE
    rows = (last_y, y - 1, 0, y - 1, y + size, y - 1, y, y - 1, 0)
    cols = (x - 1, last_x, 0, x + size, x - 1, x - 1, x - 1, x, 0)
    count = 0
    for i in range(9):
        if i == 2:
            dy, dx = drifted(field, y, x, size, 0)
            ey, ex = drifted(field, y, x, size, 1) if other == 1 else (0, 0)
            mode = 0, dy, dx, other, ey, ex
        elif i == 8:
            mode = 0, 0, 0, other, 0, 0
        elif is_known(field, y, x, rows[i], cols[i]):
            mode = cell(field.cells, rows[i], cols[i])
        else:
            continue
        if count < field.merges and find(out, count, mode) == NONE:
            put(out, count, mode)
            count += 1
    return count


@kernel(inline=True)
def find(modes: Array, count: int, mode: Mode) -> int:
    """Return the place of ``mode`` among the first ``count`` of a flat array, or NONE."""
    for i in range(count):
        if modes[6 * i + 1] == mode[1] and mode_at(modes, i) == mode:
            return i
    return NONE


@kernel
def _neighbour(field: Field, row: int, col: int, reference: int) -> tuple[int, int]:
    mode = cell(field.cells, row, col)
    if mode[3] == reference and mode[0] != reference:
        return mode[4], mode[5]
    return rescaled(mode[1], mode[2], field.distances[mode[0]], field.distances[reference])


@kernel
def median_vector(field: Field, y: int, x: int, size: int, reference: int) -> tuple[int, int]:
    """Predict a vector from those to the left, above and above right; `drifted` fills gaps."""
    a = b = c = drifted(field, y, x, size, reference)
    corner = x + size if is_known(field, y, x, y - 1, x + size) else x - 1
    if is_known(field, y, x, y, x - 1):
        a = b = _neighbour(field, y, x - 1, reference)
    if is_known(field, y, x, y - 1, x):
        b = _neighbour(field, y - 1, x, reference)
    if is_known(field, y, x, y - 1, corner):
        c = _neighbour(field, y - 1, corner, reference)
    dy = max(min(a[0], b[0]), min(max(a[0], b[0]), c[0]))
    return dy, max(min(a[1], b[1]), min(max(a[1], b[1]), c[1]))


@kernel(inline=True)
def second_vector(field: Field, mode: Mode, medians: Array) -> tuple[int, int]:
    """Predict the second vector: motion that surprised one way will do so the other way too."""
    first, second = mode[0], mode[3]
    dy, dx = mode[1] - medians[first, 0], mode[2] - medians[first, 1]
    if field.distances[first] * field.distances[second] < 0:
        dy, dx = -dy, -dx
    return medians[second, 0] + dy, medians[second, 1] + dx


@kernel
def level_guess(field: Field, y: int, x: int, slot: int) -> int:
    """Predict an intra level from an intra neighbour, or else as mid-grey."""
    if x and field.cells[y, x - 1, 0] == NONE:
        return field.cells[y, x - 1, slot] + 0
    if y and field.cells[y - 1, x, 0] == NONE:
        return field.cells[y - 1, x, slot] + 0
    return LEVEL_COUNT // 2
