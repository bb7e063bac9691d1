"""Set partitioning in hierarchical trees, for trees in space and in space and time.

A node here is a `Canvas` group: the four offspring of one coefficient. So the paper's set D of that
coefficient (type A) is the group with all below it, and its set L (type B) is all below it.
"""

from collections.abc import Sequence
from functools import lru_cache
from typing import NamedTuple, Self

import numpy as np
from pydantic import PrivateAttr

from wavebench.api import Array, param
from wavebench.toolkit.coding import arithmetic, bitplanes
from wavebench.toolkit.coding.arithmetic import Coder
from wavebench.toolkit.coding.bitplanes import AHEAD, BitPlaneCoder, Field, SortingPass
from wavebench.toolkit.coding.canvas import ORIENTATION, Canvas
from wavebench.toolkit.coding.zerotree_contexts import (
    COARSE,
    FINE,
    PIXEL,
    PRIORS,
    SET_A,
    SET_B,
    SIGN,
)
from wavebench.toolkit.compile import simd
from wavebench.toolkit.compile.jit import int64, kernel

# An entry of the LIS is a group's number above these flags. All but the first hold for one test.
_TYPE_B, _NEW, _ELDEST, _YOUNGEST, _FLAG_BITS = 1, 2, 4, 8, 4


class Trees(NamedTuple):
    """Who descends from whom. Position 0, in the empty border, stands for no parent."""

    parents: Array
    """For each group, the position of the coefficient whose offspring it is."""
    starts: Array
    """Group ``g`` has ``children[starts[g] : starts[g + 1]]`` below it."""
    children: Array
    roots: Array


@lru_cache(maxsize=4)
def trees_for(canvas: Canvas, links: tuple[int, ...] = ()) -> Trees:
    """Return the spatial orientation trees; ``links`` is as for `TreeCoder.linked`.

    Where a band is more than twice as large as the one above, the last row and column of that one
    adopt the rest. A band below an empty one starts trees of its own.
    """
    parents, roots = np.zeros(canvas.groups, np.uint32), [np.empty(0, np.int64)]
    for number, bands in enumerate(canvas.bands):
        for index, band in enumerate(bands):
            y, x = np.ogrid[: band.rows, : band.columns]
            if index > 3:
                above, y, x, member = bands[index - 3], y // 2, x // 2, y % 2 + x % 2 * 2
            elif index:  # Three members of a baseband group head a tree each,
                above, member = bands[0], np.array((0, 2, 1, 3)[index])
            elif links and links[number] >= 0:  # and the fourth is free to head those in time.
                above, member = canvas.bands[links[number]][0], np.array(0)
            else:
                above = None
            if above is None or not above.rows:
                roots.append(canvas.numbers(band).ravel())
                continue
            y, x = np.minimum(y, above.rows - 1), np.minimum(x, above.columns - 1)
            canvas.view(parents, band)[:] = 4 * (above.first + y * canvas.pitch + x) + member
    children = np.flatnonzero(parents).astype(np.uint32)
    heads = parents[children] >> 2
    starts = np.zeros(canvas.groups + 1, np.uint32)
    np.cumsum(np.bincount(heads, minlength=canvas.groups), out=starts[1:])
    children = children[np.argsort(heads, kind="stable")]
    return Trees(parents, starts, children, np.concatenate(roots).astype(np.uint32))


@kernel
def _descendant_maxima(trees: Trees, whole: Array, below: Array) -> None:
    """Turn each group's own maximum into that of its type A set, and find that of type B."""
    for i in range(len(trees.children) - 1, -1, -1):
        child = trees.children[np.uint64(i)]
        group = trees.parents[child] >> 2
        below[group] = max(below[group], whole[child])
        whole[group] = max(whole[group], whole[child])


@kernel(inline=True)
def _grade(table: Array, activity: float) -> int:
    return int64(table[np.uint64(int64(min(activity, 63.0)))])


@kernel(inline=True)
def _around(field: Field, group: int) -> float:
    return simd.total(simd.load(field.activity, 4 * group, 4))


@kernel(inline=True)
def _code_sign(
    coder: Coder, data: Array, models: Array, field: Field, at: int, threshold: float
) -> Coder:
    """Code the sign of a coefficient just found significant, and move it to the LSP."""
    across, down = bitplanes.neighbour_signs(field, at)
    pattern = 3 * min(max(across, -1), 1) + min(max(down, -1), 1)
    flip = int64(pattern < 0)
    context = SIGN + 5 * (field.kinds[at >> 2] >> ORIENTATION) + abs(pattern)
    coder, bit = arithmetic.code(coder, data, models, context, (field.values[at] < 0) ^ flip)
    if not arithmetic.exhausted(coder):
        bitplanes.add_significant(field, at, bit ^ flip, threshold)
    return coder


