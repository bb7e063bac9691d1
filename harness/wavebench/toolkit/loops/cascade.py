"""The rate control of the tuned codecs: a frame's step is finer the more others inherit from it.

With a budget, a draft pass measures what is inherited. With ``scheme.qp`` there is one pass, and a
frame's step goes by its layer alone, as in the test conditions of HEVC and VVC.
"""

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import replace
from typing import ClassVar

import numpy as np

from wavebench.api import Aim, Array, CodedFrame, RateControl, RateJob, Turn, param
from wavebench.toolkit.loops import propagation
from wavebench.toolkit.loops.controls import steered_pass
from wavebench.toolkit.loops.rate_control import Control, constant_quality
from wavebench.toolkit.modes.field import MOST_REFERENCES

_STRENGTH, _FIRST_STRENGTH = 0.4, 0.5
"""A step is importance to minus this power: the second for intra frames and for regions."""
_DAMPING = 0.97
"""The part of an inherited error that is taken to last."""
_GREED = 0.35
"""Mean PSNR counts errors relative to each frame's own. This is how far that is followed."""
_LOW_DELAY_LAYERS, _RANDOM_ACCESS_LAYER = (1.0, 1.3, 1.4, 1.5), 1.03
"""Further factors on the step: by layer, and for each layer."""
_LOW_DELAY_OFFSETS, _RANDOM_ACCESS_OFFSETS = (4, 7, 8, 8), (3, 6, 8, 9, 10, 11)
"""What is added to an intra frame's QP for a predicted frame, by layer."""
_AMPLE = 3
"""A frame sends its regions' steps only if it is expected to take this many bytes for each."""
_NEAR = 1.25
"""The factor by which an intra frame may miss its expected size."""
_MOSTLY = 0.65
"""The share of a draft's bytes in intra frames from which `_discount` leaves it as it is."""
_SAMPLING = 4
"""A hasty draft codes one in so many of the frames that predict no other."""


class Cascade(RateControl):
    """Quantises a frame more finely the more others inherit from it."""

    name = "cascade"
    thread_safe = True
    takes_qp: ClassVar[bool] = True
    enabled: bool = param(True, "If false, every frame has the same step.")
    regions: bool = param(False, "With a budget, do the same for the regions of key frames.")
    hasty: bool = param(False, "Save time: draft fewer frames, and code none twice needlessly.")

    def run(self, job: RateJob) -> None:
        frames, format = len(job.turns), job.encoding.clip.format
        if job.step is not None:
            job.code(lambda turn, _: Aim(self._step_by_layer(job, turn), overlap=True))
            return
        low_delay = all(turn.frame == place for place, turn in enumerate(job.turns))
        inheritance = Inheritance(job.turns, frames, low_delay)

        optional = _unsampled(job.turns) if self.hasty else set()
        scheme = job.encoding.recipe.scheme
        by_region = self.enabled and self.regions and getattr(scheme, "marks_intra", False)
        regions: dict[int, Array] = {}

        def amended(turn: Turn, aim: Aim, control: Control) -> Aim:
            if control.draft:
                return replace(aim, optional=turn.frame in optional)
            expected, steps = control.expected[turn.frame], regions.get(turn.frame)
            # A frame that fills its share may be coded several times, which haste does without.
            if not turn.references and turn != job.turns[-1] and (self.hasty or not aim.fill):
                aim = _near(aim, expected)
            ample = steps is not None and expected > _AMPLE * steps.size
            return replace(aim, regions=steps) if ample else aim

        def run_pass(control: Control) -> None:
            done = steered_pass(job, control, lambda turn, aim: amended(turn, aim, control))
            if control.draft:
                if low_delay:  # With random access, it gains nothing.
                    _discount(control.sizes, job.turns, format.pixels)
                inheritance.measured(done, format.bit_depth)
                regions.update(_regional_steps(done) if by_region else ())

        scales = inheritance.scales if self.enabled else lambda: np.ones(frames)
        constant_quality(job.encoding, run_pass, scales, self.hasty)

    def _step_by_layer(self, job: RateJob, turn: Turn) -> float:
        assert job.step is not None
        if not (self.enabled and turn.references):
            return job.step
        conditions = job.encoding.recipe.scheme.runs_under(job.encoding.recipe)
        is_low = conditions is not None and conditions.delay == "low"
        offsets = _LOW_DELAY_OFFSETS if is_low else _RANDOM_ACCESS_OFFSETS
        return job.step * 2 ** (offsets[min(turn.layer, len(offsets) - 1)] / 6)


