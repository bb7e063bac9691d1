"""The record of one measured point, and the run that a report is made from."""

from dataclasses import dataclass, field
from typing import Any, Literal


@dataclass(frozen=True)
class Source:
    """What was coded. Points whose sources differ never share a curve."""

    content: str
    """A hash of the coded samples."""
    width: int
    height: int
    chroma: str
    """As coded: ``mono`` when the suite takes luma only."""
    bit_depth: int
    fps: float | None = None
    start: int = 0
    step: int = 1
    stand_in: str | None = None
    """The stem of the file that ``--sequence`` put in place of the suite's own."""
    shortened: bool = False
    """Whether ``--frames`` cut the sequence short."""


@dataclass(frozen=True)
class Record:
    """One method on one sequence at one rate. Imported curves fill in only what they know."""

    sequence: str
    method: str
    status: Literal["ok", "failed", "unavailable"] = "ok"
    error: str | None = None
    traceback: str | None = None
    target: dict[str, Any] = field(default_factory=dict)
    """``{"bpp": 0.25}``, ``{"kbps": 30}``, or a step of a ladder such as ``{"scheme.qp": 27}``."""
    frames: int | None = None
    bytes: int | None = None
    """The size of the stream, less what is ``uncounted``. ``bpp`` and ``kbps`` follow from it."""
    bpp: float | None = None
    kbps: float | None = None
    metrics: dict[str, float] = field(default_factory=dict)
    bits: dict[str, int] = field(default_factory=dict)
    """``header``, ``motion`` and ``texture``, counted or not."""
    uncounted: list[str] = field(default_factory=list)
    encode_seconds: float | None = None
    decode_seconds: float | None = None
    diagnostics: dict[str, float] = field(default_factory=dict)
    per_frame: dict[str, list[float]] = field(default_factory=dict)
    """``bits`` and the metrics' figures, for each frame."""
    source: Source | None = None
    recipe: dict[str, Any] = field(default_factory=dict)
    environment: dict[str, str] = field(default_factory=dict)
    """Library versions and the CPU."""
    conditions: dict[str, Any] = field(default_factory=dict)
    """``delay`` and ``intra_period``, as the scheme states them. Empty if they are not known."""
    set: str | None = None
    """The set that the sequence belongs to."""
    rung: int | None = None
    """The point's place, from 0, among those that the suite lists for its method and sequence."""
    stream_header_bytes: int | None = None
    """The part of the ``header`` bits that lies outside all packets, if it is known."""


@dataclass(frozen=True)
class Run:
    """The current points of one suite, in the suite's order, with what a report needs of it."""

    name: str
    records: list[Record]
    description: str = ""
    anchor: str | None = None
    claims: list[dict[str, Any]] = field(default_factory=list)
    """As the suite states them; `wavebench.report.figures.claims` reads them."""
    skipped: dict[str, str] = field(default_factory=dict)
    """Each missing sequence, with how to get it."""
    notes: list[str] = field(default_factory=list)
    """Warnings for the reader, such as damaged records or points not yet measured."""
    sets: dict[str, list[str]] = field(default_factory=dict)
    """All members of each set, with those that are skipped or not measured yet."""
