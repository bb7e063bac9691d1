"""Sorts out the rows of a table: names that stand once for several, and rows that are no points."""

import re
from collections import Counter
from itertools import pairwise, permutations

from wavebench.errors import InputError
from wavebench.report.imports.cells import carried, folded, is_absent, is_number, text_of
from wavebench.report.imports.headings import LADDER, Kind, plain
from wavebench.report.imports.table import Column, Table

_GROUP = r"(class|set|all|of|over|the|sequences|clips|videos|images|[a-h]\d?|\d+)"
_MEAN = "averages?|avg|overall|geomean|mittelwert|durchschnitt|gesamt|moyenne|promedio|平均值?|평균"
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
    leading = [c for c in (table.columns[0], table.find("method")) if c and c is not group]
    others = [c for c in table.columns if c.role in LADDER or c.meaning.is_measure]
    found, current = [], ""
    for i, name in enumerate(names):
        own_set = text_of(group.cells[i]) if group else ""
        if name:
            current = name if _is_summary(name) and not only_means and name != own_set else ""
        elif _is_summary(own_set) and not plain(own_set).startswith("class"):
            current = own_set
        beside = others + leading * bool(sequence and not name)
        words = [text_of(c.cells[i]) for c in beside if isinstance(c.cells[i], str)]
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
            column.cells = carried(map(text_of, column.cells))
        for i, cell in enumerate(column.cells if name else []):
            figures = (c.cells[i] for c in table.columns if c.meaning.is_measure)
            if not text_of(cell) and not all(map(is_absent, figures)):
                raise InputError(
                    f"{table.places[i]}: the {column.role} is empty: name it in every row, or "
                    "only in the first of each"
                )


def respell(table: Table, notes: list[str], file: str) -> None:
    """Make one name of ``Foreman`` and ``foreman``, unless each has curves of its own."""
    for role, other_role in permutations(("sequence", "method")):
        column, other = table.find(role), table.find(other_role)
        if not column or table.find("suite"):
            continue
        names = [text_of(cell) for cell in column.cells]
        others = [folded(text_of(cell)) for cell in other.cells] if other else [""] * len(names)
        points = Counter(zip(names, others, strict=True))
        curves = Counter((folded(name), other) for (name, other), n in points.items() if n > 1)
        distinct = {key for (key, _), count in curves.items() if count > 1}
        usual: dict[str, str] = {}
        for name, _ in Counter(names).most_common():
            if (first := usual.setdefault(folded(name), name)) != name:
                how = f"another {role} than" if folded(name) in distinct else "a spelling of"
                notes.append(f"{file}: '{name}' is taken as {how} '{first}'.")
        column.cells = [name if folded(name) in distinct else usual[folded(name)] for name in names]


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