def _discount(sizes: Array, turns: Sequence[Turn], pixels: int) -> None:
    """Take off a draft's sizes what better motion and the filters will save: most in small frames.

    It is a fit to training clips. Where intra frames take most bytes, the others keep the margin.
    """
    intra = [turn.frame for turn in turns if not turn.references]
    if sizes[intra].sum() < _MOSTLY * sizes.sum():
        shares = (1.1 * (8 * sizes / pixels) ** 0.09).clip(0.7, 1.05)
        shares[intra] = 1
        sizes *= shares


def _near(aim: Aim, expected: float) -> Aim:
    """Keep an intra frame near its plan. With noise-like texture, a draft may be out by half."""
    most = min(aim.allowance or 0, int(_NEAR * expected) + 32)
    least = int(min(expected, most) / _NEAR)
    return replace(aim, allowance=most, fill=False, slack=most - least, least=least)


def _unsampled(turns: Sequence[Turn]) -> set[int]:
    """Return the frames that predict no other, less a sample of them."""
    references = {frame for turn in turns for frame in turn.references}
    leaves = [turn.frame for turn in turns if turn.frame not in references]
    return set(leaves) - set(leaves[::_SAMPLING])


def _regional_steps(draft: Sequence[CodedFrame]) -> Iterator[tuple[int, Array]]:
    """Yield each key frame's steps by region, relative to its own."""
    keys = {coded.turn.frame for coded in draft if not coded.turn.layer}
    for frame, importance in propagation.importances(draft, _DAMPING):
        if frame in keys:
            middle = np.sqrt(importance.mean() * np.exp(np.log(importance).mean()))
            yield frame, ((importance / middle) ** -_FIRST_STRENGTH).astype(np.float16)


class Inheritance:
    """How much of each reference's error lives on in each frame, as the last pass measured it."""

    def __init__(self, slots: Iterable[Turn], frames: int, low_delay: bool) -> None:
        self._order, self._layers = np.zeros((2, frames), np.int64)
        slots = list(slots)
        most = max([MOST_REFERENCES, *(len(slot.references) for slot in slots)])
        self._references = np.zeros((frames, most), np.int64)
        self._intra = [slot.frame for slot in slots if not slot.references]
        self._low_delay = low_delay
        self.errors = np.ones(frames)
        """The mean squared error of each frame."""
        self.shares = np.zeros((frames, most))
        """For each frame and each of its references."""
        for turn, slot in enumerate(slots):
            count = len(slot.references)
            self._order[turn], self._layers[slot.frame] = slot.frame, slot.layer
            self._references[slot.frame, :count] = slot.references
            if count:
                used = min(count, 2)
                self.shares[slot.frame, :used] = (0.85 if slot.layer else 0.6) / used

    def measured(self, draft: Iterable[CodedFrame], bit_depth: int) -> None:
        """Take over what a draft found."""
        for coded in draft:
            frame = coded.turn.frame
            self.shares[frame], self.errors[frame] = 0, coded.error / 4 ** (bit_depth - 8)
            self.shares[frame, : len(coded.inherited)] = coded.inherited

    def scales(self) -> Array:
        """Return each frame's relative step: finer, the more frames its errors would spread to."""
        errors = np.log(self.errors + 0.05)
        importance = np.exp(-_GREED * np.clip(errors - errors.mean(), -1, 1))
        for frame in self._order[::-1]:
            for reference, share in zip(self._references[frame], self.shares[frame], strict=True):
                importance[reference] += _DAMPING * share * importance[frame]
        scales = importance**-_STRENGTH
        if self._low_delay:
            scales *= np.take(_LOW_DELAY_LAYERS, self._layers, mode="clip")
        else:
            scales *= _RANDOM_ACCESS_LAYER**self._layers
        scales[self._intra] *= importance[self._intra] ** (_STRENGTH - _FIRST_STRENGTH)
        return scales
