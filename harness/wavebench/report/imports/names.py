"""Sorts out the rows of a table: names that stand once for several, and rows that are no points."""

import re
from itertools import accumulate, pairwise

from wavebench.errors import InputError
from wavebench.report.imports.cells import is_absent, is_number, text_of
from wavebench.report.imports.headings import LADDER, Kind, plain
from wavebench.report.imports.table import Column, Table

_GROUP = r"(class|set|all|of|over|the|sequences|clips|videos|images|[a-h]\d?|\d+)"
_MEAN = "averages?|avg|overall|geomean|mittelwert|durchschnitt|moyenne|promedio|平均值?|평균"
_SUMMARY = re.compile(
    rf".+_({_MEAN}|mean)|time_ratio|class_[a-h]\d?|all_(sequences|classes)|"
    rf"({_GROUP}_)*({_MEAN}|mean|(grand_|sub)?total|sum|summary|median|all)(_{_GROUP})*"
)
_LABELS = (Kind.SOURCE, Kind.SETTING, Kind.CONDITION, Kind.UNKNOWN)


def drop_summaries(table: Table, notes: list[str], file: str) -> None:
    """Leave out averages and totals: a report works out its own, and would count these twice."""
    sequence, group = table.find("sequence"), table.find("set")
    names = [text_of(cell) for cell in sequence.cells] if sequence else [""] * len(table.places)
    only_means = any(names) and all(_is_summary(name) for name in names if name)
    method = table.find("method")
    others = [c for c in table.columns if c.role in LADDER or c.meaning.is_measure]
    found, current = [], ""
    for i, name in enumerate(names):
        own_set = text_of(group.cells[i]) if group else ""
        if name:
            current = name if _is_summary(name) and not only_means and name != own_set else ""
        elif _is_summary(own_set) and not plain(own_set).startswith("class"):
            current = own_set
        beside = others + [method] * bool(method and sequence and not name)
        words = [text_of(c.cells[i]) for c in beside if c and isinstance(c.cells[i], str)]
        found.append(current or next(filter(_is_summary, words), ""))
    if any(found):
        which = ", ".join(repr(name) for name in dict.fromkeys(filter(None, found)))
        notes.append(f"{file}: the rows of {which:.80} sum up the others, so they are left out.")
        table.keep([not name for name in found])


def _is_summary(name: str) -> bool:
    if not name or is_number(name):
        return False
    # "Average UVG" is one, but a clip may be called average_joe or Mean Streets.
    worded = re.search(
        rf"(?i)(^|\s|\()({_MEAN})([\s.:)]|$)|^mean ?\(|^bd[- ]?(rate|psnr|br)", name[:80]
    )
    return bool(worded or _SUMMARY.fullmatch(plain(name[:80])))


def fill_down(table: Table) -> None:
    """Carry a name down through the empty cells below it, as a merged cell covers them."""
    merged = any(_is_merged(c) for c in table.columns if c.role in ("sequence", "method", "set"))
    for column in table.columns:
        name = column.role in ("sequence", "method")
        if _is_merged(column) and (name or _covers_curves(column, merged, table)):
            cells = (text_of(cell) for cell in column.cells)
            column.cells = list(accumulate(cells, lambda upper, cell: cell or upper))
        for i, cell in enumerate(column.cells if name else []):
            figures = (c.cells[i] for c in table.columns if c.meaning.is_measure)
            if not text_of(cell) and not all(map(is_absent, figures)):
                raise InputError(
                    f"{table.places[i]}: the {column.role} is empty: name it in every row, or "
                    "only in the first of each"
                )


def _is_merged(column: Column) -> bool:
    """A column that repeats its names elsewhere has a gap, and no merged cell."""
    names = [text_of(cell) for cell in column.cells]
    return names.count("") > 1 and not any(a and a == b for a, b in pairwise(names))


def _covers_curves(column: Column, merged: bool, table: Table) -> bool:
    if column.role in ("set", "frames"):
        return merged and not table.find("suite")
    wordy = not all(is_number(cell) or is_absent(cell) for cell in column.cells)
    labels = column.kind in _LABELS and (column.kind != Kind.UNKNOWN or wordy)
    return labels and bool(text_of(column.cells[0])) and not table.find("suite")
