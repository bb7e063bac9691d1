"""A choice for each block among whole moved pictures, for motion that is not block vectors.

A mesh or a field for each subband cannot be taken apart, so it is sent as it is, for those of the
first two references where it pays. Each block then takes one or two of the moved and the unmoved
references. A packet's motion holds a chunk for those choices, and one for each of the two motions.
"""

import math
from collections.abc import Sequence
from functools import partial
from itertools import combinations

import numpy as np

from wavebench.api import (
    Array,
    Estimator,
    Format,
    Motion,
    Picture,
    Predictor,
    Recipe,
    Turn,
    join_chunks,
    split_chunks,
)
from wavebench.toolkit.loops import estimates
from wavebench.toolkit.loops.block_modes import RETRIES, ModeSettings, show_modes
from wavebench.toolkit.loops.prediction import (
    MotionModel,
    Moved,
    Prediction,
    Request,
    move,
    read_motion,
    write_motion,
)
from wavebench.toolkit.modes import matching, mixing, syntax
from wavebench.toolkit.modes.choice import ModeChoice
from wavebench.toolkit.modes.field import CELL, MERGES, MOST_REFERENCES, NONE, Field
from wavebench.toolkit.modes.memory import ModeMemory
from wavebench.toolkit.modes.offers import Offers

_MOVED, _BLOCK = 2, 16

_Source = tuple[int, Motion | None]
"""The number of a reference, and the motion into it if it is moved."""


def reaching(estimator: Estimator, turn: Turn, reference: int) -> Estimator:
    """Widen a search by the root of the distance. A decoder must know how far, to read it."""
    return estimator.at_distance(math.isqrt(abs(turn.frame - reference) - 1) + 1)


