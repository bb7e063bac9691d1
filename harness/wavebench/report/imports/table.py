"""The one shape that every layout is brought to: columns of cells, with a point in each row."""

from dataclasses import dataclass, field
from typing import Any

from wavebench.report.imports.headings import Kind, Meaning, Rank

TITLE = "title"
"""The role of a name that stands over rows: of a block of columns, a section or a sheet."""


@dataclass
class Column:
    heading: str
    meaning: Meaning
    cells: list[Any]

    @property
    def role(self) -> str:
        return self.meaning.role

    @property
    def kind(self) -> Kind:
        return self.meaning.kind


@dataclass
class Table:
    place: str
    """Where the headings are."""
    places: list[str]
    """Where each row is."""
    columns: list[Column] = field(default_factory=list)

    def find(self, role: str) -> Column | None:
        """Return the first column with a role."""
        return next((column for column in self.columns if column.role == role), None)

    def add_title(self, heading: str, titles: str | list[str], kind: Kind = Kind.CONDITION) -> None:
        """Add the name that stands over all rows, or the one over each, as a column."""
        cells = [titles] * len(self.places) if isinstance(titles, str) else titles
        self.columns.append(Column(heading, Meaning(TITLE, kind, Rank.VAGUE), list(cells)))

    def keep(self, wanted: list[bool]) -> None:
        """Drop the other rows."""
        self.places = [place for place, kept in zip(self.places, wanted, strict=True) if kept]
        for column in self.columns:
            column.cells = [cell for cell, kept in zip(column.cells, wanted, strict=True) if kept]
