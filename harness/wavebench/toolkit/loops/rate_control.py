"""Constant quality that lands on a budget, with finer steps for frames that others build on.

Draft passes code the clip at fixed quantiser steps, to learn what each frame costs. The final
pass starts from the step that should fit, and steers by what is left. A frame that takes most of
what is left, as the last one does, fills its share instead: the others could not make up for a
miss. All that is kept between passes is a step and a size for each frame.
"""

import math
from collections.abc import Callable

import numpy as np

from wavebench.api import Array, EncodeJob

FINEST_STEP = 0.125
"""At this step a picture is exact once it is rounded, so a finer one buys nothing."""
_COARSEST_STEP = float(1 << 22)
_CLOSE = 0.7
"""A draft whose steps are within this of the next plan's, in natural logs, is the last draft."""
_MOST_DRAFTS, _MOST_FINALS = 5, 4
_MOST_STEERING, _STRAIN = 0.9, 0.35
_RESERVE = 8
"""Bytes kept back for each frame that is still to come, enough for an empty packet."""
_MARGIN = 24
"""Bytes, times the root of the frames left, by which steering stays on the safe side. A frame that
cannot pay for its motion loses far more than a few spare bytes would have gained."""
_DOMINANT = 0.6
"""A frame that is expected to take more than this share of what is left fills that share."""
_MINOR = 0.3
"""A frame with a smaller share may be coded together with the next ones."""
_PROTECTED = 0.6
"""Any other frame leaves the later ones at least this part of their share."""


