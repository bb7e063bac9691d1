"""One pass of the closed loop's encoder over a clip."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import TYPE_CHECKING

import numpy as np

from wavebench.api import (
    Aim,
    Aimer,
    CodedFrame,
    EncodeJob,
    Filter,
    FilterContext,
    Packet,
    Picture,
    Progress,
    Pyramid,
    Turn,
    WavebenchError,
    untimed,
)
from wavebench.api.filters import apply_filter, fit_filter, originals
from wavebench.api.rate import BIT_PRICE, step_of_error, usual_step
from wavebench.toolkit.loops import challenger, estimates
from wavebench.toolkit.loops.diagnostics import report_prediction
from wavebench.toolkit.loops.prediction import Moved, Prediction, Request
from wavebench.toolkit.loops.state import LoopState, Side

if TYPE_CHECKING:
    from wavebench.toolkit.loops.frame_loop import FrameLoop

_CUT = 0.15
"""A frame with more than this share of flat blocks may be cheaper on its own."""
_USUAL_FILTER_BYTES = 10
"""What a draft adds to a frame's size for the filters that it leaves out."""


@dataclass
class _Plan:
    """A way to predict a frame."""

    current: Picture
    prediction: Prediction
    side: Side
    motion: bytes = b""
    moved: Moved | None = None
    texture: bytes = b""

    @cached_property
    def residual(self) -> list[Pyramid]:
        return self.prediction.residual(self.current)

    def bits(self, step: float) -> float:
        sizes = np.concatenate([pyramid.flat() for pyramid in self.residual])
        return float(estimates.coefficient_bits(sizes, step).sum()) + 8 * len(self.motion)


