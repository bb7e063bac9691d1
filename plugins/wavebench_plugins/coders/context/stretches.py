"""Which stretches of a row are coded. Where all is calm, one flag stands for a stretch of zeros.

The others are moved together, and pass through the model and the trellis as one shorter row.
"""

from wavebench.api import Array
from wavebench.toolkit import kernel, simd
from wavebench.toolkit.coding import arithmetic
from wavebench.toolkit.coding.arithmetic import Coder
from wavebench_plugins.coders.context import model
from wavebench_plugins.coders.context.model import F

LENGTH, _HALF, MODELS = 8, 4, 36
CALM = F(1)
"""A stretch with less `_stir` than this has a flag."""
_WORTH = F(5)
"""The flag is set if the squares of its values, in units and each less 1, add up to more."""
_LEAST_LOGIT = F(-3)


@kernel(inline=True)
def _stir(planes: Array, place: Array, columns: Array, y: int, x: int) -> float:
    """Return a sum of the sizes that are known around a stretch, in its band and in others."""
    at, column = y * place[model.PITCH] + x, x + model.MARGIN
    north, blurred = place[model.AT] + at - place[model.PITCH], planes[1]
    near = abs(simd.load(planes[0], north - 1, LENGTH))
    near = (near + abs(simd.load(planes[0], north + 1, LENGTH))) * F(0.25)
    if y:
        older = simd.load(columns, column - 2, LENGTH) + simd.load(columns, column + 2, LENGTH)
        near += older * F(0.4)
    for other in (place[model.SIBLING], place[model.SECOND]):
        if other >= 0:
            near += simd.load(blurred, other + at, LENGTH)
    parent = place[model.PARENT] + (y >> 1) * place[model.PARENT_PITCH] + (x >> 1)
    return simd.total(near) + F(2) * simd.total(simd.load(blurred, parent, _HALF))


@kernel(inline=True)
def _context(planes: Array, at: int, stir: float) -> int:
    """Grade the stir, the prediction's detail and what earlier frames have coded."""
    detail = simd.total(abs(simd.load(planes[2], at, LENGTH)))
    past = simd.total(abs(simd.load(planes[3], at, LENGTH)))
    grade = (stir > F(0.02)) + (stir > F(0.12)) + 3 * ((past > F(0.1)) + (past > 1))
    return grade + 9 * ((detail > 1) + (detail > 3) + (detail > 6))


@kernel
def choose(
    coder: Coder,
    data: Array,
    models: Array,
    planes: Array,
    place: Array,
    y: int,
    columns: Array,
    values: Array,
    scale: float,
    starts: Array,
) -> tuple[Coder, int]:
    """Code the flags of row ``y`` of a band with a parent. Return how many stretches are left.

    ``starts`` gets where they start and, in its second row, whether a flag has opened them.
    """
    width, count = place[model.WIDTH], 0
    for x in range(0, width, LENGTH):
        opened, stir = 1, _stir(planes, place, columns, y, x)
        if stir < CALM:
            worth = F(0)
            if len(values):
                sizes = simd.load_first(values, y * width + x, LENGTH, width - x) * F(scale)
                worth = simd.total(simd.maximum(sizes * sizes - F(1), 0))
            context = _context(planes, place[model.AT] + y * place[model.PITCH] + x, stir)
            coder, opened = arithmetic.code(coder, data, models, context, worth > _WORTH)
        starts[0, count], starts[1, count] = x, stir < CALM
        count += opened
    return coder, count


@kernel
def expect(logits: Array, opened: Array) -> None:
    """Raise the odds of an index above 0 in the stretches that a flag has opened."""
    for number, is_opened in enumerate(opened):
        for quantiser in range(2 * is_opened):
            at = (model.ZERO + quantiser) * logits.shape[1] + LENGTH * number
            simd.store(logits, at, simd.maximum(simd.load(logits, at, LENGTH), _LEAST_LOGIT))


@kernel
def pack(row: Array, starts: Array, out: Array) -> None:
    """Move the stretches of a row together."""
    for number, x in enumerate(starts):
        simd.store(out, LENGTH * number, simd.load_first(row, x, LENGTH, len(row) - x))


@kernel
def unpack(packed: Array, starts: Array, row: Array) -> None:
    """Move stretches back, and leave zeros in ``packed``."""
    for number, x in enumerate(starts):
        values = simd.load(packed, LENGTH * number, LENGTH)
        simd.store_first(row, x, values, len(row) - x)
        simd.store(packed, LENGTH * number, values - values)
