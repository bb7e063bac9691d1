"""Prediction by block from any predictor: whole planes are predicted, and mixed with soft edges."""

from collections.abc import Iterator
from functools import lru_cache

import numpy as np

from wavebench.api import Array, BlockMotion, Plane, Shape
from wavebench.toolkit.modes.field import (
    CELL,
    FIRST,
    LEVEL_STEP,
    LEVELS,
    NONE,
    ROOT,
    SECOND,
    block_size,
)
from wavebench.toolkit.modes.overlap import ramp

_RINGS = 3
"""A vector is carried this many blocks into those that use another reference."""


@lru_cache(maxsize=64)
def _between(size: int, side: int, reach: int) -> tuple[Array, Array, Array]:
    """For each sample, return the two nearest blocks and the weight of the second."""
    places, last = np.arange(size), (size - 1) // side
    edge = (places + side // 2) // side
    weights = np.concatenate([[0], ramp(reach), [1]]).astype(np.float32)
    weight = weights[np.clip(places - edge * side + reach + 1, 0, 2 * reach + 1)]
    return np.clip(edge - 1, 0, last), np.minimum(edge, last), weight


def spread(values: Array, block: int, plane: Plane, reach: int = CELL) -> Array:
    """Return a value for each sample of a plane, given one for each ``block`` of luma pixels.

    Neighbours fade into each other over ``reach`` pixels on either side of their edge.
    """
    values = np.asarray(values, np.float32)
    for axis in (1, 0):
        side, factor = block // plane.subsampling[axis], plane.subsampling[axis]
        low, high, weight = _between(plane.shape[axis], side, min(reach // factor, side // 2))
        first = values.take(low, axis)
        values = first + (values.take(high, axis) - first) * (weight if axis else weight[:, None])
    return values


def uses(cells: Array) -> Array:
    """Return each cell's two references: the same one twice, or `NONE` twice where it is flat."""
    first, second = cells[..., FIRST], cells[..., SECOND]
    return np.stack([first, np.where(second == NONE, first, second)])


def flat_part(blocks: Array, block: int, plane: Plane, index: int) -> Array:
    """Return what the flat blocks add to plane number ``index``."""
    is_flat = blocks[..., FIRST] == NONE
    if not is_flat.any():
        return np.zeros(plane.shape, np.float32)
    levels = (blocks[..., LEVELS[index]] + 0.5) * (LEVEL_STEP << plane.bit_depth - 8)
    return spread(levels * is_flat, block, plane)


def layers(blocks: Array, block: int, shape: Shape) -> Iterator[tuple[int, BlockMotion, Array]]:
    """Take modes apart. Yield a reference, plain motion into it, and each block's share.

    A reference comes twice if some block has two different vectors into it.
    """
    first = blocks[..., FIRST:SECOND]
    second = np.where(blocks[..., SECOND, None] == NONE, first, blocks[..., SECOND:])
    for reference in range(max(first[..., 0].max(), second[..., 0].max()) + 1):
        in_first, in_second = first[..., 0] == reference, second[..., 0] == reference
        twice = in_first & in_second & (first != second).any(axis=2)
        halves = in_first.astype(int) + in_second - twice
        for modes, share in (
            (np.where(in_first[..., None], first, second), halves),
            (second, twice),
        ):
            if share.any():
                vectors = carried(modes[..., 1:], share > 0, _RINGS) / 4
                yield reference, BlockMotion(shape, vectors, (block, block)), share / 2


def carried(vectors: Array, known: Array, rings: int) -> Array:
    """Give the blocks around the ``known`` ones a neighbour's vector, and any farther away none."""
    vectors, known = vectors * known[..., None], known.copy()
    ahead, behind, whole = slice(1, None), slice(None, -1), slice(None)
    moves = [((whole, ahead), (whole, behind)), ((ahead, whole), (behind, whole))]
    for _ in range(rings):
        if (before := known.copy()).all():
            break
        for target, source in (*moves, *(move[::-1] for move in moves)):
            taken = before[source] & ~known[target]
            vectors[target][taken] = vectors[source][taken]
            known[target] |= taken
    return vectors


def block_sides(cells: Array) -> Array:
    """Return, for each cell, the side in pixels of the block that it belongs to."""
    sides = np.zeros(cells.shape[:2], np.int64)
    for y, x in np.ndindex(sides.shape):
        if not sides[y, x]:
            size = block_size(cells, y, x, ROOT)
            sides[y : y + size, x : x + size] = size * CELL
    return sides
