"""The rate-distortion search over a quadtree: which blocks, which references, which vectors.

A pass visits blocks in coding order, so that it knows what each choice costs in bits. It finds the
best mode for a block as a whole, then for each of its quarters, and keeps the cheaper of the two
ways. Meanwhile all other blocks keep the modes that they have, and their windows overlap this one.

The cost is the Lagrangian of G. J. Sullivan and T. Wiegand, "Rate-distortion optimization for
video compression", IEEE Signal Processing Magazine 15(6), 1998.
"""

from typing import NamedTuple

import numpy as np

from wavebench.api import Array
from wavebench.toolkit.compile.jit import int64, kernel
from wavebench.toolkit.modes import costs, descent, matching, syntax
from wavebench.toolkit.modes import field as fields
from wavebench.toolkit.modes.costs import Block, Choice, Rules, better
from wavebench.toolkit.modes.field import CELL, DEPTHS, MERGES, MOST_REFERENCES, ROOT, Field
from wavebench.toolkit.modes.matching import BARRED, SPAN, Scene
from wavebench.toolkit.modes.offers import Offers, keep_own, take_cheapest

__all__ = ["Rules", "search_pass"]

_FREE = Offers(np.zeros((0, 0, 0, 2), np.int64), False)
_LION = 0.4
"""A quarter with more than this share of its block's cost may hold a small thing that moves."""
_UNSEEN, _QUARTERS, _UNSPLIT = -1, 4, 5
"""A block's progress: before its quarters, after all of them, or with no need of them."""


class _Path(NamedTuple):
    """The blocks from a root down to the one in hand: an entry for each depth.

    It takes the place of recursion, which a cached kernel cannot have.
    """

    y: Array
    x: Array
    progress: Array
    """The next quarter to visit."""
    was_whole: Array
    """Whether the block was in one piece before this pass."""
    mode: Array
    """The best mode for the block as a whole."""
    cost: Array
    bits: Array
    """The bits spent within the block so far."""
    singles: Array
    """The best mode in each reference alone."""
    choices: Array
    merges: Array
    medians: Array
    window: Array
    target: Array
    flat_target: Array
    """The memory of ``target``, as one row."""


class _Work(NamedTuple):
    sizes: Array
    """For each cell that is settled, the size of its block."""
    ramp: Array
    window: Array


def search_pass(scene: Scene, field: Field, rules: Rules, offers: Offers = _FREE) -> None:
    """Improve ``field``, freely or from ``offers``. ``scene.error`` must hold the frame itself."""

    def each_depth(*shape: int, dtype: type = np.int64) -> Array:
        return np.zeros((DEPTHS, *shape), dtype)

    target = each_depth(SPAN + 1, SPAN, dtype=np.int16)
    path = _Path(
        y=each_depth(),
        x=each_depth(),
        progress=each_depth(),
        was_whole=each_depth(),
        mode=each_depth(6).ravel(),
        cost=each_depth(dtype=float),
        bits=each_depth(dtype=float),
        singles=each_depth(6 * (MOST_REFERENCES + 1)),
        choices=each_depth(),
        merges=each_depth(6 * MERGES),
        medians=each_depth(MOST_REFERENCES, 2),
        window=each_depth(2, SPAN, dtype=np.int16),
        target=target,
        flat_target=target.reshape(DEPTHS, -1),
    )
    sizes = np.zeros(field.order.shape, np.int64)
    work = _Work(sizes, np.zeros(SPAN, np.float32), np.zeros((2, SPAN), np.int16))
    _search_frame(scene, field, rules, offers, path, work)


@kernel
def _search_frame(
    scene: Scene, field: Field, rules: Rules, offers: Offers, path: _Path, work: _Work
) -> None:
    (rows, cols), root = field.order.shape, int64(ROOT)
    for y in range(0, rows, ROOT):
        for x in range(0, cols, ROOT):
            area = matching.area_of(scene, y, x, root, work.ramp, work.window)
            at = matching.error_place(scene, area)
            _add_prediction(scene, field, work, (y, x, root), int64(-1), scene.error, at)
    for y in range(0, rows, ROOT):
        for x in range(0, cols, ROOT):
            path.y[0], path.x[0], path.progress[0] = y, x, _UNSEEN
            _search_root(scene, field, rules, offers, path, work)


@kernel(inline=True)
def _search_root(
    scene: Scene, field: Field, rules: Rules, offers: Offers, path: _Path, work: _Work
) -> None:
    (rows, cols), depth = field.order.shape, int64(0)
    while depth >= 0:
        y, x, size, progress = path.y[depth], path.x[depth], ROOT >> depth, path.progress[depth]
        if 0 <= progress < _QUARTERS:
            y, x = y + (progress >> 1) * size // 2, x + (progress & 1) * size // 2
            path.progress[depth] += 1
            if y < rows and x < cols:
                depth += 1
                path.y[depth], path.x[depth], path.progress[depth] = y, x, _UNSEEN
            continue
        if progress == _UNSEEN:
            path.choices[depth] = fields.merge_candidates(field, y, x, size, path.merges[depth])
        area = matching.area_of(scene, y, x, size, work.ramp, path.window[depth])
        merges, choices, medians = path.merges[depth], path.choices[depth], path.medians[depth]
        block = Block(y, x, size, area, path.flat_target[depth], merges, choices, medians)
        if progress == _UNSEEN:
            path.was_whole[depth] = fields.block_size(field.cells, y, x, size) == size
            _prepare(scene, field, path, work, block, depth)
            whole = _best_whole(scene, field, rules, offers, path, block, depth)
            fields.put(path.mode, depth, whole.mode)
            path.cost[depth], path.bits[depth] = whole.cost, _split_bits(rules, work, block, 1)
            path.progress[depth] = 0 if _worth_splitting(rules, path, depth, whole) else _UNSPLIT
        if path.progress[depth] >= _QUARTERS:
            _settle(scene, field, rules, offers.binding, path, work, block, depth)
            depth -= 1


