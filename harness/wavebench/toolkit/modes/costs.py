"""What a mode costs a block: its mismatch, plus its bits at the going rate."""

from typing import NamedTuple

import numpy as np

from wavebench.api import Array
from wavebench.toolkit.compile.jit import int64, kernel
from wavebench.toolkit.modes import field as fields
from wavebench.toolkit.modes import matching, syntax
from wavebench.toolkit.modes.field import FIRST, MOST_REFERENCES, NONE, SECOND, Field, Mode
from wavebench.toolkit.modes.matching import BARRED, Area, Scene

PATIENCE = 16.0
"""A block whose mismatch is worth fewer bits than this is left as it is."""
_VECTOR_BITS = np.concatenate([[1.2], 3.0 + 1.6 * np.log2(np.arange(1, 256))])


class Rules(NamedTuple):
    """What steers a pass."""

    weight: float
    """The mismatch that a bit is worth."""
    flag_bits: Array
    seeds: Array
    """For each reference, a coarse vector for each 4 x 4 cells."""
    means: Array
    """For each cell, the intra level of each plane. With no planes, no block is intra."""
    smallest: int
    """The side of the smallest block, in cells."""
    stride: int
    """The longest move of the vector search, in quarter pixels."""
    finest: int
    """Its shortest move."""
    hasty: bool = False
    """Whether to give up sooner on a block, and not to split one that takes its parent's mode."""
    trusting: bool = False
    """Whether to search only the blocks that the field starts with and their quarters, briefly."""
    thin: bool = False
    """Whether to compare a large block's modes on a sample of its pixels, and in shorter moves."""
    thorough: bool = False
    """Whether to give up later on a block, and to try more starts, pairs and directions."""


class Block(NamedTuple):
    """A block whose mode is being chosen. Its place and size count in cells."""

    y: int
    x: int
    size: int
    area: Area
    target: Array
    """What its windowed prediction should match."""
    merges: Array
    """The modes that it can take over. There are ``choices`` of them."""
    choices: int
    medians: Array
    """For each reference, the vector that its own would be coded against."""


class Choice(NamedTuple):
    """The best mode so far. Its cost is `BARRED` until one has been tried."""

    mode: Mode
    cost: float


@kernel(inline=True)
def negligible(rules: Rules) -> float:
    """Return the cost below which a block is left as it is."""
    return PATIENCE * (0.375 if rules.thorough else 1 + 2 * rules.hasty) * rules.weight


@kernel(inline=True)
def _unary(bits: Array, first: int, count: int, value: int) -> float:
    total = bits[first + value, 0] if value < count - 1 else 0.0
    for i in range(value):
        total += bits[first + i, 1]
    return total


@kernel(inline=True)
def _change(dy: int, dx: int) -> float:
    return _VECTOR_BITS[min(abs(dy), 255)] + _VECTOR_BITS[min(abs(dx), 255)]


@kernel(inline=True)
def mode_bits(field: Field, rules: Rules, block: Block, mode: Mode) -> float:
    """Return about what `syntax` spends on a mode."""
    bits, index = rules.flag_bits, fields.find(block.merges, block.choices, mode)
    total = bits[syntax.merge_context(block.size, block.choices), int(index != NONE)]
    if index != NONE:
        return total + _unary(bits, syntax.INDEX, block.choices, index)
    first, dy, dx, second, second_dy, second_dx = mode
    if first == NONE:
        total += bits[syntax.intra_context(field.cells, block.y, block.x), 1]
        luma = int64(fields.LEVELS[0])
        total += _change(mode[luma] - fields.level_guess(field, block.y, block.x, luma), 0)
        return total + 3 * (rules.means.shape[2] - 1)
    references, medians = len(field.distances), block.medians
    total += _unary(bits, syntax.PAIR, field.hypotheses, int(second != NONE))
    total += _unary(bits, syntax.REFERENCE, references, first)
    total += _change(dy - medians[first, 0], dx - medians[first, 1])
    if second != NONE:
        guess_y, guess_x = fields.second_vector(field, mode, medians)
        models = syntax.REFERENCE + (first + 1) * MOST_REFERENCES
        choice = _unary(bits, models, references, second)
        total += choice + _change(second_dy - guess_y, second_dx - guess_x)
    return total


@kernel
def better(
    scene: Scene, field: Field, rules: Rules, block: Block, mode: Mode, best: Choice
) -> Choice:
    """Try a mode, and return it if it costs less than ``best``, or else ``best``."""
    if mode == best.mode and best.cost < BARRED:
        return best
    for hypothesis in (FIRST, SECOND):
        dy, dx = fields.vector(mode, hypothesis)
        if mode[hypothesis] != NONE and not matching.reaches(scene, block.area, dy, dx):
            return best
    cost = rules.weight * mode_bits(field, rules, block, mode)
    if cost < best.cost:
        cost += matching.mismatch(scene, block.area, block.target, mode, best.cost - cost)
    return Choice(mode, cost) if cost < best.cost else best


@kernel(inline=True)
def cheaper(best: Choice, other: Choice) -> Choice:
    """Return ``other`` if it costs less, or else ``best``."""
    return other if other.cost < best.cost else best


@kernel(inline=True)
def single(reference: int, dy: int, dx: int, finest: int) -> Mode:
    """Return the mode with one hypothesis, its vector rounded down to a multiple of ``finest``."""
    return reference, fields.bounded(dy) & -finest, fields.bounded(dx) & -finest, NONE, 0, 0


@kernel(inline=True)
def paired(a: Mode, b: Mode) -> Mode:
    """Return the mode that joins the first hypotheses of two, the nearer reference first."""
    a, b = (b, a) if b[FIRST] < a[FIRST] else (a, b)
    return a[0], a[1], a[2], b[0], b[1], b[2]


@kernel(inline=True)
def middle(field: Field, block: Block) -> tuple[int, int]:
    """Return the cell at a block's centre, or the nearest within the picture."""
    rows, cols = field.order.shape
    return min(block.y + block.size // 2, rows - 1), min(block.x + block.size // 2, cols - 1)


@kernel
def or_flat(
    scene: Scene, field: Field, rules: Rules, block: Block, best: Choice, singles: Array
) -> Choice:
    """Try the intra mode with the block's mean levels. It is built in the spare last single."""
    means = rules.means[block.y : block.y + block.size, block.x : block.x + block.size]
    (rows, cols, planes), mode = means.shape, singles[6 * MOST_REFERENCES :]
    if not planes:
        return best
    fields.put(mode, 0, (NONE, 0, 0, NONE, 0, 0))
    for plane in range(planes):
        total = 0.0
        for row in range(rows):
            for col in range(cols):
                total += means[row, col, plane]
        mode[fields.LEVELS[plane]] = int(total / (rows * cols))
    return better(scene, field, rules, block, fields.mode_at(mode, 0), best)
