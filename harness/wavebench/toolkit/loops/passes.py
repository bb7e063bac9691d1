"""One pass of the closed loop's encoder over a clip.

A frame may start before the one ahead of it is done, if their lanes, their references and the rate
control allow it. What each then knows of the other is the same whether or not they run on threads.
"""

import math
from collections import deque
from collections.abc import Callable, Sequence
from concurrent.futures import ThreadPoolExecutor
from dataclasses import replace
from typing import TYPE_CHECKING

from wavebench.api import Aim, Aimer, CodedFrame, EncodeJob, Progress, Recipe, Turn, WavebenchError
from wavebench.api.rate import usual_step
from wavebench.toolkit.compile.threads import thread_count
from wavebench.toolkit.loops.encoder import USUAL_FILTER_BYTES, FrameEncoder, Outcome
from wavebench.toolkit.loops.state import LoopState

if TYPE_CHECKING:
    from wavebench.toolkit.loops.frame_loop import FrameLoop


def _independent(first: Turn, second: Turn) -> bool:
    predicted = bool(first.references and second.references)
    return predicted and first.lane != second.lane and first.frame not in second.references


def _thread_safe(recipe: Recipe) -> bool:
    """A subclass may add state of its own, so each class has to say so itself."""
    return all(vars(type(stage)).get("thread_safe") for stage in recipe.running.values())


class EncoderPass:
    """Codes every frame once. A ``draft`` leaves out the filters and the challenger."""

    def __init__(
        self,
        scheme: "FrameLoop",
        job: EncodeJob,
        turns: Sequence[Turn],
        draft: bool,
        drafted: dict[int, bytes],
    ) -> None:
        self.scheme, self.job, self.turns, self.draft = scheme, job, turns, draft
        self.state = LoopState(scheme, job.recipe, job.clip.format, len(job.clip))
        self._drafted, self._step = drafted, usual_step(job.clip.format.bit_depth)
        self._limited = job.budget is not None and not draft
        usual = USUAL_FILTER_BYTES * len(job.clip.format.shapes) * bool(self.state.filters)
        self._filter_bytes, self._motion_bytes = usual, 0

    def run(self, aimer: Aimer) -> list[CodedFrame]:
        """Write the packets, and return how each frame came out."""
        job, turns = self.job, self.turns
        progress = Progress(job.budget, self.scheme.qp_step(job.clip.format), turns, [])
        threaded, held = thread_count() > 1 and _thread_safe(job.recipe), 0
        pending: deque[Callable[[], Outcome]] = deque()
        with ThreadPoolExecutor(2, "wavebench-frame") as pool:
            for number, turn in enumerate(turns):
                most = self._most(progress) - held
                aim = self._checked(aimer(turn, progress), most)
                following = turns[number + 1] if number + 1 < len(turns) else turn
                overlaps = aim.overlap and _independent(turn, following)
                held = (aim.allowance or 0) * (overlaps and self._limited)
                frame = self._encoder(number, aim, held or most)
                if threaded and (overlaps or pending):
                    pending.append(pool.submit(frame.code).result)
                else:
                    pending.append([frame.code()].pop)
                while len(pending) > overlaps:
                    self._write(pending.popleft()(), progress)
        if "estimator" in job.recipe:
            job.average("motion_share", self._motion_bytes / len(job.out.data))
        return progress.done

    def _most(self, progress: Progress) -> int:
        """Return the most bytes that leave room for an empty packet for each later frame."""
        if progress.budget is None or self.draft:
            return 64 * (self.job.clip.format.pixels + 1024)
        reserved = self.scheme.least_bytes * (progress.frames_left - 1)
        return progress.budget - progress.spent - reserved

    def _checked(self, aim: Aim, most: int) -> Aim:
        name = self.job.recipe.rate_control.name
        if not isinstance(aim, Aim) or (aim.step is None and aim.allowance is None):
            raise WavebenchError(f"rate control '{name}' must give an Aim with a step or allowance")
        if aim.step is not None and not 0 < aim.step < math.inf:
            raise WavebenchError(f"rate control '{name}' aimed at a step of {aim.step}")
        if aim.allowance is not None and math.isnan(aim.allowance):
            raise WavebenchError(f"rate control '{name}' aimed at an allowance of NaN")
        allowance = most if aim.allowance is None else int(min(max(aim.allowance, 1), most))
        # The next frame can count only on what this one's allowance leaves.
        overlap = aim.overlap and not (self._limited and not 32 < allowance < 0.75 * most)
        step, fill = aim.step and float(aim.step), aim.fill or aim.step is None
        return replace(aim, step=step, allowance=allowance, fill=fill, overlap=overlap)

    def _encoder(self, number: int, aim: Aim, most: int) -> FrameEncoder:
        turn, state = self.turns[number], self.state
        # A filter is paid for by the frames that follow, so only the last must keep room for one.
        # It may go unused, and must then not spoil the landing on the budget.
        reserved = min(self._filter_bytes, (self.job.budget or 0) // 150)
        return FrameEncoder(
            *(self.job, state, state.segment(turn), turn, state.start(turn), aim),
            step=aim.step or self._step,
            most=most,
            reserved=reserved * (number == len(self.turns) - 1),
            out=self.job.out.after(self.turns[number - 1].frame if number else -1),
            draft=self.draft,
            drafted=self._drafted,
        )

    def _write(self, outcome: Outcome, progress: Progress) -> None:
        self.job.out.write(outcome.packet)
        self._step, self._filter_bytes = outcome.coded.step, outcome.filter_bytes
        self._motion_bytes += len(outcome.packet.motion)
        progress.done.append(outcome.coded)
        progress.spent = self.job.out.spent
