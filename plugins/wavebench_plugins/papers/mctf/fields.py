"""The motion fields between two frames: which are sent, how they are coded, and the rest derived.

A highpass frame's packet holds a chunk for each neighbour, and an empty chunk means no motion. A
chunk is the first field or, with no inverter, two fields. The packet's side data is empty, or has
a byte for each chunk that says how far its estimator was coarsened to make it fit.
"""

from dataclasses import dataclass

import numpy as np

from wavebench.api import (
    Array,
    BlockMotion,
    Estimator,
    Motion,
    Plane,
    Recipe,
    StreamError,
    join_chunks,
    split_chunks,
)
from wavebench.toolkit.coding import arithmetic
from wavebench_plugins.papers.mctf.lifting import Link

_EIGHTHS = 8
_APART, _JOINT = b"\0", b"\1"


def coarsenings(estimator: Estimator) -> list[Estimator]:
    """Return an estimator and ever cheaper forms of it."""
    return [estimator, *estimator.cheaper_forms()]


def _is_still(motion: Motion) -> bool:
    return not (motion.blocks().vectors.any() or motion.dense().any())


def _eighths(motion: Motion) -> Array | None:
    """Return plain block motion in whole eighths of a pixel, or None for any other motion."""
    if type(motion) is not BlockMotion:
        return None
    scaled = motion.vectors * _EIGHTHS
    whole = np.all((scaled == np.rint(scaled)) & (abs(scaled) < 1 << 24))
    return scaled.astype(np.int64) if whole else None


def _contexts(first: Array) -> Array:
    """Class each vector by how far it is from its neighbours: there the fields disagree most."""
    padded = np.pad(first, ((1, 1), (1, 1), (0, 0)), mode="edge")
    around = padded[:-2, 1:-1], padded[2:, 1:-1], padded[1:-1, :-2], padded[1:-1, 2:]
    return np.digitize(abs(first - np.stack(around)).sum(axis=0), (3, 12, 48))


def write_jointly(second: Motion, first: Motion) -> bytes | None:
    """Code the second field as its difference from the first one negated, if both are blocks."""
    a, b = _eighths(first), _eighths(second)
    if a is None or b is None or first.blocks().block != second.blocks().block:
        return None
    return arithmetic.encode_integers(a + b, _contexts(a))


def read_jointly(data: bytes, first: Motion) -> Motion:
    """Undo `write_jointly`."""
    if (a := _eighths(first)) is None:
        raise StreamError("a field is coded given another that is not block motion")
    sums = arithmetic.decode_integers(data, a.shape, _contexts(a))
    return BlockMotion(first.shape, (sums - a) / _EIGHTHS, first.blocks().block)


@dataclass(frozen=True)
class Pair:
    """The two fields between two frames. The second is the first's inverse, or should be."""

    first: Motion
    second: Motion
    link: Link


class Fields:
    """Codes and derives one level's motion, pair after pair in time.

    Bidirectional estimation starts every first field in the highpass frame (Figure 1b).
    Unidirectional estimation starts it in the later frame of the two (Figure 1a).
    """

    def __init__(
        self, recipe: Recipe, stride: int, blank: Plane, bidirectional: bool, joint: bool
    ) -> None:
        self.estimators = coarsenings(recipe.estimator.at_distance(stride))
        self.inverter = recipe.inverter if "inverter" in recipe else None
        self.bidirectional, self.joint = bidirectional, joint
        self._blank = blank
        self._previous: Motion | None = None

    def starts_in_highpass(self, side: int) -> bool:
        """Say where the first field starts, for the earlier (0) or the later (1) neighbour."""
        return self.bidirectional or side == 0

    def estimate(self, start: Plane, end: Plane, coarsening: int) -> tuple[bytes, int]:
        """Return the chunk for a first field from ``start``, and the differences that it took."""
        estimator = self.estimators[coarsening]
        first = estimator.estimate(start, end)
        data = b"" if _is_still(first) else estimator.write(first, end)
        if self.inverter or not data:
            return data, first.differences
        second = estimator.estimate(end, start)
        other = estimator.write(second, start)
        if self.joint:
            given = write_jointly(second, estimator.read(data, self._blank))
            other = _JOINT + given if given and len(given) < len(other) else _APART + other
        return join_chunks([data, other]), first.differences + second.differences

    def _read_field(self, data: bytes, coarsening: int) -> Motion:
        if not data:
            return BlockMotion.zeros(self._blank.shape)
        if coarsening >= len(self.estimators):
            raise StreamError("a motion field names a coarser estimator than there is")
        return self.estimators[coarsening].read(data, self._blank)

    def read(self, chunk: bytes, coarsening: int, side: int, adjoins: bool) -> Pair:
        """Return the fields of the next pair, which ``adjoins`` the last if they share a frame."""
        if not chunk:
            first = second = self._read_field(chunk, coarsening)
        elif self.inverter:
            first = self._read_field(chunk, coarsening)
            neighbour = self._previous if adjoins and not self.bidirectional else None
            second = self.inverter.invert(first, neighbour)
        else:
            data, other = split_chunks(chunk, 2)
            first = self._read_field(data, coarsening)
            if self.joint and other[:1] == _JOINT:
                second = read_jointly(other[1:], first)
            else:
                second = self._read_field(other[self.joint :], coarsening)
        self._previous = first
        link = Link(first, second) if self.starts_in_highpass(side) else Link(second, first)
        return Pair(first, second, link)
