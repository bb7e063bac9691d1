"""The encoder's temporal filter, for frames that their neighbours will be predicted from.

Where such a frame is copied without a residual, its errors count in all the copies. The picture
that serves them best is then their mean along the motion, which has less noise and is cheaper too.
The decoder knows nothing of this, and quality is still measured against the unfiltered frame.
"""

import numpy as np

from wavebench.api import Clip, Picture, untimed
from wavebench_plugins.tuned import syntax
from wavebench_plugins.tuned.loop import Loop

_REACH = 2
_WEIGHT = 0.35
"""What a neighbour that matches perfectly counts for, beside the frame's own 1."""
_TOLERANCE = 0.45
"""The local error, in steps, at which it counts half of that."""
_WINDOW = 7


def filtered(clip: Clip, frame: int, loop: Loop, step: float) -> Picture:
    """Return a frame, mixed with its neighbours where they match it well at this ``step``."""
    with untimed():
        from scipy.ndimage import uniform_filter

    current = Picture.of(clip.frame(frame), clip.format)
    changes = [np.zeros(plane.shape, np.float32) for plane in current.planes]
    totals = [np.ones(plane.shape, np.float32) for plane in current.planes]
    for other in range(max(frame - _REACH, 0), min(frame + _REACH + 1, len(clip))):
        if other == frame:
            continue
        neighbour = Picture.of(clip.frame(other), clip.format)
        field = loop.estimator.new_field(current.luma.shape, [frame - other])
        loop.estimator.choose(
            field,
            current,
            [neighbour.luma],
            syntax.new_models(),
            step,
            overlap=loop.predictor.overlap,
            quick=True,
        )
        for index, (plane, source) in enumerate(zip(current.planes, neighbour.planes, strict=True)):
            change = loop.predictor.predict_cells([source], field.cells, index) - plane.samples
            misfit = uniform_filter(np.square(change / np.float32(_TOLERANCE * step)), _WINDOW)
            weight = np.float32(_WEIGHT) / (1 + misfit * misfit)
            changes[index] += weight * change
            totals[index] += weight
    triples = zip(current.planes, changes, totals, strict=True)
    return Picture(tuple(plane.like(plane.samples + c / total) for plane, c, total in triples))