class Control:
    """Steers one pass. Frames may be coded in any order, each of them once."""

    def __init__(
        self, budget: int, steps: Array, expected: Array | None, elasticities: Array
    ) -> None:
        self.draft = expected is None
        """Whether this pass will be thrown away, so that a loop may leave out its slow tools."""
        self.steps = steps.copy()
        self.sizes = np.zeros(len(steps))
        self._planned = steps
        self._budget, self._elasticities = budget, elasticities
        self.expected = np.zeros(len(steps)) if expected is None else expected
        self._frames_left, self._bytes_left = len(steps), budget
        self._expected_left = float(self.expected.sum())
        self._yielding_left = float(self.expected @ elasticities)
        # Sizes so far and what was expected of them; they start out in agreement.
        self._seen = self._foreseen = 0.1 * self._expected_left + 1
        self._steering, self._aimed = 0.0, dict[int, float]()
        self.strained = 0
        """How many frames were steered far from their plan."""
        self.last = 0
        """The frame that was coded last."""

    def nominal_step(self, index: int) -> float:
        """Return the quantiser step for a frame, even if it is the one that fills the budget."""
        step = self._planned[index] * math.exp(self._aimed.get(index, self._steering))
        return float(min(max(step, FINEST_STEP), _COARSEST_STEP))

    def step(self, index: int) -> float | None:
        """Return the quantiser step for a frame, or None if it should use its whole allowance."""
        return self.nominal_step(index) if self.draft or self._share(index) < _DOMINANT else None

    def allowance(self, index: int, spent: int) -> int:
        """Return the most counted bytes for a frame's packet, given those ``spent`` so far."""
        if self.draft:
            return 4 * max(self._budget, 0) + 64
        left, share = self._budget - spent, self._share(index)
        later = int(left * (1 - share) * (1 if share >= _DOMINANT else _PROTECTED))
        if share >= _DOMINANT and self._frames_left > 1:
            later -= self.slack(index) // 2  # So it may miss its share either way.
        empty = (self._frames_left - 1) * min(_RESERVE, left // self._frames_left)
        return left - max(min(later, left - min(_MARGIN, left // self._frames_left)), empty)

    def slack(self, index: int) -> int:
        """Return what a frame that fills its allowance may leave: more if others can use it."""
        others = self._bytes_left * (1 - self._share(index))
        return int(max(self._budget / 300, min(others / 2, self._bytes_left / 6)))

    def hold(self, index: int) -> None:
        """Keep a frame's step as it is now, whatever is `coded` before it."""
        self._aimed[index] = self._steering

    def overlaps(self, index: int) -> bool:
        """Say whether steering can do without a frame's size until a few more are aimed."""
        unaimed = self._frames_left - len(self._aimed)
        return self.draft or (unaimed > 2 and self._share(index) < _MINOR)

    def modest(self, index: int, allowance: int) -> int:
        """Cut an allowance so that several frames can be under way, each with ample room."""
        ample = self._bytes_left * (0.05 + 3 * self._share(index)) + _MARGIN
        return allowance if self.draft else min(allowance, int(ample))

    def _share(self, index: int) -> float:
        if self._frames_left == 1:
            return 1.0
        return min(float(self.expected[index]) / max(self._expected_left, 1e-9), 1.0)

    def coded(self, index: int, size: int) -> None:
        """Note the counted bytes of a frame's packet."""
        self.steps[index], self.sizes[index] = self.nominal_step(index), size
        steering = self._aimed.pop(index, self._steering)
        self.strained += abs(steering) > _STRAIN
        self.last = index
        self._frames_left -= 1
        self._bytes_left -= size
        if self.draft:
            return
        self._expected_left -= self.expected[index]
        self._yielding_left -= self.expected[index] * self._elasticities[index]
        if index:  # An intra frame says little about the predicted ones.
            self._seen += size * math.exp(steering * self._elasticities[index])
            self._foreseen += self.expected[index]
        elasticity = max(self._yielding_left / max(self._expected_left, 1.0), 0.25)
        need = max(self._expected_left, 1.0) * self._seen / self._foreseen
        need += min(_MARGIN * math.sqrt(self._frames_left), self._budget / 16)
        steering = math.log(need / max(self._bytes_left, 1)) / elasticity
        self._steering = min(max(steering, -_MOST_STEERING), _MOST_STEERING)


def constant_quality(
    job: EncodeJob,
    run_pass: Callable[[Control], object],
    scales: Callable[[], Array] | None = None,
    hasty: bool = False,
) -> None:
    """Call ``run_pass`` until ``job.out`` holds a pass that uses 99% to 100% of the budget.

    For each frame, a pass asks its `Control` for the `step` and the `allowance`, writes the
    packet, and reports it as `coded`. ``scales`` is asked before each pass for every frame's step
    relative to the others. Without it, each frame is taken to be predicted from the one before.
    A ``hasty`` search keeps a pass that fits even if it had to be steered hard.
    """
    assert job.budget is not None
    budget, frames = job.budget, len(job.clip)
    shape = scales() if scales else chain_scales(np.full(frames, 0.7))
    steps = _bounded(shape * _first_guess(job, bool(scales)) / np.exp(np.log(shape).mean()))
    control = Control(budget, steps, None, np.ones(frames))
    give, drafts, finals = 1.0, 0, 0
    before: Control | None = None
    if frames == 1 or budget <= frames:
        control = Control(budget, steps, np.full(frames, max(budget, 1) / frames), np.ones(frames))
    while True:
        run_pass(control)
        drafts, finals = drafts + control.draft, finals + (not control.draft)
        finest = bool(control.steps.max() <= FINEST_STEP)
        last = drafts == 0 or finest or finals == _MOST_FINALS
        if not control.draft and (last or _landed(control, budget, hasty or finals > 1)):
            job.count("passes", drafts + finals)
            return
        usual = _usual_elasticities(control.sizes, job.clip.format.pixels)
        if before is not None and control.draft:
            give = _give(before, control, usual, give)
        elasticities = give * usual
        if control.draft:
            shape = scales() if scales else chain_scales(_inherited(control))
        steps, expected = _plan(control, shape, budget, elasticities)
        change = np.average(np.abs(np.log(steps / control.steps)), weights=expected)
        again = control.draft and change > _CLOSE and drafts < _MOST_DRAFTS
        before, control = control, Control(budget, steps, None if again else expected, elasticities)
        job.restart()


def chain_scales(inherited: Array) -> Array:
    """Return relative steps for frames that are each predicted from the one before.

    ``inherited[i]`` is the share of the error of frame ``i - 1`` that lives on in frame ``i``.
    """
    importance = np.ones(len(inherited))
    for index in range(len(inherited) - 1, 0, -1):
        importance[index - 1] += inherited[index] * importance[index]
    scales = importance**-0.25
    # What the first frame gets right need never be sent again.
    scales[0] = importance[0] ** -0.5
    return scales


def _inherited(control: Control) -> Array:
    """Judge how much each frame takes over from the last by how much less than frame 0 it costs."""
    cost = (control.sizes + 1) * control.steps
    return np.clip(1 - cost / cost[0], 0.0, 0.92)


def _first_guess(job: EncodeJob, layered: bool) -> float:
    """Guess the mean step from the rate and from how much the middle of the clip changes."""
    middle = len(job.clip) // 2
    luma = job.clip.frame(middle)[0].astype(np.float32)
    change = float(np.abs(luma - job.clip.frame(max(middle - 1, 0))[0]).mean())
    detail = float(np.abs(np.diff(luma, axis=0, prepend=luma[:1])).mean())
    bpp = 8 * max(job.budget or 0, 1) / (luma.size * len(job.clip))
    gain, power = (0.6, -0.82) if layered else (1, -0.7)
    return gain * (0.2 + 1.1 * math.sqrt(detail * min(change, 2 * detail))) * bpp**power


def _bounded(steps: Array) -> Array:
    return np.clip(steps, FINEST_STEP, _COARSEST_STEP)


def _usual_elasticities(sizes: Array, pixels: int) -> Array:
    """Return each frame's exponent in ``size ~ step ** -elasticity``: the smaller, the higher."""
    return np.clip(0.9 - 0.22 * np.log(8 * (sizes + 0.5) / pixels), 0.4, 1.9)


def _give(before: Control, after: Control, usual: Array, otherwise: float) -> float:
    """Measure how much more than usual size follows step, if two drafts differ enough to tell."""
    moves = usual * np.log(after.steps / before.steps)
    moved = np.average(moves, weights=before.sizes + after.sizes + 1)
    if abs(moved) < 0.2:
        return otherwise
    grown = math.log((before.sizes.sum() + 1) / (after.sizes.sum() + 1))
    return float(min(max(grown / moved, 0.2), 1.6))


def _plan(last: Control, shape: Array, budget: int, elasticities: Array) -> tuple[Array, Array]:
    """Return steps in the proportions of ``shape`` that should fit, and the sizes they give."""
    sizes, level = last.sizes + 0.5, float(np.exp(np.log(last.steps / shape).mean()))
    if not last.draft:
        # The frame that filled the budget says nothing of what its step would have cost.
        sizes[last.last] = min(sizes[last.last], 2 * last.expected[last.last] + 0.5)
    for _ in range(8):  # Newton's method, on logarithms.
        expected = sizes * (last.steps / (shape * level)) ** elasticities
        excess = expected.sum() / max(budget, 1)
        level *= excess ** (1 / np.average(elasticities, weights=expected))
    return _bounded(shape * level), expected / excess


def _landed(control: Control, budget: int, lenient: bool) -> bool:
    """Whether a final pass used the budget, without starving or flooding its last frames."""
    sizes, planned = control.sizes, control.expected
    misplaced = np.abs(sizes - planned).max() if len(planned) > 2 else 0.0
    steady = lenient or control.strained <= 2 + len(sizes) // 5
    return bool(steady and sizes.sum() >= 0.99 * budget and misplaced <= 0.2 * budget + 64)
