"""The closed loop as a scheme. A subclass says in what order frames come, and how they move."""

from abc import abstractmethod
from collections.abc import Collection, Iterator, Mapping
from functools import partial
from typing import Any, ClassVar

from wavebench.api import (
    Aimer,
    BudgetError,
    CodedFrame,
    Conditions,
    DecodeJob,
    EncodeJob,
    Format,
    Frame,
    RateJob,
    Recipe,
    Scheme,
    Stage,
    Turn,
    WavebenchError,
    param,
)
from wavebench.toolkit.loops import state
from wavebench.toolkit.loops.controls import ConstantQuality
from wavebench.toolkit.loops.passes import EncoderPass
from wavebench.toolkit.loops.prediction import MotionModel

_PROBE = 65
"""This many frames of an order are enough to see whether it looks ahead."""


class FrameLoop(Scheme):
    """Codes each frame from decoded ones, with whatever stages the recipe has."""

    optional_slots: ClassVar[Collection[str]] = (
        *("challenger", "motion_coder", "rate_control"),
        *("pre_filter", "loop_filter", "post_filter"),
    )
    """A subclass may take fewer, but it always runs its own pre and post filters."""
    marks_intra: ClassVar[bool] = True
    """Whether a packet says that it is intra, which lets a frame after a cut stand alone."""
    least_bytes: ClassVar[int] = 3
    """The most that an empty packet takes. One byte is enough in display order."""

    qp: float | None = param(
        None,
        "Code in one pass with no rate, at a step of 2^((qp - 4) / 6) for 8-bit samples.",
        later=True,
        ge=0,
        le=63,
    )
    intra_period: int = param(
        0,
        "Frames from one intra frame to the next. 0: only the first is one.",
        later=True,
        ge=0,
        le=1_000_000,
    )

    @abstractmethod
    def order(self, frames: int) -> Iterator[Turn]:
        """Yield each of so many frames once, after its references. Frame 0 comes first."""

    @abstractmethod
    def motion_model(self, recipe: Recipe, format: Format, reduce: int) -> MotionModel:
        """Return what finds, sends and follows the motion of the frames after an entry frame."""

    def turns(self, recipe: Recipe, frames: int) -> Iterator[Turn]:
        """Yield the `order` of each intra period. A period ends on the next one's intra frame."""
        period, moves = self.intra_period or frames, "estimator" in recipe
        for start in range(0, frames, period):
            for turn in self.order(min(period + 1, frames - start)):
                if turn.frame == period or not (start or turn.frame):
                    yield Turn(start + turn.frame)
                elif turn.frame:
                    references = tuple(start + frame for frame in turn.references if moves)
                    yield Turn(start + turn.frame, references, turn.layer, turn.lane)

    def implied_stages(self) -> Mapping[str, Stage]:
        return {"rate_control": ConstantQuality()}

    def reorders(self) -> bool:
        """Say whether any frame is coded before one that is shown earlier."""
        return any(turn.frame != place for place, turn in enumerate(self.order(_PROBE)))

    def entry_frame(self, frame: int) -> int:
        return frame - frame % self.intra_period if self.intra_period else 0

    def needs_budget(self) -> bool:
        return self.qp is None

    def qp_step(self, format: Format) -> float | None:
        """Return the quantiser step that ``qp`` stands for, as in H.264 and HEVC."""
        return None if self.qp is None else 2 ** ((self.qp - 4) / 6 + format.bit_depth - 8)

    def runs_under(self, recipe: Recipe) -> Conditions | None:
        if "estimator" not in recipe:
            return Conditions("intra")
        return Conditions("random-access" if self.reorders() else "low", self.intra_period)

    def settings_for(self, conditions: Conditions) -> Mapping[str, Any] | str:
        return {"intra_period": conditions.intra_period}

    def refusal(self, recipe: Recipe) -> str | None:
        if ("estimator" in recipe) != ("predictor" in recipe):
            return "it needs both an estimator and a predictor, or neither for intra coding"
        for slot in ("challenger", "motion_coder"):
            if slot in recipe and "estimator" not in recipe:
                return f"without an estimator there is no motion for a {slot.replace('_', ' ')}"
        if "transform" in recipe and recipe.transform.redundant:
            return (
                f"the residual needs a critically sampled transform, and '{recipe.transform.name}' "
                "is redundant. The lbs and rwmh stages compute their own RDWT"
            )
        return super().refusal(recipe)

    def encode(self, job: EncodeJob) -> None:
        least = self.least_bytes * len(job.clip)
        if job.budget is not None and job.budget < least:
            raise BudgetError("the header and an empty packet for each frame do not fit", least)
        turns, control = list(self.turns(job.recipe, len(job.clip))), job.recipe.rate_control
        drafted: dict[int, bytes] = {}

        def code(aimer: Aimer, draft: bool) -> list[CodedFrame]:
            job.restart()
            return EncoderPass(self, job, turns, draft, drafted).run(aimer)

        passes = partial(code, draft=False), partial(code, draft=True)
        control.run(RateJob(job, self.qp_step(job.clip.format), turns, *passes))
        if not job.checksums:
            raise WavebenchError(f"rate control '{control.name}' must end with a pass of job.code")

    def decode(self, job: DecodeJob) -> Iterator[Frame]:
        return state.decode(self, job)
