"""The search for one block's vectors, by descent from the likeliest starts.

A block first tries the modes that are cheap to send. If none is good enough, it searches each
reference alone, and then the best of those together with each other one.
"""

from wavebench.api import Array
from wavebench.toolkit.compile.jit import int64, kernel
from wavebench.toolkit.modes import costs
from wavebench.toolkit.modes import field as fields
from wavebench.toolkit.modes.costs import Block, Choice, Rules, better, cheaper, single
from wavebench.toolkit.modes.field import FIRST, NONE, ROOT, SECOND, Field, Mode
from wavebench.toolkit.modes.matching import BARRED, Scene

_MOST_TRIES = 32
_HOPE, _THOROUGH_HOPE = 1.15, 1.4
"""A search is dropped if it starts from this many times the best cost."""
_PER_CELL = 2
"""A thin search leaves a block as it is if its cost is worth fewer bits a cell."""
_MEDIAN, _PARENT, _LEAD, _SEED = range(4)
"""The starts of a search in one reference."""


@kernel
def search_block(
    scene: Scene,
    field: Field,
    rules: Rules,
    block: Block,
    parent: Mode,
    singles: Array,
    was_split: bool,
) -> Choice:
    """Return the best mode. ``singles`` brings the parent's best mode in each reference alone, and
    takes this block's."""
    best, pair = _inherit(scene, field, rules, block, parent)
    lead = cheaper(best, pair)
    enough = max(costs.negligible(rules), _PER_CELL * rules.thin * rules.weight * block.size**2)
    if lead.cost < enough or (rules.trusting and was_split):
        return lead
    alone, hope = Choice(best.mode, BARRED), _THOROUGH_HOPE if rules.thorough else _HOPE
    for reference in range(len(field.distances)):
        if _worth_trying(rules, block, lead.mode, reference):
            found = _start(scene, field, rules, block, reference, lead.mode, singles)
            is_wide = reference < 2 and rules.stride > 4 and (block.size == ROOT or not rules.thin)
            if found.cost < hope * min(best.cost, pair.cost) or is_wide:
                stride = rules.stride if is_wide or not rules.thin else _short(rules)
                moves = stride, int64(1), int64(0)
                found = _descend(scene, field, rules, block, found, moves)
            fields.put(singles, reference, found.mode)
            alone, best = cheaper(alone, found), cheaper(best, found)
    if field.hypotheses > 1 and alone.cost < BARRED:
        pair = _pair_up(scene, field, rules, block, lead.mode, alone.mode, singles, pair)
        if rules.thorough:
            pair = _swap(scene, field, rules, block, cheaper(best, pair).mode, singles, pair)
        if pair.cost < hope * best.cost:
            pair = _refine_pair(scene, field, rules, block, pair)
    return costs.or_flat(scene, field, rules, block, cheaper(best, pair), singles)


@kernel(inline=True)
def _short(rules: Rules) -> int:
    return max(1 if rules.trusting else 2, rules.finest)


@kernel(inline=True)
def _worth_trying(rules: Rules, block: Block, lead: Mode, reference: int) -> bool:
    """A single cell keeps to the references of its leading mode."""
    return rules.thorough or block.size > 1 or reference == lead[FIRST] or reference == lead[SECOND]


@kernel(inline=True)
def _inherit(
    scene: Scene, field: Field, rules: Rules, block: Block, parent: Mode
) -> tuple[Choice, Choice]:
    """Try the merges, the parent's mode, the last pass's, and if need be stillness.

    A thorough search goes on to the modes of the blocks that come later, to the right and below.
    Return the best with one hypothesis, and the best with two.
    """
    best = pair = Choice(parent, BARRED)
    (row, col), (rows, cols), size = costs.middle(field, block), field.order.shape, block.size
    for turn in range(-block.choices, 7 if rules.thorough else 3):
        if turn < 0:
            mode = fields.mode_at(block.merges, turn + block.choices)
        elif turn >= 3:
            down, right = ((0, size), (size, 0), (size - 1, size), (size, size - 1))[turn - 3]
            y, x = min(block.y + down, rows - 1), min(block.x + right, cols - 1)
            mode = fields.cell(field.cells, y, x)
        else:
            mode = (parent, fields.cell(field.cells, row, col), single(0, 0, 0, 1))[turn]
            is_merge = fields.find(block.merges, block.choices, mode) != NONE
            if best.cost < BARRED and (is_merge or turn == 2):
                continue
        if mode[SECOND] == NONE:
            best = better(scene, field, rules, block, mode, best)
        else:
            pair = better(scene, field, rules, block, mode, pair)
    return best, pair


