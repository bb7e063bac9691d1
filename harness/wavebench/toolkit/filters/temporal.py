"""The encoder's temporal filter, for frames that their neighbours will be predicted from.

Where such a frame is copied without a residual, its errors count in all the copies. The picture
that serves them best is then their mean along the motion, which has less noise and is cheaper too.
The decoder knows nothing of this, and quality is still measured against the unfiltered frame.
"""

import numpy as np

from wavebench.api import Array, Filter, FilterContext, Picture, Recipe, param, untimed
from wavebench.toolkit.modes import overlap, syntax
from wavebench.toolkit.modes.choice import ModeChoice
from wavebench.toolkit.modes.field import CELL, MERGES, Field

_TOLERANCE = 0.45
"""The local error, in steps, at which a neighbour counts half as much as a perfect one."""
_WINDOW = 7


class TemporalFilter(Filter):
    """Mixes each key frame with its neighbours, along the motion, where they match it well."""

    name = "temporal"
    thread_safe = True
    frames: int = param(2, "Neighbours on either side.", ge=1, le=16)
    weight: float = param(
        0.35, "What a perfect match counts for, beside the frame's own 1.", gt=0, le=4
    )

    def refusal(self, recipe: Recipe) -> str | None:
        if any(s is self for slot in ("loop_filter", "post_filter") for s in recipe.filters(slot)):
            return "it needs the original frames, which only a pre filter has"
        return None

    def apply(self, picture: Picture, side: bytes, context: FilterContext) -> Picture:
        if context.layer:
            return picture
        with untimed():
            from scipy.ndimage import uniform_filter

        changes = [np.zeros(plane.shape, np.float32) for plane in picture.planes]
        totals = [np.ones(plane.shape, np.float32) for plane in picture.planes]
        for distance in range(self.frames, -self.frames - 1, -1):
            if not distance or (neighbour := context.source(context.frame - distance)) is None:
                continue
            for index, moved in enumerate(_moved(neighbour, picture, distance, context.step)):
                change = moved - picture.planes[index].samples
                misfit = np.square(change / np.float32(_TOLERANCE * context.step))
                weight = np.float32(self.weight) / (1 + uniform_filter(misfit, _WINDOW) ** 2)
                changes[index] += weight * change
                totals[index] += weight
        triples = zip(picture.planes, changes, totals, strict=True)
        return Picture(tuple(plane.like(plane.samples + c / total) for plane, c, total in triples))


def _moved(neighbour: Picture, current: Picture, distance: int, step: float) -> list[Array]:
    """Return the planes of a neighbour, moved onto the current frame."""
    field = Field.still(current.luma.shape, [distance], None, 1, MERGES)
    choice = ModeChoice(field, current, syntax.new_models(), step, quick=True)
    choice.search([neighbour.luma], block=CELL, precision=4, passes=0)
    planes = enumerate(neighbour.planes)
    return [overlap.predict_cells([plane], field.cells, index, CELL) for index, plane in planes]
