"""Lays the bands of several pyramids out in one image, so that one rate allocation spans them."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import lru_cache

import numpy as np

from wavebench.api import Array, Layout, Pyramid, Shape

_ALIGN = 64
"""Each row of pyramids starts with a new row of code blocks."""


@dataclass(frozen=True)
class Mosaic:
    """The size of the image, and where each band of each pyramid lies in it."""

    shape: Shape
    places: tuple[tuple[tuple[slice, slice], ...], ...]

    def join(self, pyramids: Sequence[Pyramid]) -> Array:
        """Return the image, with zeros between the bands."""
        image = np.zeros(self.shape, np.float32)
        for pyramid, places in zip(pyramids, self.places, strict=True):
            for band, place in zip(pyramid.bands, places, strict=True):
                image[place] = band
        return image

    def split(self, image: Array) -> list[Pyramid]:
        """Undo `join`."""
        return [Pyramid(image[place] for place in places) for places in self.places]


def _nest(layout: Layout) -> tuple[list[Shape], Shape]:
    """Return the corner of each band in the usual nested picture of a pyramid, and its size."""
    corners, (height, width) = [(0, 0)], layout[0]
    for hl, lh, hh in zip(layout[1::3], layout[2::3], layout[3::3], strict=True):
        top, left = max(height, hl[0]), max(width, lh[1])
        corners += [(0, left), (top, 0), (top, left)]
        height, width = top + max(lh[0], hh[0]), left + max(hl[1], hh[1])
    return corners, (height, width)


@lru_cache(maxsize=16)
def arrange(layouts: tuple[Layout, ...]) -> Mosaic:
    """Place pyramids in rows as wide as the widest, so that 4:2:0 chroma shares a row."""
    nests = [_nest(layout) for layout in layouts]
    full_width = max((size[1] for _, size in nests), default=0)
    places, top, left, bottom = [], 0, 0, 0
    for layout, (corners, (height, width)) in zip(layouts, nests, strict=True):
        if left + width > full_width:
            top, left = bottom + (-bottom % _ALIGN if height >= _ALIGN else 0), 0
        places.append(
            tuple(
                (slice(top + y, top + y + rows), slice(left + x, left + x + columns))
                for (y, x), (rows, columns) in zip(corners, layout, strict=True)
            )
        )
        left, bottom = left + width, max(bottom, top + height)
    return Mosaic((bottom, full_width), tuple(places))
