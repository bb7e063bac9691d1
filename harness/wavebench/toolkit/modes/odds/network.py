"""The odds of one binary decision, from a hidden layer over its block's features and its own."""

from functools import cache
from importlib.resources import files
from typing import Any, NamedTuple

import numpy as np

from wavebench.api import Array, untimed
from wavebench.toolkit.coding import arithmetic
from wavebench.toolkit.coding.arithmetic import Coder
from wavebench.toolkit.coding.logits import chance_of
from wavebench.toolkit.compile import simd
from wavebench.toolkit.compile.jit import int64, kernel

F: Any = np.float32
SHARED, OWN, HIDDEN = 40, 12, 32
"""The features of a block and of a decision, and the hidden units."""
TREE, MODE, VECTOR = range(3)
"""Families of decisions. Each weighs a block's features in its own way."""
SPLIT, MERGE, CANDIDATE, INTRA, PAIR, REFERENCE = range(6)
NUMBER, KINDS = REFERENCE + 2, REFERENCE + 2 + 5 * 4
"""Kinds of decision. Two vectors' components and a level each have four, from `NUMBER` on."""
FAMILIES = np.array([TREE, *[MODE] * (NUMBER - 1), *[VECTOR] * (KINDS - NUMBER)])
SHAPES = {"shared": (3, SHARED, HIDDEN), "own": (KINDS, OWN + 1, HIDDEN), "out": (KINDS, HIDDEN)}
SCALE = 1024
"""What stands for 1 among the stored weights."""


class Net(NamedTuple):
    """The weights, and the network at work."""

    shared: Array
    own: Array
    """The last row of each kind is its bias."""
    out: Array
    features: Array
    """The block's, the decision's, and room for its kind and outcome."""
    hidden: Array
    """What the block's features add to the hidden units."""
    log: Array
    """If it has rows, it gets `features` at each decision."""
    logged: Array


@cache
def weights() -> list[Array]:
    """Return the parts of `SHAPES`."""
    with untimed(), files(__package__).joinpath("weights.npz").open("rb") as file:
        stored = np.load(file)
        return [stored[part].astype(F) / F(SCALE) for part in SHAPES]


def start(logged: int = 0) -> Net:
    """Return a network that can log so many decisions."""
    (shared, own, out), log = weights(), np.empty((logged, SHARED + OWN + 2), F)
    work = np.zeros(log.shape[1], F), np.zeros(HIDDEN, F)
    return Net(shared, own, out, *work, log, np.zeros(1, np.int64))


@kernel
def look(net: Net, family: int) -> None:
    """Take in the block's features, for the decisions of a family."""
    total = simd.splat(F(0), HIDDEN)
    for i in range(SHARED):
        total += simd.load(net.shared, (family * SHARED + i) * HIDDEN, HIDDEN) * net.features[i]
    simd.store(net.hidden, 0, total)


@kernel
def decide(coder: Coder, data: Array, net: Net, kind: int, bit: bool) -> tuple[Coder, int]:
    """Write or read a decision, and clear its features."""
    at, features = kind * (OWN + 1) * HIDDEN, net.features
    total = simd.load(net.hidden, 0, HIDDEN) + simd.load(net.own, at + OWN * HIDDEN, HIDDEN)
    for i in range(OWN):
        total += simd.load(net.own, at + i * HIDDEN, HIDDEN) * features[SHARED + i]
    logit = simd.total(simd.maximum(total, 0) * simd.load(net.out, kind * HIDDEN, HIDDEN))
    coder, coded = arithmetic.code_with(coder, data, chance_of(max(logit, F(-10))), int64(bit))
    if net.logged[0] < len(net.log):
        features[-2], features[-1] = kind, coded
        for i in range(len(features)):
            net.log[net.logged[0], i] = features[i]
        net.logged[0] += 1
    for i in range(OWN):
        features[SHARED + i] = 0
    return coder, coded
