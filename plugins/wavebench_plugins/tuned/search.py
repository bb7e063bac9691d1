"""The rate-distortion search over a quadtree: which blocks, which references, which vectors.

A pass visits blocks in coding order, so that it knows what each choice costs in bits. It weighs
each block whole against its four quarters, while all others keep the modes that they have.
"""

from typing import NamedTuple

import numpy as np

from wavebench.api import Array
from wavebench.toolkit import int64, kernel
from wavebench_plugins.tuned import field as fields
from wavebench_plugins.tuned import matching, syntax
from wavebench_plugins.tuned.field import CELL, DEPTHS, MOST_REFERENCES, NONE, ROOT, Field, Mode
from wavebench_plugins.tuned.matching import BARRED, SPAN, Area, Scene

_VECTOR_BITS = np.concatenate([[1.2], 3.0 + 1.6 * np.log2(np.arange(1, 256))])
_MOST_TRIES = 32
_PATIENCE = 16.0
"""A block whose mismatch is worth fewer bits than this is left as it is."""
_HOPE = 1.15
"""A search is dropped if it starts from this many times the best cost."""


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
    stride: int
    """The longest move of the vector search, in quarter pixels."""
    finest: int


class _Block(NamedTuple):
    y: int
    x: int
    size: int
    area: Area
    target: Array
    merges: Array
    choices: int
    medians: Array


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
def _bits(field: Field, rules: Rules, block: _Block, mode: Mode) -> float:
    """Return about what `syntax` spends on a mode."""
    bits, index = rules.flag_bits, fields.find(block.merges, block.choices, mode)
    total = bits[syntax.merge_context(block.size, block.choices), int(index != NONE)]
    if index != NONE:
        return total + _unary(bits, syntax.INDEX, block.choices, index)
    if mode[0] == NONE:
        total += bits[syntax.intra_context(field.cells, block.y, block.x), 1]
        guess = fields.level_guess(field, block.y, block.x, int64(1))
        return total + _change(mode[1] - guess, 0) + 3 * (rules.means.shape[2] - 1)
    references, medians = len(field.distances), block.medians
    total += _unary(bits, syntax.PAIR, field.hypotheses, int(mode[3] != NONE))
    total += _unary(bits, syntax.REFERENCE, references, mode[0])
    total += _change(mode[1] - medians[mode[0], 0], mode[2] - medians[mode[0], 1])
    if mode[3] != NONE:
        dy, dx = fields.second_vector(field, mode, medians)
        first = syntax.REFERENCE + (mode[0] + 1) * MOST_REFERENCES
        total += _unary(bits, first, references, mode[3]) + _change(mode[4] - dy, mode[5] - dx)
    return total


@kernel
def _better(
    scene: Scene, field: Field, rules: Rules, block: _Block, mode: Mode, best: Mode, cost: float
) -> tuple[Mode, float]:
    """Return ``mode`` and its cost if that is below ``cost``, or else ``best`` and ``cost``."""
    if mode == best and cost < BARRED:
        return best, cost
    for at in (0, 3):
        if mode[at] != NONE and not matching.reaches(scene, block.area, mode[at + 1], mode[at + 2]):
            return best, cost
    new = rules.weight * _bits(field, rules, block, mode)
    if new < cost:
        new += matching.mismatch(scene, block.area, block.target, mode, cost - new)
    return (mode, new) if new < cost else (best, cost)


@kernel
def _descend(
    scene: Scene,
    field: Field,
    rules: Rules,
    block: _Block,
    best: Mode,
    cost: float,
    moves: tuple[int, int, int],
) -> tuple[Mode, float]:
    """Walk downhill in ever shorter steps. ``moves`` is the first step and each vector's share."""
    step, first, second = moves
    while step >= rules.finest:
        direction, failed = 0, 0  # Directions 0 and 2 are opposite, as are 1 and 3.
        for _ in range(_MOST_TRIES):
            dy, dx = step * (0, 1, 0, -1)[direction], step * (1, 0, -1, 0)[direction]
            r, y, x, s, v, u = best
            mode = r, y + first * dy, x + first * dx, s, v + second * dy, u + second * dx
            best, new = _better(scene, field, rules, block, mode, best, cost)
            failed = 1 << (direction ^ 2) if new < cost else failed | 1 << direction
            cost = new
            if failed == 15:
                break
            while failed >> direction & 1:
                direction = direction + 1 & 3
        step >>= 1
    return best, cost


