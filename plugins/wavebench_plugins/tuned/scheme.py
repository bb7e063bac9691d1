"""The layered scheme: a closed loop whose frames form temporal layers, with or without delay."""

from collections.abc import Iterator, Mapping
from dataclasses import replace
from typing import ClassVar, Literal

import numpy as np

from wavebench.api import (
    BudgetError,
    DecodeJob,
    EncodeJob,
    Format,
    Frame,
    Recipe,
    Scheme,
    param,
)
from wavebench.toolkit.loops.rate_control import Control, constant_quality
from wavebench_plugins.tuned import structure
from wavebench_plugins.tuned.decoder import decode_frames
from wavebench_plugins.tuned.encoder import Pass
from wavebench_plugins.tuned.estimator import QuadtreeEstimator
from wavebench_plugins.tuned.field import MOST_REFERENCES
from wavebench_plugins.tuned.loop import Loop
from wavebench_plugins.tuned.prediction import SmoothPredictor
from wavebench_plugins.tuned.structure import Inheritance, Slot


class Layered(Scheme):
    """A closed loop with temporal layers, and a choice of references for each block."""

    name = "layered"
    slots: ClassVar[Mapping[str, str | None]] = {
        "transform": "dwt",
        "estimator": "quadtree",
        "predictor": "smooth",
        "entropy_coder": "context",
    }

    delay: Literal["low", "random-access"] = param("low", "Whether frames may use later ones.")
    gop: Literal[1, 2, 4, 8, 16, 32, 64] = param(4, "Most frames from one key frame to the next.")
    references: int = param(4, "Frames that a block chooses from.", ge=1, le=MOST_REFERENCES)
    bi: bool = param(True, "Let a block be the mean of two predictions.")
    intra: bool = param(True, "Let a block be flat, and a frame after a cut stand alone.")
    cascade: bool = param(True, "Quantise a frame more finely the more others inherit from it.")
    loop_filter: bool = param(True, "Fit a filter to each frame, and send it.")
    prefilter: bool = param(True, "With random access, denoise key frames along the motion.")

    def refusal(self, recipe: Recipe) -> str | None:
        if not isinstance(recipe.estimator, QuadtreeEstimator):
            return "it chooses references per block, which only the quadtree estimator can do"
        if not isinstance(recipe.predictor, SmoothPredictor):
            return "it chooses references per block, which only the smooth predictor can follow"
        if recipe.transform.redundant:
            return f"the {recipe.transform.name} transform is redundant; use dwt"
        return None

    def _slots(self, frames: int) -> Iterator[Slot]:
        order = structure.low_delay if self.delay == "low" else structure.random_access
        return (
            replace(s, references=s.references[: self.references]) for s in order(frames, self.gop)
        )

    def _loop(self, recipe: Recipe, format: Format) -> Loop:
        return Loop(recipe, format, 1 + self.bi, self.intra)

    def encode(self, job: EncodeJob) -> None:
        frames = len(job.clip)
        if job.budget is None or job.budget < 3 * frames:
            raise BudgetError(
                "the header and an empty packet for each frame do not fit", 3 * frames
            )
        inheritance = Inheritance(self._slots(frames), frames, self.delay == "low")

        def run_pass(control: Control) -> None:
            loop = self._loop(job.recipe, job.clip.format)
            filters = self.loop_filter, self.prefilter and self.delay != "low"
            Pass(job, control, loop, inheritance, *filters).run(self._slots(frames))

        constant_quality(
            job, run_pass, inheritance.scales if self.cascade else lambda: np.ones(frames)
        )

    def decode(self, job: DecodeJob) -> Iterator[Frame]:
        return decode_frames(job, self._loop(job.recipe, job.format), self._slots(job.frames))
