"""Rate control: how a closed loop's bytes are shared among its frames."""

import math
from abc import abstractmethod
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, ClassVar, TypeAlias

from wavebench.api.stage import Stage
from wavebench.video.frames import Array

if TYPE_CHECKING:
    from wavebench.api.scheme import EncodeJob, Recipe

BIT_PRICE = 0.11
"""The squared error that a bit is worth, in squared quantiser steps."""
REGION = 32
"""The pixels in the side of a region that has a step of its own."""


def usual_step(bit_depth: int) -> float:
    """Return the quantiser step that is assumed where none is known yet."""
    return 16.0 * (1 << bit_depth - 8)


def step_of_error(error: float) -> float:
    """Return about the quantiser step that leaves this mean squared error in a picture."""
    return max(math.sqrt(2.5 * error / BIT_PRICE), 0.125)


@dataclass(frozen=True)
class Turn:
    """A frame's place in the order of coding."""

    frame: int
    references: tuple[int, ...] = ()
    """The frames that predict it, the most useful first. An intra frame has none."""
    layer: int = 0
    """0 for a key frame, and more the fewer frames build on it."""
    lane: int = 0
    """Coders adapt within a lane only, so that frames of two lanes can be coded at once."""


@dataclass(frozen=True)
class Aim:
    """What a frame should be coded to. Give a step, an allowance or both."""

    step: float | None = None
    """The quantiser step, on the scale of the samples. Without it, a frame fills its allowance."""
    allowance: int | None = None
    """The most bytes for the frame's packet. The loop never lets it overrun the budget."""
    fill: bool = False
    """Fill the allowance even so. The step then only weighs bits against error."""
    slack: int = 0
    """The bytes that a frame which fills its allowance may leave unused, to save time."""
    overlap: bool = False
    """Whether up to five more frames may be aimed before this one is done, given several lanes."""
    optional: bool = False
    """Whether a draft may leave the frame out if no other is predicted from it. It then reports
    what it found for the last such frame."""
    regions: Array | None = field(default=None, compare=False)
    """For each `REGION` of the picture, a factor on the step, from about 0.5 to 2."""
    least: int = 0
    """If the step leaves the texture below this many bytes, a coder may take a finer one."""


@dataclass(frozen=True)
class CodedFrame:
    """How a frame came out."""

    turn: Turn
    size: int
    """The counted bytes of its packet."""
    step: float
    """The step that it was aimed at, or without one the step that its residual shows."""
    error: float
    """The mean squared error of its luma."""
    inherited: tuple[float, ...] = ()
    """In a draft: for each reference, the share of its error that lives on in this frame."""
    sources: Array | None = field(default=None, compare=False)
    """In a draft whose blocks choose references: for each of those, as far as they are used, and
    each `REGION`, the share that it inherits and the (dy, dx) in pixels to where that lies."""


@dataclass
class Progress:
    """How far a pass has come."""

    budget: int | None
    """The counted bytes for all packets. None with ``scheme.qp``."""
    step: float | None
    """The step of ``scheme.qp``, if that is set."""
    turns: Sequence[Turn]
    """All frames, in the order of coding."""
    done: list[CodedFrame]
    spent: int = 0

    @property
    def frames_left(self) -> int:
        """The number of frames still to be coded, the next one among them."""
        return len(self.turns) - len(self.done)


Aimer: TypeAlias = Callable[[Turn, Progress], Aim]


@dataclass(frozen=True)
class RateJob:
    """A clip to be coded, in as many passes as a rate control likes."""

    encoding: "EncodeJob"
    """It has the ``clip`` and the ``budget``."""
    step: float | None
    turns: Sequence[Turn]
    code: Callable[[Aimer], list[CodedFrame]]
    """Codes every frame to what the function aims at. The last such pass is the stream."""
    draft: Callable[[Aimer], list[CodedFrame]]
    """Likewise, but quickly and with no regard to the budget, only to learn what frames cost."""


class RateControl(Stage):
    """Sets each frame's quantiser step or allowance. Only an encoder runs it."""

    kind = "rate_control"
    takes_qp: ClassVar[bool] = False
    """Whether it also works from the step of ``scheme.qp``, with no budget."""

    @abstractmethod
    def run(self, job: RateJob) -> None:
        """Make any number of passes, and end with one of ``job.code``."""

    def refusal(self, recipe: "Recipe") -> str | None:
        if not (self.takes_qp or recipe.scheme.needs_budget()):
            return "it shares out a budget, and with scheme.qp there is none"
        return None
