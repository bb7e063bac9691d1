"""Motion, in the forms that estimators give and predictors take.

All motion points from the current frame into the reference, in samples, as (dy, dx):
``prediction[y, x] = reference[y + dy, x + dx]``. Outside the frame the reference repeats its edge.
"""

from abc import ABC, abstractmethod
from dataclasses import dataclass, field

import numpy as np

from wavebench.video.frames import Array, Shape


@dataclass(frozen=True, eq=False)
class Motion(ABC):
    """Motion over a plane of ``shape``. Any kind converts to the others, so stages mix freely."""

    shape: Shape
    differences: int = field(default=0, kw_only=True)
    """The nominal count of differences that the search took, before pruning. It is not coded."""

    @abstractmethod
    def dense(self) -> Array:
        """Return a vector for every sample: float32 of shape (2, height, width), dy then dx."""

    def blocks(self, block: Shape = (16, 16)) -> "BlockMotion":
        """Return block motion: this motion itself if it has blocks, else its block centres."""
        rows, cols = (
            np.minimum(np.arange(0, size, side) + side // 2, size - 1)
            for size, side in zip(self.shape, block, strict=True)
        )
        vectors = self.dense()[:, rows][:, :, cols].transpose(1, 2, 0)
        return BlockMotion(self.shape, vectors, block)

    def subsampled(self, factors: Shape) -> "Motion":
        """Return this motion for a chroma plane with ``factors`` luma samples per sample."""
        if factors == (1, 1):
            return self
        scale = np.array(factors, np.float32)[:, None, None]
        return DenseMotion.of(self.dense()[:, :: factors[0], :: factors[1]] / scale)

    def segments(self) -> Array:
        """Return the lines that ``wavebench inspect`` draws, as rows of (y0, x0, y1, x1)."""
        motion = self.blocks()
        grid = np.indices(motion.vectors.shape[:2]).transpose(1, 2, 0)
        centres = (grid + 0.5) * motion.block
        return np.concatenate([centres, centres + motion.vectors], axis=2).reshape(-1, 4)


@dataclass(frozen=True, eq=False)
class DenseMotion(Motion):
    """A vector for every sample."""

    field: Array

    @classmethod
    def of(cls, field: Array) -> "DenseMotion":
        """Wrap an array of shape (2, height, width)."""
        return cls((field.shape[1], field.shape[2]), np.ascontiguousarray(field, np.float32))

    def dense(self) -> Array:
        return self.field


@dataclass(frozen=True, eq=False)
class BlockMotion(Motion):
    """A vector for every block. Blocks at the right and bottom may reach past the plane."""

    vectors: Array
    """Shape (rows, columns, 2). Stored as float32."""
    block: Shape = (16, 16)

    def __post_init__(self) -> None:
        object.__setattr__(self, "vectors", np.ascontiguousarray(self.vectors, np.float32))
        expected = (*block_grid(self.shape, self.block), 2)
        if self.vectors.shape != expected:
            raise ValueError(f"block vectors have shape {self.vectors.shape}, not {expected}")

    @classmethod
    def zeros(cls, shape: Shape, block: Shape = (16, 16)) -> "BlockMotion":
        """Return motion that leaves every block in place."""
        return BlockMotion(shape, np.zeros((*block_grid(shape, block), 2)), block)

    def dense(self) -> Array:
        wide = self.vectors.transpose(2, 0, 1).repeat(self.block[1], 2)[:, :, : self.shape[1]]
        return np.ascontiguousarray(wide.repeat(self.block[0], 1)[:, : self.shape[0]])

    def blocks(self, block: Shape = (16, 16)) -> "BlockMotion":
        return self

    def subsampled(self, factors: Shape) -> Motion:
        if factors == (1, 1) or self.block[0] % factors[0] or self.block[1] % factors[1]:
            return super().subsampled(factors)
        block = (self.block[0] // factors[0], self.block[1] // factors[1])
        vectors = self.vectors / np.array(factors, np.float32)
        return BlockMotion(block_grid(self.shape, factors), vectors, block)


@dataclass(frozen=True)
class VectorGrid:
    """The form of motion that is one vector for each square block."""

    block: int
    """The side of a block, in pixels."""
    precision: int
    """Vector steps per pixel."""
    search: int
    """The longest component of a vector, in pixels."""


def block_grid(shape: Shape, block: Shape) -> Shape:
    """Return the rows and columns of blocks that cover a plane."""
    return -(-shape[0] // block[0]), -(-shape[1] // block[1])
