"""Gives each column of a table its one role, from its heading, its cells and its neighbours."""

import re
from dataclasses import replace
from difflib import get_close_matches

from wavebench.errors import InputError
from wavebench.report.imports.cells import is_number, text_of
from wavebench.report.imports.contents import by_cells, join_sides
from wavebench.report.imports.headings import IGNORED, Kind, Meaning, Rank, metric_name, plain
from wavebench.report.imports.rates import settle_rates
from wavebench.report.imports.table import TITLE, Column, Table


def settle(table: Table) -> None:
    """Leave one column to each role, and refuse a table that could be read in two ways."""
    # Under titles, a column of names is empty if each name has a row to itself.
    needless = ("", "sequence", "method") if table.find(TITLE) else ("",)
    table.columns = [
        c for c in table.columns if c.role not in needless or any(map(text_of, c.cells))
    ]
    for column in table.columns:
        column.meaning = by_cells(column, table)
    join_sides(table)
    _name_unheaded(table)
    settle_rates(table)
    rivals: dict[str, list[Column]] = {}
    for column in table.columns:
        if column.kind in (Kind.NAME, Kind.METRIC, Kind.FIGURE):
            rivals.setdefault(column.role, []).append(column)
    for columns in rivals.values():
        best = max(columns, key=lambda column: column.meaning.rank)
        for column in columns:
            if column is not best:
                column.meaning = _second(column, best, table)
    _find_names(table)


def _name_unheaded(table: Table) -> None:
    """JVET's sheets put the class and the sequence in columns without a heading, or in titles."""
    nameless = [c for c in table.columns if not c.heading and c.kind == Kind.REMARK]
    # Under the name of a class stands its size, and 4K passes for a number.
    texts = [c for c in nameless if c.filled and 2 * len(c.figures) <= len(c.filled)]
    for column in texts + [c for c in table.columns if c.role == TITLE]:
        classes = [text_of(cell) for cell in column.cells]
        classes = [name if re.match(r"(?i)class\b", name) else "" for name in classes]
        if any(classes) and [column] != texts and not table.find("set"):
            column.cells, column.meaning = classes, Meaning("set", Kind.NAME)
    left = [column for column in texts if column.kind == Kind.REMARK]
    if left and not table.find("sequence") and (len(left) == 1 or table.find(TITLE)):
        most = max(reversed(left), key=lambda column: len(set(map(text_of, column.cells))))
        most.meaning = Meaning("sequence", Kind.NAME)


def _second(column: Column, best: Column, table: Table) -> Meaning:
    """Return what becomes of a column whose role a better one has taken."""
    name, level = plain(column.heading), column.meaning.rank == best.meaning.rank
    if column.kind == Kind.FIGURE or column.cells == best.cells:
        return IGNORED
    if level and (column.kind == Kind.METRIC or name == plain(best.heading)):
        raise table.two_readings(best, column)
    if column.kind == Kind.METRIC:
        name = metric_name(column.heading)
        return IGNORED if table.find(name) else replace(column.meaning, role=name)
    if best.meaning.rank == Rank.CHOSEN:
        return Meaning(name, Kind.REMARK)
    return Meaning(name, Kind.SETTING if column.role == "method" else Kind.CONDITION)


def _find_names(table: Table) -> None:
    """Find the method and the sequence in a table that has no plain heading for one."""
    _stand_in(table, "method", ("encoder", "variant"))
    # A heading such as Name stands for whichever of the two is missing, but not for either.
    if table.find("method") or table.find(TITLE):
        _stand_in(table, "sequence", ("name",))
    _stand_in(table, "method", (TITLE, "name") if table.find("sequence") else (TITLE,))
    _stand_in(table, "sequence", ("set", TITLE))
    for role in ("sequence", "method"):
        if not table.find(role):
            _check_none_could_be(role, table)


def _stand_in(table: Table, role: str, others: tuple[str, ...]) -> None:
    if table.find(role):
        return
    for other in others:
        for column in table.columns:
            if column.role == other and _names_curves(column):
                column.meaning = Meaning(role, Kind.NAME, Rank.VAGUE)
                return


def _names_curves(column: Column) -> bool:
    """Return whether a column's cells could name curves: one that never repeats names points."""
    names = [text_of(cell) for cell in column.cells]
    return any(names) and len(set(names)) <= max(len(names) - 1, 1)


def _check_none_could_be(role: str, table: Table) -> None:
    for column in table.columns:
        wordy = not all(map(is_number, column.filled))
        if wordy and (column.kind == Kind.UNKNOWN or column.role == "name"):
            near = get_close_matches(role, [plain(column.heading)], 1, 0.7)
            if near or (_names_curves(column) and len(set(map(text_of, column.filled))) > 1):
                hint = f" (is '{column.heading}' misspelt?)" if near else ""
                raise InputError(
                    f"{table.place}: there is no column {role}{hint}. If '{column.heading}' "
                    f"holds it, give {column.option(role)}, and if it holds neither a method nor "
                    f"a sequence, {column.option('setting')}"
                )
