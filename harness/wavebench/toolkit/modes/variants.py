"""Other predictions that a frame's modes suggest. The residual often resembles one of them."""

from collections.abc import Iterator, Sequence

import numpy as np

from wavebench.api import Array, Plane
from wavebench.toolkit.modes.field import CELL, FIRST, LONGEST, NONE, SECOND
from wavebench.toolkit.modes.overlap import predict_cells


def variants(
    references: Sequence[Plane], cells: Array, distances: Array, plane: int
) -> list[Array]:
    """Return how each of the `altered` fields would change the prediction of a plane."""
    plain = predict_cells(references, cells, plane, CELL)
    return [predict_cells(references, c, plane, CELL) - plain for c in altered(cells, distances)]


def altered(cells: Array, distances: Array) -> Iterator[Array]:
    """Yield the cells with the first hypothesis alone; moved by one cell down and right, and up and
    left; with all vectors a quarter pixel lower, and farther right; and in an unused reference."""
    single = cells.copy()
    single[..., SECOND] = NONE
    yield single
    padded = np.pad(cells, ((1, 1), (1, 1), (0, 0)), mode="edge")
    yield np.ascontiguousarray(padded[:-2, :-2])
    yield np.ascontiguousarray(padded[2:, 2:])
    first, second = cells[..., FIRST, None], cells[..., SECOND, None]
    for dy, dx in ((1, 0), (0, 1)):
        yield cells + (first != NONE) * np.array([0, dy, dx, 0, dy, dx], cells.dtype)
    unused = np.zeros_like(first)
    for _ in range(2):
        unused += (unused == first) | (unused == second)
    old, new = distances[first], distances[unused % len(distances)]
    vectors = ((2 * cells[..., 1:SECOND] * new + old) // (2 * old)).clip(-LONGEST, LONGEST)
    other = np.concatenate([unused, vectors, single[..., SECOND:]], axis=2, dtype=cells.dtype)
    yield np.where((first != NONE) & (unused < len(distances)), other, cells)
