"""The part of the frame loop that encoder and decoder share, so that they cannot drift apart.

A packet's side data, if any, starts with a byte that is 1 for an intra frame, and then holds that
frame's mean for each plane, and the loop filter. Without motion, a frame repeats its first
reference.
"""

from collections.abc import Sequence
from typing import cast

import numpy as np

from wavebench.api import Array, Format, Picture, Predicted, Pyramid, Recipe
from wavebench.toolkit.loops import closed_loop
from wavebench_plugins.tuned import syntax
from wavebench_plugins.tuned.estimator import QuadtreeEstimator
from wavebench_plugins.tuned.field import Field, Trail
from wavebench_plugins.tuned.prediction import SmoothPredictor
from wavebench_plugins.tuned.structure import Slot

INTER, INTRA = b"\0", b"\1"


class Loop:
    """What earlier frames leave to later ones: pictures, motion and probabilities."""

    def __init__(self, recipe: Recipe, format: Format, hypotheses: int, intra: bool) -> None:
        self.format, self.transform = format, recipe.transform
        self.estimator = cast(QuadtreeEstimator, recipe.estimator)
        self.predictor = cast(SmoothPredictor, recipe.predictor)
        self.texture = recipe.entropy_coder.open()
        self.levels = len(format.shapes) * intra
        """The number of flat levels that an intra block has; 0 if there are no such blocks."""
        self.pictures: dict[int, Picture] = {}
        self._hypotheses = hypotheses
        self._trails: dict[int, Trail] = {}
        self._models: dict[int, Array] = {}
        self._latest = syntax.new_models()

    def start(self, slot: Slot) -> tuple[Field, Array]:
        """Return a frame's field, as yet without motion, and the models to code it with."""
        # The trails are in coding order, and the latest of the nearest two knows the motion best.
        nearest = slot.references[: 2 if max(slot.references) > slot.frame else 1]
        trails = [trail for frame, trail in self._trails.items() if frame in nearest]
        field = self.estimator.new_field(
            self.format.shapes[0],
            [slot.frame - reference for reference in slot.references],
            trails[-1].drift(slot.frame) if trails else None,
            self._hypotheses,
        )
        return field, syntax.aged(self._models.get(slot.layer, self._latest))

    def moved(self, slot: Slot, field: Field, models: Array) -> None:
        """Keep the motion that a frame was sent with, and what its models learnt."""
        self._trails[slot.frame] = Trail.of(slot.frame, field)
        self._latest = self._models[slot.layer] = models

    def flat(self, means: bytes) -> list[Array]:
        """Return an intra frame's prediction: the top 8 bits of each plane's mean, or mid-grey."""
        shapes, shift = self.format.shapes, self.format.bit_depth - 8
        levels = means.ljust(len(shapes), b"\x80")
        return [np.full(s, v << shift, np.float32) for s, v in zip(shapes, levels, strict=True)]

    def predict(self, slot: Slot, field: Field) -> list[Array]:
        """Return the prediction of each plane."""
        planes = zip(*(self.pictures[frame].planes for frame in slot.references), strict=True)
        return [self.predictor.predict_cells(p, field.cells, i) for i, p in enumerate(planes)]

    def context(self, prediction: Sequence[Array]) -> Predicted:
        """Return what gives an entropy coder the prediction's subbands, should it ask."""
        return lambda: [self.transform.forward(plane) for plane in prediction]

    def reconstruct(self, prediction: Sequence[Array], residual: Sequence[Pyramid]) -> Picture:
        """Return the picture that a prediction and its decoded residual make."""
        return closed_loop.reconstruct(self.transform, self.format, prediction, residual)

    def finish(self, slot: Slot, picture: Picture) -> None:
        """Keep a decoded picture, and forget those that no frame will ask for again."""
        self.pictures[slot.frame] = picture
        self.pictures = {f: kept for f, kept in self.pictures.items() if f in slot.kept}
        self._trails = {f: trail for f, trail in self._trails.items() if f in slot.kept}