@kernel(inline=True)
def _single(reference: int, dy: int, dx: int, finest: int) -> Mode:
    return reference, fields.bounded(dy) & -finest, fields.bounded(dx) & -finest, NONE, 0, 0


@kernel(inline=True)
def _paired(a: Mode, b: Mode) -> Mode:
    a, b = (b, a) if b[0] < a[0] else (a, b)
    return a[0], a[1], a[2], b[0], b[1], b[2]


@kernel
def _intra(rules: Rules, block: _Block, out: Array) -> Mode:
    means = rules.means[block.y : block.y + block.size, block.x : block.x + block.size]
    fields.put(out, 0, (NONE, 0, 0, NONE, 0, 0))
    for plane in range(means.shape[2]):
        total = 0.0
        for row in range(means.shape[0]):
            for col in range(means.shape[1]):
                total += means[row, col, plane]
        out[fields.LEVELS[plane]] = int(total / (means.shape[0] * means.shape[1]))
    return fields.mode_at(out, 0)


@kernel
def _best_mode(
    scene: Scene, field: Field, rules: Rules, block: _Block, parent: Mode, singles: Array
) -> tuple[Mode, float]:
    """Search one block. ``singles`` comes with its parent's best vector into each reference."""
    y, x, size, finest = block.y, block.x, block.size, rules.finest
    rows, cols = field.order.shape
    middle = min(y + size // 2, rows - 1), min(x + size // 2, cols - 1)
    best, cost, pair, pair_cost = parent, BARRED, parent, BARRED
    for i in range(block.choices + 3):
        mode = fields.mode_at(block.merges, i) if i < block.choices else parent
        if i > block.choices:
            mode = fields.cell(field.cells, middle[0], middle[1])
        if i == block.choices + 2:
            mode = _single(0, 0, 0, 1) if cost == BARRED else best
        if (
            i >= block.choices
            and fields.find(block.merges, block.choices, mode) != NONE
            and cost < BARRED
        ):
            continue
        if mode[3] == NONE:
            best, cost = _better(scene, field, rules, block, mode, best, cost)
        else:
            pair, pair_cost = _better(scene, field, rules, block, mode, pair, pair_cost)
    lead = pair if pair_cost < cost else best
    if min(cost, pair_cost) < _PATIENCE * rules.weight:
        return lead, min(cost, pair_cost)

    alone, alone_cost = best, BARRED
    for r in range(len(field.distances)):
        start, start_cost = fields.mode_at(singles, r), BARRED
        if size == 1 and r != lead[0] and r != lead[3]:
            continue
        before = last = _single(NONE, 0, 0, 1)
        for i in range(3 if size == 1 else 4):
            dy, dx = block.medians[r, 0], block.medians[r, 1]
            if i == 1:
                dy, dx = singles[6 * r + 1], singles[6 * r + 2]
            elif i == 2 and lead[0] != NONE:
                at = 3 * (lead[3] == r)
                distances = field.distances[lead[at]], field.distances[r]
                dy, dx = fields.rescaled(lead[at + 1], lead[at + 2], distances[0], distances[1])
            elif i == 3:
                seed = rules.seeds[r, middle[0] >> 2, middle[1] >> 2]
                dy, dx = seed[0], seed[1]
            mode = _single(r, dy, dx, finest)
            if mode != last and mode != before:
                start, start_cost = _better(scene, field, rules, block, mode, start, start_cost)
                before, last = last, mode
        if start_cost < _HOPE * min(cost, pair_cost) or (r < 2 and rules.stride > 4):
            moves = rules.stride, int64(1), int64(0)
            start, start_cost = _descend(scene, field, rules, block, start, start_cost, moves)
        fields.put(singles, r, start)
        if start_cost < alone_cost:
            alone, alone_cost = start, start_cost
        if start_cost < cost:
            best, cost = start, start_cost

    if field.hypotheses > 1 and alone_cost < BARRED:
        for r in range(len(field.distances)):
            if size == 1 and r != lead[0] and r != lead[3]:
                continue
            other = fields.mode_at(singles, r)
            if r == alone[0]:
                other = _single(r, block.medians[r, 0], block.medians[r, 1], finest)
            mode = _paired(alone, other)
            pair, pair_cost = _better(scene, field, rules, block, mode, pair, pair_cost)
            dy, dx = fields.second_vector(field, mode, block.medians)
            mode = mode[0], mode[1], mode[2], mode[3], fields.bounded(dy), fields.bounded(dx)
            pair, pair_cost = _better(scene, field, rules, block, mode, pair, pair_cost)
        if pair_cost < _HOPE * cost:
            along = -1 if field.distances[pair[0]] * field.distances[pair[3]] < 0 else 1
            for first, second in ((1, along), (0, 1), (1, 0)):
                moves = max(rules.stride // 4, finest), first + 0, second + 0
                pair, pair_cost = _descend(scene, field, rules, block, pair, pair_cost, moves)
    if pair_cost < cost:
        best, cost = pair, pair_cost
    if rules.means.shape[2]:
        mode = _intra(rules, block, singles[6 * MOST_REFERENCES :])
        best, cost = _better(scene, field, rules, block, mode, best, cost)
    return best, cost


@kernel
def _lift(
    scene: Scene,
    cells: Array,
    place: tuple[int, int, int],
    sign: int,
    out: Array,
    at: int,
    scratch: Array,
    weights: Array,
) -> None:
    """Add ``sign`` times the shares of all cells of a block to ``out``; its area starts ``at``."""
    (y, x, size), index = place, 0
    while index < size * size:
        row, col = fields.z_place(index)
        side = (row | col | size) & -(row | col | size)
        if y + row < cells.shape[0] and x + col < cells.shape[1]:
            side = fields.block_size(cells, y + row, x + col, side)
            area = matching.area_of(scene, y + row, x + col, side, scratch, weights)
            to = at + CELL * (row * out.shape[1] + col)
            matching.apply(scene, area, fields.cell(cells, y + row, x + col), sign, out, to)
        index += side * side


def search_pass(scene: Scene, field: Field, rules: Rules) -> None:
    """Improve ``field``. ``scene.error`` must come holding the frame itself."""
    targets = np.zeros((DEPTHS, SPAN + 1, SPAN), np.int16)
    samples = (
        np.zeros(SPAN, np.float32),
        np.zeros((DEPTHS + 1, 2, SPAN), np.int16),
        targets,
        targets.reshape(DEPTHS, -1),
    )
    modes = (
        np.zeros((DEPTHS, 6 * fields.MERGES), np.int64),
        np.zeros((DEPTHS, MOST_REFERENCES, 2), np.int64),
        np.zeros((DEPTHS, 6 * MOST_REFERENCES + 6), np.int64),
        np.zeros(6 * DEPTHS, np.int64),
    )
    sizes, stack = np.zeros(field.order.shape, np.int64), np.zeros((DEPTHS, 4), np.int64)
    _walk(scene, field, rules, samples, modes, sizes, stack, np.zeros((2, DEPTHS)))


@kernel
def _walk(
    scene: Scene,
    field: Field,
    rules: Rules,
    samples: tuple[Array, Array, Array, Array],
    modes: tuple[Array, Array, Array, Array],
    sizes: Array,
    stack: Array,
    totals: Array,
) -> None:
    """Recurse over every root without recursion, which a cached kernel cannot have.

    For each depth, ``stack`` holds the block's cell, its number of merge candidates and the next
    quarter to visit; ``totals`` holds its cost if whole, and the bits spent within it.
    """
    cells, (rows, cols), zero = field.cells, field.order.shape, int64(0)
    (scratch, weights, targets, flat_targets), (merges, medians, singles, chosen) = samples, modes
    costs, spent, spare = totals[0], totals[1], weights[DEPTHS]
    for y in range(0, rows, ROOT):
        for x in range(0, cols, ROOT):
            at = matching.error_place(
                scene, matching.area_of(scene, y, x, ROOT + zero, scratch, spare)
            )
            _lift(scene, cells, (y, x, ROOT + zero), zero - 1, scene.error, at, scratch, spare)

    for root in range(-(-rows // ROOT) * -(-cols // ROOT)):
        y, x = divmod(root, -(-cols // ROOT))
        stack[0, 0], stack[0, 1], stack[0, 3], depth = y * ROOT, x * ROOT, NONE, 0
        while depth >= 0:
            y, x, quarter, size = stack[depth, 0], stack[depth, 1], stack[depth, 3], ROOT >> depth
            if 0 <= quarter < 4:
                row, col = y + (quarter >> 1) * size // 2, x + (quarter & 1) * size // 2
                stack[depth, 3] += 1
                if row < rows and col < cols:
                    depth += 1
                    stack[depth, 0], stack[depth, 1], stack[depth, 3] = row, col, NONE
                continue
            area = matching.area_of(scene, y, x, size, scratch, weights[depth])
            at, rectangle = matching.error_place(scene, area), targets[depth]
            target = flat_targets[depth]
            if quarter == NONE:
                stack[depth, 2] = fields.merge_candidates(field, y, x, size, merges[depth])
            block = _Block(y, x, size, area, target, merges[depth], stack[depth, 2], medians[depth])
            flag = rules.flag_bits[syntax.split_context(sizes, y, x, size)]
            if quarter == NONE:
                matching.copy(area, scene.error, at, rectangle, zero)
                _lift(scene, cells, (y, x, size), zero + 1, rectangle, zero, scratch, spare)
                for r in range(len(field.distances)):
                    dy, dx = fields.median_vector(field, y, x, size, r)
                    medians[depth, r, 0], medians[depth, r, 1] = dy, dx
                    mode = fields.mode_at(singles[depth - 1], r) if depth else _single(r, 0, 0, 1)
                    fields.put(singles[depth], r, mode)
                parent = fields.mode_at(chosen, depth - 1) if depth else fields.cell(cells, y, x)
                core, skip = matching.core_of(scene, area, 4 * (len(scene.rise) > 8))
                candidates = block.merges, block.choices, block.medians
                inner = _Block(y, x, size, core, target[skip:], *candidates)
                best, cost = _best_mode(scene, field, rules, inner, parent, singles[depth])
                if skip:
                    cost = _better(scene, field, rules, block, best, best, BARRED)[1]
                fields.put(chosen, depth, best)
                costs[depth], spent[depth] = cost, flag[1]
                worth = cost > 2 * _PATIENCE * rules.weight
                if size > rules.smallest and worth:
                    stack[depth, 3] = 0
                    continue
            best, cost = fields.mode_at(chosen, depth), costs[depth]
            split = BARRED
            if quarter == 4:
                for row in range(y, min(y + size, rows), size // 2):
                    for col in range(x, min(x + size, cols), size // 2):
                        mode = fields.cell(cells, row, col)
                        best, cost = _better(scene, field, rules, block, mode, best, cost)
                split = matching.remainder(scene, area) + rules.weight * spent[depth]
            whole = flag[0] * (size > 1)
            if cost + rules.weight * whole <= split:
                spent[depth] = whole + _bits(field, rules, block, best)
                matching.copy(area, rectangle, zero, scene.error, at)
                matching.apply(scene, area, best, zero - 1, scene.error, at)
                fields.fill(cells, y, x, size, best)
                syntax.note_size(sizes, y, x, size)
            if depth:
                spent[depth - 1] += spent[depth]
            depth -= 1
