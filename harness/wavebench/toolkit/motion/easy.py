"""Base classes with which an estimator or a predictor is a few lines of NumPy.

They code the motion, repeat the frame's edges, handle blocks that the frame cuts off, and count
the differences that a search takes. Colour needs nothing: a predictor is called for each plane.
"""

import math
from abc import abstractmethod
from collections.abc import Callable, Iterable, Sequence
from functools import cached_property, partial
from typing import TypeAlias

import numpy as np

from wavebench.api import Array, BlockMotion, Motion, Plane, Predictor, Shape, block_grid, param
from wavebench.toolkit.compile import simd
from wavebench.toolkit.compile.jit import kernel
from wavebench.toolkit.motion.bases import BlockEstimator
from wavebench.toolkit.motion.compensation import compensate
from wavebench.toolkit.motion.interpolation import Interpolation
from wavebench.toolkit.motion.warping import warp

__all__ = [
    "Block",
    "BlockPredictor",
    "BlockSearch",
    "Blocks",
    "FieldPredictor",
    "FrameSearch",
    "SearchBlock",
    "Vector",
    "Warp",
]

Vector: TypeAlias = tuple[float, float]
"""(dy, dx)."""
Warp: TypeAlias = Callable[[Array], Array]
"""Moves the reference along a field of shape (2, height, width), or along one (dy, dx)."""

_MEMORY = 16
"""A block remembers the costs in a window of this many steps a side, wherever that lies."""


class Blocks:
    """All blocks of a frame, for a `FrameSearch`. Vectors have the shape (rows, columns, 2)."""

    def __init__(self, current: Plane, reference: Plane, estimator: BlockEstimator) -> None:
        self.current, self.reference = current.samples, reference.samples
        self.grid = block_grid(current.shape, (estimator.block, estimator.block))
        self.differences = 0
        self._estimator = estimator
        self._padded = reference.padded(estimator.search + 1)

    def zeros(self) -> Array:
        """Return vectors that leave every block in place."""
        return np.zeros((*self.grid, 2), np.float32)

    def cost(self, vectors: Array | Vector) -> Array:
        """Return each block's sum of absolute differences; infinity beyond the search range.

        A vector that a block has just tried is neither computed nor counted again.
        """
        return self._costs(self._per_block(vectors), np.zeros((1, 2), np.float32))[:, :, 0]

    def best(self, vectors: Array | Vector, offsets: Sequence[Vector] | Array) -> Array:
        """Move each vector by the offset of least `cost`, or not at all if none is better."""
        centres, steps = self._per_block(vectors), np.array([(0, 0), *offsets], np.float32)
        return centres + steps[self._costs(centres, steps).argmin(axis=2)]

    def moved(self, vectors: Array | Vector) -> Array:
        """Return the reference with every block moved, for a cost of your own."""
        side, shape = self._estimator.block, (len(self.current), self.current.shape[1])
        self.differences += self.current.size
        return compensate(
            self.reference, BlockMotion(shape, self._per_block(vectors), (side, side))
        )

    def sums(self, values: Array) -> Array:
        """Sum an array of shape (..., height, width) over each block: (rows, columns, ...)."""
        total = np.moveaxis(np.asarray(values, np.float64), (-2, -1), (0, 1))
        for axis in (0, 1):
            starts = np.arange(0, total.shape[axis], self._estimator.block)
            total = np.add.reduceat(total, starts, axis)
        return total

    def means(self, values: Array) -> Array:
        """Like `sums`, for means. It turns a flow of shape (2, height, width) into vectors."""
        areas = self.sums(np.ones(self.current.shape))
        return self.sums(values) / areas.reshape(*self.grid, *[1] * (np.ndim(values) - 2))

    def _per_block(self, vectors: Array | Vector) -> Array:
        return np.array(np.broadcast_to(vectors, (*self.grid, 2)), np.float32, order="C")

    @cached_property
    def _memory(self) -> tuple[Array, Array]:
        shape = (*self.grid, _MEMORY * _MEMORY)
        return np.zeros(shape, np.int32), np.empty(shape, np.float32)

    def _costs(self, centres: Array, offsets: Array) -> Array:
        costs, e = np.empty((*self.grid, len(offsets)), np.float32), self._estimator
        if offsets.shape[1:] != (2,):
            raise ValueError("offsets must be a list of (dy, dx)")
        planes, settings = (self.current, self._padded), (e.block, e.search, e.precision)
        self.differences += _costs(*planes, *settings, centres, offsets, *self._memory, costs)
        return costs


