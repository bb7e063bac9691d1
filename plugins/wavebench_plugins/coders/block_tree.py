"""The block-tree coder: quadtrees over blocks that three cousin bands share.

Coefficients at one place in the HL, LH and HH bands of a level, *cousins*, tend to be large
together. So one bit tests a block in all three bands at once. A significant tree is quartered until
its blocks are 4x4, and then its coefficients are coded one by one. No tree spans two levels, which
suits residuals and textures, whose energy does not fall with frequency.

C.-M. Yang, D.-K. Lim, J.-T. Kim and Y.-S. Ho, "Multiresolution motion compensation in the wavelet
domain for video coding", section 4.
"""

from functools import lru_cache
from typing import Literal, NamedTuple

import numpy as np

from wavebench.api import Array, EntropyCoder, hookimpl, param
from wavebench.toolkit import int64, kernel
from wavebench.toolkit.coding import arithmetic, bitplanes
from wavebench.toolkit.coding.arithmetic import Coder
from wavebench.toolkit.coding.bitplanes import REFINEMENT_PRIORS, BitPlaneCoder, Field, SortingPass
from wavebench.toolkit.coding.canvas import ORIENTATION, Canvas

_SIGN_PRIORS = 0.49, 0.38, 0.3, 0.22
_PIXEL_PRIORS = 0.015, 0.03, 0.07, 0.13, 0.21, 0.29, 0.38
_PRIORS = *REFINEMENT_PRIORS, *_SIGN_PRIORS, *_PIXEL_PRIORS, 0.45
_SIGN, _PIXEL, _TREE = 2, 6, 13
"""Where each family of contexts starts. All trees share one, as in the paper."""

_GRADES = np.searchsorted([4, 12, 26, 48, 84, 140], np.arange(141), "right").astype(np.uint8)
"""The significance context, by activity in quarters of the threshold."""
_PARENT_WEIGHT, _PROMISE = 0.06, 10.0

