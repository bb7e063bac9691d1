"""The base of schemes that code frames in order, each predicted from decoded ones."""

from collections.abc import Callable, Sequence
from typing import Literal

import numpy as np

from wavebench.api import (
    Array,
    EncodeJob,
    Format,
    Picture,
    Pyramid,
    Recipe,
    Scheme,
    Transform,
    param,
)
from wavebench.toolkit.compile import simd
from wavebench.toolkit.compile.jit import kernel
from wavebench.toolkit.loops.equal_bits import EqualBits, equal_bits, require_budget
from wavebench.toolkit.loops.rate_control import Control, constant_quality


class ClosedLoop(Scheme):
    """A scheme with a choice of rate control. If it has a loop of its own, see `run_passes`."""

    rate_control: Literal["equal", "constant-quality"] = param(
        "equal", "Give every frame the same bits, or search for a steady quality."
    )
    first_frame_share: float = param(
        1.0, "With equal bits, the first frame gets this many frames' worth.", gt=0, le=1000
    )

    def refusal(self, recipe: Recipe) -> str | None:
        if self.rate_control != "equal" and self.first_frame_share != 1:
            return "first_frame_share applies only with rate_control: equal"
        return None

    def run_passes(self, job: EncodeJob, run_pass: Callable[[Control | EqualBits], None]) -> None:
        """Call ``run_pass`` until ``job.out`` holds a pass that suits the budget.

        For each frame, a pass asks for the ``allowance`` and the ``step``, writes the packet, and
        reports it as ``coded``.
        """
        if self.rate_control == "equal":
            equal_bits(job, run_pass, self.first_frame_share)
        else:
            require_budget(job)
            constant_quality(job, run_pass)


def reconstruct(
    transform: Transform, format: Format, prediction: Sequence[Array], residual: Sequence[Pyramid]
) -> Picture:
    """Add the decoded residual. References are clipped but not rounded, which adds no noise."""
    planes = (
        corrected(plane, transform.inverse(pyramid, shape), format.peak)
        for plane, pyramid, shape in zip(prediction, residual, format.shapes, strict=True)
    )
    return Picture.of(planes, format)


def corrected(prediction: Array, residual: Array, peak: int) -> Array:
    """Return the sum of two planes, clipped to the range of samples."""
    if np.shape(residual) != prediction.shape:
        raise ValueError(f"a residual of {np.shape(residual)} is for a plane of {prediction.shape}")
    out = np.empty(prediction.shape, np.float32)
    a, b = (np.require(plane, np.float32, ["C", "W"]) for plane in (prediction, residual))
    _add_and_clip(a, b, peak, out)
    return out


@kernel
def _add_and_clip(a: Array, b: Array, peak: int, out: Array) -> None:
    for at in range(0, out.size, 16):
        left = out.size - at
        total = simd.load_first(a, at, 16, left) + simd.load_first(b, at, 16, left)
        simd.store_first(out, at, simd.minimum(simd.maximum(total, 0), peak), left)