@kernel
def _sorting_pass(
    coder: Coder,
    data: Array,
    models: Array,
    field: Field,
    trees: Trees,
    maxima: tuple[Array, Array],
    lists: tuple[Array, Array, Array],
    threshold: float,
) -> Coder:
    lip, lis, lengths = lists
    values, activity, unit = field.values, field.activity, 1 / threshold

    pixels = 0
    for i in range(lengths[0]):  # Step 2.1
        at = int64(lip[i])
        bitplanes.prefetch(field, int64(lip[min(i + AHEAD, lengths[0] - 1)]))
        context = PIXEL + _grade(FINE, activity[at] * unit)
        coder, bit = arithmetic.code(
            coder, data, models, context, int64(abs(values[at]) >= threshold)
        )
        if bit:
            coder = _code_sign(coder, data, models, field, at, threshold)
        else:
            lip[np.uint64(pixels)] = at
            pixels += 1

    i, sets, end, sibling = 0, 0, lengths[1], 0
    while i < end and not arithmetic.exhausted(coder):  # Step 2.2
        entry = int64(lis[np.uint64(i)])
        group, i = entry >> _FLAG_BITS, i + 1
        coming = int64(lis[np.uint64(min(i + AHEAD, end - 1))]) >> _FLAG_BITS
        bitplanes.prefetch(field, 4 * coming)
        simd.prefetch(trees.starts, coming)
        simd.prefetch(trees.parents, coming)
        simd.prefetch(maxima[0], coming)
        first, stop = int64(trees.starts[group]), int64(trees.starts[group + 1])
        sibling = 0 if entry & _ELDEST else sibling
        own = _grade(COARSE, _around(field, group) * unit * 0.5)
        if entry & _TYPE_B:
            lower = 0.0
            for child in range(first, stop):
                lower += _around(field, int64(trees.children[child]))
            own = _grade(COARSE, _around(field, group) * unit * 0.125)
            context = SET_B + 36 * (entry >> 1 & 1) + 6 * own + _grade(COARSE, lower * unit * 0.25)
            peak = maxima[1][group]
        else:
            parent = _grade(COARSE, activity[trees.parents[group]] * unit * 0.5)
            context = SET_A + 36 * (1 + sibling if entry & _NEW else 0) + 6 * own + parent
            peak = maxima[0][group]
        if entry & _YOUNGEST and not sibling:  # No other part of a significant set is left.
            bit = 1
        else:
            coder, bit = arithmetic.code(coder, data, models, context, int64(peak >= threshold))
        sibling |= bit

        if not bit:
            lis[np.uint64(sets)] = group << _FLAG_BITS | entry & _TYPE_B
            sets += 1
        elif entry & _TYPE_B:  # Step 2.2.2
            for child in range(first, stop):
                flags = _NEW | _ELDEST * (child == first) | _YOUNGEST * (child == stop - 1)
                lis[np.uint64(end)] = trees.children[child] << _FLAG_BITS | flags
                end += 1
        else:  # Step 2.2.1
            members, seen, left = field.kinds[group] & 15, 0, 3
            while members:
                at = 4 * group + (simd.lowest_bit(members) & 3)
                members &= members - 1
                if seen or members or first < stop:
                    state = 1 + 4 * (first < stop) + (0 if seen else max(left, 1))
                    context = PIXEL + 8 * state + _grade(FINE, activity[at] * unit)
                    coder, bit = arithmetic.code(
                        coder, data, models, context, int64(abs(values[at]) >= threshold)
                    )
                else:
                    bit = 1
                if bit:
                    coder = _code_sign(coder, data, models, field, at, threshold)
                else:
                    lip[np.uint64(pixels)] = at
                    pixels += 1
                seen, left = seen | bit, left - 1
            if first < stop:
                flags = _TYPE_B | _NEW | (0 if seen else _ELDEST | _YOUNGEST)
                lis[np.uint64(end)] = group << _FLAG_BITS | flags
                end += 1
    lengths[0], lengths[1] = pixels, sets
    return coder


class TreeCoder(BitPlaneCoder):
    """SPIHT's three lists, over trees that a scheme may join in time."""

    arithmetic: bool = param(True, "Code the decisions with adaptive contexts, not as plain bits.")
    _links: tuple[int, ...] = PrivateAttr(())

    def linked(self, links: Sequence[int]) -> Self:
        """Return a coder that hangs pyramid ``i`` below the earlier pyramid ``links[i]``.

        The two have one layout. A pyramid whose link is -1 keeps its own roots.
        """
        if any(link >= index for index, link in enumerate(links)):
            raise ValueError("a pyramid can only descend from an earlier one")
        coder = self.model_copy()
        coder._links = tuple(links)
        return coder

    def models(self) -> Array:
        if not self.arithmetic:
            return arithmetic.plain_models(len(PRIORS))
        return arithmetic.new_models(len(PRIORS), PRIORS, 24)

    def initialise(self, canvas: Canvas, field: Field, peaks: Array | None) -> SortingPass:
        trees = trees_for(canvas, self._links)
        if peaks is None:
            maxima = field.activity, field.activity
        else:
            maxima = peaks, np.zeros_like(peaks)
            _descendant_maxima(trees, *maxima)
        lip, lis = np.empty(canvas.size, np.uint32), np.empty(3 * canvas.groups, np.uint32)
        lis[: len(trees.roots)] = trees.roots << _FLAG_BITS
        lists = lip, lis, np.array([0, len(trees.roots)])
        return lambda coder, data, models, threshold: _sorting_pass(
            coder, data, models, field, trees, maxima, lists, threshold
        )
