"""The papers' way of sharing out a closed loop's budget: the same bits for every frame."""

import math
from collections.abc import Callable
from dataclasses import dataclass, field

from wavebench.api import BudgetError, EncodeJob, frame_checksum

_MOST_PASSES = 6


@dataclass(frozen=True)
class EqualBits:
    """Steers one pass, like `rate_control.Control`. What a frame leaves goes to the next."""

    budget: int
    frames: int
    first_share: float
    needy: int
    """This many frames, from the first on, share the budget."""
    reserved: int = 0
    """The bytes that are kept back for the frames after those."""
    sizes: list[int] = field(default_factory=list)
    draft: bool = False

    def step(self, index: int) -> None:
        """Return None: a frame uses its whole allowance."""

    def allowance(self, index: int, spent: int) -> int:
        """Return the most counted bytes for a frame's packet, given those ``spent`` so far."""
        end = self.budget - (self.frames - 1 - index)
        if index < self.needy:
            share = (self.first_share + index) / (self.first_share + (self.needy - 1))
            end = min(math.floor((self.budget - self.reserved) * share), end)
        return max(end - spent, 1)

    def coded(self, index: int, size: int) -> None:
        """Note the counted bytes of a frame's packet."""
        self.sizes.append(size)


def require_budget(job: EncodeJob) -> int:
    """Return the budget, if it holds an empty packet for each frame."""
    assert job.budget is not None
    if job.budget < len(job.clip):
        raise BudgetError("the header and one byte for each frame do not fit", len(job.clip))
    return job.budget


def equal_bits(
    job: EncodeJob, run_pass: Callable[[EqualBits], object], first_share: float = 1.0
) -> None:
    """Call ``run_pass``, which codes the frames in order and notes each as `job.reconstructed`.

    One pass is enough unless the clip ends on frames that are exact with bytes to spare, as a
    still or a fade to black does. Further passes then give those bytes to the earlier frames.
    """
    budget, frames = require_budget(job), len(job.clip)
    control = EqualBits(budget, frames, first_share, frames)
    for passes in range(1, _MOST_PASSES + 1):
        run_pass(control)
        if job.out.spent >= 0.99 * budget or passes == _MOST_PASSES:
            return
        needy = frames
        while needy and job.checksums[needy - 1] == frame_checksum(job.clip.frame(needy - 1)):
            needy -= 1
        if needy in (0, frames):
            return
        control = EqualBits(budget, frames, first_share, needy, sum(control.sizes[needy:]))
        job.restart()
