"""RGB to YCbCr, in integers, so that every machine codes the same samples."""

import numpy as np

from wavebench.video.frames import Array, Format, Frame

# BT.601 at full range, as JPEG has it, times 65536. Grey keeps its value.
_MATRIX = ((19595, 38470, 7471), (-11059, -21709, 32768), (32768, -27439, -5329))


def from_rgb(rgb: Array, format: Format) -> Frame:
    """Convert an array of shape (height, width, 3). Subsampled chroma is the mean of its area."""
    red, green, blue = (rgb[..., channel].astype(np.int64) for channel in range(3))
    planes = []
    for index, (down, across) in enumerate(format.subsamplings):
        r, g, b = _MATRIX[index]
        plane = r * red + g * green + b * blue + (index > 0) * (1 << 15 + format.bit_depth)
        if count := down * across - 1:
            height, width = format.shapes[index]
            margins = (0, height * down - format.height), (0, width * across - format.width)
            plane = np.pad(plane, margins, "edge").reshape(height, down, width, across)
            plane = plane.sum(axis=(1, 3)) // (count + 1)
        planes.append(np.clip(plane + (1 << 15) >> 16, 0, format.peak).astype(format.dtype))
    return tuple(planes)
