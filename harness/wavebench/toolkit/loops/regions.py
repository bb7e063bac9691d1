"""Quantiser steps that vary within a frame, for any entropy coder.

Each region of 32 x 32 pixels has a level. Before the coder sees them, detail coefficients are
multiplied by a gain that runs smoothly from one region's to the next.
"""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from wavebench.api import (
    Array,
    Layout,
    Picture,
    Predicted,
    Pyramid,
    Shape,
    StreamError,
    add_layer,
    block_grid,
)
from wavebench.api.rate import REGION
from wavebench.toolkit.coding import arithmetic
from wavebench.toolkit.coding.arithmetic import Coder
from wavebench.toolkit.compile.jit import kernel
from wavebench.toolkit.loops.prediction import Guide, Prediction

RATIO, MOST = 1.25, 3
"""A region's step is the frame's times ``RATIO ** level``, for levels from -MOST to MOST."""
_GAINS = np.array([1.953125, 1.5625, 1.25, 1, 0.8, 0.64, 0.512], np.float32)
_HOLD = 0.75
"""A level that is wanted within this of its neighbour's takes that one, which costs less."""
PRIORS = (0.25, 0.6, 0.3, 0.5, 0.85, 0.15)
"""The first chances of the models of `_code_levels`."""


def write(steps: Array) -> bytes:
    """Code the levels that come close to these relative steps. All zeros take no bytes."""
    wanted = (np.log(np.array(steps, float)) / np.log(RATIO)).clip(-MOST, MOST)
    coder, data = arithmetic.encoder(12 * wanted.size + 8)
    levels, models = np.zeros(wanted.shape, np.int64), arithmetic.new_models(len(PRIORS), PRIORS, 8)
    coder = _code_levels(coder, data, models, wanted, levels)
    return arithmetic.finish(coder, data) or b"\0" if levels.any() else b""


def read(data: bytes, shape: Shape) -> Array:
    """Return the level of each region of a picture."""
    grid, models = (
        block_grid(shape, (REGION, REGION)),
        arithmetic.new_models(len(PRIORS), PRIORS, 8),
    )
    levels = np.zeros(grid, np.int64)
    if _code_levels(*arithmetic.decoder(data), models, np.zeros(grid), levels)[3] < 0:
        raise StreamError("the steps of a frame end before its last region")
    return levels


@kernel
def _code_levels(coder: Coder, data: Array, models: Array, wanted: Array, levels: Array) -> Coder:
    """Write or read each level: is it the left one's; does it lie towards the upper; how far."""
    for y in range(len(levels)):
        for x in range(levels.shape[1]):
            left = levels[y, x - 1] if x else levels[y - 1, 0] if y else 0
            above = levels[y - 1, x] if y else left
            change = round(wanted[y, x]) - left if abs(wanted[y, x] - left) > _HOLD else 0
            if y and abs(wanted[y, x] - above) < min(abs(wanted[y, x] - left), _HOLD):
                change = above - left
            differs, way = above != left, -1 if above < left else 1
            context = 1 if differs else 2 * (y == 0)
            coder, more = arithmetic.code(coder, data, models, context, change != 0)
            size = 0
            if more:
                coder, along = arithmetic.code(coder, data, models, 3 + differs, change * way > 0)
                way *= 2 * along - 1
            while more and size < 2 * MOST:
                size += 1
                coder, more = arithmetic.code(coder, data, models, 5, abs(change) > size)
            levels[y, x] = min(max(left + way * size, -MOST), MOST)
    return coder


def _stretched(rows: Array, size: int, pixels: int) -> Array:
    """Interpolate between the regions' rows, for a band of ``size`` rows that spans ``pixels``."""
    centres = (np.arange(size) + 0.5) * (pixels / max(size, 1))
    place = (centres / REGION - 0.5).clip(0, len(rows) - 1)
    first = place.astype(np.int64)
    a, b = rows[first], rows[np.minimum(first + 1, len(rows) - 1)]
    return a + (b - a) * (place - first).astype(np.float32)[:, None]


class Weighted(Prediction):
    """A prediction whose residual is coded at the steps that `write` gave."""

    def __init__(self, inner: Prediction, data: bytes) -> None:
        self._inner, self._shape = inner, (len(inner.planes[0]), inner.planes[0].shape[1])
        levels = read(data, self._shape)
        self._gains, self._of_bands = _GAINS[levels + MOST], dict[tuple[int, ...], Array]()
        add_layer("steps", lambda: 1 / self._gains, (REGION, REGION))

    def _gains_of(self, band: Array) -> Array:
        if band.shape not in self._of_bands:
            across = _stretched(self._gains.T, band.shape[1], self._shape[1])
            self._of_bands[band.shape] = _stretched(across.T.copy(), len(band), self._shape[0])
        return self._of_bands[band.shape]

    def _weighed(self, pyramid: Pyramid, operation: np.ufunc = np.multiply) -> Pyramid:
        baseband, *details = pyramid.bands
        return Pyramid([baseband, *(operation(band, self._gains_of(band)) for band in details)])

    @property
    def planes(self) -> Sequence[Array]:
        return self._inner.planes

    def layouts(self) -> list[Layout]:
        return self._inner.layouts()

    def residual(self, current: Picture) -> list[Pyramid]:
        return [*map(self._weighed, self._inner.residual(current))]

    def corrected(self, residual: Sequence[Pyramid]) -> Picture:
        return self._inner.corrected([self._weighed(pyramid, np.divide) for pyramid in residual])

    def context(self) -> Predicted:
        guide = self._inner.context()
        return replace(guide, weigh=self._weighed) if isinstance(guide, Guide) else guide
