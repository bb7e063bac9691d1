"""The base class with which a coder of block vectors deals in whole numbers alone."""

from abc import abstractmethod

import numpy as np

from wavebench.api import (
    Array,
    BlockMotion,
    Motion,
    MotionCoder,
    Plane,
    Recipe,
    Shape,
    StreamError,
    VectorGrid,
    block_grid,
)


class VectorCoder(MotionCoder):
    """Codes one vector for each block. Implement `encode` and `decode`."""

    @abstractmethod
    def encode(self, vectors: Array, grid: VectorGrid) -> bytes:
        """Code integers of shape (rows, columns, 2): dy and dx, in steps of 1 / ``precision``."""

    @abstractmethod
    def decode(self, data: bytes, blocks: Shape, grid: VectorGrid) -> Array:
        """Return the integers, of shape (*blocks, 2), that `encode` coded."""

    def refusal(self, recipe: Recipe) -> str | None:
        if "estimator" in recipe and recipe.estimator.vector_grid() is None:
            name = recipe.estimator.name
            return f"it codes one vector for each block, and '{name}' has no such vector_grid"
        return None

    def write(self, motion: Motion, reference: Plane, grid: VectorGrid | None) -> bytes:
        assert grid is not None
        blocks = motion.blocks((grid.block, grid.block))
        down, across = (np.arange(0, size, grid.block) for size in reference.shape)
        vectors = blocks.vectors[down // blocks.block[0]][:, across // blocks.block[1]]
        return self.encode(np.rint(vectors * grid.precision).astype(np.int64), grid)

    def read(self, data: bytes, reference: Plane, grid: VectorGrid | None) -> Motion:
        assert grid is not None
        block = grid.block, grid.block
        steps = np.asarray(self.decode(data, block_grid(reference.shape, block), grid), float)
        if not np.all(abs(steps) <= grid.search * grid.precision):
            raise StreamError("a motion vector is longer than the search that found it")
        return BlockMotion(reference.shape, steps / grid.precision, block)
