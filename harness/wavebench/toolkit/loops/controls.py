"""Rate controls as stages: the base class for a first one, and those of the papers' loop."""

from abc import abstractmethod
from collections.abc import Callable
from typing import ClassVar

from wavebench.api import Aim, CodedFrame, Progress, RateControl, RateJob, Turn, param
from wavebench.toolkit.loops.equal_bits import EqualBits, equal_bits
from wavebench.toolkit.loops.rate_control import Control, constant_quality


class OnePassControl(RateControl):
    """A rate control that decides each frame as it comes, from what the earlier ones cost."""

    @abstractmethod
    def aim(self, turn: Turn, progress: Progress) -> Aim:
        """Return what the next frame should be coded to."""

    def run(self, job: RateJob) -> None:
        job.code(self.aim)


def steered_pass(
    job: RateJob,
    control: Control | EqualBits,
    amend: Callable[[Turn, Aim], Aim] = lambda _, aim: aim,
) -> list[CodedFrame]:
    """Make one pass as a `Control` or `EqualBits` steers it. The latter counts turns."""
    place: Callable[[Turn, int], int] = (
        (lambda turn, _: turn.frame) if isinstance(control, Control) else (lambda _, number: number)
    )

    told, laned = 0, any(turn.lane for turn in job.turns)

    def tell(done: list[CodedFrame]) -> None:
        nonlocal told
        for number, coded in enumerate(done[told:], told):
            control.coded(place(coded.turn, number), coded.size)
        told = len(done)

    def aim(turn: Turn, progress: Progress) -> Aim:
        tell(progress.done)
        index = place(turn, told)
        allowance, fill = control.allowance(index, progress.spent), control.step(index) is None
        if not isinstance(control, Control):
            return Aim(None, allowance, fill)
        control.hold(index)
        if overlap := laned and control.overlaps(index):
            allowance = control.modest(index, allowance)
        return Aim(control.nominal_step(index), allowance, fill, control.slack(index), overlap)

    run = job.draft if control.draft else job.code
    tell(done := run(lambda turn, progress: amend(turn, aim(turn, progress))))
    return done


class Equal(RateControl):
    """The same bits for every frame, as in the papers. What a frame leaves goes to the next."""

    name = "equal"
    first_frame_share: float = param(
        1.0, "The first frame gets this many frames' worth.", gt=0, le=1000
    )

    def run(self, job: RateJob) -> None:
        equal_bits(job.encoding, lambda control: steered_pass(job, control), self.first_frame_share)


class ConstantQuality(RateControl):
    """A steady step, found in draft passes, and a finer one for frames that the next builds on."""

    name = "constant-quality"
    thread_safe = True
    takes_qp: ClassVar[bool] = True

    def run(self, job: RateJob) -> None:
        if job.step is not None:
            job.code(lambda turn, progress: Aim(job.step, overlap=True))
        else:
            constant_quality(job.encoding, lambda control: steered_pass(job, control))
