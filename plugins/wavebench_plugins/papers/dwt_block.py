"""Block motion in the critically sampled DWT: the baseline that shows its shift variance.

A wavelet block has one vector, and each subband moves by that vector rounded to its own samples.
Only shifts by multiples of 2^levels pixels can be predicted exactly. Everything else is as in the
low-band shift, so the gap between the two is the worth of the redundant reference.

S. Cui, Motion Estimation and Compensation in the Redundant Wavelet Domain, Mississippi State
University, 2003, section 3.2.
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
    block_grid,
    hookimpl,
    param,
)
from wavebench.toolkit import (
    WaveletDomain,
    band_grid,
    idwt,
    pyramid_of,
    read_vectors,
    wavelet_block_search,
    write_vectors,
)
from wavebench.toolkit.motion.bases import MAX_SEARCH, require_whole_trees
from wavebench.toolkit.motion.subband_motion import (
    SubbandMotion,
    as_subband_motion,
    compensate_subbands,
)


def nearest_sample(pixels: Array, level: int) -> Array:
    """Round pixels down to the finest level's samples, then to the nearest of ``level``."""
    return (pixels // 2 + (1 << level) // 4) >> level - 1


class DwtBlockSearch(WaveletDomain, Estimator):
    """Matches wavelet blocks of two DWTs, in steps of the finest subbands' samples."""

    name = "dwt-block"
    block: int = param(16, "Side of a block, in pixels.", ge=2, le=128)
    search: int = param(15, "Longest vector component, in pixels.", ge=0, le=MAX_SEARCH)

    @model_validator(mode="after")
    def _whole_trees(self) -> Self:
        require_whole_trees(self.block, self.levels)
        return self

    def _all_phases(self, reference: Plane) -> Array:
        """Return a stand-in for the RDWT, in which every phase repeats the nearest of the DWT."""
        bands = pyramid_of(reference, self.wavelet, self.levels).bands
        stack = np.zeros((len(bands), *reference.shape), np.float32)
        for index, band in enumerate(bands):
            level, corner = band_level(index, self.levels), band_grid(index, self.levels)[:2]
            rows, columns = (
                nearest_sample(np.arange(size) - start, level)
                for size, start in zip(reference.shape, corner, strict=True)
            )
            if band.size:
                band.take(columns, 1, mode="clip").take(rows, 0, stack[index], "clip")
        return stack

    def _motion(self, reference: Plane, vectors: Array, differences: int = 0) -> Motion:
        levels = (band_level(band, self.levels) for band in range(3 * self.levels + 1))
        pixels, block = 2 * vectors.astype(np.int64), (self.block, self.block)
        bands = np.array([nearest_sample(pixels, level) << level for level in levels])
        return SubbandMotion(reference.shape, pixels, block, bands=bands, differences=differences)

    def estimate(self, current: Plane, reference: Plane) -> Motion:
        stack, radius = self._all_phases(reference), self.search // 2
        weights = [2.0 ** -band_level(band, self.levels) for band in range(len(stack))]  # (3.2)
        pyramid = pyramid_of(current, self.wavelet, self.levels)
        found = wavelet_block_search(
            pyramid, stack, self.block, 2 * radius, weights=weights, bit_depth=current.bit_depth
        )
        differences = current.samples.size * (2 * radius + 1) ** 2
        return self._motion(reference, found.vectors // 2, differences)

    def write(self, motion: Motion, reference: Plane) -> bytes:
        return write_vectors(motion.blocks().vectors / 2, self.search // 2)

    def read(self, data: bytes, reference: Plane) -> Motion:
        grid = block_grid(reference.shape, (self.block, self.block))
        return self._motion(reference, read_vectors(data, grid, self.search // 2))

    def at_distance(self, frames: int) -> Self:
        return self.model_copy(update={"search": min(self.search * frames, MAX_SEARCH)})


class SubbandPredictor(WaveletDomain, Predictor):
    """Moves each subband of the reference's DWT, along its own vectors if it has any."""

    name = "subband"
    levels: int = param(3, "Levels of that transform, unless the motion has subbands.", ge=1, le=6)

    def predict(self, reference: Plane, motion: Motion) -> Array:
        fields = as_subband_motion(motion, self.levels)
        pyramid = pyramid_of(reference, self.wavelet, len(fields.bands) // 3)
        return idwt(compensate_subbands(pyramid, fields), self.wavelet)


@hookimpl
def wavebench_estimators() -> list[type[Estimator]]:
    return [DwtBlockSearch]


@hookimpl
def wavebench_predictors() -> list[type[Predictor]]:
    return [SubbandPredictor]


@hookimpl
def wavebench_methods() -> list[Method]:
    return [
        Method(
            "dwt-block",
            "Wavelet blocks matched in the critically sampled DWT",
            {"scheme": "hybrid", "estimator": "dwt-block", "predictor": "subband"},
            "Cui, dissertation, Mississippi State University, 2003, section 3.2",
        )
    ]
