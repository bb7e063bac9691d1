"""Motion as a mode for each block, from an estimator whose motion is plain block vectors.

The loop sends the modes as one quadtree. With a motion coder that knows nothing of modes, it sends
three chunks: the quadtree without its vectors, each block's first vector, and its second.
"""

import math
import zlib
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from functools import partial

import numpy as np

from wavebench.api import (
    Array,
    BlockMotion,
    Estimator,
    Format,
    Picture,
    Plane,
    Predictor,
    Recipe,
    Turn,
    VectorGrid,
    add_layer,
    join_chunks,
    split_chunks,
)
from wavebench.toolkit.loops.capabilities import ModeCoder, ModePredictor, ModeSearch, capability
from wavebench.toolkit.loops.prediction import (
    MotionModel,
    Moved,
    Pixels,
    Prediction,
    Request,
    checked,
    move,
)
from wavebench.toolkit.modes import matching, mixing, syntax
from wavebench.toolkit.modes.choice import ModeChoice, coarse_vectors
from wavebench.toolkit.modes.field import CELL, FIRST, LONGEST, MERGES, NONE, ROOT, SECOND, Field
from wavebench.toolkit.modes.memory import ModeMemory
from wavebench.toolkit.modes.offers import Offers
from wavebench.toolkit.modes.variants import variants

RETRIES = (1, 4, 32)
"""If motion does not fit, it is chosen again as if for a step this many times as coarse."""


@dataclass(frozen=True)
class ModeSettings:
    """What the blocks of a `BlockLoop` may choose."""

    hypotheses: int
    intra: bool
    replace_vectors: bool


