"""Base classes for the parameters and the motion coding that many stages share."""

from typing import Literal, Self

from wavebench.api import (
    Array,
    BlockMotion,
    Estimator,
    Motion,
    Plane,
    Stage,
    VectorGrid,
    block_grid,
    param,
)
from wavebench.toolkit.motion.vectors import read_vectors, write_vectors
from wavebench.toolkit.wavelets import Wavelet, redundant_bands

MAX_SEARCH = 256
_LARGEST_BLOCK = 128


class BlockEstimator(Estimator):
    """An estimator with one vector per block, coded as in H.261. Implement `estimate`."""

    block: int = param(16, "Side of a block, in pixels.", ge=2, le=_LARGEST_BLOCK)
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

    def at_scale(self, halvings: int) -> Self:
        """Keep the range and the accuracy, in pixels of the full picture."""
        search, finer = -(-self.search >> halvings), min(self.precision << halvings, 8)
        try:
            return self.model_validate({**dict(self), "search": search, "precision": finer})
        except ValueError:  # It takes whole vectors only.
            return self.model_copy(update={"search": search})

    def cheaper_forms(self) -> list[Self]:
        """Return it with half-pel vectors, and then with larger blocks."""
        forms = [self]
        for scale, precision in ((1, 2), (2, 2), (4, 1)):
            block, precision = self.block * scale, min(precision, self.precision)
            form = self.model_copy(update={"block": block, "precision": precision})
            if block <= _LARGEST_BLOCK and form != forms[-1]:
                forms.append(form)
        return forms[1:]

    def vector_grid(self) -> VectorGrid | None:
        """A subclass with a `write` of its own may send more than vectors, so it has no grid."""
        is_plain = type(self).write is BlockEstimator.write
        return VectorGrid(self.block, self.precision, self.search) if is_plain else None


class WaveletDomain(Stage):
    """Mix this in for a stage that works on a wavelet transform of its own."""

    wavelet: Wavelet = param("9/7", "The wavelet that motion is handled in.")
    levels: int = param(3, "Levels of that transform.", ge=1, le=6)

    def redundant(self, plane: Plane) -> Array:
        """Return the plane's RDWT, which is computed once."""
        return redundant_bands(plane, self.wavelet, self.levels)


def require_whole_trees(block: int, levels: int, word: str = "levels") -> None:
    """For a validator: refuse a block that holds only a part of some coarsest coefficient."""
    if block % (1 << levels):
        raise ValueError(f"with {levels} {word}, block must be a multiple of {1 << levels}")
