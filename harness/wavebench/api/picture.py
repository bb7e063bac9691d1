"""Pictures, planes and subband pyramids: the samples that stages exchange."""

from collections.abc import Callable, Hashable, Iterable
from dataclasses import dataclass
from typing import Any, Self, TypeAlias, TypeVar

import numpy as np

from wavebench.video.frames import Array, Format, Frame, Shape

T = TypeVar("T")

Layout: TypeAlias = tuple[Shape, ...]
"""The shape of each band of a pyramid."""


class Plane:
    """One plane of a picture, which remembers whatever is computed from it.

    ``samples`` is float32 on the source's scale (0 to 255 at 8 bits). It need not hold whole
    numbers, and a temporal subband may leave that range. Never modify it.
    """

    def __init__(
        self, samples: Array, bit_depth: int = 8, subsampling: Shape = (1, 1), index: int = 0
    ) -> None:
        self.samples: Array = np.ascontiguousarray(samples, np.float32)
        self.bit_depth = bit_depth
        self.subsampling = subsampling
        self.index = index
        """Its place in the picture: 0 for luma."""
        self._cache: dict[Hashable, Any] = {}

    @property
    def shape(self) -> Shape:
        """(height, width)."""
        return self.samples.shape[0], self.samples.shape[1]

    def cached(self, key: Hashable, make: Callable[[], T]) -> T:
        """Return ``make()``, computed once for this plane and ``key``. Never modify the result."""
        if key not in self._cache:
            self._cache[key] = make()
        return self._cache[key]

    def padded(self, margin: int) -> Array:
        """Return the samples with their edges repeated ``margin`` times on every side."""
        return self.cached(("padded", margin), lambda: np.pad(self.samples, margin, mode="edge"))

    def like(self, samples: Array) -> "Plane":
        """Return a plane of the same depth, subsampling and place that holds other samples."""
        return Plane(samples, self.bit_depth, self.subsampling, self.index)


@dataclass(frozen=True, eq=False)
class Picture:
    """A frame as stages see it: Y, or Y, U and V."""

    planes: tuple[Plane, ...]

    @classmethod
    def of(cls, arrays: Iterable[Array], format: Format) -> Self:
        """Wrap one array per plane of ``format``."""
        pairs = enumerate(zip(arrays, format.subsamplings, strict=True))
        return cls(tuple(Plane(a, format.bit_depth, factors, i) for i, (a, factors) in pairs))

    @property
    def luma(self) -> Plane:
        """The plane that motion is estimated on."""
        return self.planes[0]


def to_frame(arrays: Iterable[Array], format: Format) -> Frame:
    """Round and clip planes of floats to the sample type of ``format``."""
    rounded = (np.rint(array) for array in arrays)
    return tuple(np.clip(a, 0, format.peak, out=a).astype(format.dtype) for a in rounded)


class Pyramid:
    """The subbands of a plane, coarsest first, as 2-D float32 arrays.

    ``bands[0]`` is the baseband. Then each level has three bands: HL (highpass along rows, so
    vertical edges), LH and HH. A band of a very small plane may be empty. Transforms scale their
    bands to be nearly orthonormal, so an error costs the same in any of them.
    """

    def __init__(self, bands: Iterable[Array]) -> None:
        self.bands: tuple[Array, ...] = tuple(np.ascontiguousarray(b, np.float32) for b in bands)
        if len(self.bands) % 3 != 1 or any(band.ndim != 2 for band in self.bands):
            raise ValueError("a pyramid has one 2-D baseband and then three 2-D bands per level")

    @classmethod
    def from_flat(cls, values: Array, layout: Layout) -> Self:
        """Undo `flat`. The bands share memory with ``values`` if that is float32."""
        values, bands, start = np.ascontiguousarray(values, np.float32), [], 0
        for height, width in layout:
            bands.append(values[start : start + height * width].reshape(height, width))
            start += height * width
        if len(bands) % 3 != 1 or cls is not Pyramid:
            return cls(bands)
        pyramid = cls.__new__(cls)  # These bands need no checks, which cost more than making them.
        pyramid.bands = tuple(bands)
        return pyramid

    @classmethod
    def zeros(cls, layout: Layout) -> Self:
        """Return a pyramid that holds only zeros."""
        return cls.from_flat(np.zeros(sum([h * w for h, w in layout]), np.float32), layout)

    @property
    def levels(self) -> int:
        """The number of decompositions."""
        return len(self.bands) // 3

    @property
    def layout(self) -> Layout:
        """The shape of each band."""
        return tuple([band.shape for band in self.bands])

    def flat(self) -> Array:
        """Return a copy of all coefficients in one row: band after band, each in raster order."""
        return np.concatenate(self.bands, None)


def band_level(index: int, levels: int) -> int:
    """Return the level of band ``index`` in a pyramid: 1 is finest, the baseband has ``levels``."""
    return levels - max(index - 1, 0) // 3