class MovedPictures(MotionModel):
    """Each block takes one or two moved or unmoved references, or a flat level."""

    def __init__(self, recipe: Recipe, format: Format, settings: ModeSettings) -> None:
        super().__init__(recipe, format)
        self.settings, self.memory = settings, ModeMemory()
        self.levels = len(format.shapes) * settings.intra

    def search(self, request: Request) -> bytes:
        turn, references, predictor = request.turn, request.references, self.recipe.predictor
        wanted = self._estimate(request)
        motions = self._motions(turn, wanted, references)
        moved = {
            number: move(predictor, references[number].luma, motion)
            for number, motion in enumerate(motions)
            if motion is not None
        }
        for attempt, sent in enumerate(self._best_first(request, wanted, moved)):
            chunks = [chunk * (number in sent) for number, chunk in enumerate(wanted)]
            if not request.fits(join_chunks([b"", *chunks])):
                continue
            used = [motion if number in sent else None for number, motion in enumerate(motions)]
            lumas = [
                references[number].luma.samples if motion is None else moved[number]
                for number, motion in self._sources(used, len(references))
            ]
            for retry in RETRIES:
                data = join_chunks([self._choose(request, lumas, request.step * retry), *chunks])
                if request.fits(data):
                    if attempt or retry > 1:
                        request.job.count("motion_fallback_frames")
                    return data
        request.job.count("motion_fallback_frames")
        return b""

    def _estimate(self, request: Request) -> list[bytes]:
        chunks, differences = [b""] * _MOVED, 0
        for number, frame in enumerate(request.turn.references[:_MOVED]):
            estimator = reaching(self.recipe.estimator, request.turn, frame)
            luma = request.references[number].luma
            motion = request.tuned(estimator).estimate(request.current.luma, luma)
            chunks[number] = write_motion(self.recipe, estimator, motion, luma)
            differences += motion.differences
        request.job.average("differences", differences)
        return chunks

    def _best_first(
        self, request: Request, chunks: Sequence[bytes], moved: dict[int, Array]
    ) -> list[tuple[int, ...]]:
        """Return each set of motions that could be sent, in the order of what the frame costs."""
        sets = [sent for size in range(len(moved), -1, -1) for sent in combinations(moved, size)]
        if not self.settings.replace_vectors:
            return sets
        still = [reference.luma.samples for reference in request.references[:_MOVED]]
        pictures = {**dict(enumerate(still, _MOVED)), **moved}
        spectra = {n: estimates.cell_spectra(request.current.luma, p) for n, p in pictures.items()}
        pairs = [(number, number) for number in spectra]
        pairs += combinations(spectra, 2) if self.settings.hypotheses > 1 else ()
        costs = {
            (a, b): estimates.pooled(
                estimates.cell_bits((spectra[a] + spectra[b]) / 2, request.step), _BLOCK // CELL
            )
            for a, b in pairs
        }

        def bits(sent: tuple[int, ...]) -> float:
            usable = [c for pair, c in costs.items() if all(n in sent or n >= _MOVED for n in pair)]
            return float(np.min(usable, axis=0).sum()) + 8 * sum(len(chunks[n]) for n in sent)

        return sorted(sets, key=bits)

    def _choose(self, request: Request, lumas: Sequence[Array], step: float) -> bytes:
        field, models = self._field(len(lumas)), self.memory.models(request.turn)
        stacks = [matching.unmoved(luma, self.format.bit_depth) for luma in lumas]
        none = Offers(np.zeros((len(lumas), 1, 1, 2), np.int64), False)
        choice = ModeChoice(
            field, request.current, models, step, CELL, self.settings.intra, request.quick
        )
        choice.select(stacks, none, _BLOCK, 1)
        return syntax.write(field, models, self.levels)

    def _field(self, sources: int) -> Field:
        shape, hypotheses = self.format.shapes[0], self.settings.hypotheses
        return Field.still(shape, [1] * sources, None, hypotheses, MERGES)

    def _motions(
        self, turn: Turn, chunks: Sequence[bytes], references: Sequence[Picture]
    ) -> list[Motion | None]:
        return [
            read_motion(self.recipe, reaching(self.recipe.estimator, turn, frame), chunk, p.luma)
            for frame, chunk, p in zip(turn.references, chunks, references, strict=False)
        ]

    def _sources(self, motions: Sequence[Motion | None], references: int) -> list[_Source]:
        moved: list[_Source] = [pair for pair in enumerate(motions) if pair[1] is not None]
        unmoved = range(references if self.settings.replace_vectors or not moved else 0)
        return (moved + [(number, None) for number in unmoved])[:MOST_REFERENCES]

    def read(self, turn: Turn, data: bytes, references: Sequence[Picture]) -> Moved:
        choices, *chunks = split_chunks(data, 1 + _MOVED) if data else [b""] * (1 + _MOVED)
        motions = self._motions(turn, chunks, references)
        sources = self._sources(motions, len(references))
        field, models = self._field(len(sources)), self.memory.models(turn)
        if data:
            syntax.read(choices, field, models, self.levels)
        uses = np.array([*(number for number, _ in sources), NONE])[mixing.uses(field.cells)]
        show_modes(turn, field.cells, uses)
        return Moved(
            [motion for motion in motions if motion is not None],
            partial(self._predict, references, sources, field.cells),
            uses,
            lambda: self.memory.keep(turn, models),
        )

    def _predict(
        self,
        references: Sequence[Picture],
        sources: Sequence[_Source],
        cells: Array,
        predictor: Predictor,
    ) -> Prediction:
        blocks = cells[:: _BLOCK // CELL, :: _BLOCK // CELL]
        planes = enumerate(references[0].planes)
        totals = [mixing.flat_part(blocks, _BLOCK, plane, index) for index, plane in planes]
        for source, (number, motion) in enumerate(sources):
            if (shares := (mixing.uses(blocks) == source).mean(axis=0)).any():
                for total, plane in zip(totals, references[number].planes, strict=True):
                    total += move(predictor, plane, motion) * mixing.spread(shares, _BLOCK, plane)
        return self.pixels(totals)
