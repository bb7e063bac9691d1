"""One pass of the closed loop's encoder over a clip.

Where frames are in several lanes and the rate control allows it, a few are under way at once. Each
waits for its references and for its lane. What it knows of the others is the same on any threads.
"""

import math
from collections.abc import Callable, Sequence
from concurrent.futures import Future, ThreadPoolExecutor
from contextlib import ExitStack
from dataclasses import replace
from functools import partial
from typing import TYPE_CHECKING

import numpy as np

from wavebench.api import (
    Aim,
    Aimer,
    Array,
    CodedFrame,
    EncodeJob,
    Packet,
    Progress,
    Recipe,
    Turn,
    WavebenchError,
    block_grid,
)
from wavebench.api.rate import REGION, usual_step
from wavebench.toolkit.compile.threads import thread_count
from wavebench.toolkit.loops.encoder import USUAL_FILTER_BYTES, FrameEncoder, Outcome
from wavebench.toolkit.loops.state import LoopState

if TYPE_CHECKING:
    from wavebench.toolkit.loops.frame_loop import FrameLoop


_UNDER_WAY = 6
"""The most frames that are aimed and not yet written. It lets lanes of unequal work keep going."""
_MOST_HELD = 0.6
"""The share of the bytes left that their allowances may tie up when another frame is aimed."""


def _thread_safe(recipe: Recipe) -> bool:
    """A subclass may add state of its own, so each class has to say so itself."""
    return all(vars(type(stage)).get("thread_safe") for stage in recipe.running.values())


class _Lanes(ExitStack):
    """Runs each lane's frames in order, on a thread of its own if there are ``threads``."""

    def __init__(self, threads: int) -> None:
        super().__init__()
        self._pools = [ThreadPoolExecutor(1, "wavebench-lane") for _ in range(threads)]
        for pool in self._pools:
            self.callback(pool.shutdown, cancel_futures=True)
        self.pending: dict[int, tuple[Future[Outcome], int]] = {}
        """By frame, in coding order: its outcome, and the bytes that are held for it."""

    def start(self, turn: Turn, code: Callable[[], Outcome], held: int, alone: bool) -> None:
        awaited = [self.pending[frame][0] for frame in turn.references if frame in self.pending]

        def work() -> Outcome:
            for reference in awaited:
                reference.result()
            return code()

        if len(self._pools) > 1 and (self.pending or not alone):
            future = self._pools[turn.lane % len(self._pools)].submit(work)
        else:
            (future := Future[Outcome]()).set_result(code())
        self.pending[turn.frame] = future, held

    @property
    def held(self) -> int:
        return sum(held for _, held in self.pending.values())

    def oldest(self) -> Outcome:
        return self.pending.pop(next(iter(self.pending)))[0].result()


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
        self._leaf: Outcome | None = None

    def run(self, aimer: Aimer) -> list[CodedFrame]:
        """Write the packets, and return how each frame came out."""
        job, turns = self.job, self.turns
        progress = Progress(job.budget, self.scheme.qp_step(job.clip.format), turns, [])
        count = len({turn.lane for turn in turns})
        with _Lanes(min(thread_count(), count) if _thread_safe(job.recipe) else 1) as lanes:
            for number, turn in enumerate(turns):
                most = self._most(progress) - lanes.held
                aim = self._checked(aimer(turn, progress), most)
                following = turns[number + 1].references if number + 1 < len(turns) else ()
                overlaps = aim.overlap and count > 1 and bool(turn.references and following)
                held = (aim.allowance or 0) * (overlaps and self._limited)
                code = self._stand_in(turn, aim) or self._encoder(number, aim, held or most)
                lanes.start(turn, code, held, not overlaps)
                while lanes.pending and (
                    not overlaps
                    or len(lanes.pending) >= _UNDER_WAY
                    or lanes.held > _MOST_HELD * self._most(progress)
                ):
                    self._write(lanes.oldest(), progress)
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
        if aim.regions is not None:
            self._check_regions(name, np.asarray(aim.regions, float))
        allowance = most if aim.allowance is None else int(min(max(aim.allowance, 1), most))
        # The next frame can count only on what this one's allowance leaves.
        overlap = aim.overlap and not (self._limited and not 32 < allowance < 0.75 * most)
        step, fill = aim.step and float(aim.step), aim.fill or aim.step is None
        return replace(aim, step=step, allowance=allowance, fill=fill, overlap=overlap)

    def _check_regions(self, name: str, steps: Array) -> None:
        if not self.scheme.marks_intra:
            raise WavebenchError(
                f"rate control '{name}' gave steps for regions, which the {self.scheme.name} "
                "scheme cannot send"
            )
        grid = block_grid(self.job.clip.format.shapes[0], (REGION, REGION))
        if steps.shape != grid or not np.all((steps > 0) & (steps < math.inf)):
            raise WavebenchError(f"rate control '{name}' must give {grid} regions, each above 0")

    def _stand_in(self, turn: Turn, aim: Aim) -> Callable[[], Outcome] | None:
        """Return what takes the place of coding a frame, if a draft leaves it out."""
        if not (self.draft and aim.optional and self._leaf and self._is_leaf(turn)):
            return None
        inherited = self._leaf.coded.inherited[: len(turn.references)]
        coded = replace(self._leaf.coded, turn=turn, inherited=inherited)
        outcome = replace(self._leaf, packet=Packet(turn.frame), coded=coded)
        return lambda: outcome

    def _is_leaf(self, turn: Turn) -> bool:
        return bool(turn.references) and not self.state.is_reference(turn)

    def _encoder(self, number: int, aim: Aim, most: int) -> Callable[[], Outcome]:
        turn, state = self.turns[number], self.state
        # A filter is paid for by the frames that follow, so only the last must keep room for one.
        # It may go unused, and must then not spoil the landing on the budget.
        reserved = min(self._filter_bytes, (self.job.budget or 0) // 150)
        encoder = partial(
            FrameEncoder,
            *(self.job, state, state.segment(turn), turn),
            aim=aim,
            step=aim.step or self._step,
            most=most,
            reserved=reserved * (number == len(self.turns) - 1),
            out=self.job.out.after(self.turns[number - 1].frame if number else -1),
            draft=self.draft,
            drafted=self._drafted,
        )
        return lambda: encoder(state.references(turn)).code()

    def _write(self, outcome: Outcome, progress: Progress) -> None:
        self.job.out.write(outcome.packet)
        self.state.release(outcome.coded.turn)
        self._step, self._filter_bytes = outcome.coded.step, outcome.filter_bytes
        self._motion_bytes += len(outcome.packet.motion)
        if self._is_leaf(outcome.coded.turn):
            self._leaf = outcome
        progress.done.append(outcome.coded)
        progress.spent = self.job.out.spent
