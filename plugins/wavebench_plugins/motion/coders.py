"""The vector codes of the papers and of the tuned codecs, for use with any block estimator."""

import numpy as np

from wavebench.api import Array, MotionCoder, Shape, VectorGrid, hookimpl
from wavebench.toolkit import VectorCoder, read_vectors, write_vectors
from wavebench.toolkit.modes import syntax
from wavebench.toolkit.modes.field import CELL, MERGES, Field
from wavebench.toolkit.modes.odds import WithOdds


class H261Coder(VectorCoder):
    """Each vector's difference from the one before, in the code lengths of H.261."""

    name = "h261"

    def encode(self, vectors: Array, grid: VectorGrid) -> bytes:
        return write_vectors(vectors / grid.precision, grid.search, grid.precision)

    def decode(self, data: bytes, blocks: Shape, grid: VectorGrid) -> Array:
        return read_vectors(data, blocks, grid.search, grid.precision) * grid.precision


class QuadtreeCoder(WithOdds, VectorCoder):
    """Equal vectors joined in a quadtree, then merged or predicted, and arithmetic coded."""

    name = "quadtree"

    def encode(self, vectors: Array, grid: VectorGrid) -> bytes:
        field = _field((vectors.shape[0], vectors.shape[1]))
        field.cells[..., 1:3] = vectors
        return self.write_modes(field, syntax.new_models(), 0)

    def decode(self, data: bytes, blocks: Shape, grid: VectorGrid) -> Array:
        self.read_modes(data, field := _field(blocks), syntax.new_models(), 0)
        return np.array(field.cells[..., 1:3])


def _field(blocks: Shape) -> Field:
    """Return a field with one cell for each block."""
    return Field.still((blocks[0] * CELL, blocks[1] * CELL), [1], None, 1, MERGES)


@hookimpl
def wavebench_motion_coders() -> list[type[MotionCoder]]:
    return [H261Coder, QuadtreeCoder]
