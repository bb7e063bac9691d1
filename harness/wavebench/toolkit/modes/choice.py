"""Fills in a frame's modes: by a search of their own, or from the vectors of any estimator."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from wavebench.api import Array, Picture, Plane, Shape, block_grid
from wavebench.toolkit.compile import simd
from wavebench.toolkit.compile.jit import kernel
from wavebench.toolkit.modes import field as fields
from wavebench.toolkit.modes import matching, overlap, syntax
from wavebench.toolkit.modes.costs import Rules
from wavebench.toolkit.modes.field import CELL, MOST_REFERENCES, Field
from wavebench.toolkit.modes.offers import Offers
from wavebench.toolkit.modes.search import search_pass
from wavebench.toolkit.motion.search import full_search

_BIT_WEIGHT = 0.12
"""The squared error that a bit of motion is worth, in squared steps."""
_KNEE = 0.3
"""The size of error, in steps, from which the residual will take care of it."""
_SHRINK = 4
_FARTHEST = 96


@dataclass(frozen=True)
class ModeChoice:
    """The choice of modes for one frame. Each method fills in ``field``."""

    field: Field
    current: Picture
    models: Array
    """The state of `syntax`, which says what each choice costs."""
    step: float
    """The quantiser step that the frame will get."""
    reach: int = CELL
    """How many pixels the predictor's windows reach past their blocks."""
    intra: bool = False
    """Whether a block may be flat."""
    quick: bool = False
    """Whether a rough answer will do, as in a pass that is thrown away."""
    started: bool = False
    """Whether ``field`` already holds such an answer."""

    def search(
        self,
        references: Sequence[Plane],
        block: int,
        precision: int,
        passes: int,
        prune: bool = False,
    ) -> None:
        """Search for vectors: once without overlap, and then ``passes`` times with it.

        A ``quick`` search is the first alone, in two references. A ``started`` one leaves it out,
        if one pass follows. Passes after the first are thorough, unless the search may ``prune``.
        It then samples large blocks, keeps close to the blocks of the pass before, and makes only
        the first pass for a frame between two neighbours.
        """
        references = references[: 2 if self.quick else None]
        field = self.field._replace(distances=self.field.distances[: len(references)])
        stacks, (rows, cols) = [matching.phases(plane) for plane in references], field.order.shape
        seeds = np.zeros((len(stacks), -(-rows // 4), -(-cols // 4), 2), np.int64)
        if self.quick or (prune and not self.started and field.distances[:2].tolist() == [1, -1]):
            passes = 0
        rules = self._rules(block, precision)._replace(seeds=seeds, thin=prune)
        if not (self.started and passes == 1):
            for seed, plane, distance in zip(seeds, references, field.distances, strict=False):
                seed[:] = coarse_vectors(self.current.luma, plane, abs(int(distance)))
            smallest = max(rules.smallest, 2 if passes or self.quick or prune else 1)
            rough = rules._replace(smallest=smallest, stride=8, hasty=self.quick or prune)
            search_pass(self._scene(stacks, 0), field, rough)
        for number in range(passes):
            own = rules._replace(trusting=prune, thorough=number > 0 and not prune)
            search_pass(self._scene(stacks, self.reach), field, own)

    def select(self, stacks: Sequence[Array], offers: Offers, block: int, precision: int) -> None:
        """Choose among ``offers``, into references given as their `matching.phases`."""
        rules = self._rules(block, precision)
        for reach in (0,) if self.quick else (0, self.reach, self.reach):
            search_pass(self._scene(stacks, reach), self.field, rules, offers)

    @property
    def _eight_bit_step(self) -> float:
        return min(self.step / (1 << self.current.luma.bit_depth - 8), 1024)

    def _rules(self, block: int, precision: int) -> Rules:
        step, finest = self._eight_bit_step, 4 // precision
        return Rules(
            weight=matching.COST_SCALE * (_BIT_WEIGHT * step * step + 0.1),
            flag_bits=syntax.flag_bits(self.models),
            seeds=np.zeros((0, 0, 0, 2), np.int64),
            means=_cell_levels(self.current.planes if self.intra else (), self.field.order.shape),
            smallest=block // CELL,
            stride=max(2, finest),
            finest=finest,
        )

    def _scene(self, stacks: Sequence[Array], reach: int) -> matching.Scene:
        luma, frame = self.current.luma, matching.first_error(self.current.luma)
        sources = (*stacks, *[stacks[0]] * (MOST_REFERENCES - len(stacks)), matching.flats())
        knee = int(min(16 * _KNEE * self._eight_bit_step + 1, 4096))
        return matching.Scene(sources, frame, *luma.shape, overlap.ramp(reach), knee)


def block_means(samples: Array, block: Shape) -> Array:
    """Return the mean of each block. Blocks that reach past the edge repeat it."""
    out = np.empty(block_grid((samples.shape[0], samples.shape[1]), block), np.float32)
    line = np.empty(out.shape[1] * block[1] + 16, np.float32)
    _block_means(np.require(samples, np.float32, ["C", "W"]), *block, line, out)
    return out


@kernel
def _block_means(samples: Array, tall: int, wide: int, line: Array, out: Array) -> None:
    height, width = samples.shape
    for row in range(len(out)):
        for x in range(0, width, 16):
            total = simd.splat(np.float32(0), 16)
            for y in range(row * tall, (row + 1) * tall):
                total += simd.load_first(samples, min(y, height - 1) * width + x, 16, width - x)
            simd.store(line, x, total)
        for col in range(out.shape[1]):
            whole = np.float32(0)
            for x in range(col * wide, (col + 1) * wide):
                whole += line[np.uint64(min(x, width - 1))]
            out[row, col] = whole / np.float32(tall * wide)


def _shrunk(plane: Plane) -> Array:
    return plane.cached("tuned small", lambda: block_means(plane.samples, (_SHRINK, _SHRINK)))


def coarse_vectors(current: Plane, reference: Plane, distance: int) -> Array:
    """Return a vector in quarter pixels for each 32 x 32, searched at a quarter of the size."""
    reach = min(16 + 16 * distance, _FARTHEST) // _SHRINK
    motion = full_search(_shrunk(current), _shrunk(reference), 4 * CELL // _SHRINK, reach)
    return (motion.vectors * (4 * _SHRINK)).astype(np.int64)


def _cell_levels(planes: Sequence[Plane], grid: Shape) -> Array:
    levels = np.empty((*grid, len(planes)), np.float32)
    for index, plane in enumerate(planes):
        side = CELL // plane.subsampling[0], CELL // plane.subsampling[1]
        levels[..., index] = block_means(plane.samples, side) / (1 << plane.bit_depth - 8)
    return np.minimum(np.maximum(levels, 0), 255) / fields.LEVEL_STEP
