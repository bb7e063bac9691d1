"""Nearest-neighbour inversion (Section 3.1)."""

import numpy as np

from wavebench.api import Array
from wavebench.toolkit import kernel

_FAR = 1 << 20


def nearest_inverse(field: Array) -> Array:
    """Invert a dense field: project each vector to its nearest pixel, then fill the holes.

    Where vectors collide, the last in raster order stays. Those that leave the frame are dropped.
    """
    field = np.require(field, np.float32, "CW")
    inverse = np.zeros_like(field)
    rows = np.full(field.shape[1:], _FAR, np.int32)
    _project(field, inverse, rows)
    _nearest_in_columns(rows)
    _fill_holes(inverse, rows)
    return inverse


@kernel
def _project(field: Array, inverse: Array, rows: Array) -> None:
    """Each pixel that a vector reaches gets its negation, and its own row number in ``rows``."""
    height, width = rows.shape
    for y in range(height):
        for x in range(width):
            dy, dx = field[0, y, x], field[1, y, x]
            to_y, to_x = y + 0.5 + dy, x + 0.5 + dx
            if 0 <= to_y < height and 0 <= to_x < width:
                i, j = np.uint64(np.int64(to_y)), np.uint64(np.int64(to_x))
                inverse[0, i, j], inverse[1, i, j], rows[i, j] = -dy, -dx, i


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
