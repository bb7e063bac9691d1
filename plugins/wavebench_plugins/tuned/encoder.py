"""One pass of the encoder over a clip."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace

import numpy as np

from wavebench.api import Array, EncodeJob, Packet, Picture, Pyramid, to_frame, untimed
from wavebench.toolkit.filters import wiener as loop_filter
from wavebench.toolkit.loops.rate_control import Control
from wavebench_plugins.tuned import prefilter, syntax
from wavebench_plugins.tuned.estimator import block_means
from wavebench_plugins.tuned.field import CELL, MOST_REFERENCES, NONE, Field
from wavebench_plugins.tuned.loop import INTER, INTRA, Loop
from wavebench_plugins.tuned.structure import Inheritance, Slot

_RETRIES = (1, 4, 32)
"""If motion does not fit, it is searched again as if for a step this many times as coarse."""


@dataclass
class _Plan:
    """A way to predict a frame, and what it leaves to be coded."""

    packet: Packet
    prediction: list[Array]
    residual: list[Pyramid]
    field: Field | None = None
    models: Array | None = None


@dataclass
class Pass:
    """Codes every frame once."""

    job: EncodeJob
    control: Control
    loop: Loop
    inheritance: Inheritance
    filtered: bool
    prefiltered: bool

    def run(self, slots: Iterable[Slot]) -> None:
        """Write the packets."""
        motion_bytes = sum(len(self._code(slot).motion) for slot in slots)
        self.job.average("motion_share", motion_bytes / len(self.job.out.data))

    def _code(self, slot: Slot) -> Packet:
        job, loop, out, control = self.job, self.loop, self.job.out, self.control
        allowance, step = control.allowance(slot.frame, out.spent), control.nominal_step(slot.frame)
        if self.prefiltered and slot.layer == 0 and not control.draft:
            current = prefilter.filtered(job.clip, slot.frame, loop, step)
        else:
            current = Picture.of(job.clip.frame(slot.frame), loop.format)
        plan = self._plan(slot, current, step, allowance)
        if plan.field is not None and plan.models is not None:
            loop.moved(slot, plan.field, plan.models)
        texture, decoded = loop.texture.encode(
            plan.residual,
            max(out.room(plan.packet, allowance), 0),
            control.step(slot.frame),
            None if plan.field is None else loop.context(plan.prediction),
        )
        packet = replace(plan.packet, texture=texture)
        picture = loop.reconstruct(plan.prediction, decoded)
        if control.draft:
            self.inheritance.shares[slot.frame] = _inherited(current, plan, picture)
            error = np.square(current.luma.samples - picture.luma.samples).mean()
            self.inheritance.errors[slot.frame] = error / 4 ** (loop.format.bit_depth - 8)
        elif self.filtered:
            guess = None if plan.field is None else plan.prediction
            taps = loop_filter.fit(current, picture, step, guess)
            longer = replace(packet, side=(packet.side or INTER) + taps)
            if taps and (packet.side or slot.references) and out.cost(longer) <= allowance:
                packet, picture = longer, loop_filter.apply(taps, picture, guess)
        control.coded(slot.frame, out.cost(packet))
        out.write(packet)
        loop.finish(slot, picture)
        if not control.draft:
            with untimed():
                samples = (plane.samples for plane in picture.planes)
                job.reconstructed(slot.frame, to_frame(samples, loop.format))
        return packet

    def _plan(self, slot: Slot, current: Picture, step: float, allowance: int) -> _Plan:
        """Predict from the references, unless the frame is cheaper on its own, as after a cut."""
        if not slot.references:
            return self._intra(slot, current, allowance)
        plan = self._inter(slot, current, step, allowance)
        assert plan.field is not None
        if np.mean(plan.field.cells[..., 0] == NONE) > 0.15:
            alone = self._intra(slot, current, allowance)
            if alone.packet.side and _bits(alone, step) < _bits(plan, step):
                self.job.count("scene_cuts")
                return alone
        return plan

    def _intra(self, slot: Slot, current: Picture, allowance: int) -> _Plan:
        shift = self.loop.format.bit_depth - 8
        means = bytes(int(plane.samples.mean()) >> shift for plane in current.planes)
        packet = Packet(slot.frame, side=INTRA + means)
        if self.job.out.room(packet, allowance) < 0:
            packet = Packet(slot.frame)
        prediction = self.loop.flat(packet.side[1:])
        return _Plan(packet, prediction, self._residual(current, prediction))

    def _inter(self, slot: Slot, current: Picture, step: float, allowance: int) -> _Plan:
        loop = self.loop
        lumas = [loop.pictures[frame].luma for frame in slot.references]
        for retry in _RETRIES:
            field, models = loop.start(slot)
            loop.estimator.choose(
                field,
                current,
                lumas,
                models,
                step * retry,
                overlap=loop.predictor.overlap,
                intra=loop.levels > 0,
                quick=self.control.draft,
            )
            packet = Packet(slot.frame, motion=syntax.write(field, models, loop.levels))
            if self.job.out.room(packet, allowance) >= 0:
                break
        else:
            packet, (field, models) = Packet(slot.frame), loop.start(slot)
        if retry > 1:
            self.job.count("motion_fallback_frames")
        prediction = loop.predict(slot, field)
        return _Plan(packet, prediction, self._residual(current, prediction), field, models)

    def _residual(self, current: Picture, prediction: Sequence[Array]) -> list[Pyramid]:
        pairs = zip(current.planes, prediction, strict=True)
        return [self.loop.transform.forward(plane.samples - guess) for plane, guess in pairs]


def _bits(plan: _Plan, step: float) -> float:
    """Estimate a plan's bits and distortion together, in bits."""
    sizes = np.concatenate([pyramid.flat() for pyramid in plan.residual]) / np.float32(0.4 * step)
    return float(np.log2(1 + sizes * sizes).sum()) + 8 * len(plan.packet.motion)


def _inherited(current: Picture, plan: _Plan, decoded: Picture) -> Array:
    """Return the share of each reference's error that the residual did not put right."""
    if plan.field is None:
        return np.zeros(MOST_REFERENCES)
    before, after = (
        block_means(np.square(current.luma.samples - samples), (CELL, CELL)) + 1e-3
        for samples in (plan.prediction[0], decoded.luma.samples)
    )
    left = np.minimum(after / before, 1).ravel() ** 0.8 / before.size
    first, second = plan.field.cells[..., 0].ravel(), plan.field.cells[..., 3].ravel()
    both = np.concatenate([first, np.where(second == NONE, first, second)])
    return np.bincount(both + 1, np.tile(left / 2, 2), MOST_REFERENCES + 1)[1:]
