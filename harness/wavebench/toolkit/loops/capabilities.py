"""What a stage can offer a loop beyond the duties of its kind.

A stage has a capability if it has the methods; it need not derive from these classes. Where a
stage lacks one, the loop does that work itself.
"""

from collections.abc import Callable, Sequence
from functools import cache
from typing import Protocol, TypeVar, cast, runtime_checkable

from wavebench.api import Array, EntropyCoder, Picture, Plane, Shape
from wavebench.toolkit.modes.field import Field

T = TypeVar("T")


@runtime_checkable
class ModeSearch(Protocol):
    """An estimator that searches all references at once, and weighs bits against error."""

    def new_field(
        self, shape: Shape, distances: list[int], drift: Array | None, hypotheses: int
    ) -> Field:
        """Return the `Field.still` that a frame starts from."""

    def choose(
        self,
        field: Field,
        current: Picture,
        references: Sequence[Plane],
        models: Array,
        step: float,
        *,
        overlap: int,
        intra: bool,
        quick: bool,
        started: bool,
    ) -> None:
        """Fill in ``field``. The other arguments are those of a `ModeChoice`."""


@runtime_checkable
class ModePredictor(Protocol):
    """A predictor that follows each block's own choice of references in one go."""

    def predict_cells(self, references: Sequence[Plane], cells: Array, plane: int) -> Array:
        """Predict plane number ``plane`` from the cells of a `Field`."""


@runtime_checkable
class ModeCoder(Protocol):
    """A motion coder that sends each block's choice of references along with its vectors."""

    def write_modes(self, field: Field, models: Array, planes: int) -> bytes:
        """Code a field, as `syntax.write` does."""

    def read_modes(self, data: bytes, field: Field, models: Array, planes: int) -> None:
        """Fill in the cells of ``field``, as `syntax.read` does."""


@runtime_checkable
class LinkedCoder(Protocol):
    """An entropy coder whose trees can be joined across the subbands of a temporal transform."""

    def linked(self, links: Sequence[int]) -> EntropyCoder:
        """Return a coder that hangs pyramid ``i`` below the earlier pyramid ``links[i]``."""


def capability(stage: object, protocol: Callable[[], T]) -> T | None:
    """Return ``stage`` if it has the methods of ``protocol``, or else None."""
    return cast(T, stage) if all(getattr(stage, n, None) for n in _methods(protocol)) else None


@cache
def _methods(protocol: Callable[[], object]) -> list[str]:
    """Checking these is many times quicker than ``isinstance``."""
    return [name for name in dir(protocol) if not name.startswith("_")]