_VOTERS = [(y, x) for y in range(-2, 3) for x in range(-2, 3) if 0 < abs(y) + abs(x) <= 2]
_VOTER_STEPS = np.array(
    [[((row + y) // 2 * 4, 2 * x + (row + y) % 2 - row) for y, x in _VOTERS] for row in (0, 1)]
)
"""From the upper and the lower row of a group to each voter: in pitches, and in positions."""
_VOTE = 4096
_FIRST_WEIGHTS = (
    _VOTE
    // 16
    * np.array(
        [
            [{(0, 1): across, (1, 0): down}.get((abs(y), abs(x)), 0) for y, x in _VOTERS]
            for across, down in ((1, 1), (-4, 3), (2, -4), (-2, -2))
        ]
    )
)
"""By orientation: signs tend to agree along an edge, and to alternate across it."""


class BlockTrees(NamedTuple):
    """The block trees of a canvas. Tree ``t`` has the ``parts[starts[t] : starts[t + 1]]``."""

    starts: Array
    parts: Array
    """Smaller trees, or groups of coefficients if the tree's blocks are 4x4."""
    depths: Array
    """How many more times each tree can be quartered."""
    roots: Array
    parents: Array
    """For each group, the position at the same place one level up, for contexts."""
    baseband: Array
    """The positions of all baseband coefficients."""


@lru_cache(maxsize=4)
def form_block_trees(canvas: Canvas, side: int) -> BlockTrees:
    """Cut the cousin bands of each level into blocks of ``side`` (Fig. 6), and those into four."""
    none = np.empty(0, np.int64)
    parts, owners, depths, roots, baseband = [none], [none], [none], [none], [none]
    count = 0
    for bands in canvas.bands:
        groups = canvas.numbers(bands[0]).reshape(-1, 1)
        baseband.append((4 * groups + np.arange(4))[canvas.kinds[groups] >> np.arange(4) & 1 > 0])
    for level in range(1, max(map(len, canvas.bands), default=0), 3):
        for bands in (bands for bands in canvas.bands if len(bands) > level):
            cousins = [canvas.numbers(band) for band in bands[level : level + 3]]
            for depth in range(side.bit_length() - 2):
                rows, columns = (np.max([grid.shape for grid in cousins], axis=0) + 1) // 2
                trees = count + np.arange(rows * columns).reshape(rows, columns)
                for grid in cousins:
                    y, x = np.ogrid[: grid.shape[0], : grid.shape[1]]
                    parts.append(grid.ravel())
                    owners.append(trees[y // 2, x // 2].ravel())
                depths.append(np.full(trees.size, depth))
                cousins, count = [trees], count + trees.size
            roots.append(trees.ravel())
    owner = np.concatenate(owners)
    order = np.argsort(owner, kind="stable")
    return BlockTrees(
        np.searchsorted(owner[order], np.arange(count + 1)).astype(np.uint32),
        np.concatenate(parts)[order].astype(np.uint32),
        np.concatenate(depths).astype(np.uint8),
        np.concatenate(roots).astype(np.uint32),
        _parents(canvas),
        np.concatenate(baseband).astype(np.uint32),
    )


def _parents(canvas: Canvas) -> Array:
    parents = np.zeros(canvas.groups, np.uint32)
    for bands in canvas.bands:
        for above, band in zip(bands[1:], bands[4:], strict=False):
            rows, columns = min(band.rows, 2 * above.rows), min(band.columns, 2 * above.columns)
            y, x = np.ogrid[:rows, :columns]
            positions = 4 * canvas.numbers(above)[y // 2, x // 2] + y % 2 + x % 2 * 2
            canvas.view(parents, band)[:rows, :columns] = positions
    return parents


@kernel
def _tree_maxima(trees: BlockTrees, peaks: Array, maxima: Array) -> None:
    """Find each tree's largest magnitude, for (6). Parts are numbered before their wholes."""
    for tree in range(len(maxima)):
        source, largest = maxima if trees.depths[tree] else peaks, np.float32(0)
        for part in range(trees.starts[tree], trees.starts[tree + 1]):
            largest = max(largest, source[trees.parts[part]])
        maxima[tree] = largest


@kernel(inline=True)
def _significance_context(field: Field, parents: Array, at: int, unit: float, extra: float) -> int:
    """Return one of seven grades of the activity around a coefficient and around its parent."""
    busy = field.activity[at] + _PARENT_WEIGHT * field.activity[parents[at >> 2]]
    return _GRADES[np.uint64(int64(min(busy * unit + extra, 140.0)))]


@kernel(inline=True)
def _code_sign(
    coder: Coder, data: Array, models: Array, field: Field, weights: Array, at: int
) -> tuple[Coder, int]:
    """Code whether a sign goes against its neighbours' weighted vote, in one of four strengths."""
    orientation, vote = field.kinds[at >> 2] >> ORIENTATION, 0
    for n in range(12):
        voter = at + _VOTER_STEPS[at & 1, n, 0] * field.pitch + _VOTER_STEPS[at & 1, n, 1]
        weights[4, n] = field.signs[np.uint64(voter)]
        vote += weights[orientation, n] * weights[4, n]
    context, expected = _SIGN + min(5 * abs(vote) // _VOTE, 3), int64(vote < 0)
    coder, bit = arithmetic.code(coder, data, models, context, (field.values[at] < 0) ^ expected)
    negative = bit ^ expected
    change = (_VOTE - 2 * _VOTE * negative - min(max(vote, -_VOTE), _VOTE) + 32) >> 6
    for n in range(12):  # Least mean squares, so that the vote learns the local texture.
        weights[orientation, n] += change * weights[4, n]
    return coder, negative


@kernel
def _code_pixels(
    coder: Coder,
    data: Array,
    models: Array,
    field: Field,
    parents: Array,
    weights: Array,
    pixels: Array,
    threshold: float,
    promise: float,
) -> tuple[Coder, int]:
    """Move significant ``pixels`` to the LSP and the others to the front, and count those.

    ``promise`` adds to the activity until one is found, as one must be in a significant tree.
    """
    unit, kept = 4 / threshold, 0
    for i in range(len(pixels)):
        at = int64(pixels[i])
        context = _PIXEL + _significance_context(field, parents, at, unit, promise)
        significant = int64(abs(field.values[at]) >= threshold)  # (7)
        coder, bit = arithmetic.code(coder, data, models, context, significant)
        if bit:
            coder, negative = _code_sign(coder, data, models, field, weights, at)
            if arithmetic.exhausted(coder):
                break
            bitplanes.add_significant(field, at, negative, threshold)
            promise = 0.0
        else:
            pixels[np.uint64(kept)] = at
            kept += 1
    return coder, kept


@kernel
def _likeliest_first(
    field: Field,
    parents: Array,
    threshold: float,
    lip: Array,
    grades: Array,
    starts: Array,
    out: Array,
) -> None:
    """Sort the LIP by context, so that a stream cut within the pass has its most useful bits."""
    for i in range(len(lip)):
        grades[i] = 6 - _significance_context(field, parents, int64(lip[i]), 4 / threshold, 0.0)
        starts[grades[i] + 1] += 1
    for grade in range(6):
        starts[grade + 1] += starts[grade]
    for i in range(len(lip)):
        out[starts[grades[i]]] = lip[i]
        starts[grades[i]] += 1


@kernel
def _code_trees(
    coder: Coder,
    data: Array,
    models: Array,
    field: Field,
    trees: BlockTrees,
    maxima: Array,
    weights: Array,
    lists: tuple[Array, int, Array, int],
    threshold: float,
) -> tuple[Coder, int, int]:
    """Test and partition the trees of the LIB. Also return the new lengths of LIP and LIB."""
    lip, pixels, lib, end = lists
    i = kept = 0
    while i < end and not arithmetic.exhausted(coder):
        tree, i = lib[i], i + 1
        coder, bit = arithmetic.code(
            coder, data, models, _TREE, int64(maxima[tree] >= threshold)
        )  # (6)
        if not bit:
            lib[kept] = tree
            kept += 1
        elif trees.depths[tree]:  # Fig. 7
            for part in range(trees.starts[tree], trees.starts[tree + 1]):
                lib[end] = trees.parts[part]
                end += 1
        else:
            stop = pixels
            for part in range(trees.starts[tree], trees.starts[tree + 1]):
                for member in range(4):
                    lip[np.uint64(stop)] = 4 * trees.parts[part] + member
                    stop += field.kinds[trees.parts[part]] >> member & 1
            coder, left = _code_pixels(
                coder,
                data,
                models,
                field,
                trees.parents,
                weights,
                lip[pixels:stop],
                threshold,
                _PROMISE,
            )
            pixels += left
    return coder, pixels, kept


class BlockTree(BitPlaneCoder):
    """Quadtrees over blocks of cousin bands (Yang, Lim, Kim and Ho), embedded."""

    name = "block-tree"
    block: Literal[4, 8, 16, 32, 64, 128] = param(64, "The side of the blocks that trees start as.")

    def models(self) -> Array:
        return arithmetic.new_models(len(_PRIORS), _PRIORS, 16)

    def initialise(self, canvas: Canvas, field: Field, peaks: Array | None) -> SortingPass:
        trees = form_block_trees(canvas, self.block)
        maxima = np.zeros(len(trees.depths), np.float32)
        if peaks is not None:
            _tree_maxima(trees, peaks, maxima)
        lip, spare = np.empty((2, canvas.size + 1), np.uint32)
        lib, grades = np.empty(2 * len(maxima), np.uint32), np.empty(canvas.size, np.uint8)
        pixels, blocks = len(trees.baseband), len(trees.roots)
        lip[:pixels], lib[:blocks] = trees.baseband, trees.roots
        weights = np.vstack([_FIRST_WEIGHTS, _FIRST_WEIGHTS[0]])  # The last row holds the voters.

        def sorting_pass(coder: Coder, data: Array, models: Array, threshold: float) -> Coder:
            nonlocal lip, spare, pixels, blocks
            starts = np.zeros(8, np.uint32)
            _likeliest_first(field, trees.parents, threshold, lip[:pixels], grades, starts, spare)
            lip, spare = spare, lip
            coder, pixels = _code_pixels(
                coder, data, models, field, trees.parents, weights, lip[:pixels], threshold, 0.0
            )
            lists = lip, pixels, lib, blocks
            coder, pixels, blocks = _code_trees(
                coder, data, models, field, trees, maxima, weights, lists, threshold
            )
            return coder

        return sorting_pass


@hookimpl
def wavebench_entropy_coders() -> list[type[EntropyCoder]]:
    return [BlockTree]
