"""What a run and its workers send each other."""

from dataclasses import dataclass, field
from typing import Any, Literal

from wavebench.codec import Rate
from wavebench.runner.fingerprint import StageName
from wavebench.runner.sources import Material


@dataclass(frozen=True)
class Setup:
    """What holds for all points of a run."""

    plugins: tuple[str, ...]
    code: dict[StageName, str]
    """The hash that each stage's code must have, by kind and name."""
    timeout: float | None = None
    threads: int = 1
    files: tuple[str, ...] = ()
    """The files that parameters name. Recipes refer to them by content."""
    homes: dict[StageName, str] = field(default_factory=dict)
    """The folder of each stage that is not built in, on the machine that starts the run."""
    compiles: bool = True
    """Whether any stage uses Numba."""
    parsed: dict[str, Any] = field(default_factory=dict)
    """`CodeIndex.parsed`, which makes the check of ``code`` quick."""


@dataclass(frozen=True)
class Task:
    """A point to measure. With ``stream``, only metrics are wanted, and nothing is encoded."""

    key: str
    material: Material
    recipe: dict[str, Any]
    rate: Rate | None
    uncounted: tuple[str, ...]
    metrics: dict[str, tuple[str, dict[str, Any]]]
    """Names and parameters, by key."""
    stream: bytes | None = None
    coded: dict[str, Any] | None = None
    """What the record says of ``stream``."""
    stages: tuple[tuple[StageName, str], ...] = ()
    """The kind, name and settings of each stage in the recipe."""


@dataclass
class Outcome:
    """How far a point got. A stream that decoded in full is kept even if a metric failed."""

    status: Literal["ok", "failed", "unavailable"] = "ok"
    error: str | None = None
    traceback: str | None = None
    stream: bytes | None = None
    """Set only if it was encoded now."""
    coded: dict[str, Any] | None = None
    scores: dict[str, dict[str, Any]] = field(default_factory=dict)
    environment: dict[str, str] = field(default_factory=dict)
    worker: str | None = None
    """The address of a cluster's worker that failed. It is shown, but not recorded."""
