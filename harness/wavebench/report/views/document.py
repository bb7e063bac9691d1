"""A report as headings, tables, charts and notes, before it takes any one format."""

import math
import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field, replace
from typing import Literal, NamedTuple

Tone = Literal["", "good", "bad", "warn", "dim", "strong"]


class Cell(NamedTuple):
    """Text and how to stress it, or a bar. The text alone must carry the meaning."""

    text: str = ""
    tone: Tone = ""
    bar: tuple[float, ...] = ()
    """The lengths of a bar's parts, as shares of the column."""


@dataclass(frozen=True)
class Heading:
    text: str
    detail: str = ""


@dataclass(frozen=True)
class Table:
    title: str
    header: Sequence[str]
    align: str
    """A letter for each column: ``l`` for text, ``r`` for figures, ``b`` for a bar."""
    rows: Sequence[Sequence[Cell]]
    caption: str = ""
    splits: bool = False
    """Whether a narrow page may show the columns in several parts, each led by the first."""
    spare: Sequence[str] = ()
    """The headings of columns that a narrow terminal may drop, the least needed first."""
    breaks: Sequence[int] = ()
    """The rows that start a new group."""

    def without_bars(self) -> "Table":
        keep = [i for i, letter in enumerate(self.align) if letter != "b"]
        return self.columns(keep)

    def columns(self, keep: Sequence[int]) -> "Table":
        header, align = [self.header[i] for i in keep], "".join(self.align[i] for i in keep)
        rows = [[row[i] for i in keep] for row in self.rows]
        return replace(self, header=header, align=align, rows=rows)

    def parts(self, widths: Sequence[int], room: int) -> Iterator["Table"]:
        """Yield parts that fit ``room``, if the table splits. Each width includes its gap."""
        room -= min(widths[0], room // 2)
        part: list[int] = []
        for column in range(1, len(widths)):
            if self.splits and part and sum(widths[c] for c in (*part, column)) > room:
                yield self.columns([0, *part])
                part = []
            part.append(column)
        yield self.columns([0, *part])


@dataclass(frozen=True)
class Series:
    name: str
    index: int
    """The place in the ranking, which picks the letter and colour in a terminal."""
    points: Sequence[tuple[float, float]]


@dataclass(frozen=True)
class Chart:
    title: str
    x_label: str
    y_label: str
    series: Sequence[Series]
    kind: Literal["curves", "difference", "frames"] = "curves"

    def axes(self, x_ticks: int, y_ticks: int) -> tuple["Axis", "Axis"]:
        """Return axes that hold all points, with about so many ticks."""
        xs, ys = zip(*(point for series in self.series for point in series.points), strict=True)
        low, high = min(xs), max(xs)
        if self.kind == "frames":
            x_axis = _linear_axis(low, high, min(x_ticks, max(int(high - low), 1)), 0)
        elif low > 0 and high >= 4 * low:
            x_axis = log_axis(low, high, x_ticks)
        else:
            x_axis = _linear_axis(low, high, x_ticks, 0.02)
        return x_axis, _linear_axis(min(ys), max(ys), y_ticks, 0.02)


@dataclass(frozen=True)
class Notes:
    lines: Sequence[str]


@dataclass(frozen=True)
class Hint:
    """What else to try. Only a terminal shows it."""

    text: str


Block = Heading | Table | Chart | Notes | Hint

ROWS = 16
"""About how high a chart is in a terminal of 80 columns."""

COLOURS = (
    "#0072b2", "#d55e00", "#009e73", "#cc79a7", "#e69f00",
    "#56b4e9", "#7f5fc4", "#8c6d31", "#7f7f7f", "#a6a600",
)  # fmt: skip
"""Okabe and Ito's colours for colour-blind readers, and four more."""


@dataclass(frozen=True)
class Axis:
    low: float
    high: float
    ticks: Sequence[float] = field(default_factory=list)
    log: bool = False

    def place(self, value: float) -> float:
        """Return where ``value`` lies, from 0 at the low end to 1 at the high end."""
        if self.log:
            return (math.log(value) - math.log(self.low)) / math.log(self.high / self.low)
        return (value - self.low) / (self.high - self.low)


def _linear_axis(low: float, high: float, count: int, margin: float) -> Axis:
    if high - low <= 1e-9 * abs(high):
        low, high = low - (abs(low) / 20 or 1), high + (abs(high) / 20 or 1)
    low, high = low - margin * (high - low), high + margin * (high - low)
    power = 10.0 ** math.floor(math.log10((high - low) / count))
    step = next(m * power for m in (1, 2, 5, 10) if (high - low) / (m * power) <= count)
    ticks = [i * step for i in range(math.ceil(low / step), math.floor(high / step) + 1)]
    return Axis(low, high, ticks or [low, high])


def log_axis(low: float, high: float, count: int) -> Axis:
    """Return a logarithmic axis with at most ``count`` round ticks."""
    margin = (high / low) ** 0.02
    low, high = low / margin, high * margin
    decades = range(math.floor(math.log10(low)), math.ceil(math.log10(high)) + 1)
    choices = [[m * 10.0**d for d in decades for m in steps] for steps in ((1, 2, 5), (1,))]
    if high < 32:
        choices.insert(0, [2.0**power for power in range(-6, 6)] if low > 2**-7 else choices[0])
    for choice in choices:
        if len(ticks := [tick for tick in choice if low <= tick <= high]) <= count:
            break
    return Axis(low, high, ticks[:: math.ceil(len(ticks) / count) or 1], log=True)


def tick_label(value: float) -> str:
    """Format a tick without the noise of floating point."""
    return f"{value:.10g}"


_CONTROLS = re.compile("[\x00-\x1f\x7f-\x9f\u2028\u2029\u202a-\u202e\u2066-\u2069\ud800-\udfff]")


def printable(text: str) -> str:
    """Replace what would move a terminal's cursor, break a line or turn text around."""
    return _CONTROLS.sub(lambda match: " " if match[0].isspace() else "?", text)
