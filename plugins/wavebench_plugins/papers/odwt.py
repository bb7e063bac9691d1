"""Motion compensation with the overcomplete DWT (ODWT).

A picture shifted by whole pixels has the DWT of one member, or phase, of the unshifted picture's
overcomplete transform: equation (16). So a vector has two parts, the phase and a coarse
displacement in steps of the subband. The approximation band searches for both. Each detail band
keeps that phase and searches for a displacement of its own.

N. Sebe, C. Lamba and M. S. Lew, An overcomplete discrete wavelet transform for video compression,
ICME 2002.
"""

from typing import Self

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
from wavebench.toolkit import WaveletDomain, band_grid, idwt, pyramid_of, redundant_bands
from wavebench.toolkit.motion.subband_motion import (
    FieldCode,
    SubbandMotion,
    as_subband_motion,
    compensate_subbands,
)
from wavebench.toolkit.motion.subband_search import SubbandEstimator, match_band

_MAX_SEARCH = 16


class OdwtSearch(SubbandEstimator):
    """Finds a phase in the approximation band, then a coarse displacement in every subband."""

    name = "odwt"
    search: int = param(
        2, "Displacements each way at the coarsest level, in its samples.", ge=0, le=_MAX_SEARCH
    )
    band_phases: bool = param(False, "Let each detail band choose its own phase as well.")

    def _radius(self, level: int) -> int:
        """Section 3 has 2, 3 and 5: each finer level doubles the range, less one sample."""
        return max(((self.search - 1) << self.levels - level) + 1, 0)

    def _steps(self, band: int) -> range:
        """Return the candidates of one component, in pixels."""
        level = band_level(band, self.levels)
        step, reach = 1 << level, self._radius(level) << level
        if band == 0 or self.band_phases:
            return range(-reach - step // 2, reach + step // 2)
        return range(-reach, reach + 1, step)

    def estimate(self, current: Plane, reference: Plane) -> Motion:
        members, fields = self.redundant(reference), self.blank_fields(current)  # (13), (14)
        differences = 0
        for index, band in enumerate(pyramid_of(current, self.wavelet, self.levels).bands):
            steps, grid = self._steps(index), band_grid(index, self.levels)
            half = steps.step // 2
            phase = (fields[0] + half) % steps.step - half  # Zero if this band tries every phase.
            fields[index], count = match_band(
                band,
                members[index],
                self.block // grid[2],
                phase,
                steps,
                fields[0] if index else None,
                self.bit_cost(current),
                grid,
            )
            differences += count
        return SubbandMotion.of(current.shape, fields, self.block, differences)

    def field_code(self) -> FieldCode:
        bands = 3 * self.levels + 1
        units = [self._steps(band).step for band in range(bands)]
        return FieldCode([0] * bands, units, (self.search + 1) << self.levels)

    def at_distance(self, frames: int) -> Self:
        return self.model_copy(update={"search": min(self.search * frames, _MAX_SEARCH)})


class OdwtPredictor(WaveletDomain, Predictor):
    """Predicts each subband, along its own vectors, from the overcomplete reference."""

    name = "odwt"
    levels: int = param(3, "Levels of that transform, unless the motion has subbands.", ge=1, le=6)

    def predict(self, reference: Plane, motion: Motion) -> Array:
        fields = as_subband_motion(motion, self.levels)
        members = redundant_bands(reference, self.wavelet, len(fields.bands) // 3)
        return idwt(compensate_subbands(members, fields), self.wavelet)  # (16)


@hookimpl
def wavebench_estimators() -> list[type[Estimator]]:
    return [OdwtSearch]


@hookimpl
def wavebench_predictors() -> list[type[Predictor]]:
    return [OdwtPredictor]


@hookimpl
def wavebench_methods() -> list[Method]:
    citation = "Sebe, Lamba and Lew, ICME 2002"
    return [
        Method(
            "odwt",
            "A phase for each block and a displacement for each subband, with SPIHT",
            {"scheme": "hybrid", "estimator": "odwt", "predictor": "odwt"},
            citation,
        ),
        Method(
            "odwt-vq",
            "ODWT with a vector quantiser for the residual, as in its paper",
            {"base": "odwt", "entropy_coder": "vq"},
            citation,
        ),
    ]
