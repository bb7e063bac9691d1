"""What the released entry points of the separate loops need, to run on the shared one."""

from collections.abc import Sequence

import numpy as np

from wavebench.api import (
    Array,
    CodedFrame,
    EncodeJob,
    Format,
    Picture,
    Predicted,
    Pyramid,
    RateJob,
    Recipe,
    Scheme,
)
from wavebench.toolkit.loops.controls import steered_pass
from wavebench.toolkit.loops.equal_bits import EqualBits
from wavebench.toolkit.loops.frame_loop import FrameLoop
from wavebench.toolkit.loops.passes import EncoderPass
from wavebench.toolkit.loops.prediction import Pixels
from wavebench.toolkit.loops.rate_control import Control


class PlaneSteps:
    """The steps of a `Prediction`, on bare planes."""

    def __init__(self, recipe: Recipe, format: Format) -> None:
        self.recipe, self.format, self.transform = recipe, format, recipe.transform

    def is_predicted(self) -> bool:
        """Say whether the next frame has references."""
        return True

    def flat(self, means: bytes) -> list[Array]:
        """Return an intra frame's prediction: the top 8 bits of each plane's mean, or mid-grey."""
        pairs = zip(self.format.shapes, means + b"\x80" * 3, strict=False)
        return [np.full(s, v << self.format.bit_depth - 8, np.float32) for s, v in pairs]

    def context(self, prediction: Sequence[Array]) -> Predicted:
        """Return what gives an entropy coder the prediction's subbands, should it ask."""
        pixels = Pixels(self.transform, self.format, prediction)
        return pixels.context() if self.is_predicted() else None

    def reconstruct(self, prediction: Sequence[Array], residual: Sequence[Pyramid]) -> Picture:
        """Return the picture that a prediction and its decoded residual make."""
        return Pixels(self.transform, self.format, prediction).corrected(residual)


def with_scheme(recipe: Recipe, scheme: Scheme) -> Recipe:
    """Return a recipe's stages under another scheme."""
    return Recipe({**recipe.stages, "scheme": scheme})


def one_pass(scheme: FrameLoop, job: EncodeJob, control: Control | EqualBits) -> list[CodedFrame]:
    """Code a job's clip once with ``scheme``, as ``control`` steers it."""
    recipe, job.recipe = job.recipe, with_scheme(job.recipe, scheme)
    try:
        turns = list(scheme.turns(job.recipe, len(job.clip)))
        run = EncoderPass(scheme, job, turns, control.draft, {}).run
        return steered_pass(RateJob(job, None, turns, run, run), control)
    finally:
        job.recipe = recipe
