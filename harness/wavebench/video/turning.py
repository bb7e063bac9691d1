"""Turns and mirrors frames, as the tags of cameras ask."""

from dataclasses import replace
from typing import NamedTuple

import numpy as np

from wavebench.video.frames import Format, Frame

_ONE_WAY = ("422", "411")
"""Subsampled across only. No format holds that on its side, so chroma is repeated to 4:4:4."""


class Turn(NamedTuple):
    """Three steps, taken in this order, that make any right angle or mirror image."""

    transpose: bool = False
    flip_across: bool = False
    flip_down: bool = False

    def of_format(self, format: Format) -> Format:
        """Return the format of the turned frames."""
        if not self.transpose:
            return format
        return replace(
            format,
            width=format.height,
            height=format.width,
            chroma="444" if format.chroma in _ONE_WAY else format.chroma,
            aspect=format.aspect and 1 / format.aspect,
        )

    def of_frame(self, frame: Frame, format: Format) -> Frame:
        """Turn a frame that has ``format``."""
        if self.transpose and format.chroma in _ONE_WAY:
            factors = zip(frame, format.subsamplings, strict=True)
            frame = tuple(p.repeat(across, 1)[:, : format.width] for p, (_, across) in factors)
        steps = np.s_[:: -1 if self.flip_down else 1, :: -1 if self.flip_across else 1]
        return tuple(np.ascontiguousarray((p.T if self.transpose else p)[steps]) for p in frame)

    def notes(self) -> list[str]:
        """Say what is done, if anything."""
        action = _ANGLES.get(self, "mirrored and turned" if self.transpose else "mirrored")
        return [f"it is {action}, as its tag asks"] if any(self) else []


_ANGLES = {
    Turn(True, True, False): "turned by 90 degrees clockwise",
    Turn(False, True, True): "turned by 180 degrees",
    Turn(True, False, True): "turned by 90 degrees anticlockwise",
}
EXIF_TURNS = {
    2: Turn(False, True, False),
    3: Turn(False, True, True),
    4: Turn(False, False, True),
    5: Turn(True, False, False),
    6: Turn(True, True, False),
    7: Turn(True, True, True),
    8: Turn(True, False, True),
}
"""By the value of the Orientation tag."""
