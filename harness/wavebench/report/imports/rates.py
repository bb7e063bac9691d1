"""Chooses the rate that was spent, among those asked for, estimated, partial or without a unit."""

from dataclasses import replace

from wavebench.errors import InputError
from wavebench.report.imports.cells import number_in
from wavebench.report.imports.headings import IGNORED, NO_UNIT, Kind, Meaning, Rank
from wavebench.report.imports.table import NEEDS, Column, Table


def settle_rates(table: Table) -> None:
    """Leave at most one column for each unit of rate, and refuse a table without a sure one."""
    rates = [column for column in table.columns if column.kind == Kind.RATE]
    rates.sort(key=lambda column: (-column.meaning.rank, not column.filled))
    usable = [c for c in rates if c.role != NO_UNIT and c.meaning.rank > Rank.PART]
    sized = any(column.role == "bytes" and column.kind == Kind.FIGURE for column in table.columns)
    for column in rates:
        if column.role == NO_UNIT and (_may_be_better(column, usable[0]) if usable else not sized):
            raise InputError(
                f"{table.place}: '{column.heading}' may be the rate, but its unit is not sure. "
                f"Give {column.option('kbps')}, or likewise bpp, bps, mbps or ignore"
            )
    if not usable and not sized:
        raise InputError(f"{table.place}: there is no column bpp or kbps{_hint(table, rates)}")
    best = {column.role: column for column in reversed(usable)}
    for column in rates:
        if column not in usable:
            column.meaning = IGNORED
        elif column is not best[column.role]:
            column.meaning = _second(column, best[column.role], table)
        elif usable[0].meaning.rank > max(column.meaning.rank, Rank.PLAIN) and _looks_asked(
            column, usable[0]
        ):
            column.meaning = _as_target(column)


def _looks_asked(column: Column, other: Column) -> bool:
    """Return whether a column repeats its figures where another does not, as targets do."""
    return 0 < len(set(column.figures)) <= len(set(other.figures)) / 1.5


def _may_be_better(column: Column, best: Column) -> bool:
    rank = column.meaning.rank
    return rank > best.meaning.rank or (rank == best.meaning.rank and _looks_asked(best, column))


def _as_target(column: Column) -> Meaning:
    return replace(column.meaning, role=f"target.{column.role}", kind=Kind.FIGURE)


def _second(column: Column, best: Column, table: Table) -> Meaning:
    rank, top = column.meaning.rank, best.meaning.rank
    pairs = zip(map(number_in, column.cells), map(number_in, best.cells), strict=True)
    ratios = [a / b * column.meaning.factor / best.meaning.factor for a, b in pairs if a and b]
    if all(abs(ratio - 1) < 0.002 for ratio in ratios) or top == Rank.CHOSEN > rank:
        return IGNORED
    if top == Rank.EXPLICIT > rank:
        return IGNORED if column.meaning.owner else _as_target(column)
    # A figure far from the rate is a part of it. One close to it could be the true one.
    if rank == top or all(0.5 < ratio < 2 for ratio in ratios):
        raise table.two_readings(best, column)
    return IGNORED


def _hint(table: Table, partial: list[Column]) -> str:
    if column := table.find("target.bpp") or table.find("target.kbps"):
        return (
            f": '{column.heading}' is what was asked for, not what was spent. If the two are "
            f"the same, give {column.option(column.role.removeprefix('target.'))}"
        )
    numeric = [c for c in table.columns if c.figures and c.kind in (Kind.UNKNOWN, Kind.REMARK)]
    example = next(
        (c.option("kbps") for c in partial + numeric if c.heading), "--column kbps=HEADING"
    )
    return f": {NEEDS}. If a column holds the rate, name it, as in {example}"
