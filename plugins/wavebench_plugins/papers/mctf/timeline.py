"""Which frames each lifting step joins, and how the subbands that result are grouped.

Lifting works in place, so a subband has the number of the frame that it replaces. At the level
with ``stride`` 1, 2, 4 ..., odd multiples of the stride become highpass and even ones lowpass.
"""

import math
from collections import defaultdict
from collections.abc import Iterator
from dataclasses import dataclass

_LEAST_GROUP = 8


@dataclass(frozen=True)
class Timeline:
    """A temporal decomposition of ``frames`` frames, by 5/3 or Haar lifting."""

    frames: int
    levels: int
    haar: bool

    @property
    def strides(self) -> list[int]:
        """The distance between frames at each level, finest first."""
        return [1 << level for level in range(self.levels)]

    def is_lowpass(self, frame: int) -> bool:
        """Return whether a frame ends as a subband of the lowest temporal frequency."""
        return frame % (1 << self.levels) == 0

    def neighbours(self, frame: int, stride: int) -> list[int]:
        """Return the frames that a lifting step takes from. At either end there are fewer."""
        near = [frame ^ stride] if self.haar else [frame - stride, frame + stride]
        return [other for other in near if 0 <= other < self.frames]

    def pairs(self, frame: int) -> int:
        """Return the number of frames that predict a subband: none for a lowpass one."""
        return 0 if self.is_lowpass(frame) else len(self.neighbours(frame, frame & -frame))

    def gain(self, frame: int) -> float:
        """Return the factor by which synthesis without motion scales an error in a subband."""
        signal = defaultdict(float, {frame: 1.0})
        for stride in reversed(self.strides):
            if frame % stride:
                continue
            for parity, weight in ((stride, -0.5), (0, 1.0)):  # Undo the update, then prediction.
                for source in [at for at in signal if at & stride == parity]:
                    for target in self.neighbours(source, stride):
                        share = weight / len(self.neighbours(target, stride))
                        signal[target] += share * signal[source]
        return math.sqrt(math.fsum(value * value for value in signal.values()))

    def groups(self) -> Iterator[range]:
        """Yield the runs of subbands that are coded together. A short tail joins the last run."""
        size, start = max(1 << self.levels, _LEAST_GROUP), 0
        while self.frames - start > size + size // 2:
            yield range(start, start + size)
            start += size
        yield range(start, self.frames)
