"""The closed loop's encoder, at work on one frame."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from wavebench.api import (
    Aim,
    Array,
    CodedFrame,
    EncodeJob,
    Filter,
    FilterContext,
    Packet,
    PacketWriter,
    Picture,
    Pyramid,
    Turn,
    WavebenchError,
    untimed,
)
from wavebench.api.filters import apply_filter, fit_filter, originals
from wavebench.api.rate import BIT_PRICE, step_of_error
from wavebench.toolkit.loops import challenger, estimates, propagation, regions
from wavebench.toolkit.loops.diagnostics import report_prediction
from wavebench.toolkit.loops.prediction import Moved, Prediction, Request
from wavebench.toolkit.loops.state import LoopState, Segment, Side

_CUT = 0.15
"""A frame with more than this share of flat blocks may be cheaper on its own."""
USUAL_FILTER_BYTES = 10
"""What filters are taken to add to a draft's frame, and to each plane of a lone picture."""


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


@dataclass(frozen=True)
class Outcome:
    """A frame that is ready to be written."""

    packet: Packet
    coded: CodedFrame
    filter_bytes: int
    """What its filters asked for."""


@dataclass
class FrameEncoder:
    """A frame, with all that it may know of the pass that it is part of."""

    job: EncodeJob
    state: LoopState
    segment: Segment
    turn: Turn
    references: Sequence[Picture]
    aim: Aim
    step: float
    """The aim's, or else a guess."""
    most: int
    """The bytes that its filters may take it up to, beyond its allowance."""
    reserved: int
    """The bytes of its allowance to keep for them."""
    out: PacketWriter
    """It only says what a packet would cost."""
    draft: bool
    drafted: dict[int, bytes]
    _filter_bytes: int = 0

    def code(self) -> Outcome:
        """Predict, code the residual and fit the filters. The state keeps the reference."""
        job, state, turn, aim = self.job, self.state, self.turn, self.aim
        original = Picture.of(job.clip.frame(turn.frame), state.format)
        plan = self._weighted(self._plan(self._prefiltered(original)))
        plan.texture, decoded = self._texture(plan)

        def side_for(number: int, stage: Filter, picture: Picture, known: FilterContext) -> bytes:
            is_post = number >= len(job.recipe.filters("loop_filter"))
            known = replace(known, price=BIT_PRICE * (aim.step or known.step) ** 2)
            side = fit_filter(stage, original if is_post else plan.current, picture, known)
            return self._with_filter(plan, side)

        picture = state.finish(
            turn, plan.prediction, decoded, not plan.moved, None if self.draft else side_for
        )
        size = self.out.cost(packet := self._packet(plan))
        errors = estimates.cell_errors(plan.current.luma, picture.luma.samples)
        error = float(errors.sum()) / state.format.pixels
        coded = CodedFrame(turn, size, aim.step or step_of_error(error), error)
        if self.draft:
            return Outcome(packet, self._as_draft(coded, plan, errors), self._filter_bytes)
        with untimed():
            job.reconstructed(turn.frame, state.rounded(picture))
        return Outcome(packet, coded, self._filter_bytes)

    def _as_draft(self, coded: CodedFrame, plan: _Plan, errors: Array) -> CodedFrame:
        """Add what the filters would take, and what the frame inherits."""
        if self.state.filters and "header" not in self.out.uncounted:
            coded = replace(coded, size=coded.size + USUAL_FILTER_BYTES)
        if not (moved := plan.moved):
            return coded
        cells = estimates.cell_errors(plan.current.luma, plan.prediction.planes[0]), errors
        inherited, sources = estimates.lasting(*cells, moved.uses, len(self.turn.references)), None
        if moved.uses is not None:
            sources = propagation.sources(estimates.uncorrected(*cells), moved.uses, moved.vectors)
        return replace(coded, inherited=inherited, sources=sources)

    def _weighted(self, plan: _Plan) -> _Plan:
        """Give the regions their own steps, if the aim has them and there is room."""
        if self.aim.regions is None or plan.side.means == b"":
            return plan
        sent = replace(plan, side=replace(plan.side, steps=regions.write(self.aim.regions)))
        if not sent.side.steps or self._room(self._packet(sent), self.reserved) < 0:
            return plan
        return replace(sent, prediction=regions.Weighted(plan.prediction, sent.side.steps))

    def _room(self, packet: Packet, reserved: int = 0) -> int:
        return self.out.room(packet, (self.aim.allowance or 1) - reserved)

    def _packet(self, plan: _Plan) -> Packet:
        return Packet(self.turn.frame, plan.texture, plan.motion, self.state.pack(plan.side))

    def _texture(self, plan: _Plan) -> tuple[bytes, list[Pyramid]]:
        coder, step = self.segment.texture, None if self.aim.fill else self.step
        room = max(self._room(self._packet(plan), self.reserved), 0)
        context = plan.prediction.context() if plan.moved else None
        if self.draft and step:
            size, decoded = coder.sketch(plan.residual, room, step, context)
            data = bytes(size)
        else:
            coder.slack, coder.likely_step = self.aim.slack, self.aim.step
            coder.least = self.aim.least
            data, decoded = coder.encode(plan.residual, room, step, context)
        if len(data) > room:
            raise WavebenchError(
                f"entropy coder '{self.job.recipe.entropy_coder.name}' wrote {len(data)} bytes "
                f"on a budget of {room}"
            )
        return data, decoded

    def _with_filter(self, plan: _Plan, side: bytes) -> bytes:
        """Add a filter's side bytes to the plan if they fit, and return what was added."""
        before, filters = self.out.cost(self._packet(plan)), plan.side.filters
        plan.side = replace(plan.side, filters=(*filters, side))
        after = self.out.cost(self._packet(plan))
        self._filter_bytes += after - before
        if after > max(self.aim.allowance or 1, self.most) or plan.side.means == b"":
            plan.side = replace(plan.side, filters=(*filters, b""))
        return plan.side.filters[-1]

    def _prefiltered(self, picture: Picture) -> Picture:
        recipe, turn = self.job.recipe, self.turn
        if self.draft or not (filters := recipe.filters("pre_filter")):
            return picture
        source = originals(self.job.clip, turn.frame, self.state.conditions)
        context = FilterContext(turn.frame, self.step, layer=turn.layer, source=source)
        for stage in filters:
            picture = apply_filter(stage, picture, b"", context)
        return picture

    def _plan(self, current: Picture) -> _Plan:
        """Predict from the references, unless the frame is cheaper on its own, as after a cut."""
        job, turn, step, model = self.job, self.turn, self.step, self.segment.motion
        if not turn.references:
            return self._intra(current)

        def fits(motion: bytes) -> bool:
            return not motion or self._room(Packet(turn.frame, motion=motion)) >= 0

        request = Request(
            *(job, turn, current, self.references, step, bool(self.aim.step)),
            *(self.draft, fits, self.drafted),
        )
        motion = model.search(request)
        moved = model.read(turn, motion, self.references)
        plan = _Plan(current, moved.predict(job.recipe.predictor), Side(None), motion, moved)
        marks = self.state.scheme.marks_intra
        if marks and moved.uses is not None and np.mean(moved.uses < 0) > _CUT:
            alone = self._intra(current)
            if alone.side.means and alone.bits(step) < plan.bits(step):
                job.count("scene_cuts")
                return alone
        moved.keep()
        if not self.draft:
            if "challenger" in job.recipe:
                plan = self._challenged(plan, moved)
            with untimed():
                report_prediction(job, current.luma.samples - plan.prediction.planes[0])
                model.diagnose(request, moved)
        return plan

    def _intra(self, current: Picture) -> _Plan:
        shift = self.state.format.bit_depth - 8
        side = Side(bytes(int(p.samples.mean(dtype=float)) >> shift for p in current.planes))
        if self._room(Packet(self.turn.frame, side=self.state.pack(side))) < 0:
            side = Side(b"")
        return _Plan(current, self.state.flat(self.turn, side.means or b""), side)

    def _challenged(self, plan: _Plan, moved: Moved) -> _Plan:
        rival = moved.predict(self.job.recipe.challenger)
        contest = challenger.Contest(self.segment.motion, plan.prediction, rival)
        flagged = replace(plan, side=Side(None, contest.flags(plan.current, self.step)))
        if flagged.side.flags and self._room(self._packet(flagged)) >= 0:
            plan = replace(flagged, prediction=contest.outcome(flagged.side.flags))
        self.job.average("challenger_share", challenger.share(plan.side.flags, self.state.format))
        return plan
