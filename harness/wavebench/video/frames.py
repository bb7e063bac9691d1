"""Frames, their format, and the clip that holds them."""

from abc import ABC, abstractmethod
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace
from fractions import Fraction
from types import MappingProxyType
from typing import Any, Literal, TypeAlias

import numpy as np
from numpy.typing import NDArray

from wavebench.errors import InputError, suggest

Array: TypeAlias = NDArray[Any]
Shape: TypeAlias = tuple[int, int]
"""(height, width)."""
Frame: TypeAlias = tuple[Array, ...]
"""Y; Y, U and V; or R, G and B: 2-D arrays of uint8, or of uint16 above 8 bits."""
Matrix: TypeAlias = Literal["bt601", "bt709", "bt2020"]
Range: TypeAlias = Literal["limited", "full"]

CHROMA_SUBSAMPLING: dict[str, Shape] = {
    "mono": (1, 1),
    "420": (2, 2),
    "422": (1, 2),
    "444": (1, 1),
    "411": (1, 4),
}
"""Luma samples per chroma sample, down and across."""
RGB = "rgb"
"""The ``chroma`` of frames that are R, G and B."""

MAX_SIDE = 16384
MAX_PIXELS = 8192 * 8192
MAX_FRAMES = 2_000_000


@dataclass(frozen=True)
class Format:
    """What all frames of a clip share. Sizes past the limits are refused here, before any use.

    ``matrix``, ``range`` and ``aspect`` are tags. They say how to show the samples, are None where
    the source is silent, and play no part when formats are compared.
    """

    width: int
    height: int
    chroma: str = "mono"
    bit_depth: int = 8
    fps: Fraction | None = None
    matrix: Matrix | None = field(default=None, compare=False, repr=False)
    range: Range | None = field(default=None, compare=False, repr=False)
    aspect: Fraction | None = field(default=None, compare=False, repr=False)
    """A pixel's width over its height."""

    def __post_init__(self) -> None:
        size = f"{self.width}x{self.height}"
        if min(self.width, self.height) < 1:
            raise InputError(f"a frame of {size} is empty")
        if max(self.width, self.height) > MAX_SIDE or self.pixels > MAX_PIXELS:
            raise InputError(
                f"a frame of {size} is past the limit of {MAX_SIDE} pixels a side "
                f"and {MAX_PIXELS:,} in all"
            )
        if self.chroma not in (*CHROMA_SUBSAMPLING, RGB):
            hint = suggest(self.chroma, CHROMA_SUBSAMPLING)
            raise InputError(f"unknown chroma format '{self.chroma}'. {hint}")
        if not 8 <= self.bit_depth <= 16:
            raise InputError(f"samples must have 8 to 16 bits, not {self.bit_depth}")
        if self.fps is not None and self.fps <= 0:
            raise InputError(f"the frame rate must be above zero, not {self.fps}")

    @property
    def is_rgb(self) -> bool:
        """Whether the planes are R, G and B."""
        return self.chroma == RGB

    def as_rgb(self) -> "Format":
        """Return the RGB format of the same size and depth."""
        return replace(self, chroma=RGB, matrix=None, range=None)

    def as_ycbcr(
        self, chroma: str = "444", matrix: Matrix = "bt601", range: Range = "full"
    ) -> "Format":
        """Return a YCbCr format of the same size and depth. The default is JPEG's."""
        return replace(self, chroma=chroma, matrix=matrix, range=range)

    @property
    def pixels(self) -> int:
        """Luma samples in a frame."""
        return self.width * self.height

    @property
    def peak(self) -> int:
        """The largest sample value."""
        return (1 << self.bit_depth) - 1

    @property
    def dtype(self) -> np.dtype[Any]:
        """The type of a frame's arrays."""
        return np.dtype(np.uint8 if self.bit_depth == 8 else np.uint16)

    @property
    def subsamplings(self) -> tuple[Shape, ...]:
        """For each plane, the luma samples per sample of that plane, down and across."""
        chroma = (1, 1) if self.is_rgb else CHROMA_SUBSAMPLING[self.chroma]
        return ((1, 1),) if self.chroma == "mono" else ((1, 1), chroma, chroma)

    @property
    def shapes(self) -> tuple[Shape, ...]:
        """The shape of each plane. Odd sizes round up."""
        return tuple((-(-self.height // y), -(-self.width // x)) for y, x in self.subsamplings)


class Clip(ABC):
    """Frames that are read on demand, so that memory does not grow with their number.

    A clip can be read any number of times. Reading in order is always fast.
    """

    format: Format
    origins: Mapping[str, str] = MappingProxyType({})
    """Where ``size``, ``depth``, ``chroma``, ``range`` and ``fps`` came from, if not a header."""

    @abstractmethod
    def __len__(self) -> int:
        """Return the number of frames."""

    @abstractmethod
    def frame(self, index: int) -> Frame:
        """Return frame ``index``, counted from 0. The caller must not modify it."""

    def __iter__(self) -> Iterator[Frame]:
        return (self.frame(index) for index in range(len(self)))

    def true_motion(self, current: int, reference: int) -> Array | None:
        """Return the known motion between two frames, as `Motion.dense` lays it out, or None."""
        return None


class MemoryClip(Clip):
    """A clip over frames that are already in memory."""

    def __init__(self, format: Format, frames: Sequence[Frame]) -> None:
        self.format = format
        self._frames = frames

    def __len__(self) -> int:
        return len(self._frames)

    def frame(self, index: int) -> Frame:
        return self._frames[index]