@kernel(inline=True)
def _worth_splitting(rules: Rules, path: _Path, depth: int, whole: Choice) -> bool:
    if depth and not (rules.thin and whole.cost > _LION * path.cost[depth - 1]):
        if rules.trusting and path.was_whole[depth - 1]:
            return False
        if rules.hasty and whole.mode == fields.mode_at(path.mode, depth - 1):
            return False
    return ROOT >> depth > rules.smallest and whole.cost > 2 * costs.negligible(rules)


@kernel(inline=True)
def _split_bits(rules: Rules, work: _Work, block: Block, split: int) -> float:
    """Return what it costs to say that a block is whole (0) or split (1)."""
    return rules.flag_bits[syntax.split_context(work.sizes, block.y, block.x, block.size), split]


@kernel(inline=True)
def _prepare(
    scene: Scene, field: Field, path: _Path, work: _Work, block: Block, depth: int
) -> None:
    """Set a block's target, the frame's error without its own share, and its starting vectors."""
    target, start = path.target[depth], int64(0)
    matching.copy(block.area, scene.error, matching.error_place(scene, block.area), target, start)
    _add_prediction(scene, field, work, (block.y, block.x, block.size), int64(1), target, start)
    for reference in range(len(field.distances)):
        median = fields.median_vector(field, block.y, block.x, block.size, reference)
        block.medians[reference, 0], block.medians[reference, 1] = median
        still = costs.single(reference, 0, 0, 1)
        inherited = fields.mode_at(path.singles[depth - 1], reference) if depth else still
        fields.put(path.singles[depth], reference, inherited)


@kernel(inline=True)
def _best_whole(
    scene: Scene, field: Field, rules: Rules, offers: Offers, path: _Path, block: Block, depth: int
) -> Choice:
    """Return the best mode for a block in one piece."""
    y, x, size, area, target, merges, choices, medians = block
    parent = fields.mode_at(path.mode, depth - 1) if depth else fields.cell(field.cells, y, x)
    singles = path.singles[depth]
    if offers.binding:
        if size > rules.smallest:
            return Choice(parent, BARRED)
        return keep_own(scene, field, rules, block, offers, singles)
    # Modes are compared without the faint rim of the window, and only the winner with it.
    core, skip = matching.core_of(scene, area, 4 * (len(scene.rise) > 8), rules.thin)
    inner = Block(y, x, size, core, target[skip:], merges, choices, medians)
    if len(offers.vectors):
        best = take_cheapest(scene, field, rules, inner, offers, parent, singles)
    else:
        was_split = not path.was_whole[depth]
        best = descent.search_block(scene, field, rules, inner, parent, singles, was_split)
    if skip or core.thinning > 1:
        best = better(scene, field, rules, block, best.mode, Choice(best.mode, BARRED))
    return best


@kernel(inline=True)
def _settle(
    scene: Scene,
    field: Field,
    rules: Rules,
    binding: bool,
    path: _Path,
    work: _Work,
    block: Block,
    depth: int,
) -> None:
    """Keep a block's quarters as they have been settled, or make it whole if that costs less."""
    y, x, size, area = block.y, block.x, block.size, block.area
    whole, split_cost = Choice(fields.mode_at(path.mode, depth), path.cost[depth]), BARRED
    if path.progress[depth] == _QUARTERS:
        rows, cols = field.order.shape
        for row in range(y, min(y + size, rows), size // 2):
            for col in range(x, min(x + size, cols), size // 2):
                if not binding:
                    mode = fields.cell(field.cells, row, col)
                    whole = better(scene, field, rules, block, mode, whole)
        split_cost = matching.remainder(scene, area) + rules.weight * path.bits[depth]
    flag = _split_bits(rules, work, block, 0) * (size > 1)
    if whole.cost + rules.weight * flag <= split_cost:
        path.bits[depth] = flag + costs.mode_bits(field, rules, block, whole.mode)
        at = matching.error_place(scene, area)
        matching.copy(area, path.target[depth], int64(0), scene.error, at)
        matching.apply(scene, area, whole.mode, int64(-1), scene.error, at)
        fields.fill(field.cells, y, x, size, whole.mode)
        syntax.note_size(work.sizes, y, x, size)
    if depth:
        path.bits[depth - 1] += path.bits[depth]


@kernel
def _add_prediction(
    scene: Scene,
    field: Field,
    work: _Work,
    place: tuple[int, int, int],
    sign: int,
    out: Array,
    at: int,
) -> None:
    """Add ``sign`` times the shares of all cells of a block to ``out``; its area starts ``at``."""
    (y, x, size), cells, index = place, field.cells, 0
    while index < size * size:
        row, col = fields.z_place(index)
        side = (row | col | size) & -(row | col | size)
        if y + row < cells.shape[0] and x + col < cells.shape[1]:
            side = fields.block_size(cells, y + row, x + col, side)
            area = matching.area_of(scene, y + row, x + col, side, work.ramp, work.window)
            to = at + CELL * (row * out.shape[1] + col)
            matching.apply(scene, area, fields.cell(cells, y + row, x + col), sign, out, to)
        index += side * side
