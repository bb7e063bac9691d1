"""How a quadtree of modes is arithmetic coded. One kernel both writes and reads it."""

import numpy as np

from wavebench.api import Array, StreamError
from wavebench.toolkit.coding import arithmetic
from wavebench.toolkit.coding.arithmetic import Coder
from wavebench.toolkit.compile.jit import int64, kernel
from wavebench.toolkit.modes import field as fields
from wavebench.toolkit.modes.field import LEVELS, MERGES, MOST_REFERENCES, NONE, ROOT, Field, Mode

SPLIT = 0
MERGE = SPLIT + 3 * fields.DEPTHS
INDEX = MERGE + 2 * fields.DEPTHS
INTRA = INDEX + MERGES
PAIR = INTRA + 2
REFERENCE = PAIR + 1
"""The first model of each syntax element. The second reference has models for each first one."""
_VECTOR = REFERENCE + (MOST_REFERENCES + 1) * MOST_REFERENCES
_LEVEL = _VECTOR + 4 * arithmetic.INTEGER_MODELS
_MODELS = _LEVEL + 2 * arithmetic.INTEGER_MODELS
_CHANCES = ((np.arange(256) + 0.5) / 256).clip(0.03, 0.97)
_FLAG_BITS = -np.log2(np.stack([1 - _CHANCES, _CHANCES], 1))


def new_models() -> Array:
    """Return the models that a stream starts with."""
    chances = np.full(_MODELS, 0.5)
    chances[SPLIT:MERGE] = np.tile([0.25, 0.45, 0.65], fields.DEPTHS)
    chances[INTRA : INTRA + 2] = 0.05, 0.4
    return arithmetic.new_models(_MODELS, chances, 3)


def aged(models: Array) -> Array:
    """Return a copy of the models that is quick to adapt to another frame."""
    seen = models & 255
    return models - seen + np.minimum(seen, 40)


def flag_bits(models: Array) -> Array:
    """Return about what a 0 and a 1 cost with each model. No choice is priced out for good."""
    return _FLAG_BITS[models >> 22]


@kernel(inline=True)
def depth_of(size: int) -> int:
    """Return 0 for a root block, up to 3 for a cell."""
    return (size < 8) + (size < 4) + (size < 2)


@kernel
def split_context(sizes: Array, y: int, x: int, size: int) -> int:
    """Return the model of a split flag, given the ``sizes`` of the blocks coded so far."""
    smaller = (x > 0 and sizes[y, x - 1] < size) + (y > 0 and sizes[y - 1, x] < size)
    return SPLIT + 3 * depth_of(size) + smaller


@kernel(inline=True)
def merge_context(size: int, candidates: int) -> int:
    """Return the model of a merge flag. Many different neighbours make a merge less likely."""
    return MERGE + 2 * depth_of(size) + (candidates > 4)


@kernel
def intra_context(cells: Array, y: int, x: int) -> int:
    """Return the model of an intra flag."""
    return INTRA + (
        (x > 0 and cells[y, x - 1, 0] == NONE) or (y > 0 and cells[y - 1, x, 0] == NONE)
    )


@kernel
def note_size(sizes: Array, y: int, x: int, size: int) -> None:
    """Record a block's size in each of its cells."""
    for row in range(y, min(y + size, sizes.shape[0])):
        for col in range(x, min(x + size, sizes.shape[1])):
            sizes[row, col] = size


@kernel
def _choice(
    coder: Coder, data: Array, models: Array, first: int, count: int, value: int
) -> tuple[Coder, int]:
    """Code one of ``count`` choices in unary."""
    choice, more = 0, 1
    while more and choice < count - 1:
        coder, more = arithmetic.code(coder, data, models, first + choice, value > choice)
        choice += more
    return coder, choice


@kernel
def _integer(coder: Coder, data: Array, models: Array, first: int, value: int) -> tuple[Coder, int]:
    return arithmetic.code_integer(coder, data, models, first, value)


