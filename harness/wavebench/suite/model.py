"""A validated suite: the points to measure, and what the report needs."""

from dataclasses import dataclass, field
from typing import Any

from wavebench.api import Recipe, Stage
from wavebench.codec import Rate
from wavebench.registry import Registry
from wavebench.suite.document import Node
from wavebench.video import SequenceSpec

MAX_POINTS = 100_000
MAX_RECIPES = 10_000


@dataclass(frozen=True, eq=False)
class SequenceEntry:
    """A sequence as a suite lists it. It has not been looked for yet."""

    name: str
    spec: SequenceSpec
    rates: tuple[Rate, ...]
    node: Node
    """Where the suite lists it, for errors."""
    set: str | None = None
    missing: str | None = None
    """How to get a set that the suite only names, if it is not on this machine."""


@dataclass(frozen=True, eq=False)
class Point:
    """One method on one sequence at one rate, or at one step of a ladder."""

    sequence: SequenceEntry
    method: str
    recipe: Recipe
    rate: Rate | None
    target: dict[str, Any]
    uncounted: tuple[str, ...] = ()
    """The bits that its rate leaves out: as its method says, or else the suite."""


@dataclass(frozen=True)
class Suite:
    """All that a suite asks for, with every recipe resolved."""

    name: str
    description: str
    sequences: list[SequenceEntry]
    points: list[Point]
    metrics: list[Stage]
    uncounted: tuple[str, ...]
    anchor: str | None
    claims: list[dict[str, Any]]
    registry: Registry
    notes: list[str] = field(default_factory=list)
    """What a reader of the report must know, such as a method that follows conditions in part."""

    @property
    def sets(self) -> dict[str, list[str]]:
        """The names of each set's members."""
        sets: dict[str, list[str]] = {}
        for sequence in self.sequences:
            if sequence.set is not None:
                sets.setdefault(sequence.set, []).append(sequence.name)
        return sets
