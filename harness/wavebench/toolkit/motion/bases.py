"""Base classes for the parameters and the motion coding that many stages share."""

from typing import Literal, Self

from wavebench.api import Array, BlockMotion, Estimator, Motion, Plane, Stage, block_grid, param
from wavebench.toolkit.motion.vectors import read_vectors, write_vectors
from wavebench.toolkit.wavelets import Wavelet, redundant_bands

MAX_SEARCH = 256


class BlockEstimator(Estimator):
    """An estimator with one vector per block, coded as in H.261. Implement `estimate`."""

    block: int = param(16, "Side of a block, in pixels.", ge=2, le=128)
    search: int = param(15, "Longest vector component, in pixels.", ge=0, le=MAX_SEARCH)
    precision: Literal[1, 2, 4, 8] = param(1, "Vector steps per pixel: 2 is half-pel.")

    def write(self, motion: Motion, reference: Plane) -> bytes:
        vectors = motion.blocks((self.block, self.block)).vectors
        return write_vectors(vectors, self.search, self.precision)

    def read(self, data: bytes, reference: Plane) -> Motion:
        block = (self.block, self.block)
        grid = block_grid(reference.shape, block)
        return BlockMotion(
            reference.shape, read_vectors(data, grid, self.search, self.precision), block
        )

    def at_distance(self, frames: int) -> Self:
        return self.model_copy(update={"search": min(self.search * frames, MAX_SEARCH)})


class WaveletDomain(Stage):
    """Mix this in for a stage that works on a wavelet transform of its own."""

    wavelet: Wavelet = param("9/7", "The wavelet that motion is handled in.")
    levels: int = param(3, "Levels of that transform.", ge=1, le=6)

    def redundant(self, plane: Plane) -> Array:
        """Return the plane's RDWT, which is computed once."""
        return redundant_bands(plane, self.wavelet, self.levels)
