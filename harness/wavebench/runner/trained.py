"""Tells which frames a stage was trained on, from the manifest that its weights carry.

A manifest lists each clip's frames in one word: a marker, and then a hash of each frame's luma. So
an excerpt, a renamed copy or the luma alone is known too, and the word can be found in a file of
any format without reading that format.
"""

import hashlib
from collections.abc import Iterator

import numpy as np

from wavebench.video import Clip
from wavebench.video.colour import convert, with_planes

_MARKER, _DIGITS = "wavebench-frames", 12


def frame_hashes(clip: Clip) -> Iterator[str]:
    """Yield a hash of each frame's luma. A blank frame belongs to no clip, and has none."""
    mono = with_planes(clip.format, True, False)
    for frame in clip:
        (luma,) = convert(frame, clip.format, mono)
        if luma.min() < luma.max():
            samples = np.ascontiguousarray(luma, mono.dtype.newbyteorder("<"))
            yield hashlib.sha256(samples.data).hexdigest()[:_DIGITS]


def frame_list(clip: Clip) -> str:
    """Return the word that stands for a clip's frames in a manifest."""
    return "-".join([_MARKER, *frame_hashes(clip)])
