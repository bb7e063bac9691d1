"""Between a group of temporal subbands and the pyramids that the entropy coder gets.

Each subband is scaled by its synthesis gain, so an error costs the same in any of them. The coder
spends one budget across the group, and so cuts all its subbands at the same slope.
"""

from collections.abc import Iterator

import numpy as np

from wavebench.api import Format, Picture, Pyramid, Recipe
from wavebench_plugins.papers.mctf.timeline import Timeline


class Texture:
    """The spatial transform of the subbands of one clip."""

    def __init__(self, recipe: Recipe, format: Format, timeline: Timeline) -> None:
        self.transform, self.coder = recipe.transform, recipe.entropy_coder
        self.format, self.timeline = format, timeline

    def _level_and_gain(self, frame: int) -> tuple[np.float32, np.float32]:
        level = self.timeline.is_lowpass(frame) << self.format.bit_depth - 1
        return np.float32(level), np.float32(self.timeline.gain(frame))

    def forward(self, frame: int, subband: Picture) -> list[Pyramid]:
        """Return the weighted pyramid of each plane."""
        level, gain = self._level_and_gain(frame)
        return [self.transform.forward((plane.samples - level) * gain) for plane in subband.planes]

    def inverse(self, frame: int, pyramids: list[Pyramid]) -> Picture:
        """Undo `forward`."""
        level, gain = self._level_and_gain(frame)
        pairs = zip(pyramids, self.format.shapes, strict=True)
        planes = (self.transform.inverse(pyramid, shape) / gain + level for pyramid, shape in pairs)
        return Picture.of(planes, self.format)

    def decode(self, data: bytes, group: range) -> Iterator[list[Pyramid]]:
        """Yield the pyramids of each subband of a group."""
        layouts = [self.transform.layout(shape) for shape in self.format.shapes]
        pyramids = self.coder.decode(data, layouts * len(group))
        return (pyramids[at : at + len(layouts)] for at in range(0, len(pyramids), len(layouts)))
