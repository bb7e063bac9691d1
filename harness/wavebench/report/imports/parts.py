"""One table of a sheet or a text as it stands there, with headings that may take several rows."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import Any

from wavebench.report.imports.blocks import fill_right
from wavebench.report.imports.cells import is_absent
from wavebench.report.imports.headings import Kind, is_derived, meaning_of, plane_of


@dataclass
class Part:
    line: int
    headings: list[str]
    above: list[list[str]]
    """The rows over the headings, the nearest first."""
    rows: list[tuple[int, list[Any]]] = field(default_factory=list)
    titles: list[str] = field(default_factory=list)
    """For each row, the last text that stood alone in a row before it."""

    def continue_headings(self, cells: Sequence[str]) -> bool:
        """Join a row of units, planes or methods to the headings above it, if it is one."""
        width = max(len(cells), len(self.headings))
        lower, own = ([*row, *[""] * width][:width] for row in (cells, self.headings))
        upper = fill_right(own, width)
        over = [meaning_of(upper[i]) for i, cell in enumerate(lower) if not is_absent(cell)]
        kinds = {meaning.kind for meaning in over}
        if self.rows or Kind.NAME in kinds or not kinds & {Kind.RATE, Kind.METRIC}:
            return False
        self.headings = [
            own[i] if is_absent(cell) else f"{upper[i]} {cell}".strip()
            for i, cell in enumerate(lower)
        ]
        return True

    def full_headings(self) -> list[str]:
        """Complete the headings from the row above: PSNR over Y, or QP over an empty cell."""
        headings = list(self.headings)
        if headings[0] in ("#", "%") and all(len(row) < len(headings) for _, row in self.rows):
            del headings[0]  # The mark of a comment heads no column.
        upper = self.above[0] if self.above else []
        if not any(upper[1:]):
            return headings
        headings += [""] * (len(upper) - len(headings))
        for i, group in enumerate(fill_right(upper, len(headings))):
            over, heading = meaning_of(group), headings[i]
            if not heading:
                known = over.kind not in (Kind.UNKNOWN, Kind.IGNORED) and not over.owner
                headings[i] = upper[i] if known and i < len(upper) else ""
            elif (is_derived(group) and meaning_of(heading).kind != Kind.NAME) or (
                over.kind == Kind.METRIC and not over.owner and plane_of(heading)
            ):
                headings[i] = f"{group} {heading}"
        return headings