@kernel
def _code_mode(
    coder: Coder,
    data: Array,
    models: Array,
    field: Field,
    place: tuple[int, int, int],
    planes: int,
    merges: Array,
    medians: Array,
) -> tuple[Coder, Mode]:
    y, x, size = place
    given, two, references = fields.cell(field.cells, y, x), int64(2), len(field.distances)
    count = fields.merge_candidates(field, y, x, size, merges)
    if count:
        index = fields.find(merges, count, given)
        coder, merged = _choice(coder, data, models, merge_context(size, count), two, index + 1)
        if merged:
            coder, index = _choice(coder, data, models, int64(INDEX), count, index)
            return coder, fields.mode_at(merges, index)
    out, intra = merges, 0
    fields.put(out, 0, (NONE, 0, 0, NONE, 0, 0))
    if planes:
        context = intra_context(field.cells, y, x)
        coder, intra = _choice(coder, data, models, context, two, -given[0])
    if intra:
        for plane in range(planes):
            slot, first = LEVELS[plane], _LEVEL + (plane > 0) * arithmetic.INTEGER_MODELS
            guess = fields.level_guess(field, y, x, slot)
            coder, change = _integer(coder, data, models, first, given[slot] - guess)
            out[slot] = min(max(guess + change, 0), fields.LEVEL_COUNT - 1)
        return coder, fields.mode_at(out, 0)
    coder, pair = _choice(coder, data, models, int64(PAIR), field.hypotheses, given[3] + 1)
    for which in range(pair + 1):
        at, first = 3 * which, REFERENCE + which * (out[0] + 1) * MOST_REFERENCES
        coder, reference = _choice(coder, data, models, first, references, given[at])
        dy, dx = fields.median_vector(field, y, x, size, reference)
        out[at], medians[reference, 0], medians[reference, 1] = reference, dy, dx
        if which:
            dy, dx = fields.second_vector(field, fields.mode_at(out, 0), medians)
        first = _VECTOR
        coder, change = _integer(coder, data, models, int64(first), given[at + 2] - dx)
        out[at + 2] = fields.bounded(dx + change)
        first += arithmetic.INTEGER_MODELS * (1 + (change != 0) + (abs(change) > 3))
        coder, change = _integer(coder, data, models, first, given[at + 1] - dy)
        out[at + 1] = fields.bounded(dy + change)
    return coder, fields.mode_at(out, 0)


@kernel
def _code_field(
    coder: Coder,
    data: Array,
    models: Array,
    field: Field,
    planes: int,
    sizes: Array,
    merges: Array,
    medians: Array,
) -> Coder:
    rows, cols = sizes.shape
    for top in range(0, rows, ROOT):
        for left in range(0, cols, ROOT):
            index = 0
            while index < ROOT * ROOT:
                y, x = fields.z_place(index)
                size = (y | x | ROOT) & -(y | x | ROOT)
                y, x = top + y, left + x
                if y < rows and x < cols:
                    whole, split = fields.block_size(field.cells, y, x, size), 1
                    while size > 1 and split:
                        context = split_context(sizes, y, x, size)
                        coder, split = arithmetic.code(coder, data, models, context, whole < size)
                        size >>= split
                    place = y, x, size
                    coder, mode = _code_mode(
                        coder, data, models, field, place, planes, merges, medians
                    )
                    fields.fill(field.cells, y, x, size, mode)
                    note_size(sizes, y, x, size)
                index += size * size
    return coder


def _run(coder: Coder, data: Array, models: Array, field: Field, planes: int) -> Coder:
    sizes, merges = np.zeros(field.order.shape, np.int64), np.zeros(6 * MERGES, np.int64)
    medians = np.zeros((MOST_REFERENCES, 2), np.int64)
    return _code_field(coder, data, models, field, planes, sizes, merges, medians)


def write(field: Field, models: Array, planes: int) -> bytes:
    """Code a field, and let ``models`` learn. Intra cells have ``planes`` levels; 0 bars them."""
    coder, data = arithmetic.encoder(256 * field.order.size + 8)
    return arithmetic.finish(_run(coder, data, models, field, planes), data)


def read(data: bytes, field: Field, models: Array, planes: int) -> None:
    """Fill in the cells of ``field`` from what `write` returned."""
    if _run(*arithmetic.decoder(data), models, field, planes)[3] < 0:
        raise StreamError(f"{len(data)} bytes of motion end before the last block")
