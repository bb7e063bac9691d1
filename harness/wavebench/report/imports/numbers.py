"""Turns the cells of a table's figures into numbers, in the units of their roles."""

from typing import Any

from wavebench.errors import InputError
from wavebench.report.imports.cells import (
    decimal_marks,
    is_absent,
    is_ambiguous,
    last_mark,
    number_in,
    split_unit,
)
from wavebench.report.imports.headings import Kind, rate_unit
from wavebench.report.imports.table import Column, Table

_COUNTS = ("frames", "bytes")


def unit_in(cell: object) -> tuple[str, float] | None:
    """Return the role and factor of a unit of rate in a cell, such as 2 Mbps or FFmpeg's 500k."""
    unit = split_unit(cell)[1] if isinstance(cell, str) else ""
    return rate_unit(f"{unit}bps" if len(unit) == 1 else unit) if unit else None


def read_numbers(table: Table) -> None:
    """Replace each figure with its number, and each gap with None."""
    measures = [column for column in table.columns if column.meaning.is_measure]
    marks = set().union(*(decimal_marks(column.cells, _is_small(column)) for column in measures))
    for column in table.columns:
        if column.meaning.is_measure or column.kind == Kind.FIGURE:
            thousands = _marks_between_thousands(column, marks, table)
            cells = zip(table.places, column.cells, strict=True)
            column.cells = [_number(cell, column, place, thousands) for place, cell in cells]


def _is_small(column: Column) -> bool:
    """No metric is in the thousands, and neither is a rate in bits per pixel or in megabits."""
    megabits = column.kind == Kind.RATE and column.meaning.factor >= 1000
    return column.kind == Kind.METRIC or column.role == "bpp" or megabits


def _marks_between_thousands(column: Column, marks: set[str], table: Table) -> set[str]:
    """Settle numbers such as 1,234 by the others in their column, or else in their table."""
    if _is_small(column):
        return set()
    if column.role in _COUNTS and column.meaning.factor <= 1:
        return {".", ","}
    marks = decimal_marks(column.cells, small=False) or marks
    for place, cell in zip(table.places, column.cells, strict=True):
        if is_ambiguous(cell) and column.kind == Kind.RATE:
            digits, mark = split_unit(cell)[0], last_mark(cell)
            decimal = marks == {mark} or (not marks and mark == ".")
            if _among_larger_counts(cell, column) if decimal else len(marks) != 1:
                raise InputError(
                    f"{place}: {cell} could be {digits.replace(',', '.')} or "
                    f"{digits.replace(mark, '')}: write it without a mark between the thousands"
                )
    return {".", ","} - marks if len(marks) == 1 else set()


def _among_larger_counts(cell: str, column: Column) -> bool:
    """Return whether 1.500 stands beside 750: what writes the one writes 750.000 for the other."""
    value = number_in(cell) or 0
    if not cell.endswith("0") or any(last_mark(c) and not is_ambiguous(c) for c in column.cells):
        return False
    return any((number_in(c) or 0) > 20 * value and not last_mark(c) for c in column.cells)


def _number(cell: Any, column: Column, place: str, thousands: set[str]) -> float | None:
    if is_absent(cell):
        return None
    value = number_in(cell, last_mark(cell) in thousands)
    role, factor = column.role, column.meaning.factor
    if value is None:
        raise InputError(f"{place}: {role} must be a number, not {cell!r:.40}")
    if column.meaning.is_measure and isinstance(cell, str) and (unit := split_unit(cell)[1]):
        stated = unit_in(cell)
        if column.kind == Kind.RATE and stated and stated[0] == role:
            factor = stated[1]
        elif column.kind == Kind.RATE or unit.lower() not in ("db", "%"):
            raise InputError(f"{place}: {cell!r:.40} is not in the unit of '{column.heading}'")
    return value if factor == 1 else float(f"{value * factor:.15g}")
