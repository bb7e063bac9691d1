"""One block's choice among the vectors that an estimator offers. Nothing is searched for here."""

from typing import NamedTuple

from wavebench.api import Array
from wavebench.toolkit.compile.jit import kernel
from wavebench.toolkit.modes import costs, matching
from wavebench.toolkit.modes import field as fields
from wavebench.toolkit.modes.costs import Block, Choice, Rules, better, cheaper, single
from wavebench.toolkit.modes.field import FIRST, NONE, SECOND, Field, Mode
from wavebench.toolkit.modes.matching import BARRED, Scene

_PLACES = 9
_MEDIAN, _PARENT, _STILL, _CANDIDATES = range(_PLACES, _PLACES + 4)
"""A block's candidates in one reference: the offers at nine places in and around it, and these."""


class Offers(NamedTuple):
    """An estimator's vectors."""

    vectors: Array
    """(dy, dx) in quarter pixels, for each reference and cell. Empty if the search is free."""
    binding: bool
    """Whether each block must keep its own."""


@kernel(inline=True)
def _offered(offers: Offers, reference: int, row: int, col: int) -> Mode:
    _, rows, cols, _ = offers.vectors.shape
    vector = offers.vectors[reference, min(max(row, 0), rows - 1), min(max(col, 0), cols - 1)]
    return single(reference, vector[0], vector[1], 1)


@kernel
def keep_own(
    scene: Scene, field: Field, rules: Rules, block: Block, offers: Offers, singles: Array
) -> Choice:
    """Return the best of a block's own vectors, alone or in a pair."""
    best = Choice(_offered(offers, 0, block.y, block.x), BARRED)
    for first in range(len(offers.vectors)):
        for second in range(first, len(offers.vectors) if field.hypotheses > 1 else first + 1):
            mode = _offered(offers, first, block.y, block.x)
            if second != first:
                mode = costs.paired(mode, _offered(offers, second, block.y, block.x))
            cost = rules.weight * costs.mode_bits(field, rules, block, mode)
            cost += matching.mismatch(scene, block.area, block.target, mode, best.cost - cost)
            best = cheaper(best, Choice(mode, cost))
    return costs.or_flat(scene, field, rules, block, best, singles)


@kernel
def take_cheapest(
    scene: Scene,
    field: Field,
    rules: Rules,
    block: Block,
    offers: Offers,
    parent: Mode,
    singles: Array,
) -> Choice:
    """Return the best mode made of a block's own vectors, its neighbours' and none at all.

    ``singles`` brings the parent's best mode in each reference alone, and takes this block's.
    """
    best = pair = Choice(single(0, 0, 0, 1), BARRED)
    row, col = costs.middle(field, block)
    for turn in range(-block.choices, 2):
        mode = (parent, fields.cell(field.cells, row, col))[max(turn, 0)]
        if turn < 0:
            mode = fields.mode_at(block.merges, turn + block.choices)
        if not _is_precise(mode, rules.finest):
            continue
        if mode[SECOND] == NONE:
            best = better(scene, field, rules, block, mode, best)
        else:
            pair = better(scene, field, rules, block, mode, pair)
    if min(best.cost, pair.cost) < costs.negligible(rules):
        return cheaper(best, pair)

    alone = Choice(best.mode, BARRED)
    for reference in range(len(offers.vectors)):
        found = Choice(fields.mode_at(singles, reference), BARRED)
        for number in range(_CANDIDATES):
            mode = _candidate(rules, block, offers, singles, reference, number)
            found = better(scene, field, rules, block, mode, found)
        fields.put(singles, reference, found.mode)
        alone = cheaper(alone, found)

    if field.hypotheses > 1 and alone.cost < BARRED:
        for reference in range(len(offers.vectors)):
            mode = costs.paired(alone.mode, fields.mode_at(singles, reference))
            pair = better(scene, field, rules, block, mode, pair)
        # The vector that is best alone need not be the best partner.
        for changed in (SECOND, FIRST):
            start, held = pair.mode, FIRST + SECOND - changed
            dy, dx = fields.vector(start, held)
            for number in range(_CANDIDATES * (pair.cost < BARRED)):
                other = _candidate(rules, block, offers, singles, start[changed], number)
                mode = costs.paired(single(start[held], dy, dx, 1), other)
                pair = better(scene, field, rules, block, mode, pair)
    best = cheaper(cheaper(best, alone), pair)
    return costs.or_flat(scene, field, rules, block, best, singles)


@kernel(inline=True)
def _is_precise(mode: Mode, finest: int) -> bool:
    """Vectors from earlier frames are scaled, and may be finer than the estimator can find."""
    first, dy, dx, _, second_dy, second_dx = mode
    return first == NONE or not (dy | dx | second_dy | second_dx) & finest - 1


@kernel
def _candidate(
    rules: Rules, block: Block, offers: Offers, singles: Array, reference: int, number: int
) -> Mode:
    if number == _MEDIAN:
        median = block.medians[reference]
        return single(reference, median[0], median[1], rules.finest)
    if number == _PARENT:
        return fields.mode_at(singles, reference)
    if number == _STILL:
        return single(reference, 0, 0, 1)
    # The smallest block looks at its eight neighbours, and a larger one across itself.
    gap = rules.smallest if block.size == rules.smallest else max(block.size // 2 - 1, 1)
    down, right = divmod((number + _PLACES // 2) % _PLACES, 3)
    row, col = block.y + block.size // 2, block.x + block.size // 2
    return _offered(offers, reference, row + (down - 1) * gap, col + (right - 1) * gap)