@kernel
def _costs(
    current: Array,
    padded: Array,
    block: int,
    search: int,
    precision: int,
    centres: Array,
    offsets: Array,
    keys: Array,
    known: Array,
    costs: Array,
) -> int:
    """Fill ``costs``, and return the number of differences taken."""
    (height, width), reach, differences = current.shape, search * precision, 0
    for row in range(costs.shape[0]):
        for column in range(costs.shape[1]):
            top, left = row * block, column * block
            rows, count = min(block, height - top), min(block, width - left)
            for k in range(len(offsets)):
                dy = np.rint((centres[row, column, 0] + offsets[k, 0]) * precision)
                dx = np.rint((centres[row, column, 1] + offsets[k, 1]) * precision)
                if not (abs(dy) <= reach and abs(dx) <= reach):
                    costs[row, column, k] = np.inf
                    continue
                y, x = int(dy) + reach + precision, int(dx) + reach + precision
                key, slot = y << 16 | x, y % _MEMORY * _MEMORY + x % _MEMORY
                if keys[row, column, slot] != key:
                    keys[row, column, slot] = key
                    known[row, column, slot] = _sad(
                        current, padded, top, left, rows, count, y / precision, x / precision
                    )
                    differences += rows * count
                costs[row, column, k] = known[row, column, slot]
    return differences


@kernel(inline=True)
def _sad(
    current: Array, padded: Array, top: int, left: int, rows: int, count: int, y: float, x: float
) -> float:
    """Compare a block with the one (y, x) further on in ``padded``, interpolated linearly."""
    width, pitch, down, across = current.shape[1], padded.shape[1], y - int(y), x - int(x)
    sums = simd.splat(np.float32(0), 8)
    for u in range(top, top + rows):
        for v in range(left, left + count, 8):
            at, lanes = (u + int(y)) * pitch + v + int(x), left + count - v
            moved = simd.load_first(padded, at, 8, lanes)
            if down or across:
                below = simd.load_first(padded, at + pitch, 8, lanes)
                moved += (simd.load_first(padded, at + 1, 8, lanes) - moved) * across
                below += (simd.load_first(padded, at + pitch + 1, 8, lanes) - below) * across
                moved += (below - moved) * down
            sums += abs(simd.load_first(current, u * width + v, 8, lanes) - moved)
    return simd.total(sums)


def _settled(vectors: Array, estimator: BlockEstimator) -> Array:
    """Round vectors to the estimator's precision and hold them to its range."""
    steps = np.rint(np.nan_to_num(np.asarray(vectors, np.float32)) * estimator.precision)
    return np.clip(steps / estimator.precision, -estimator.search, estimator.search) + 0.0


class FrameSearch(BlockEstimator):
    """A block search that moves all blocks at once, at the speed of compiled code."""

    @abstractmethod
    def find(self, blocks: Blocks) -> Array:
        """Return (dy, dx) for each block. It is rounded to ``precision``, clipped to ``search``."""

    def estimate(self, current: Plane, reference: Plane) -> Motion:
        if current.shape != reference.shape:
            raise ValueError(f"cannot match {current.shape} against {reference.shape}")
        blocks = Blocks(current, reference, self)
        vectors, block = _settled(self.find(blocks), self), (self.block, self.block)
        return BlockMotion(current.shape, vectors, block, differences=blocks.differences)


class Block:
    """One block, which may be cut off by the frame's right or lower edge."""

    def __init__(self, reference: Plane, motion: BlockMotion, row: int, column: int) -> None:
        self.row, self.column = row, column
        self.top, self.left = row * motion.block[0], column * motion.block[1]
        self.shape: Shape = (
            min(motion.block[0], motion.shape[0] - self.top),
            min(motion.block[1], motion.shape[1] - self.left),
        )
        self._reference, self._vectors = reference.samples, motion.vectors

    @property
    def region(self) -> tuple[slice, slice]:
        """The block's place in a plane: ``plane[block.region]``."""
        top, left = self.top, self.left
        return slice(top, top + self.shape[0]), slice(left, left + self.shape[1])

    def vector(self, down: int = 0, right: int = 0) -> Vector:
        """Return the vector of this block or a neighbour. Beyond the frame, the nearest one's.

        During a search, which goes row by row, blocks that are still to come have (0, 0).
        """
        rows, columns, _ = self._vectors.shape
        row = min(max(self.row + down, 0), rows - 1)
        dy, dx = self._vectors[row, min(max(self.column + right, 0), columns - 1)].tolist()
        return dy, dx

    def moved(self, dy: float, dx: float) -> Array:
        """Return the reference's samples at this displacement, interpolated linearly.

        Do not modify them: they may be the reference's own.
        """
        y, x = math.floor(dy), math.floor(dx)
        down, across = np.float32(dy - y), np.float32(dx - x)
        height, width = self.shape[0] + bool(down), self.shape[1] + bool(across)
        patch, top, left = self._reference, self.top + y, self.left + x
        if 0 <= top <= len(patch) - height and 0 <= left <= patch.shape[1] - width:
            patch = patch[top : top + height, left : left + width]
        else:
            rows = np.arange(top, top + height).clip(0, len(patch) - 1)
            patch = patch[rows[:, None], np.arange(left, left + width).clip(0, patch.shape[1] - 1)]
        if across:
            patch = patch[:, :-1] + (patch[:, 1:] - patch[:, :-1]) * across
        return patch[:-1] + (patch[1:] - patch[:-1]) * down if down else patch


