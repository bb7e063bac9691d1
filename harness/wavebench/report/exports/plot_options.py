"""What a user may choose about a plot, and how the command line spells it."""

import math
from collections.abc import Iterable, Mapping, Sequence, Set
from dataclasses import dataclass, field

from wavebench.errors import InputError, suggest
from wavebench.report.views.looks import Look, assign_looks
from wavebench.results.record import Run

COLUMN_WIDTHS = {"one-column": 3.5, "two-column": 7.16}
"""In inches, as the IEEE's templates have them."""
_SIDES = (1.5, 40.0)
_MOST_LOOKS = 100

Range = tuple[float | None, float | None]


@dataclass(frozen=True)
class PlotOptions:
    """What is None is chosen from the curves."""

    width: float | None = None
    """In inches. A plot of a given width is set in a paper's type size."""
    height: float | None = None
    x_range: Range = (None, None)
    y_range: Range = (None, None)
    log_rate: bool | None = None
    title: str | None = None
    x_label: str | None = None
    y_label: str | None = None
    labels: Mapping[str, str] = field(default_factory=dict)
    """What the legend calls a method."""
    looks: Mapping[str, Look] = field(default_factory=dict)
    difference: bool = False
    """Whether to draw the curves less the anchor's."""


def parse_size(text: str | None) -> tuple[float | None, float | None]:
    """Return the width and height that ``one-column``, ``two-column`` or ``3.5x2.5`` mean."""
    if text is None or text in COLUMN_WIDTHS:
        return COLUMN_WIDTHS.get(text or ""), None
    width, _, height = text.lower().removesuffix("in").partition("x")
    sides = _number(width), _number(height)
    if not all(_SIDES[0] <= side <= _SIDES[1] for side in sides):
        raise InputError(
            f"--size {text}: write one-column, two-column, or WIDTHxHEIGHT such as 3.5x2.6, "
            f"each from {_SIDES[0]:g} to {_SIDES[1]:g} inches"
        )
    return sides


def parse_range(option: str, text: str | None) -> Range:
    """Return the ends of ``LOW:HIGH``, of which either may be left out."""
    first, colon, last = (":" if text is None else text).partition(":")
    low, high = (_number(end) if end.strip() else None for end in (first, last))
    ends = [end for end in (low, high) if end is not None]
    if not colon or not all(map(math.isfinite, ends)) or ends != sorted(set(ends)):
        raise InputError(f"{option} {text}: write LOW:HIGH with LOW below HIGH, such as 0.1:2")
    return low, high


def parse_rate_axis(text: str | None) -> bool | None:
    """Return whether the axis of rate is to be logarithmic."""
    if text not in (None, "linear", "log"):
        raise InputError(f"unknown rate axis '{text}'. {suggest(text or '', ['linear', 'log'])}")
    return None if text is None else text == "log"


def parse_by_method(option: str, pairs: Iterable[str], methods: Set[str]) -> dict[str, str]:
    """Read ``METHOD=TEXT``. Both may hold an equals sign, so the longest known name wins."""
    found = {}
    for pair in pairs:
        names = [method for method in methods if pair.startswith(f"{method}=")]
        if not names:
            hint = suggest(pair.rpartition("=")[0] or pair, methods)
            raise InputError(f"{option} {pair}: start with a method's name and '='. {hint}")
        name = max(names, key=len)
        found[name] = pair[len(name) + 1 :]
    return found


def choose_looks(runs: Sequence[Run], numbers: Mapping[str, str]) -> dict[str, Look]:
    """Give every method of some results its look, whichever of them a plot will show."""
    looks = {}
    for method, number in numbers.items():
        if not (number.isdecimal() and len(number) < 4 and 1 <= int(number) <= _MOST_LOOKS):
            raise InputError(f"--style {method}={number}: give a number from 1 to {_MOST_LOOKS}")
        looks[method] = Look(int(number) - 1)
    records = [record for run in runs for record in run.records]
    # Measured methods choose first, so that importing a curve moves none of them.
    looks = assign_looks((record.method for record in records if record.source), looks)
    return assign_looks((record.method for record in records), looks)


def _number(text: str) -> float:
    try:
        return float(text)
    except ValueError:
        return math.nan
