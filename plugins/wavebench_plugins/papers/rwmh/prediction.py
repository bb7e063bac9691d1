"""Multihypothesis prediction: move every band of the RDWT, then average the phases."""

from collections.abc import Sequence

import numpy as np

from wavebench.api import Array, Motion, Plane, Predictor, band_level, param
from wavebench.toolkit import (
    Interpolation,
    WaveletDomain,
    band_grid,
    compensate,
    h263_window,
    irdwt,
    warp,
)
from wavebench_plugins.papers.rwmh.search import PhaseMotion


class RwmhPredictor(WaveletDomain, Predictor):
    """Moves all bands of the reference's RDWT; the inverse averages the phases' predictions."""

    name = "rwmh"
    overlap: bool = param(False, "Overlap the blocks with the weights of H.263.")
    interpolation: Interpolation = param("mpeg4", "Filter for samples between pixels.")

    def predict(self, reference: Plane, motion: Motion) -> Array:
        return self.blend([reference], [motion], [1.0])

    def blend(
        self, references: Sequence[Plane], motions: Sequence[Motion], weights: Sequence[float]
    ) -> Array:
        total = None
        for reference, motion, weight in zip(references, motions, weights, strict=True):
            total = self._move(self.redundant(reference), motion, weight, total)
        assert total is not None
        return irdwt(total, self.wavelet)  # (5.1), with a weight of 4^-J for each phase

    def _move(self, bands: Array, motion: Motion, weight: float, onto: Array | None) -> Array:
        if isinstance(motion, PhaseMotion) and not self.overlap:
            moved = self._move_phases(bands, motion) * np.float32(weight)
            return moved if onto is None else onto + moved
        window = h263_window(motion.blocks().block) if self.overlap else None  # (5.8)
        return compensate(bands, motion, self.interpolation, window, weight=weight, onto=onto)

    def _move_phases(self, bands: Array, motion: PhaseMotion) -> Array:
        """Move each coefficient by the vector of its phase, or of that phase's nearest ancestor."""
        moved, (height, width) = np.empty_like(bands), motion.shape
        fields = [motion.phase_field(scale) for scale in range(len(motion.refinements) + 1)]
        for index, band in enumerate(bands):
            scale = min(band_level(index, self.levels), len(motion.refinements))
            # A highpass coefficient lies half a step after the position that names its phase.
            y, x = (offset % (1 << scale) for offset in band_grid(index, self.levels)[:2])
            field = np.pad(fields[scale], ((0, 0), (y, 0), (x, 0)), "edge")[:, :height, :width]
            moved[index] = warp(band, field)
        return moved