class SearchBlock(Block):
    """A `Block` of the current frame, for a `BlockSearch`."""

    def __init__(
        self, current: Plane, reference: Plane, motion: BlockMotion, place: Shape, search: int
    ) -> None:
        super().__init__(reference, motion, *place)
        self.current = current.samples[self.region]
        self.differences = 0
        self._search = search
        self._known: dict[Vector, float] = {}

    def moved(self, dy: float, dx: float) -> Array:
        self.differences += self.current.size
        return super().moved(dy, dx)

    def cost(self, dy: float, dx: float) -> float:
        """Return the sum of absolute differences, computed once; infinity beyond the range."""
        if max(abs(dy), abs(dx)) > self._search:
            return math.inf
        if (dy, dx) not in self._known:
            self._known[dy, dx] = float(np.abs(self.current - self.moved(dy, dx)).sum())
        return self._known[dy, dx]

    def best(self, vector: Vector, offsets: Iterable[Vector]) -> Vector:
        """Move a vector by the offset of least `cost`, or not at all if none is better."""
        candidates = ((vector[0] + dy, vector[1] + dx) for dy, dx in [(0, 0), *offsets])
        return min(candidates, key=lambda candidate: self.cost(*candidate))


class BlockSearch(BlockEstimator):
    """A block search written for one block, which can start from its neighbours' vectors."""

    @abstractmethod
    def match(self, block: SearchBlock) -> Vector:
        """Return the block's (dy, dx). It is rounded to ``precision`` and clipped to ``search``."""

    def estimate(self, current: Plane, reference: Plane) -> Motion:
        motion, differences = BlockMotion.zeros(current.shape, (self.block, self.block)), 0
        for row, column in np.ndindex(motion.vectors.shape[:2]):
            block = SearchBlock(current, reference, motion, (row, column), self.search)
            dy, dx = self.match(block)
            motion.vectors[row, column] = self._settle(dy), self._settle(dx)
            differences += block.differences
        return BlockMotion(motion.shape, motion.vectors, motion.block, differences=differences)

    def _settle(self, value: float) -> float:
        return round(min(max(value, -self.search), self.search) * self.precision) / self.precision


class FieldPredictor(Predictor):
    """A predictor that sees any motion as a vector for each sample, and works on whole planes."""

    interpolation: Interpolation = param("bilinear", "Filter for samples between pixels.")

    @abstractmethod
    def build(self, warp: Warp, field: Array) -> Array:
        """Return the prediction. ``warp(field)`` alone is plain motion compensation."""

    def predict(self, reference: Plane, motion: Motion) -> Array:
        return self.build(partial(self._warp, reference), motion.dense().copy())

    def _warp(self, reference: Plane, field: Array) -> Array:
        vectors = np.asarray(field, np.float32)
        vectors = vectors[:, None, None] if vectors.ndim == 1 else vectors
        whole = np.array(np.broadcast_to(vectors, (2, *reference.shape)), order="C")
        return warp(reference.samples, whole, self.interpolation)


class BlockPredictor(Predictor):
    """A predictor written for one block. Motion of another kind is turned into 16x16 blocks."""

    @abstractmethod
    def build(self, block: Block) -> Array:
        """Return an array of ``block.shape``. ``block.moved(*block.vector())`` is a plain copy."""

    def predict(self, reference: Plane, motion: Motion) -> Array:
        (down, across), prediction = reference.subsampling, np.empty(reference.shape, np.float32)
        blocks = motion.blocks((16 // down, 16 // across))
        for row, column in np.ndindex(blocks.vectors.shape[:2]):
            block = Block(reference, blocks, row, column)
            prediction[block.region] = self.build(block)
        return prediction
