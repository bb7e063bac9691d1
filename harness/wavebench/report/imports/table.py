"""The one shape that every layout is brought to: columns of cells, with a point in each row."""

from dataclasses import dataclass, field
from shlex import quote
from typing import Any

from wavebench.errors import InputError
from wavebench.report.imports.cells import is_absent, number_in
from wavebench.report.imports.headings import Kind, Meaning, Rank, plain

NEEDS = "a table needs a rate (bpp or kbps) and a metric such as psnr_y"
TITLE = "title"
"""The role of a name that stands over rows: of a block of columns, a section or a sheet."""


@dataclass(eq=False)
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

    @property
    def filled(self) -> list[Any]:
        return [cell for cell in self.cells if not is_absent(cell)]

    @property
    def figures(self) -> list[float]:
        """The numbers among the cells, with any doubtful mark taken as decimal."""
        return [value for value in map(number_in, self.filled) if value is not None]

    def option(self, role: str) -> str:
        """Return the option that gives the column a role, as it must be typed in a shell."""
        return "--column " + quote(f"{role}={self.heading}")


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

    def two_readings(self, first: Column, second: Column) -> InputError:
        """Return the refusal of two columns that have an equal claim to a role."""
        remedy = f"choose one, with {first.option(first.role)} or {second.option(first.role)}"
        if plain(first.heading) == plain(second.heading):
            remedy = (
                "put each method's name above its columns if they stand side by side, or else "
                f"choose one by its number, as in --column {first.role}=3"
            )
        return InputError(
            f"{self.place}: two columns mean {first.role}, '{first.heading}' and "
            f"'{second.heading}': {remedy}"
        )

    def keep(self, wanted: list[bool]) -> None:
        """Drop the other rows."""
        self.places = [place for place, kept in zip(self.places, wanted, strict=True) if kept]
        for column in self.columns:
            column.cells = [cell for cell, kept in zip(column.cells, wanted, strict=True) if kept]
