"""Nearest-neighbour inversion (Section 3.1)."""

import numpy as np

from wavebench.api import Array
from wavebench.toolkit import int64, kernel

_FAR = 1 << 20
_CELL = 8


def nearest_inverse(field: Array, by_consensus: bool = False) -> Array:
    """Invert a dense field: project each vector to its nearest pixel, then fill the holes.

    Vectors that leave the frame are dropped. Of those that collide the last in raster order stays
    or, ``by_consensus``, the one that is most like the vectors around its start.
    """
    field = np.require(field, np.float32, ["C", "W"])
    inverse = np.zeros_like(field)
    rows = np.full(field.shape[1:], _FAR, np.int32)
    cells = np.ascontiguousarray(field[:, ::_CELL, ::_CELL])
    discord = np.zeros(cells.shape[1:], np.float32)
    if by_consensus:
        _measure_discord(cells, discord)
    _project(field, discord, np.full(rows.shape, np.inf, np.float32), inverse, rows)
    _nearest_in_columns(rows)
    _fill_holes(inverse, rows)
    return inverse


@kernel
def _measure_discord(cells: Array, discord: Array) -> None:
    """Add up each cell's distance from the 5x5 cells around it, as a vector median does."""
    height, width = discord.shape
    for y in range(height):
        for x in range(width):
            total = np.float32(0)
            for i in range(y - 2, y + 3):
                for j in range(x - 2, x + 3):
                    row, column = min(max(i, 0), height - 1), min(max(j, 0), width - 1)
                    dy, dx = cells[0, row, column], cells[1, row, column]
                    total += abs(dy - cells[0, y, x]) + abs(dx - cells[1, y, x])
            discord[y, x] = total


@kernel
def _project(field: Array, discord: Array, least: Array, inverse: Array, rows: Array) -> None:
    """Each pixel that a vector reaches gets its negation, and its own row number in ``rows``."""
    height, width = rows.shape
    for y in range(height):
        down, across, ranks = field[0, y], field[1, y], discord[y // _CELL]
        for x in range(width):
            to_y, to_x = y + 0.5 + down[x], x + 0.5 + across[x]
            if 0 <= to_y < height and 0 <= to_x < width:
                i, j = np.uint64(int64(to_y)), np.uint64(int64(to_x))
                if ranks[x // _CELL] <= least[i, j]:
                    inverse[0, i, j], inverse[1, i, j] = -down[x], -across[x]
                    least[i, j], rows[i, j] = ranks[x // _CELL], i


@kernel
def _nearest_in_columns(rows: Array) -> None:
    """Give every pixel the row of the nearest occupied pixel in its column; the upper on a tie."""
    height, width = rows.shape
    for y in range(1, height):
        here, above = rows[y], rows[y - 1]
        for x in range(width):
            here[x] = here[x] if here[x] == y else above[x]
    for y in range(height - 2, -1, -1):
        here, below = rows[y], rows[y + 1]
        for x in range(width):
            here[x] = below[x] if abs(below[x] - y) < abs(here[x] - y) else here[x]


@kernel
def _fill_holes(inverse: Array, rows: Array) -> None:
    height, width = rows.shape
    for y in range(height):
        for x in range(width):
            if rows[y, x] == y:
                continue
            least, source, reach = (rows[y, x] - y) ** 2, x, 1
            while reach * reach < least and reach < width:
                for column in (max(x - reach, 0), min(x + reach, width - 1)):
                    distance = (rows[y, column] - y) ** 2 + reach * reach
                    if distance < least:
                        least, source = distance, column
                reach += 1
            if rows[y, source] != _FAR:
                inverse[0, y, x] = inverse[0, rows[y, source], source]
                inverse[1, y, x] = inverse[1, rows[y, source], source]
