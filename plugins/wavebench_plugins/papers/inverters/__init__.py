"""Motion inversion: the field from B into A, derived from the coded field from A into B.

Temporal filtering needs both. The nearer they are to being inverses, the nearer the lifting steps
come to filtering along trajectories. Sections and figures are those of the study of motion-field
inversion in MCTF/DWT coding that docs/methods/mctf.md describes.
"""

from collections.abc import Iterable

import numpy as np

from wavebench.api import BlockMotion, DenseMotion, Inverter, Motion, hookimpl, param
from wavebench.toolkit.motion.mesh import MeshMotion, border_points, delaunay
from wavebench_plugins.papers.inverters.nearest import nearest_inverse
from wavebench_plugins.papers.inverters.spline import spline_inverse


def negated(motion: Motion) -> Motion:
    """Return the opposite of every vector, in the same place."""
    if isinstance(motion, BlockMotion):
        return BlockMotion(motion.shape, -motion.vectors, motion.block)
    return DenseMotion.of(-motion.dense())


class NeighbourCopy(Inverter):
    """Copies the other frame's field with the sign changed (Figure 2b and 2c)."""

    name = "neighbour-copy"

    def invert(self, motion: Motion, neighbour: Motion | None = None) -> Motion:
        return negated(motion)


class Collinear(Inverter):
    """Extends the frame's own field to its other side, as at constant velocity (Figure 2a).

    Where a frame has no such field, this is the neighbour copy.
    """

    name = "collinear"

    def invert(self, motion: Motion, neighbour: Motion | None = None) -> Motion:
        return negated(motion if neighbour is None else neighbour)


class Nearest(Inverter):
    """Projects each vector to its nearest pixel, and fills holes from the nearest one reached."""

    name = "nearest"

    def invert(self, motion: Motion, neighbour: Motion | None = None) -> Motion:
        return DenseMotion.of(nearest_inverse(motion.dense()))


class Spline(Inverter):
    """Fits a spline surface with a curvature penalty to the projected, negated vectors."""

    name = "spline"

    spacing: int = param(1, "Pixels between knots.", ge=1, le=32)
    smoothing: float = param(0.001, "Weight of the curvature penalty.", ge=0, le=1000)
    steps: int = param(4, "Steps of conjugate gradients.", ge=1, le=100)
    robust: bool = param(True, "Keep motion edges and discount outliers, instead of averaging.")

    def invert(self, motion: Motion, neighbour: Motion | None = None) -> Motion:
        field = spline_inverse(
            motion.dense(), self.spacing, self.smoothing, self.steps, self.robust
        )
        return DenseMotion.of(field)


class Mesh(Inverter):
    """Swaps the two ends of a triangle mesh, which is exact unless the mesh folds.

    Other motion is first sampled on a mesh with a vertex every 16 pixels.
    """

    name = "mesh"

    def invert(self, motion: Motion, neighbour: Motion | None = None) -> Motion:
        return (motion if isinstance(motion, MeshMotion) else _as_mesh(motion)).inverse()


def _as_mesh(motion: Motion) -> MeshMotion:
    height, width = motion.shape
    centres = np.mgrid[8 : max(height - 1, 8) : 16, 8 : max(width - 1, 8) : 16].reshape(2, -1).T
    points = np.concatenate([border_points(motion.shape, 16), centres])
    rows, columns = np.minimum(points, (height - 1, width - 1)).T
    return MeshMotion(motion.shape, points, motion.dense()[:, rows, columns].T, delaunay(points))


@hookimpl
def wavebench_inverters() -> Iterable[type[Inverter]]:
    return [NeighbourCopy, Collinear, Nearest, Spline, Mesh]
