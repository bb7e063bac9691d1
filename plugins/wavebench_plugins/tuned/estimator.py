"""The quadtree estimator: rate-distortion-optimised blocks of 8 to 64 pixels."""

from collections.abc import Sequence
from typing import Literal

import numpy as np

from wavebench.api import Array, Estimator, Motion, Picture, Plane, Shape, block_grid, param
from wavebench.toolkit import full_search
from wavebench_plugins.tuned import field as fields
from wavebench_plugins.tuned import matching, prediction, syntax
from wavebench_plugins.tuned.field import CELL, MERGES, MOST_REFERENCES, Field
from wavebench_plugins.tuned.search import Rules, search_pass

_BIT_WEIGHT = 0.12
"""The squared error that a bit of motion is worth, in squared steps."""
_KNEE = 0.3
"""The size of error, in steps, from which the residual will take care of it."""
_SHRINK = 4
_FARTHEST = 96


class QuadtreeEstimator(Estimator):
    """Blocks of 8 to 64 pixels, chosen for rate and distortion, merged and arithmetic coded."""

    name = "quadtree"

    block: Literal[8, 16, 32, 64] = param(8, "Side of the smallest block, in pixels.")
    precision: Literal[1, 2, 4] = param(4, "Vector steps per pixel that the search tries.")
    merge: bool = param(True, "Let a block take over the motion of a neighbour or of the past.")
    passes: int = param(
        1, "Passes that allow for the overlap, after one that does not.", ge=0, le=8
    )
    step: float = param(
        16, "Quantiser step to weigh bits for, at 8 bits, if the scheme gives none.", gt=0, le=1024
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
    ) -> None:
        """Fill in ``field`` for a frame that will be quantised with ``step``."""
        luma = current.luma
        step = min(step / (1 << luma.bit_depth - 8), 1024)
        stacks = [matching.phases(reference) for reference in references]
        stacks += stacks[:1] * (MOST_REFERENCES - len(stacks))
        pairs = zip(references, field.distances, strict=True)
        seeds = np.stack([_coarse_vectors(luma, plane, abs(int(far))) for plane, far in pairs])
        means = _cell_levels(current.planes if intra else (), field.order.shape)
        border = (matching.BORDER, matching.SPAN)
        frame = np.pad((matching.eight_bits(luma) * matching.SCALE).astype(np.int16), (border,) * 2)
        knee = int(min(16 * _KNEE * step + 1, 4096))
        weight = matching.COST_SCALE * (_BIT_WEIGHT * step * step + 0.1)
        for number in range(1 + self.passes * (not quick)):
            rise = prediction.ramp(overlap if number else 0)
            scene = matching.Scene(
                (*stacks, matching.flats()), frame.copy(), *luma.shape, rise, knee
            )
            last = not quick and number == self.passes
            rules = Rules(
                weight,
                syntax.flag_bits(models),
                seeds,
                means,
                max(self.block // CELL, 1 if number or last else 2),
                max(2 if number else 8, 4 // self.precision),
                4 // self.precision,
            )
            search_pass(scene, field, rules)

    def estimate(self, current: Plane, reference: Plane) -> Motion:
        field, step = self.new_field(current.shape, [1]), self.step * 2 ** (current.bit_depth - 8)
        self.choose(field, Picture((current,)), [reference], syntax.new_models(), step)
        return field.motion(current.shape)

    def write(self, motion: Motion, reference: Plane) -> bytes:
        field = self.new_field(reference.shape, [1])
        field.cells[..., 1:3] = np.rint(4 * motion.blocks((CELL, CELL)).vectors)
        return syntax.write(field, syntax.new_models(), 0)

    def read(self, data: bytes, reference: Plane) -> Motion:
        field = self.new_field(reference.shape, [1])
        if data:
            syntax.read(data, field, syntax.new_models(), 0)
        return field.motion(reference.shape)


def block_means(samples: Array, block: Shape) -> Array:
    """Return the mean of each block. Blocks that reach past the edge repeat it."""
    rows, cols = block_grid((samples.shape[0], samples.shape[1]), block)
    extra = (0, rows * block[0] - samples.shape[0]), (0, cols * block[1] - samples.shape[1])
    if extra[0][1] or extra[1][1]:
        samples = np.pad(samples, extra, mode="edge")
    strips = samples.reshape(rows, block[0], -1).sum(1)
    return strips.reshape(rows, cols, -1).sum(2) / np.float32(block[0] * block[1])


def _shrunk(plane: Plane) -> Array:
    return plane.cached("tuned small", lambda: block_means(plane.samples, (_SHRINK, _SHRINK)))


def _coarse_vectors(current: Plane, reference: Plane, distance: int) -> Array:
    """Return a vector for each 32 x 32 pixels, from a full search at a quarter of the size."""
    reach = min(16 + 16 * distance, _FARTHEST) // _SHRINK
    motion = full_search(_shrunk(current), _shrunk(reference), 4 * CELL // _SHRINK, reach)
    return (motion.vectors * (4 * _SHRINK)).astype(np.int64)


def _cell_levels(planes: Sequence[Plane], grid: Shape) -> Array:
    levels = np.empty((*grid, len(planes)), np.float32)
    for index, plane in enumerate(planes):
        side = CELL // plane.subsampling[0], CELL // plane.subsampling[1]
        levels[..., index] = block_means(matching.eight_bits(plane), side) / fields.LEVEL_STEP
    return levels
