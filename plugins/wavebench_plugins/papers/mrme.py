"""Multiresolution motion estimation (MRME) in the critically sampled DWT.

The subbands of all levels show the same motion at different scales. So blocks are matched in the
coarsest bands, which are small, and each finer band only refines the vector of its parent. An error
at the top spreads to every level, so the paper searches there in half samples.

C.-M. Yang, D.-K. Lim, J.-T. Kim and Y.-S. Ho, Multiresolution motion compensation in the wavelet
domain for video coding. The classic scheme is that of Zhang and Zafar, as this paper describes it.
"""

from typing import Literal, Self

import numpy as np

from wavebench.api import Array, Estimator, Method, Motion, Plane, band_level, hookimpl, param
from wavebench.toolkit import kernel, pyramid_of
from wavebench.toolkit.motion.subband_motion import FieldCode, SubbandMotion
from wavebench.toolkit.motion.subband_search import SubbandEstimator, match_band

_MAX_SEARCH = 16


def interpolate_by_two(band: Array) -> Array:
    """Return a band with the mean of each two neighbours between them. Its edges repeat."""
    out = np.empty((2 * len(band), 2 * band.shape[1]), np.float32)
    _interpolate(band, out)
    return out


@kernel
def _interpolate(band: Array, out: Array) -> None:
    (height, width), half = band.shape, np.float32(0.5)
    for y in range(2 * height):
        above, below, row = band[y >> 1], band[min(y + 1 >> 1, height - 1)], out[y]
        for x in range(width):
            row[2 * x] = (above[x] + below[x]) * half
        for x in range(width):
            row[2 * x + 1] = (row[2 * x] + row[2 * min(x + 1, width - 1)]) * half


class MrmeSearch(SubbandEstimator):
    """Matches blocks in the coarsest subbands, then refines their vectors level by level."""

    name = "mrme"
    search: int = param(
        2, "Range each way in the coarsest bands, in their samples.", ge=0, le=_MAX_SEARCH
    )
    refine: int = param(2, "Range each way around a scaled vector, in samples.", ge=0, le=8)
    half: bool = param(True, "Search the coarsest bands in half samples.")
    start: Literal["parent", "baseband"] = param(
        "parent", "The band whose vector a detail band scales and refines."
    )

    def _parent(self, band: int) -> int:
        return max(band - 3, 0) if self.start == "parent" else 0

    def _unit(self, band: int) -> int:
        """Return the pixels between a band's candidates."""
        level = band_level(band, self.levels)
        return 1 << level - (self.half and level == self.levels)

    def estimate(self, current: Plane, reference: Plane) -> Motion:
        pyramids = (pyramid_of(p, self.wavelet, self.levels).bands for p in (current, reference))
        fields, differences = self.blank_fields(current), 0
        for index, (band, source) in enumerate(zip(*pyramids, strict=True)):
            unit, cost = self._unit(index), self.bit_cost(current)
            if self.half and index < 4:  # Both frames, so each error is counted four times.
                band, source, cost = interpolate_by_two(band), interpolate_by_two(source), 4 * cost
            scaled = fields[self._parent(index)] // unit  # (3)
            if index == 0 or (index < 4 and self.start == "parent"):
                centres, radius = np.zeros_like(scaled), self.search << self.half  # (2)
            else:
                centres, radius = scaled, self.refine  # (4), (5)
            steps, guesses = range(-radius, radius + 1), scaled if index else None
            found, count = match_band(  # (1)
                band, source, self.block // unit, centres, steps, guesses, cost
            )
            fields[index], differences = found * unit, differences + count
        return SubbandMotion.of(current.shape, fields, self.block, differences)

    def field_code(self) -> FieldCode:
        bands = range(3 * self.levels + 1)
        limit = (self.search + self.refine) << self.levels
        return FieldCode([*map(self._parent, bands)], [*map(self._unit, bands)], 2 * limit)

    def at_distance(self, frames: int) -> Self:
        return self.model_copy(update={"search": min(self.search * frames, _MAX_SEARCH)})


@hookimpl
def wavebench_estimators() -> list[type[Estimator]]:
    return [MrmeSearch]


@hookimpl
def wavebench_methods() -> list[Method]:
    paper = "Yang, Lim, Kim and Ho, Multiresolution motion compensation in the wavelet domain"
    return [
        Method(
            "mrme",
            "Half-sample motion in the coarsest subbands, refined in the finer; block trees",
            {
                "scheme": "hybrid",
                "estimator": "mrme",
                "predictor": "subband",
                "entropy_coder": "block-tree",
            },
            paper,
        ),
        Method(
            "mrme-classic",
            "Whole-sample motion in the baseband, scaled and refined in all other subbands",
            {"base": "mrme", "estimator": {"half": False, "start": "baseband"}},
            f"Zhang and Zafar, IEEE Trans. CSVT 2(3), 1992, as in {paper}",
        ),
    ]
