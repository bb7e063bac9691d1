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
from wavebench.toolkit import pyramid_of
from wavebench.toolkit.subband_motion import FieldCode, SubbandMotion
from wavebench.toolkit.subband_search import SubbandEstimator, match_band

_MAX_SEARCH = 16


def interpolate_by_two(band: Array) -> Array:
    """Return a band with the mean of each two neighbours between them. Its edges repeat."""
    for _ in range(2):
        tall = band.repeat(2, axis=0)
        tall[1:-1:2] = (band[:-1] + band[1:]) * np.float32(0.5)
        band = tall.T
    return band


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
