"""Section 4's block search, with a prior that neighbouring blocks move alike.

Where a picture is flat, many vectors match equally well and the best is noise. Such a field costs
bits, and has no inverse. The paper names no prior, so this is one more reading of it.
"""

from dataclasses import replace
from typing import Literal

import numpy as np

from wavebench.api import Array, BlockMotion, Plane, param
from wavebench.toolkit import BlockEstimator, Interpolation, block_costs, full_search, refine

_SWEEPS = 2


def _neighbours(vectors: Array) -> Array:
    """Return the four vectors around each, as (rows, columns, 4, 2). The edges repeat."""
    padded = np.pad(vectors, ((1, 1), (1, 1), (0, 0)), mode="edge")
    return np.stack([padded[:-2, 1:-1], padded[2:, 1:-1], padded[1:-1, :-2], padded[1:-1, 2:]], 2)


class SmoothSearch(BlockEstimator):
    """Block matching by squared error, after which a block may take a neighbour's vector."""

    name = "smooth-block"
    search: int = param(8, "Longest vector component, in pixels.", ge=0, le=256)
    precision: Literal[1, 2, 4, 8] = param(8, "Vector steps per pixel: 2 is half-pel.")
    interpolation: Interpolation = param("bicubic", "Filter for the search between pixels.")
    stiffness: float = param(
        1024,
        "Squared error, at 8 bits, that a pixel's distance from a neighbour costs.",
        ge=0,
        le=1e6,
    )

    def estimate(self, current: Plane, reference: Plane) -> BlockMotion:
        planes = current.samples, reference.samples
        motion = full_search(
            *planes, self.block, self.search, criterion="ssd", bit_depth=current.bit_depth
        )
        motion = refine(
            *planes, motion, self.precision, self.interpolation, search=self.search, criterion="ssd"
        )
        black = np.indices(motion.vectors.shape[:2]).sum(axis=0) % 2 == 0
        for turn in (black, ~black) * _SWEEPS:  # Neighbours that moved at once could swap for ever.
            motion = self._relax(current, reference, motion, turn)
        return motion

    def _relax(
        self, current: Plane, reference: Plane, motion: BlockMotion, turn: Array
    ) -> BlockMotion:
        """Give each block of ``turn`` the cheapest of its own vector and its neighbours'."""
        around = _neighbours(motion.vectors)
        candidates = np.concatenate([motion.vectors[:, :, None], around], axis=2)
        planes = current.samples, reference.samples
        errors = block_costs(*planes, candidates, motion.block, self.interpolation, criterion="ssd")
        distances = abs(candidates[:, :, :, None] - around[:, :, None]).sum(axis=(3, 4))
        costs = errors + self.stiffness * 4.0 ** (current.bit_depth - 8) * distances
        best = np.where(turn, costs.argmin(axis=2), 0)[:, :, None, None]
        return replace(
            motion,
            vectors=np.take_along_axis(candidates, best, axis=2)[:, :, 0],
            differences=motion.differences + candidates.shape[2] * current.samples.size,
        )
