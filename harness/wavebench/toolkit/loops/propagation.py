"""Which regions of a frame others inherit from, and the steps that follow from that.

It is the idea of x264's macroblock tree: importance flows back along a draft's motion.
"""

from collections.abc import Iterator, Sequence

import numpy as np

from wavebench.api import Array, CodedFrame, block_grid
from wavebench.api.rate import REGION
from wavebench.toolkit.compile.jit import kernel
from wavebench.toolkit.modes.field import CELL

_CELLS = REGION // CELL


def sources(lasting: Array, uses: Array, vectors: Sequence[Array] | None) -> Array:
    """Return a `CodedFrame`'s ``sources``, from each cell's share of error that lasts.

    ``uses`` and ``vectors`` are as in `Moved`.
    """
    grid = block_grid((len(lasting), lasting.shape[1]), (_CELLS, _CELLS))
    sums = np.zeros((int(uses.max()) + 1, *grid, 3))
    for which, used in enumerate(uses):
        moves = np.zeros((*lasting.shape, 2)) if vectors is None else vectors[which] / 4
        _add_cells(lasting, np.array(used, np.int64), moves, sums)
    sums[..., 1:] /= sums[..., :1] + 1e-9
    return sums.astype(np.float16)


@kernel
def _add_cells(lasting: Array, used: Array, moves: Array, sums: Array) -> None:
    rows, cols = lasting.shape
    for y in range(rows):
        for x in range(cols):
            if used[y, x] >= 0:
                cells = min(rows - (y & -_CELLS), _CELLS) * min(cols - (x & -_CELLS), _CELLS)
                share, to = lasting[y, x] / (2 * cells), sums[used[y, x], y // _CELLS, x // _CELLS]
                to[0] += share
                to[1] += share * moves[y, x, 0]
                to[2] += share * moves[y, x, 1]


@kernel
def _pass_back(source: Array, importance: Array, out: Array) -> None:
    """Share out each region's importance among the four that its source overlaps."""
    rows, cols = out.shape
    for y in range(rows):
        for x in range(cols):
            down = min(max(y + source[y, x, 1] / REGION, 0), rows - 1)
            across = min(max(x + source[y, x, 2] / REGION, 0), cols - 1)
            for row in range(int(down), min(int(down) + 2, rows)):
                for col in range(int(across), min(int(across) + 2, cols)):
                    overlap = (1 - abs(down - row)) * (1 - abs(across - col))
                    out[row, col] += overlap * source[y, x, 0] * importance[y, x]


def importances(draft: Sequence[CodedFrame], damping: float) -> Iterator[tuple[int, Array]]:
    """Yield each frame that others inherit from, with how many times each region's error counts."""
    waiting: dict[int, Array] = {}
    for coded in reversed(draft):
        if (own := waiting.pop(coded.turn.frame, None)) is not None:
            yield coded.turn.frame, own
        if coded.sources is not None:
            ones = np.ones(coded.sources.shape[1:3])
            passed = damping * (ones if own is None else own)
            for frame, source in zip(coded.turn.references, coded.sources, strict=False):
                _pass_back(source.astype(float), passed, waiting.setdefault(frame, ones.copy()))
