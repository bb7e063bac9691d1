"""The quadtree estimator: rate-distortion-optimised blocks of 8 to 64 pixels."""

from collections.abc import Sequence
from typing import Literal, Self

import numpy as np

from wavebench.api import Array, Estimator, Motion, Picture, Plane, Shape, VectorGrid, param
from wavebench.toolkit.modes import syntax
from wavebench.toolkit.modes.choice import ModeChoice, block_means
from wavebench.toolkit.modes.field import CELL, LONGEST, MERGES, Field
from wavebench.toolkit.modes.odds import WithOdds

__all__ = ["QuadtreeEstimator", "block_means"]


class QuadtreeEstimator(WithOdds, Estimator):
    """Blocks of 8 to 64 pixels, chosen for rate and distortion, merged and arithmetic coded."""

    name = "quadtree"
    thread_safe = True

    block: Literal[8, 16, 32, 64] = param(8, "Side of the smallest block, in pixels.")
    precision: Literal[1, 2, 4] = param(4, "Vector steps per pixel that the search tries.")
    merge: bool = param(True, "Let a block take over the motion of a neighbour or of the past.")
    passes: int = param(
        1, "Passes that allow for the overlap, after one that does not.", ge=0, le=8
    )
    step: float = param(
        16, "Quantiser step to weigh bits for, at 8 bits, if the scheme gives none.", gt=0, le=1024
    )
    prune: bool = param(
        False, "Save time: try fewer blocks and moves, on samples of large blocks.", later=True
    )

    def new_field(
        self, shape: Shape, distances: list[int], drift: Array | None = None, hypotheses: int = 1
    ) -> Field:
        """Return a field without motion, for `choose` or `syntax.read` to fill in."""
        return Field.still(shape, distances, drift, hypotheses, MERGES * self.merge)

    def choose(
        self,
        field: Field,
        current: Picture,
        references: Sequence[Plane],
        models: Array,
        step: float,
        *,
        overlap: int = CELL,
        intra: bool = False,
        quick: bool = False,
        started: bool = False,
    ) -> None:
        """Fill in ``field`` for a frame that will be quantised with ``step``."""
        choice = ModeChoice(field, current, models, step, overlap, intra, quick, started)
        choice.search(references, self.block, self.precision, self.passes, self.prune)

    def at_step(self, step: float) -> Self:
        return self.model_copy(update={"step": step})

    def vector_grid(self) -> VectorGrid:
        return VectorGrid(self.block, 4, LONGEST // 4)

    def estimate(self, current: Plane, reference: Plane) -> Motion:
        field, step = self.new_field(current.shape, [1]), self.step * 2 ** (current.bit_depth - 8)
        self.choose(field, Picture((current,)), [reference], syntax.new_models(), step)
        return field.motion(current.shape)

    def write(self, motion: Motion, reference: Plane) -> bytes:
        field = self.new_field(reference.shape, [1])
        field.cells[..., 1:3] = np.rint(4 * motion.blocks((CELL, CELL)).vectors)
        return self.write_modes(field, syntax.new_models(), 0)

    def read(self, data: bytes, reference: Plane) -> Motion:
        field = self.new_field(reference.shape, [1])
        if data:
            self.read_modes(data, field, syntax.new_models(), 0)
        return field.motion(reference.shape)
