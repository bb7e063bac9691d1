"""Hexagonal refinement: motion on a regular triangle mesh that never folds, and so inverts exactly.

Each square of a grid is cut along its diagonal, so six triangles, a hexagon, meet at each node. A
node moves while its neighbours stay, to lower the squared error over its hexagon; no move may
crush a triangle. Sweeps over the nodes start from zero motion on a small copy of the frames, and
each larger copy starts from the mesh of the last, subdivided.

Nakaya and Harashima, "Motion compensation based on spatial transformations", IEEE Trans. CSVT
4(3), 1994.
"""

from functools import lru_cache

import numpy as np

from wavebench.api import Array, Estimator, Motion, Plane, Shape, hookimpl, param
from wavebench.toolkit import BlockEstimator, read_vectors, write_vectors
from wavebench.toolkit.motion.mesh import MeshMotion
from wavebench_plugins.papers.hexagonal.sweeps import refine_nodes


def node_grid(shape: Shape, spacing: int) -> Shape:
    """Return the rows and columns of nodes that cover a plane."""
    return max(-(-(shape[0] - 1) // spacing), 1) + 1, max(-(-(shape[1] - 1) // spacing), 1) + 1


@lru_cache(maxsize=32)
def _topology(grid: Shape) -> tuple[Array, Array]:
    """Return the nodes' places in units of the spacing, and the triangles, clockwise."""
    index = np.arange(grid[0] * grid[1]).reshape(grid)
    a, b, c, d = index[:-1, :-1], index[:-1, 1:], index[1:, 1:], index[1:, :-1]
    triangles = np.stack([a, b, c, a, c, d], axis=2).reshape(-1, 3)
    return np.indices(grid).reshape(2, -1).T, triangles


def _mesh(shape: Shape, vectors: Array, spacing: float, differences: int = 0) -> MeshMotion:
    places, triangles = _topology(vectors.shape[:2])
    return MeshMotion(shape, places * spacing, vectors, triangles, differences=differences)


def folds(vectors: Array, spacing: float) -> bool:
    """Return whether moving the nodes turns over or flattens any triangle."""
    places, triangles = _topology(vectors.shape[:2])
    a, b, c = (places * spacing + vectors.reshape(-1, 2))[triangles.T]
    return bool(np.any((b - a)[:, 1] * (c - a)[:, 0] <= (b - a)[:, 0] * (c - a)[:, 1]))


def _subdivided(vectors: Array, grid: Shape) -> Array:
    """Put a node in the middle of each edge, which leaves the motion as it is."""
    finer = np.empty((2 * len(vectors) - 1, 2 * vectors.shape[1] - 1, 2))
    finer[::2, ::2] = vectors
    finer[::2, 1::2] = (vectors[:, :-1] + vectors[:, 1:]) / 2
    finer[1::2, ::2] = (vectors[:-1] + vectors[1:]) / 2
    finer[1::2, 1::2] = (vectors[:-1, :-1] + vectors[1:, 1:]) / 2
    return finer[: grid[0], : grid[1]]


def _shrunk(plane: Plane, level: int) -> Array:
    """Return the plane on the 8-bit scale, filtered by (1, 2, 1) and halved ``level`` times."""

    def make() -> Array:
        if level == 0:
            return plane.samples * np.float32(2.0 ** (8 - plane.bit_depth))
        wide = np.pad(_shrunk(plane, level - 1), 1, mode="edge")
        rows = wide[:-2:2] + 2 * wide[1:-1:2] + wide[2::2]
        return (rows[:, :-2:2] + 2 * rows[:, 1:-1:2] + rows[:, 2::2]) / 16

    return plane.cached(("hexagonal", level), make)


class Hexagonal(BlockEstimator):
    """A vector at each node of a regular triangle mesh, `block` pixels apart, that never folds."""

    name = "hexagonal"
    stiffness: float = param(
        256.0, "Squared error that a node pays for a pixel from its neighbours' mean.", ge=1, le=1e6
    )

    def estimate(self, current: Plane, reference: Plane) -> Motion:
        top = max((self.search - 1).bit_length() - 1, 1)
        while top > 1 and min(current.shape) >> top < 8:
            top -= 1
        vectors, differences = np.zeros((0, 0, 2)), 0
        for level in range(top, -1, -1):
            # The final mesh is already in place on the frames of half size.
            spacing = self.block << max(level - 1, 0)
            grid = node_grid(current.shape, spacing)
            if level == top:
                vectors = np.zeros((*grid, 2))
            elif level > 0:
                vectors = _subdivided(vectors, grid)
            while folds(vectors := np.rint(vectors * self.precision) / self.precision, spacing):
                vectors = np.trunc(vectors * self.precision * 0.875) / self.precision
            scale, planes = 0.5**level, (_shrunk(current, level), _shrunk(reference, level))
            vectors *= scale
            field = _mesh(planes[0].shape, vectors, spacing * scale).dense()
            lengths = spacing * scale, scale / self.precision, self.search * scale
            differences += refine_nodes(
                *planes, field, vectors, *lengths, level > 0, self.stiffness
            )
            vectors /= scale
        return _mesh(current.shape, vectors, self.block, differences)

    def write(self, motion: Motion, reference: Plane) -> bytes:
        assert isinstance(motion, MeshMotion)
        return write_vectors(motion.vectors, self.search, self.precision)

    def read(self, data: bytes, reference: Plane) -> Motion:
        grid = node_grid(reference.shape, self.block)
        vectors = read_vectors(data, grid, self.search, self.precision)
        return _mesh(reference.shape, vectors, self.block)


@hookimpl
def wavebench_estimators() -> list[type[Estimator]]:
    return [Hexagonal]