@kernel(inline=True)
def _start(
    scene: Scene,
    field: Field,
    rules: Rules,
    block: Block,
    reference: int,
    lead: Mode,
    singles: Array,
) -> Choice:
    """Return the best of the vectors that a search in ``reference`` can start from."""
    parent = fields.mode_at(singles, reference)
    best = Choice(parent, BARRED)
    before = last = single(NONE, 0, 0, 1)
    for source in range(_SEED + (block.size > 1)):
        dy, dx = block.medians[reference, 0], block.medians[reference, 1]
        if source == _PARENT:
            dy, dx = fields.vector(parent, FIRST)
        elif source == _LEAD and lead[FIRST] != NONE:
            nearest = SECOND if lead[SECOND] == reference else FIRST
            dy, dx = fields.vector(lead, nearest)
            distance = field.distances[lead[nearest]]
            dy, dx = fields.rescaled(dy, dx, distance, field.distances[reference])
        elif source == _SEED:
            row, col = costs.middle(field, block)
            seed = rules.seeds[reference, row >> 2, col >> 2]
            dy, dx = seed[0], seed[1]
        mode = single(reference, dy, dx, rules.finest)
        if mode != last and mode != before:
            best = better(scene, field, rules, block, mode, best)
            before, last = last, mode
    return best


@kernel
def _descend(
    scene: Scene,
    field: Field,
    rules: Rules,
    block: Block,
    best: Choice,
    moves: tuple[int, int, int],
) -> Choice:
    """Walk downhill in ever shorter steps. ``moves`` is the first step and each vector's share."""
    step = moves[0]
    while step >= rules.finest:
        direction, failed = 0, 0  # Directions 0 and 2 are opposite, as are 1 and 3.
        for _ in range(_MOST_TRIES):
            down, right = step * (0, 1, 0, -1)[direction], step * (1, 0, -1, 0)[direction]
            found = better(
                scene, field, rules, block, _shifted(best.mode, moves, down, right), best
            )
            failed = 1 << (direction ^ 2) if found.cost < best.cost else failed | 1 << direction
            best = found
            if failed == 0b1111:
                break
            while failed >> direction & 1:
                direction = direction + 1 & 3
        step >>= 1
    centre = best.mode
    for corner in range(4 * rules.thorough):
        down, right = rules.finest * ((corner & 2) - 1), rules.finest * (2 * (corner & 1) - 1)
        best = better(scene, field, rules, block, _shifted(centre, moves, down, right), best)
    return best


@kernel(inline=True)
def _shifted(mode: Mode, moves: tuple[int, int, int], down: int, right: int) -> Mode:
    (first, dy, dx, second, ey, ex), (_, a, b) = mode, moves
    return first, dy + a * down, dx + a * right, second, ey + b * down, ex + b * right


@kernel(inline=True)
def _pair_up(
    scene: Scene,
    field: Field,
    rules: Rules,
    block: Block,
    lead: Mode,
    alone: Mode,
    singles: Array,
    best: Choice,
) -> Choice:
    """Join the best single mode to each reference's, and to the second vector that costs least."""
    for reference in range(len(field.distances)):
        if _worth_trying(rules, block, lead, reference):
            other, median = fields.mode_at(singles, reference), block.medians[reference]
            if reference == alone[FIRST]:
                other = single(reference, median[0], median[1], rules.finest)
            mode = costs.paired(alone, other)
            best = better(scene, field, rules, block, mode, best)
            dy, dx = fields.second_vector(field, mode, block.medians)
            mode = costs.paired(mode, single(mode[SECOND], dy, dx, 1))
            best = better(scene, field, rules, block, mode, best)
    return best


@kernel(inline=True)
def _swap(
    scene: Scene, field: Field, rules: Rules, block: Block, lead: Mode, singles: Array, best: Choice
) -> Choice:
    """Join each hypothesis of the leading mode to each reference's best single mode."""
    for at in (FIRST, SECOND):
        kept = single(lead[at], *fields.vector(lead, at), 1)
        for reference in range(len(field.distances) * (lead[at] != NONE)):
            mode = costs.paired(kept, fields.mode_at(singles, reference))
            best = better(scene, field, rules, block, mode, best)
    return best


@kernel(inline=True)
def _refine_pair(scene: Scene, field: Field, rules: Rules, block: Block, best: Choice) -> Choice:
    """Move both vectors along one path through time, then the second alone, then the first.

    A thorough search then moves both across that path.
    """
    distances = field.distances[best.mode[FIRST]] * field.distances[best.mode[SECOND]]
    along = -1 if distances < 0 else 1
    for turn in range(3 + rules.thorough):
        first_share, second_share = ((1, along), (0, 1), (1, 0), (1, -along))[turn]
        moves = max(rules.stride // 4, rules.finest), int64(first_share), int64(second_share)
        before, best = best.cost, _descend(scene, field, rules, block, best, moves)
        if rules.trusting and best.cost == before:
            break
    return best
