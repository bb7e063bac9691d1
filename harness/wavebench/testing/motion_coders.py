"""The contract of motion coders."""

from collections.abc import Iterator

import numpy as np

from wavebench.api import BlockMotion, Shape, VectorGrid, block_grid
from wavebench.testing.common import PARAMETERS, require_bytes, shared_rules
from wavebench.testing.elsewhere import damage_rule, in_other_process, try_damaged
from wavebench.testing.motion import dense_field
from wavebench.testing.rules import during, require
from wavebench.testing.samples import PAN, Scene
from wavebench.testing.streams import OTHER_PROCESS
from wavebench.testing.subject import Subject

_GRIDS = (VectorGrid(16, 1, 15), VectorGrid(5, 2, 40), VectorGrid(8, 4, 2048))
"""Those of the papers, of an unusual search, and of the tuned codecs."""


def _motions(shape: Shape, seed: int) -> Iterator[tuple[VectorGrid, BlockMotion]]:
    chance = np.random.default_rng(seed)
    for grid in _GRIDS:
        block, reach = (grid.block, grid.block), grid.search * grid.precision
        size = (*block_grid(shape, block), 2)
        wild = chance.integers(-reach, reach + 1, size) / grid.precision
        for vectors in (wild, np.sign(wild) * grid.search, np.broadcast_to(PAN, size), 0 * wild):
            yield grid, BlockMotion(shape, vectors, block)


def _survives_coding(subject: Subject, scene: Scene) -> None:
    coder, reference = subject.stage, scene.plane(0)
    for grid, motion in _motions(reference.shape, scene.seed):
        with during(f"with {grid}"):
            data = require_bytes(subject.call(coder.write, motion, reference, grid), "write()")
            sent = motion.dense()
            back = 0 * sent
            if data:
                read = subject.call(coder.read, data, reference, grid)
                back = dense_field(subject, read, reference.shape, "read()")
            for y, x in np.argwhere((sent != back).any(axis=0))[:1]:
                require(
                    coder.lossy,
                    f"at row {y}, column {x}, it was given {sent[:, y, x].tolist()} and read() "
                    f"gives {back[:, y, x].tolist()}. If that is meant, set lossy = True",
                )


def _read_damaged(subject: Subject, data: bytes) -> None:
    reference = Scene().plane(0)
    try_damaged("read()", lambda bad: subject.stage.read(bad, reference, _GRIDS[0]).dense(), data)


def _reads_damaged_motion(subject: Subject) -> None:
    reference = Scene().plane(0)
    grid, motion = next(_motions(reference.shape, 0))
    data = subject.call(subject.stage.write, motion, reference, grid)
    in_other_process(subject, "given damaged bytes, read()", _read_damaged, data)


RULES = [
    PARAMETERS,
    *shared_rules("motion survives its coding", _survives_coding),
    damage_rule(_reads_damaged_motion),
    OTHER_PROCESS,
]
