"""Guesses at a residual's coefficients, from the prediction and its variants.

Where a vector is a little off, or one hypothesis is the better, the residual is a multiple of some
variant. Each multiple is fitted by ridge regression to the nearby coefficients that are already
coded: in the level above, the sibling bands and the rows above. It costs no bits.
"""

from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np

from wavebench.api import Array, Pyramid
from wavebench.toolkit import kernel, simd
from wavebench_plugins.coders.context.model import F
from wavebench_plugins.coders.context.surroundings import compressed

LANES = 8
"""The prediction, its six variants, and the residual itself."""
_LIKELY = np.array([0.06, 0.35, 0.2, 0.2, 0.7, 0.7, 0.15], F)
"""How large each multiple tends to be."""
_PARENT, _SIBLING, _DECAY = F(0.04), F(0.2), F(0.75)
"""Weights, beside the 1 of the row above: of other bands, and of each row before that."""
_PER_SAMPLE, _NOISE = F(1 / 100), F(2)
"""The ridge is the residual's weighed energy times the first, plus the second."""
_LIMIT, _RIM = 2000, 3
_OWN = np.eye(LANES, dtype=F)[-1]


class Hints(NamedTuple):
    """The regression at work on one band. Sums hold each lane's products, then its squares."""

    sources: Array
    """For each coefficient, the `LANES`. The last is zero."""
    others: Array
    """The sums from other bands, with a rim."""
    columns: Array
    """The sums from the rows above, and room for a row of totals."""


NONE = Hints(*np.zeros((3, 0, 0, 0), F))


def sources(pyramids: Sequence[Pyramid], band: int) -> Array:
    """Stack a band of the prediction and of any variants, which are in units."""
    out = np.zeros((*pyramids[0].bands[band].shape, LANES), F)
    for lane, (pyramid, likely) in enumerate(zip(pyramids, _LIKELY, strict=False)):
        out[..., lane] = (pyramid.bands[band] * likely).clip(-_LIMIT, _LIMIT)
    return out


class Regression:
    """Starts the `Hints` of a plane's bands, while its ``levels`` fill up."""

    def __init__(self, levels: Pyramid, pyramids: Sequence[Pyramid]) -> None:
        self._levels, self._pyramids, self._sources = levels, pyramids, dict[int, Array]()

    def _of(self, band: int) -> Array:
        if band not in self._sources:
            self._sources[band] = sources(self._pyramids, band)
        return self._sources[band]

    def start(self, band: int) -> Hints:
        """Return the hints for a detail band, all bands before which are coded."""
        (height, width), eldest = self._levels.bands[band].shape, band - (band - 1) % 3
        others = np.zeros((height + 2 * _RIM, width + 2 * _RIM, 2 * LANES), F)
        for other in range(max(eldest - 3, 1), band):
            weight, shift = (_PARENT, 1) if other < eldest else (_SIBLING, 0)
            add_band(self._of(other), self._levels.bands[other], weight, shift, others)
        return Hints(self._of(band), others, np.zeros((1, 2 * others.shape[1], 2 * LANES), F))


@kernel(inline=True)
def _sums(sources: Array, at: int, level: float) -> Any:
    own = min(max(level, F(-_LIMIT)), F(_LIMIT))
    lanes = simd.load(sources, at * LANES, LANES) + simd.load(_OWN, 0, LANES) * own
    return simd.join(lanes * own, lanes * lanes)


@kernel
def add_band(sources: Array, levels: Array, weight: float, shift: int, out: Array) -> None:
    """Add the sums of a band that is coded, and ``shift`` levels coarser."""
    (rows, cols), pitch = levels.shape, out.shape[1]
    for y in range(min(len(out) - 2 * _RIM, rows << shift)):
        for x in range(min(pitch - 2 * _RIM, cols << shift)):
            row, col, to = y >> shift, x >> shift, 16 * ((y + _RIM) * pitch + x + _RIM)
            sums = _sums(sources, row * cols + col, levels[row, col]) * F(weight)
            simd.store(out, to, simd.load(out, to, 16) + sums)


@kernel(inline=True)
def _tent(sums: Array, at: int, gap: int) -> Any:
    """Weigh seven places by 1, 2, 3, 4, 3, 2, 1."""
    total = simd.load(sums, at, 16) * F(4)
    for far in range(1, _RIM + 1):
        pair = simd.load(sums, at - far * gap, 16) + simd.load(sums, at + far * gap, 16)
        total += pair * F(4 - far)
    return total


@kernel
def guess(hints: Hints, y: int, above: Array, out: Array, channel: int) -> None:
    """Give row ``y`` a guess from each source, and the residual's size, from ``channel`` on."""
    width, pitch, columns = len(above), hints.others.shape[1], hints.columns
    for x in range(_RIM, width + _RIM):
        sums = simd.load(columns, 16 * x, 16) * _DECAY
        if y:
            sums += _sums(hints.sources, (y - 1) * width + x - _RIM, above[x - _RIM])
        simd.store(columns, 16 * x, sums)
        sums += _tent(hints.others, 16 * ((y + _RIM) * pitch + x), 16 * pitch)
        simd.store(columns, 16 * (pitch + x), sums)
    totals = columns[0, 0]  # It lies in the rim, which is never read.
    for x in range(width):
        simd.store(totals, 0, _tent(columns, 16 * (pitch + x + _RIM), 16))
        energy = totals[15] * _PER_SAMPLE
        multiples = simd.load(totals, 0, 8) / (simd.load(totals, 8, 8) + (energy + _NOISE) * F(4))
        simd.store(totals, 0, multiples * simd.load(hints.sources, (y * width + x) * 8, 8) * F(6))
        totals[LANES - 1] = np.sqrt(energy)
        for lane in range(LANES):
            out[x + 1, channel + lane] = compressed(totals[lane])
