"""The part of the loop that encoder and decoder share, so that they cannot drift apart."""

from collections import deque
from collections.abc import Sequence

import numpy as np

from wavebench.api import (
    Array,
    Format,
    Motion,
    Picture,
    Predicted,
    Pyramid,
    Recipe,
    StreamError,
    WavebenchError,
)
from wavebench.toolkit.loops import closed_loop

Motions = Sequence[Motion | None]
"""For each reference, nearest first, its motion; None if the frame does not use it."""


class Loop:
    """The decoded references, and the steps from a packet's contents to the next of them."""

    def __init__(self, recipe: Recipe, format: Format, references: int) -> None:
        self.recipe, self.format = recipe, format
        self.references: deque[Picture] = deque(maxlen=references * ("estimator" in recipe))

    def flat(self, means: bytes) -> list[Array]:
        """Return an intra frame's prediction: the top 8 bits of each plane's mean, or mid-grey."""
        shapes, shift = self.format.shapes, self.format.bit_depth - 8
        if len(means) not in (0, len(shapes)):
            raise StreamError(f"an intra frame has {len(means)} means for {len(shapes)} planes")
        levels = means or [128] * len(shapes)
        return [np.full(s, v << shift, np.float32) for s, v in zip(shapes, levels, strict=True)]

    def predict(self, motions: Motions) -> list[Array]:
        """Return the prediction of each plane. With no motion at all, that is the last frame."""
        used = [(r, m) for r, m in zip(self.references, motions, strict=True) if m is not None]
        if not used:
            return [plane.samples for plane in self.references[0].planes]
        # Half for the nearest reference, half shared by the others: (5.20) of Cui's dissertation.
        weights = [0.5, *(0.5 / (len(used) - 1) for _ in used[1:])]
        predictor, planes = self.recipe.predictor, []
        for index, factors in enumerate(self.format.subsamplings):
            sources = [reference.planes[index] for reference, _ in used]
            scaled = [motion.subsampled(factors) for _, motion in used]
            if len(used) == 1:
                plane = predictor.predict(sources[0], scaled[0])
            else:
                plane = predictor.blend(sources, scaled, weights)
            if np.shape(plane) != sources[0].shape:
                raise WavebenchError(
                    f"predictor '{predictor.name}' returned the shape {np.shape(plane)} "
                    f"for a plane of {sources[0].shape}"
                )
            planes.append(np.asarray(plane, np.float32))
        return planes

    def context(self, prediction: Sequence[Array]) -> Predicted:
        """Return what gives an entropy coder the prediction's subbands, should it ask."""
        if not self.references:
            return None
        return lambda: [self.recipe.transform.forward(plane) for plane in prediction]

    def reconstruct(self, prediction: Sequence[Array], residual: Sequence[Pyramid]) -> Picture:
        """Return the picture that a prediction and its decoded residual make."""
        return closed_loop.reconstruct(self.recipe.transform, self.format, prediction, residual)
