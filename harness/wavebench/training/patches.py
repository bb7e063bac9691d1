"""Square patches of an example, at places that a seed decides."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from wavebench.api import Array, InputError
from wavebench.runner.fingerprint import digest
from wavebench.training.taps import Example

_GRID = 8
"""Patches start on multiples of this, so that a network can learn where blocks and samples of
subbands lie."""


@dataclass(frozen=True)
class Patches:
    """How to crop: ``count`` patches of each plane, or as many as amount to its area."""

    side: int
    count: int | None = None
    seed: int = 0

    def __post_init__(self) -> None:
        for name, value in (("patch", self.side), ("patches", self.count)):
            if value is not None and (not isinstance(value, int) or not 1 <= value <= 1 << 16):
                raise InputError(f"--{name} must be a whole number from 1 to 65536, not {value}")

    def of(self, example: Example, point: object) -> Iterator[Example]:
        """Yield the patches of a plane. All examples of that plane in ``point`` get the same."""
        (height, width), side = example["original"].shape, self.side
        if side > min(height, width):
            return
        key = digest(self.seed, point, int(example["frame"]), int(example["plane"]))
        random, count = np.random.default_rng(int(key, 16)), self.count or height * width // side**2
        places = (height - side) // _GRID + 1, (width - side) // _GRID + 1
        for top, left in _GRID * random.integers(places, size=(count, 2)):
            window = np.s_[..., top : top + side, left : left + side]
            patch = {k: v[window].copy() if v.ndim > 1 else v for k, v in example.items()}
            if "motion" in patch:
                patch |= _followed(example["reference"], patch, top, left)
            yield patch | {"top": np.array(top), "left": np.array(left)}


def _followed(reference: Array, patch: Example, top: int, left: int) -> Example:
    """Crop a reference where the patch's mean motion leads, and leave the rest of that motion."""
    motion, weight = patch["motion"], patch["weight"] + np.float32(1e-6)
    shift = np.rint((motion * weight).sum(axis=(1, 2)) / weight.sum())
    rows, columns = (np.arange(len(weight)) + int(at) for at in shift + np.array((top, left)))
    return {
        "reference": reference.take(rows, 0, mode="clip").take(columns, 1, mode="clip"),
        "motion": motion - shift[:, None, None],
    }
