"""Any list of pyramids, laid out in one array on which a coder finds neighbours by fixed offsets.

The unit is a *group* of 2x2 coefficients. All bands lie on one grid of groups, with an empty group
between them and all round. Member ``k`` of group ``g`` is at position ``4 * g + k``, and lies
``k & 1`` rows down and ``k >> 1`` columns across. A band comes after those before it in the list.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import lru_cache

import numpy as np

from wavebench.api import Array, InputError, Layout, Pyramid
from wavebench.toolkit.compile import simd
from wavebench.toolkit.compile.jit import kernel

ORIENTATION = 4
"""In `Canvas.kinds`, the bits below this say which members exist, and the two from here on give
the orientation: 0 for a baseband, then HL, LH and HH."""


@dataclass(frozen=True)
class Band:
    """Where a band lies: its first group, and its size in groups."""

    first: int
    rows: int
    columns: int


class Canvas:
    """The places of all bands of some layouts. `canvas_for` remembers recent ones."""

    def __init__(self, layouts: Sequence[Layout]) -> None:
        self.layouts = layouts
        self.pitch = max((w for layout in layouts for _, w in layout), default=0) // 2 + 9
        """Groups in a row."""
        self.bands: list[list[Band]] = []
        top, left, bottom = 1, 1, 1
        for layout in layouts:
            self.bands.append([])
            for height, width in layout:
                rows, columns = ((height + 1) // 2, (width + 1) // 2) if height * width else (0, 0)
                if left + columns >= self.pitch:
                    top, left = bottom + 1, 1
                self.bands[-1].append(Band(top * self.pitch + left, rows, columns))
                left, bottom = left + columns + 1, max(bottom, top + rows)
        self.groups = (bottom + 1) * self.pitch
        if self.groups >> 28:
            raise InputError("over 10^9 coefficients at once; code fewer or smaller frames")
        self.kinds = np.zeros(self.groups, np.uint8)
        self.places = np.zeros((self.groups, 2), np.uint32)
        """For the top and bottom left members of each group, their index among all coefficients."""
        self.size = 0
        for layout, bands in zip(layouts, self.bands, strict=True):
            for index, ((height, width), band) in enumerate(zip(layout, bands, strict=True)):
                kinds = self.view(self.kinds, band)
                kinds[:] = 15 | (index and (index - 1) % 3 + 1) << ORIENTATION
                kinds[height // 2 :] &= 0xF5
                kinds[:, width // 2 :] &= 0xF3
                y, x, down = np.ogrid[: band.rows, : band.columns, :2]
                self.view(self.places, band)[:] = self.size + (2 * y + down) * width + 2 * x
                self.size += height * width

    def view(self, table: Array, band: Band) -> Array:
        """Return a band's part of a table that has an entry per group, as rows and columns."""
        top, left = divmod(band.first, self.pitch)
        grid = table.reshape(-1, self.pitch, *table.shape[1:])
        return grid[top : top + band.rows, left : left + band.columns]

    def numbers(self, band: Band) -> Array:
        """Return the numbers of a band's groups, as rows and columns."""
        return band.first + self.pitch * np.arange(band.rows)[:, None] + np.arange(band.columns)

    def gather(self, pyramids: Sequence[Pyramid]) -> tuple[Array, Array]:
        """Return the coefficients by position, and the largest magnitude in each group."""
        values, peaks = np.empty(4 * self.groups, np.float32), np.zeros(self.groups, np.float32)
        for pyramid, bands in zip(pyramids, self.bands, strict=True):
            for samples, band in zip(pyramid.bands, bands, strict=True):
                source = samples if samples.flags.writeable else samples.copy()
                _gather(source, band.first, self.pitch, values, peaks)
        return values, peaks

    def pyramids(self, flat: Array) -> list[Pyramid]:
        """Cut all coefficients, in the order that `places` counts them, into pyramids."""
        result, start = [], 0
        for layout in self.layouts:
            result.append(Pyramid.from_flat(flat[start:], layout))
            start += sum(height * width for height, width in layout)
        return result


canvas_for = lru_cache(maxsize=4)(Canvas)


@kernel
def _gather(band: Array, first: int, pitch: int, values: Array, peaks: Array) -> None:
    height, width = band.shape
    for y in range(0, height, 2):
        group = first + (y >> 1) * pitch
        for x in range(0, width, 16):
            count = min(width - x, 16)
            upper = simd.load_first(band, y * width + x, 16, count)
            lower = simd.load_first(band, (y + 1) * width + x, 16, count * (y + 1 < height))
            groups = (count + 1) >> 1
            simd.store_first(values, 4 * group, simd.interleave(upper, lower), 4 * groups)
            sizes = simd.maximum(abs(upper), simd.maximum(abs(lower), 0))
            simd.store_first(
                peaks, group, simd.maximum(simd.evens(sizes), simd.odds(sizes)), groups
            )
            group += 8
