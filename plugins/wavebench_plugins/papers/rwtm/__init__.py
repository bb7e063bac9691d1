"""The redundant-wavelet triangle mesh (RWTM).

Edges stay large from one scale of the RDWT to the next, so the product of scales finds them.
Control points go on the strongest edges of the decoded reference, where the decoder finds them
again, and only their motion is sent. Their Delaunay mesh then warps each subband, triangle by
triangle. The warp is the mesh's dense field, so the predictors are those of other methods: ``lbs``
warps the DWT's coefficients, ``rwmh`` all phases, and ``copy`` the pixels.

S. Cui, Motion Estimation and Compensation in the Redundant Wavelet Domain, Mississippi State
University, 2003, chapter IV; S. Cui, Y. Wang and J. E. Fowler, ICIP 2002.
"""

from abc import abstractmethod
from typing import Self

import numpy as np
from pydantic import model_validator

from wavebench.api import Array, Estimator, Method, Motion, Plane, hookimpl, param
from wavebench.toolkit import WaveletDomain, read_vectors, write_vectors
from wavebench.toolkit.motion.mesh import MeshMotion, border_points, delaunay
from wavebench_plugins.papers.rwtm.matching import track_points
from wavebench_plugins.papers.rwtm.points import correlation_mask, edge_mask, select_points

_MAX_SEARCH = 64


class _MeshSearch(Estimator):
    """The procedure that both domains share. Each supplies its mask and its matching."""

    reads_reference = True
    alpha: float = param(0.0, "Least mask value of a point, as a share of the peak.", ge=0, le=1)
    spacing: int = param(16, "Each square of this side gets at most one point (M).", ge=4, le=128)
    distance: int = param(8, "Least distance between points (d_min).", ge=1, le=128)
    block: int = param(17, "Side of the block matched around a point (B); odd.", ge=3, le=63)
    search: int = param(15, "Longest vector component, in pixels (W).", ge=0, le=_MAX_SEARCH)

    @model_validator(mode="after")
    def _centred(self) -> Self:
        if self.block % 2 == 0:
            raise ValueError(
                f"block must be odd, to centre it on a point: try {self.block + 1}. "
                "The number of points is set by spacing"
            )
        return self

    @abstractmethod
    def mask(self, reference: Plane) -> Array:
        """Return how strongly each position lies on an edge."""

    @abstractmethod
    def track(self, current: Plane, reference: Plane, points: Array) -> tuple[Array, int]:
        """Return the move of each point, and the differences that one candidate takes."""

    def control_points(self, reference: Plane) -> Array:
        """Return the (y, x) of the points whose motion is sent."""
        return reference.cached(
            ("control points", self),
            lambda: select_points(self.mask(reference), self.alpha, self.spacing, self.distance),
        )

    def _mesh(self, reference: Plane, moves: Array, differences: int = 0) -> MeshMotion:
        """Triangulate in the reference, then move the vertices. The border stays in place."""
        border = border_points(reference.shape, self.spacing)
        points = np.concatenate([border, self.control_points(reference)])
        triangles = reference.cached(("triangles", self), lambda: delaunay(points))
        moves = np.concatenate([np.zeros_like(border), moves])
        return MeshMotion(  # (4.7), (4.8)
            reference.shape, points + moves, -moves, triangles, differences=differences
        )

    def estimate(self, current: Plane, reference: Plane) -> Motion:
        moves, each = self.track(current, reference, self.control_points(reference))
        return self._mesh(reference, moves, len(moves) * (2 * self.search + 1) ** 2 * each)

    def write(self, motion: Motion, reference: Plane) -> bytes:
        assert isinstance(motion, MeshMotion)
        border = len(motion.vectors) - len(self.control_points(reference))
        return write_vectors(-motion.vectors[border:], self.search)

    def read(self, data: bytes, reference: Plane) -> Motion:
        count = len(self.control_points(reference))
        return self._mesh(reference, read_vectors(data, (count,), self.search))

    def at_distance(self, frames: int) -> Self:
        return self.model_copy(update={"search": min(self.search * frames, _MAX_SEARCH)})


class RedundantMesh(WaveletDomain, _MeshSearch):
    """A triangle mesh whose points are found and tracked in the RDWT."""

    name = "mesh"
    finest: int = param(2, "Finest scale in the correlation mask (J0).", ge=1, le=6)
    coarsest: int = param(3, "Coarsest scale in the mask (J1), at most `levels`.", ge=1, le=6)
    survivors: bool = param(False, "Match only the coefficients that the DWT keeps, as at ICIP.")

    @model_validator(mode="after")
    def _some_scales(self) -> Self:
        if self.finest > self.coarsest:
            raise ValueError(f"finest ({self.finest}) must be at most coarsest ({self.coarsest})")
        return self

    def mask(self, reference: Plane) -> Array:
        scales = min(self.finest, self.levels), min(self.coarsest, self.levels)
        return correlation_mask(self.redundant(reference), *scales)

    def track(self, current: Plane, reference: Plane, points: Array) -> tuple[Array, int]:
        bands = self.redundant(current), self.redundant(reference)
        moves = track_points(
            *bands, points, self.block, self.search, current.bit_depth, self.survivors
        )
        return moves, self.block**2 * (1 if self.survivors else len(bands[0]))


class SpatialMesh(_MeshSearch):
    """A triangle mesh whose points lie on Sobel edges and are tracked on pixels."""

    name = "spatial-mesh"

    def mask(self, reference: Plane) -> Array:
        return edge_mask(reference.padded(1))

    def track(self, current: Plane, reference: Plane, points: Array) -> tuple[Array, int]:
        pixels = current.samples[None], reference.samples[None]
        moves = track_points(*pixels, points, self.block, self.search, current.bit_depth)
        return moves, self.block**2


@hookimpl
def wavebench_estimators() -> list[type[Estimator]]:
    return [RedundantMesh, SpatialMesh]


@hookimpl
def wavebench_methods() -> list[Method]:
    cui = "Cui, dissertation, Mississippi State University, 2003"
    return [
        Method(
            "rwtm",
            "A triangle mesh on the RDWT's edges warps each subband",
            {"scheme": "hybrid", "estimator": "mesh", "predictor": "lbs"},
            f"Cui, Wang and Fowler, ICIP 2002; {cui}, chapter IV",
        ),
        Method(
            "rwtmmh",
            "RWTM in all phases, whose predictions are averaged",
            {"base": "rwtm", "predictor": {"name": "rwmh", "interpolation": "bilinear"}},
            f"{cui}, section 5.6",
        ),
        Method(
            "spatial-mesh",
            "A triangle mesh on Sobel edges warps the pixels",
            {"scheme": "hybrid", "estimator": "spatial-mesh", "predictor": "copy"},
            f"{cui}, section 6.1",
        ),
    ]