class EncoderPass:
    """Codes every frame once. A ``draft`` leaves out the filters and the challenger."""

    def __init__(
        self, scheme: "FrameLoop", job: EncodeJob, turns: Sequence[Turn], draft: bool
    ) -> None:
        self.scheme, self.job, self.turns, self.draft = scheme, job, turns, draft
        self.state = LoopState(scheme, job.recipe, job.clip.format, len(job.clip))
        self._step = usual_step(job.clip.format.bit_depth)
        self._conditions = scheme.runs_under(job.recipe)
        self._filter_bytes = self._motion_bytes = 0

    def run(self, aimer: Aimer) -> list[CodedFrame]:
        """Write the packets, and return how each frame came out."""
        job, turns = self.job, self.turns
        progress = Progress(job.budget, self.scheme.qp_step(job.clip.format), turns, [])
        for turn in turns:
            aim, most = aimer(turn, progress), self._most(progress)
            progress.done.append(self._code(turn, self._checked(aim, most), most, progress))
            progress.spent = job.out.spent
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
        return Aim(aim.step and float(aim.step), allowance, aim.fill or aim.step is None)

    def _code(self, turn: Turn, aim: Aim, most: int, progress: Progress) -> CodedFrame:
        job, state, segment = self.job, self.state, self.state.segment(turn)
        step, allowance = aim.step or self._step, aim.allowance or 1
        original = Picture.of(job.clip.frame(turn.frame), state.format)
        plan = self._plan(turn, self._prefiltered(turn, original, step), aim)
        # A filter is paid for by the frames that follow, so only the last must keep room for one.
        reserved = self._filter_bytes * (progress.frames_left == 1)
        room = max(job.out.room(self._packet(turn, plan), allowance - reserved), 0)
        context = plan.prediction.context() if plan.moved else None
        plan.texture, decoded = segment.texture.encode(
            plan.residual, room, None if aim.fill else step, context
        )
        if len(plan.texture) > room:
            raise WavebenchError(
                f"entropy coder '{job.recipe.entropy_coder.name}' wrote {len(plan.texture)} bytes "
                f"on a budget of {room}"
            )

        def side_for(number: int, stage: Filter, picture: Picture, known: FilterContext) -> bytes:
            is_post = number >= len(job.recipe.filters("loop_filter"))
            known = replace(known, price=BIT_PRICE * (aim.step or known.step) ** 2)
            side = fit_filter(stage, original if is_post else plan.current, picture, known)
            return self._with_filter(turn, plan, side, max(allowance, most))

        self._filter_bytes = 0
        picture = state.finish(
            turn, plan.prediction, decoded, not plan.moved, None if self.draft else side_for
        )
        size = job.out.cost(packet := self._packet(turn, plan))
        job.out.write(packet)
        self._motion_bytes += len(packet.motion)
        errors = np.square(plan.current.luma.samples - picture.luma.samples)
        error, inherited = float(errors.mean()), tuple[float, ...]()
        self._step = aim.step or step_of_error(error)
        if not self.draft:
            with untimed():
                job.reconstructed(turn.frame, state.rounded(picture))
        elif plan.moved:
            missed = np.square(plan.current.luma.samples - plan.prediction.planes[0])
            inherited = estimates.inherited(missed, errors, plan.moved.uses, len(turn.references))
        if self.draft and state.filters and "header" not in job.out.uncounted:
            size += _USUAL_FILTER_BYTES
        return CodedFrame(turn, size, self._step, error, inherited)

    def _packet(self, turn: Turn, plan: _Plan) -> Packet:
        return Packet(turn.frame, plan.texture, plan.motion, self.state.pack(plan.side))

    def _with_filter(self, turn: Turn, plan: _Plan, side: bytes, most: int) -> bytes:
        """Add a filter's side bytes to the plan if they fit, and return what was added."""
        before, filters = self.job.out.cost(self._packet(turn, plan)), plan.side.filters
        plan.side = replace(plan.side, filters=(*filters, side))
        after = self.job.out.cost(self._packet(turn, plan))
        self._filter_bytes += after - before
        if after > most or plan.side.means == b"":
            plan.side = replace(plan.side, filters=(*filters, b""))
        return plan.side.filters[-1]

    def _prefiltered(self, turn: Turn, picture: Picture, step: float) -> Picture:
        filters = self.job.recipe.filters("pre_filter")
        if self.draft or not filters:
            return picture
        source = originals(self.job.clip, turn.frame, self._conditions)
        context = FilterContext(turn.frame, step, layer=turn.layer, source=source)
        for stage in filters:
            picture = apply_filter(stage, picture, b"", context)
        return picture

    def _plan(self, turn: Turn, current: Picture, aim: Aim) -> _Plan:
        """Predict from the references, unless the frame is cheaper on its own, as after a cut."""
        step, allowance = aim.step or self._step, aim.allowance or 1
        if not turn.references:
            return self._intra(turn, current, allowance)
        job, model, references = self.job, self.state.segment(turn).motion, self.state.references

        def fits(motion: bytes) -> bool:
            return not motion or job.out.room(Packet(turn.frame, motion=motion), allowance) >= 0

        request = Request(
            job, turn, current, references(turn), step, bool(aim.step), self.draft, fits
        )
        motion = model.search(request)
        moved = model.read(turn, motion, request.references)
        plan = _Plan(current, moved.predict(job.recipe.predictor), Side(None), motion, moved)
        if self.scheme.marks_intra and moved.uses is not None and np.mean(moved.uses < 0) > _CUT:
            alone = self._intra(turn, current, allowance)
            if alone.side.means and alone.bits(step) < plan.bits(step):
                job.count("scene_cuts")
                return alone
        moved.keep()
        if not self.draft:
            if "challenger" in job.recipe:
                plan = self._challenged(turn, plan, moved, step, allowance)
            with untimed():
                report_prediction(job, current.luma.samples - plan.prediction.planes[0])
                model.diagnose(request, moved)
        return plan

    def _intra(self, turn: Turn, current: Picture, allowance: int) -> _Plan:
        shift = self.state.format.bit_depth - 8
        side = Side(bytes(int(p.samples.mean(dtype=float)) >> shift for p in current.planes))
        if self.job.out.room(Packet(turn.frame, side=self.state.pack(side)), allowance) < 0:
            side = Side(b"")
        return _Plan(current, self.state.flat(turn, side.means or b""), side)

    def _challenged(
        self, turn: Turn, plan: _Plan, moved: Moved, step: float, allowance: int
    ) -> _Plan:
        rival = moved.predict(self.job.recipe.challenger)
        contest = challenger.Contest(self.state.segment(turn).motion, plan.prediction, rival)
        flagged = replace(plan, side=Side(None, contest.flags(plan.current, step)))
        if flagged.side.flags and self.job.out.room(self._packet(turn, flagged), allowance) >= 0:
            plan = replace(flagged, prediction=contest.outcome(flagged.side.flags))
        self.job.average("challenger_share", challenger.share(plan.side.flags, self.state.format))
        return plan
