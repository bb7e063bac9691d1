"""The order of frames, what each is predicted from, and how finely each is quantised."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from wavebench.api import Array
from wavebench_plugins.tuned.field import MOST_REFERENCES

_STRENGTH, _FIRST_STRENGTH = 0.4, 0.5
"""A frame's step is its importance to minus this power."""
_DAMPING = 0.97
"""The part of an inherited error that is taken to last."""
_GREED = 0.35
"""Mean PSNR counts errors relative to each frame's own. This is how far that is followed."""
_LOW_DELAY_LAYERS, _RANDOM_ACCESS_LAYER = (1.0, 1.3, 1.4, 1.5), 1.03
"""Further factors on the step: by layer, and for each layer."""


@dataclass(frozen=True)
class Slot:
    """A frame's turn."""

    frame: int
    layer: int
    """0 for a key frame, and one more for each halving of the distance between frames."""
    references: tuple[int, ...]
    kept: frozenset[int]
    """The frames, this one perhaps among them, that later ones may be predicted from."""


def low_delay(frames: int, period: int) -> Iterator[Slot]:
    """Code frames as they come, each from the one before and from the last key frames."""

    def references(frame: int) -> tuple[int, ...]:
        key = (frame - 2) // period * period
        return tuple(r for r in (frame - 1, key, key - period, key - 2 * period) if r >= 0)

    for frame in range(frames):
        phase = frame % period
        layer = (period // (phase & -phase)).bit_length() - 1 if phase else 0
        yield Slot(frame, layer, references(frame), frozenset(references(frame + 1)))


def random_access(frames: int, period: int) -> Iterator[Slot]:
    """Code each group's end first, and then the frame halfway between any two that are done."""
    yield Slot(0, 0, (), frozenset({0}))
    groups, start, older = -(-(frames - 1) // period), 0, list[int]()
    for group in range(1, groups + 1):
        stop = -(-(frames - 1) * group // groups)
        # The middle of a group is the next group's second-best reference.
        middle = [(start + stop) // 2] if stop - start > 1 else []
        lasting = frozenset({start, stop, *middle})
        yield Slot(stop, 0, (start, *older), lasting | {*older[:1]})
        yield from _between([start, *older[:1]], [stop], 1, lasting)
        start, older = stop, [*middle, start]


def _between(
    past: list[int], future: list[int], layer: int, lasting: frozenset[int]
) -> Iterator[Slot]:
    if future[0] - past[0] > 1:
        frame = (past[0] + future[0]) // 2
        references = (past[0], future[0], *past[1:2], *future[1:2])
        yield Slot(frame, layer, references, lasting | {frame, *past, *future})
        yield from _between(past, [frame, *future], layer + 1, lasting)
        yield from _between([frame, *past], future, layer + 1, lasting)


class Inheritance:
    """How much of each reference's error lives on in each frame, as the last pass measured it."""

    def __init__(self, slots: Iterator[Slot], frames: int, low_delay: bool) -> None:
        self._order, self._layers = np.zeros((2, frames), np.int64)
        self._references = np.zeros((frames, MOST_REFERENCES), np.int64)
        self._low_delay = low_delay
        self.errors = np.ones(frames)
        """The mean squared error of each frame."""
        self.shares = np.zeros((frames, MOST_REFERENCES))
        """For each frame and each of its references."""
        for turn, slot in enumerate(slots):
            count = len(slot.references)
            self._order[turn], self._layers[slot.frame] = slot.frame, slot.layer
            self._references[slot.frame, :count] = slot.references
            if count:
                used = min(count, 2)
                self.shares[slot.frame, :used] = (0.85 if slot.layer else 0.6) / used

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
        scales[0] *= importance[0] ** (_STRENGTH - _FIRST_STRENGTH)
        return scales
