"""Rates, and the budgets in bytes that they allow."""

import math
from dataclasses import dataclass
from fractions import Fraction
from typing import Literal

from wavebench.api import Format
from wavebench.errors import InputError


@dataclass(frozen=True)
class Rate:
    """A target in bits per luma pixel or in 1000 bits per second."""

    unit: Literal["bpp", "kbps"]
    value: float

    def __post_init__(self) -> None:
        if not (math.isfinite(self.value) and self.value > 0):
            raise InputError(f"a rate must be a number above zero, not {self}")

    def __str__(self) -> str:
        return f"{self.value:g} {self.unit}"

    def bytes_per_unit(self, format: Format, frames: int) -> Fraction:
        """Return the size of a stream at 1 bpp or 1 kbps."""
        if self.unit == "bpp":
            return Fraction(format.pixels * frames, 8)
        if format.fps is None:
            raise InputError(
                f"a rate of {self} needs a frame rate, and the sequence has none: "
                "give its fps, or use bpp"
            )
        return 125 * frames / format.fps

    def budget(self, format: Format, frames: int) -> int:
        """Return the most bytes that keep a stream at or below this rate."""
        return math.floor(Fraction(str(self.value)) * self.bytes_per_unit(format, frames))


def bpp(size: int, format: Format, frames: int) -> float:
    """Return the bits per luma pixel of a stream of ``size`` bytes."""
    return 8 * size / (format.pixels * frames)


def kbps(size: int, format: Format, frames: int) -> float | None:
    """Return the kilobits per second of a stream of ``size`` bytes, if the frame rate is known."""
    return None if format.fps is None else float(size * format.fps / (125 * frames))