def cell_grid(estimator: Estimator) -> VectorGrid | None:
    """Return the form that an estimator's vectors take in a `Field`, if they fit in one."""
    grid = estimator.vector_grid()
    if grid is None and capability(estimator, ModeSearch) is not None:
        grid = VectorGrid(CELL, 4, LONGEST // 4)
    if grid is None or grid.block % CELL or grid.precision not in (1, 2, 4):
        return None
    return VectorGrid(math.gcd(grid.block, CELL * ROOT), grid.precision, LONGEST // 4)


def _widened(estimator: Estimator, current: Plane, reference: Plane, distance: int) -> Estimator:
    """Widen a search up to ``distance`` times, but only as far as the picture seems to move."""
    grid = estimator.vector_grid()
    assert grid is not None
    if distance == 1:
        return estimator
    lengths = np.abs(coarse_vectors(current, reference, distance)).max(axis=2) / 4
    needed = math.ceil((np.percentile(lengths, 90) + CELL) / max(grid.search, 1))
    return estimator.at_distance(min(needed, distance))


def window_reach(predictor: Predictor) -> int:
    """Return the overlap that a choice of modes allows for."""
    return min(max(predictor.window_reach(), 0), CELL)


def show_modes(turn: Turn, cells: Array, uses: Array) -> None:
    """Offer the partition and the references as layers."""

    def directions() -> Array:
        ahead = np.array([frame > turn.frame for frame in turn.references])[uses]
        return (1 + ahead[0] + (ahead[0] != ahead[1]) * (2 - ahead[0])) * (uses[0] != NONE)

    add_layer("references", directions, (CELL, CELL), ["intra", "past", "future", "both"])
    add_layer("partitions", lambda: mixing.block_sides(cells), (CELL, CELL))


class BlockModes(MotionModel):
    """Each block takes one or two of the estimator's vectors, a neighbour's, or a flat level."""

    def __init__(self, recipe: Recipe, format: Format, settings: ModeSettings) -> None:
        super().__init__(recipe, format)
        grid = cell_grid(recipe.estimator)
        assert grid is not None
        self.settings, self.grid = settings, grid
        self.levels = len(format.shapes) * settings.intra
        self.memory, self._choices = ModeMemory(), ModeMemory()
        self._searcher = capability(recipe.estimator, ModeSearch)
        self._coder = recipe.motion_coder if "motion_coder" in recipe else None
        self._mode_coder = capability(self._coder or recipe.estimator, ModeCoder)

    def start(self, turn: Turn) -> tuple[Field, Array]:
        """Return a frame's field, as yet without motion, and the models to code it with."""
        distances = [turn.frame - reference for reference in turn.references]
        form = self.format.shapes[0], distances, self.memory.drift(turn), self.settings.hypotheses
        field = self._searcher.new_field(*form) if self._searcher else Field.still(*form, MERGES)
        return field, self.memory.models(turn)

    def search(self, request: Request) -> bytes:
        choose, frame = self._chooser(request), request.turn.frame
        if request.quick and not self._coder:
            self._mode_coder = None  # The plain syntax is quick, and tells a draft enough.
        for retry in RETRIES:
            field, models = self.start(request.turn)
            if started := bool(self._searcher and retry == 1 and frame in request.drafted):
                cells = np.frombuffer(zlib.decompress(request.drafted[frame]), np.int16)
                field.cells[:] = cells.reshape(field.cells.shape)
            choose(field, models, request.step * retry, started)
            if request.fits(data := self._write(request, field, models)):
                break
        if self._searcher and request.quick:
            request.drafted[frame] = zlib.compress(field.cells.astype(np.int16).data, 1)
        if retry > 1:
            request.job.count("motion_fallback_frames")
        return data if request.fits(data) else b""

    def _chooser(self, request: Request) -> Callable[[Field, Array, float, bool], None]:
        """Return what fills in a field, given the models, a step and whether it holds a draft."""
        current, lumas = request.current, [reference.luma for reference in request.references]
        reach, intra = window_reach(self.recipe.predictor), self.settings.intra
        if searcher := self._searcher:
            choose = partial(searcher.choose, overlap=reach, intra=intra, quick=request.quick)
            return lambda field, models, step, started: choose(
                field, current, lumas, models, step, started=started
            )
        offers = Offers(np.stack([*self._offers(request)]), not self.settings.replace_vectors)
        stacks = [matching.phases(luma, self.recipe.predictor.quarter_taps()) for luma in lumas]
        return lambda field, models, step, _: ModeChoice(
            field, current, models, step, reach, intra, request.quick
        ).select(stacks, offers, self.grid.block, self.grid.precision)

    def _offers(self, request: Request) -> Iterator[Array]:
        """Yield the estimator's vector for each cell, for each reference. A draft tries two."""
        differences, (rows, cols) = 0, self.format.shapes[0]
        pairs = list(zip(request.turn.references, request.references, strict=True))
        for frame, reference in pairs[: 2 if request.quick else None]:
            planes, distance = (request.current.luma, reference.luma), request.turn.frame - frame
            estimator = _widened(self.recipe.estimator, *planes, abs(distance))
            motion = request.tuned(estimator).estimate(*planes)
            differences += motion.differences
            blocks = motion.blocks((self.grid.block,) * 2)
            down, across = (np.arange(0, size, CELL) for size in (rows, cols))
            vectors = blocks.vectors[down // blocks.block[0]][:, across // blocks.block[1]]
            yield _quarters(vectors, self.grid)
        request.job.average("differences", differences)

    def read(self, turn: Turn, data: bytes, references: Sequence[Picture]) -> Moved:
        (field, models), choices = self.start(turn), self._choices.models(turn)
        if data and self._coder and not self._mode_coder:
            self._read_apart(data, field, choices, references[0].luma)
            syntax.write(field, models, self.levels)  # The choice of modes goes by these models.
        elif data:
            read = self._mode_coder.read_modes if self._mode_coder else syntax.read
            read(data, field, models, self.levels)

        def keep() -> None:
            self.memory.keep(turn, models, field)
            self._choices.keep(turn, choices)

        uses, motion = mixing.uses(field.cells), field.motion(self.format.shapes[0])
        show_modes(turn, field.cells, uses)

        def changes(plane: int) -> list[Array]:
            planes = [reference.planes[plane] for reference in references]
            return variants(planes, field.cells, field.distances, plane)

        def predict(predictor: Predictor) -> Prediction:
            planes = self.predict(references, field.cells, predictor).planes
            return Pixels(self.recipe.transform, self.format, planes, changes)

        first, second = field.cells[..., FIRST + 1 : SECOND], field.cells[..., SECOND + 1 :]
        second = np.where(field.cells[..., SECOND, None] == NONE, first, second)
        return Moved([motion], predict, uses, keep, (first, second))

    def predict(
        self, references: Sequence[Picture], cells: Array, predictor: Predictor
    ) -> Prediction:
        """Predict each plane. A plain predictor makes one of each reference, and they are mixed."""
        planes = list(zip(*(reference.planes for reference in references), strict=True))
        if direct := capability(predictor, ModePredictor):
            made = (direct.predict_cells(each, cells, i) for i, each in enumerate(planes))
            pairs = zip(made, references[0].planes, strict=True)
            return self.pixels([checked(predictor, *pair) for pair in pairs])
        block = self.grid.block
        blocks = cells[:: block // CELL, :: block // CELL]
        totals = [mixing.flat_part(blocks, block, each[0], i) for i, each in enumerate(planes)]
        for number, motion, shares in mixing.layers(blocks, block, self.format.shapes[0]):
            for total, plane in zip(totals, references[number].planes, strict=True):
                total += move(predictor, plane, motion) * mixing.spread(shares, block, plane)
        return self.pixels(totals)

    def _write(self, request: Request, field: Field, models: Array) -> bytes:
        if self._mode_coder:
            return self._mode_coder.write_modes(field, models, self.levels)
        if not self._coder:
            return syntax.write(field, models, self.levels)
        bare, block = _without_vectors(field), self.grid.block
        chunks = [syntax.write(bare, self._choices.models(request.turn), self.levels)]
        for at in (FIRST, SECOND):
            modes = field.cells[:: block // CELL, :: block // CELL, at : at + 3]
            used, luma = modes[..., 0] != NONE, request.references[0].luma
            vectors = mixing.carried(modes[..., 1:], used, sum(used.shape)) / 4
            motion = BlockMotion(luma.shape, vectors, (block, block))
            chunks.append(self._coder.write(motion, luma, self.grid) if vectors.any() else b"")
        return join_chunks(chunks)

    def _read_apart(self, data: bytes, field: Field, choices: Array, luma: Plane) -> None:
        assert self._coder is not None
        (tree, *chunks), bare = split_chunks(data, 3), _without_vectors(field)
        syntax.read(tree, bare, choices, self.levels)
        field.cells[:] = bare.cells
        for at, chunk in zip((FIRST, SECOND), chunks, strict=True):
            if chunk:
                dense = self._coder.read(chunk, luma, self.grid).dense()[:, ::CELL, ::CELL]
                used = field.cells[..., at] != NONE
                vectors = _quarters(dense.transpose(1, 2, 0), self.grid)
                field.cells[used, at + 1 : at + 3] = vectors[used]


def _quarters(vectors: Array, grid: VectorGrid) -> Array:
    """Return vectors as whole quarter pixels, on the grid and within what a stream may hold."""
    steps = np.rint(np.nan_to_num(vectors).clip(-grid.search, grid.search) * grid.precision)
    return steps.astype(np.int64) * (4 // grid.precision)


def _without_vectors(field: Field) -> Field:
    cells = field.cells.copy()
    cells[cells[..., FIRST] != NONE] *= np.array([1, 0, 0, 1, 0, 0], np.int32)
    return field._replace(cells=cells, drift=np.zeros_like(field.drift), merges=MERGES)
