"""The all-phase search of section 5.2, and its refinement for each phase in section 5.3."""

from dataclasses import dataclass
from typing import Literal, Self

import numpy as np
from pydantic import model_validator

from wavebench.api import (
    Array,
    BlockMotion,
    Motion,
    Plane,
    StreamError,
    band_level,
    join_chunks,
    param,
    split_chunks,
)
from wavebench.toolkit import (
    NEIGHBOURS,
    BlockEstimator,
    Interpolation,
    WaveletDomain,
    arithmetic,
    band_grid,
    full_search,
    redundant_bands,
    refine,
    warp,
)
from wavebench.toolkit.motion.bases import require_whole_trees


class RwmhSearch(WaveletDomain, BlockEstimator):
    """Matches blocks over all phases and bands of the RDWT."""

    name = "rwmh"
    levels: int = param(1, "Levels searched; level j weighs 4^-j.", ge=1, le=6)
    interpolation: Interpolation = param("mpeg4", "Filter for the search between pixels.")

    def estimate(self, current: Plane, reference: Plane) -> BlockMotion:
        bands = self.redundant(current), self.redundant(reference)
        weights = [2 * 4.0 ** -band_level(b, self.levels) for b in range(len(bands[0]))]  # (5.4)
        motion = full_search(  # (5.2), (5.3)
            *bands, self.block, self.search, weights=weights, bit_depth=current.bit_depth
        )
        return refine(
            *bands, motion, self.precision, self.interpolation, search=self.search, weights=weights
        )


@dataclass(frozen=True, eq=False)
class PhaseMotion(BlockMotion):
    """All-phase vectors, with refinements that only the RWMH predictor uses."""

    refinements: tuple[Array, ...] = ()
    """For scale j = 1, 2, ...: shape (rows, 2^j, columns, 2^j, 2), relative to the parent phase."""

    def phase_field(self, scale: int) -> Array:
        """Return a dense field in which each position has the vector of its phase at ``scale``."""
        vectors = self.vectors[:, None, :, None]
        for refinement in self.refinements[:scale]:
            vectors = np.tile(vectors, (1, 2, 1, 2, 1)) + refinement  # (5.5)
        repeats = self.block[0] // vectors.shape[1]
        field = np.tile(vectors.transpose(4, 0, 1, 2, 3), (1, 1, repeats, 1, repeats))
        return field.reshape(2, len(vectors) * self.block[0], -1)[
            :, : self.shape[0], : self.shape[1]
        ]


class PhaseSearch(RwmhSearch):
    """The RWMH search, then a vector within one pixel of it for each phase."""

    name = "rwmh-refined"
    precision: Literal[1] = param(1, "Vector steps per pixel. Phases take whole vectors only.")
    scales: int = param(1, "Scales refined. Scale j adds 4^j vectors to each block.", ge=0, le=3)

    @model_validator(mode="after")
    def _whole_phases(self) -> Self:
        require_whole_trees(self.block, self.scales, "scales")
        return self

    def estimate(self, current: Plane, reference: Plane) -> BlockMotion:
        found = super().estimate(current, reference)
        motion = PhaseMotion(found.shape, found.vectors, found.block)
        for scale in range(1, self.scales + 1):
            refinements = (*motion.refinements, self._refine(current, reference, motion, scale))
            motion = PhaseMotion(found.shape, found.vectors, found.block, refinements)
        differences = found.differences + self.scales * len(NEIGHBOURS) * 4 * current.samples.size
        return PhaseMotion(
            found.shape, found.vectors, found.block, motion.refinements, differences=differences
        )

    def _refine(self, current: Plane, reference: Plane, motion: PhaseMotion, scale: int) -> Array:
        """Return each phase's best step from its parent's vector, by that scale's four bands."""
        target, source = (self._aligned(plane, scale) for plane in (current, reference))
        field, (rows, columns, _) = motion.phase_field(scale - 1), motion.vectors.shape
        phases, (height, width) = 1 << scale, current.shape
        errors, costs = np.zeros((rows * self.block, columns * self.block), np.float32), []
        for step in NEIGHBOURS:
            errors[:height, :width] = abs(target - warp(source, field + step[:, None, None])).sum(0)
            by_row = errors.reshape(rows, -1, phases, errors.shape[1]).sum(axis=1)
            costs.append(by_row.reshape(rows, phases, columns, -1, phases).sum(axis=3))
        return NEIGHBOURS[np.argmin(costs, axis=0)]

    def _aligned(self, plane: Plane, scale: int) -> Array:
        """Return one scale's bands, shifted so that the coefficients of a phase coincide."""
        bands = redundant_bands(plane, self.wavelet, scale)
        corners = (band_grid(band, scale)[:2] for band in range(4))
        return np.array(
            [
                np.pad(band, ((0, y), (0, x)), "edge")[y:, x:]
                for band, (y, x) in zip(bands, corners, strict=False)
            ]
        )

    def write(self, motion: Motion, reference: Plane) -> bytes:
        assert isinstance(motion, PhaseMotion)
        steps = (arithmetic.encode_integers(r) for r in motion.refinements)
        return join_chunks([super().write(motion, reference), *steps])

    def read(self, data: bytes, reference: Plane) -> Motion:
        first, *others = split_chunks(data, 1 + self.scales)
        blocks, refinements = super().read(first, reference).blocks(), []
        rows, columns, _ = blocks.vectors.shape
        for scale, chunk in enumerate(others, 1):
            steps = arithmetic.decode_integers(chunk, (rows, 1 << scale, columns, 1 << scale, 2))
            if np.any(abs(steps) > 1):
                raise StreamError("a phase's vector is more than one pixel from its parent's")
            refinements.append(steps.astype(np.float32))
        return PhaseMotion(blocks.shape, blocks.vectors, blocks.block, tuple(refinements))
