"""The pictures that stages are tried on. They are made from integers, the same on every CPU."""

from dataclasses import dataclass
from fractions import Fraction
from functools import lru_cache
from typing import Literal

import numpy as np

from wavebench.api import Array, Format, Frame, Plane, Shape
from wavebench.video.frames import MemoryClip

PAN = (-2, 4)
"""The true motion of a panning scene from each frame into the one before, as (dy, dx)."""


@lru_cache(maxsize=64)
def _texture(shape: Shape, seed: int) -> Array:
    """Return a picture with detail at several scales, as whole numbers from 0 to 255."""
    total = np.zeros(shape, np.int64)
    for side in (3, 6, 12):
        height, width = shape[0] + 2 * side, shape[1] + 2 * side
        raw = np.random.PCG64([seed, side]).random_raw(height * width).reshape(height, width)
        layer = (raw >> np.uint64(56)).astype(np.int64) - 128
        for _ in range(4):  # Two box filters down and two across.
            sums = layer.cumsum(axis=0)
            layer = (sums[side:] - sums[:-side]).T
        total += layer * side // side**4
    return np.clip(128 + total * 2 // 3, 0, 255)


@dataclass(frozen=True)
class Scene:
    """A short synthetic clip."""

    width: int = 80
    height: int = 64
    chroma: str = "mono"
    bit_depth: int = 8
    frames: int = 3
    content: Literal["panning", "black", "flat", "still", "noisy"] = "panning"
    seed: int = 0

    def __str__(self) -> str:
        chroma = "" if self.chroma == "mono" else f" {':'.join(self.chroma)}"
        depth = "" if self.bit_depth == 8 else f" {self.bit_depth}-bit"
        clip = "one frame" if self.frames == 1 else "a clip"
        return f"{clip} ({self.content}, {self.width}x{self.height}{chroma}{depth})"

    @property
    def format(self) -> Format:
        return Format(self.width, self.height, self.chroma, self.bit_depth, Fraction(30))

    def frame(self, index: int) -> Frame:
        """Return a frame in arrays of its own."""
        format = self.format
        return tuple(
            np.ascontiguousarray(self._samples(index, 3 * self.seed + p)[::y, ::x], format.dtype)
            for p, (y, x) in enumerate(format.subsamplings)
        )

    def _samples(self, index: int, seed: int) -> Array:
        shape, peak = (self.height, self.width), self.format.peak
        if self.content in ("black", "flat"):
            return np.full(shape, 0 if self.content == "black" else peak)
        if self.content == "noisy":
            bits = np.random.PCG64([seed, index]).random_raw(shape[0] * shape[1]) & np.uint64(1)
            return bits.reshape(shape) * peak
        margin = max(self.frames, 2) * max(map(abs, PAN))
        canvas = _texture((shape[0] + 2 * margin, shape[1] + 2 * margin), seed)
        y, x = (margin + index * step * (self.content == "panning") for step in PAN)
        return canvas[y : y + shape[0], x : x + shape[1]] * peak // 255

    def clip(self) -> MemoryClip:
        """Return all frames."""
        return MemoryClip(self.format, [self.frame(index) for index in range(self.frames)])

    def plane(self, index: int) -> Plane:
        """Return the luma plane of a frame."""
        return Plane(self.frame(index)[0], self.bit_depth)


ODD_SIZES = (
    Scene(19, 19, "420"),
    Scene(37, 21, "411"),
    Scene(34, 3, "422"),
    Scene(1, 35, "444"),
    Scene(1, 1, "420"),
)
EXTREMES = (
    Scene(48, 32, content="black"),
    Scene(48, 32, content="flat"),
    Scene(48, 32, content="still"),
    Scene(48, 32, content="noisy"),
    Scene(48, 32, "420", bit_depth=10),
    Scene(48, 32, bit_depth=16, content="noisy"),
    Scene(48, 32, frames=1),
)
