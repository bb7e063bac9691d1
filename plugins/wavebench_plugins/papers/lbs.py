"""The low-band shift (LBS) of Park and Kim, which Cui's dissertation calls RDWT Block.

The DWT changes when a picture shifts, so its blocks match badly. The reference's RDWT holds the
DWT of every shift. Each wavelet block of the current frame's DWT is matched against all of them,
and predicted from the one that fits best.

S. Cui, Motion Estimation and Compensation in the Redundant Wavelet Domain, Mississippi State
University, 2003, chapter III.
"""

from typing import Self

import numpy as np
from pydantic import model_validator

from wavebench.api import (
    Array,
    Estimator,
    Method,
    Motion,
    Plane,
    Predictor,
    band_level,
    hookimpl,
    param,
)
from wavebench.toolkit import (
    BlockEstimator,
    Interpolation,
    WaveletDomain,
    band_grid,
    compensate_phase_zero,
    idwt,
    pyramid_of,
    refine,
    wavelet_block_search,
)
from wavebench.toolkit.motion.bases import require_whole_trees


class LbsSearch(WaveletDomain, BlockEstimator):
    """Matches wavelet blocks of the current DWT against every phase of the reference."""

    name = "lbs"
    interpolation: Interpolation = param("bilinear", "Filter for the search between pixels.")

    @model_validator(mode="after")
    def _whole_trees(self) -> Self:
        require_whole_trees(self.block, self.levels)
        return self

    def estimate(self, current: Plane, reference: Plane) -> Motion:
        bands = self.redundant(reference)
        weights = [2.0 ** -band_level(band, self.levels) for band in range(len(bands))]  # (3.2)
        pyramid = pyramid_of(current, self.wavelet, self.levels)
        motion = wavelet_block_search(  # (3.1)
            pyramid, bands, self.block, self.search, weights=weights, bit_depth=current.bit_depth
        )
        if self.precision == 1:
            return motion
        mask = np.zeros((len(bands), self.block, self.block), np.float32)
        for band, weight in enumerate(weights):
            y, x, step = band_grid(band, self.levels)
            mask[band, y::step, x::step] = weight
        return refine(  # (3.3) to (3.5)
            self.redundant(current),
            bands,
            motion,
            self.precision,
            self.interpolation,
            search=self.search,
            weights=mask,
        )


class LbsPredictor(WaveletDomain, Predictor):
    """Predicts each DWT coefficient from the phase of the reference that its vector selects."""

    name = "lbs"
    interpolation: Interpolation = param("bilinear", "Filter for samples between pixels.")

    def predict(self, reference: Plane, motion: Motion) -> Array:
        pyramid = compensate_phase_zero(self.redundant(reference), motion, self.interpolation)
        return idwt(pyramid, self.wavelet)


@hookimpl
def wavebench_estimators() -> list[type[Estimator]]:
    return [LbsSearch]


@hookimpl
def wavebench_predictors() -> list[type[Predictor]]:
    return [LbsPredictor]


@hookimpl
def wavebench_methods() -> list[Method]:
    cui = "Cui, dissertation, Mississippi State University, 2003"
    return [
        Method(
            "lbs",
            "Low-band shift: wavelet blocks matched against all phases",
            {"scheme": "hybrid", "estimator": "lbs", "predictor": "lbs"},
            f"Park and Kim, as in {cui}, section 3.1",
        ),
        Method(
            "lbs-half",
            "Low-band shift with half-pel vectors",
            {"base": "lbs", "estimator.precision": 2},
            f"{cui}, section 3.3.2",
        ),
    ]
