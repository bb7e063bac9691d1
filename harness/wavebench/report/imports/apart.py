"""Keeps apart the runs that share a sequence and a method, by the columns in which they differ."""

import math
import re
from collections.abc import Callable, Hashable, Iterable, Sequence
from dataclasses import dataclass, replace
from itertools import pairwise, starmap
from pathlib import Path
from shlex import quote
from statistics import fmean

from wavebench.errors import InputError
from wavebench.report.imports.cells import folded, is_number, number_in, text_of
from wavebench.report.imports.headings import Kind, plain
from wavebench.report.imports.table import TITLE, Column
from wavebench.results.record import Record

_SIZES = {
    "qcif": "176x144",
    "cif": "352x288",
    "4cif": "704x576",
    "720p": "1280x720",
    "1080p": "1920x1080",
    "2160p": "3840x2160",
}


@dataclass(frozen=True)
class Label:
    """A cell that is no figure of its point, but may say which run the point is of."""

    role: str
    kind: Kind
    heading: str
    value: str

    @classmethod
    def of(cls, column: Column, cell: object) -> "Label":
        value = text_of(cell)
        if column.role == "size":
            value = re.sub(r"(?<=\d) ?[xX*\u00d7] ?(?=\d)", "x", value)
        elif column.kind == Kind.SOURCE and (number := number_in(value)) is not None:
            value = f"{round(number, 2):.10g}"
        kind = Kind.SOURCE if column.role == "set" else column.kind
        return cls(column.role, kind, column.heading, value)

    @property
    def column(self) -> tuple[Kind, str]:
        """What makes two cells, of any two files, cells of one column."""
        known = self.kind in (Kind.SOURCE, Kind.CONDITION) and self.role != TITLE
        return self.kind, self.role if known else plain(self.heading)

    @property
    def key(self) -> str:
        """The same for each spelling of a value."""
        value = folded(self.value)
        return _SIZES.get(value, value) if self.role == "size" else value

    def __str__(self) -> str:
        bare = is_number(self.value) or self.key in ("on", "off", "yes", "no", "true", "false")
        return f"{self.heading} {self.value}".strip() if bare else self.value


_Column = tuple[Kind, str]
Labels = dict[_Column, Label]


def labels_of(cells: Iterable[tuple[Column, object]]) -> Labels:
    """Return the labels of a row. Those under one heading, as titles may be, become one."""
    labels: Labels = {}
    for label in starmap(Label.of, cells):
        if (earlier := labels.get(label.column)) and earlier.value:
            label = replace(label, value=", ".join(filter(None, [earlier.value, label.value])))
        labels[label.column] = label
    return labels


@dataclass
class Entry:
    """A record, with all else that its row says."""

    record: Record
    place: str
    path: Path
    suite: str
    labels: Labels
    has_method: bool

    @property
    def curve(self) -> tuple[str, str, str]:
        return self.suite, self.record.sequence, self.record.method


def tell_apart(entries: Sequence[Entry]) -> list[str]:
    """Rename the sequences and methods that hold several runs, and return notes on it.

    The labels are used up, so a second call changes nothing.
    """
    columns = list(dict.fromkeys(column for entry in entries for column in entry.labels))
    names = _Names(entries)
    for column in columns:
        if column[0] == Kind.SOURCE:
            names.part_sequences(column)
    candidates = [column for column in columns if column[0] != Kind.SOURCE]
    while column_of_runs := _most_telling(names.curves(), candidates):
        names.part_runs(column_of_runs)
        candidates.remove(column_of_runs)
    for curve in _grouped(entries, lambda e: (e.path, names.of(e))):
        if not (curve[0].has_method and curve[0].record.sequence) and not _is_curve(curve):
            _refuse_nameless(curve)
    return names.apply()


def _grouped(entries: Iterable[Entry], key: Callable[[Entry], Hashable]) -> list[list[Entry]]:
    groups: dict[Hashable, list[Entry]] = {}
    for entry in entries:
        groups.setdefault(key(entry), []).append(entry)
    return list(groups.values())


def _values(entries: Iterable[Entry], column: _Column) -> set[str]:
    return {label.key for entry in entries if (label := entry.labels.get(column))}


def _rate(entry: Entry) -> float:
    return entry.record.bpp or entry.record.kbps or 1.0


def _is_curve(entries: Sequence[Entry]) -> bool:
    """Return whether points could be one run's: none is repeated, and quality moves one way."""
    records = [entry.record for entry in sorted(entries, key=_rate) if entry.record.metrics]
    steps = [str(record.target) for record in records if record.target]
    metric = next((name for record in records for name in record.metrics), "")
    figures = [record.metrics[metric] for record in records if metric in record.metrics]
    moves = {b > a for a, b in pairwise(figures) if a != b}
    # Two runs at the same qualities move one way too, but stall below their top.
    stalls = any(a == b != figures[-1] for a, b in pairwise(figures))
    repeats = len(set(steps)) < len(steps) or len(set(map(_rate, entries))) < len(records)
    return len(moves) < 2 and not stalls and not repeats


def _most_telling(curves: list[list[Entry]], columns: Sequence[_Column]) -> _Column | None:
    """A column that names runs leaves long curves, and one that names a ladder's steps does not."""
    spans = {c: span for c in columns if (span := _telling(curves, c)) is not None}
    known = (Kind.SETTING, Kind.CONDITION)
    return max(spans, key=lambda column: (column[0] in known, spans[column]), default=None)


def _telling(curves: list[list[Entry]], column: _Column) -> float | None:
    """If a column tells runs apart, return the range of rates that those runs span."""
    kind, spans = column[0], []
    if kind in (Kind.UNKNOWN, Kind.REMARK):
        curves = [part for curve in curves for part in _grouped(curve, lambda entry: entry.path)]
    for curve in curves:
        labelled = [entry for entry in curve if column in entry.labels]
        runs = _grouped(labelled, lambda entry: entry.labels[column].key)
        if len(runs) < 2:
            continue
        fewest, most = min(map(len, runs)), max(map(len, runs))
        if kind in (Kind.SETTING, Kind.CONDITION):
            tells = most > 1 or not _is_curve(curve)
        elif not _is_curve(curve):
            tells = fewest > 1 or (most > 2 and all(map(_is_curve, runs)) and kind != Kind.REMARK)
        else:
            numeric = all(map(is_number, _values(curve, column)))
            tells = kind == Kind.UNKNOWN and fewest > 1 + numeric
        if tells:
            spans += [math.log(max(map(_rate, run)) / min(map(_rate, run))) for run in runs]
    return fmean(spans) if spans else None


def _refuse_nameless(curve: Sequence[Entry]) -> None:
    """A rate that comes twice, or turns back, in rows without a name is a second run's."""
    rates = [_rate(entry) for entry in curve]
    steps = [str(entry.record.target) for entry in curve if entry.record.target]
    if rates not in (sorted(rates), sorted(rates, reverse=True)) or len(set(steps)) < len(steps):
        role = "sequence" if curve[0].has_method else "method"
        raise InputError(
            f"{curve[0].place}: there is no column {role}, and the points from here on are not "
            f"one curve. Add the column, or name it with --column {role}=HEADING"
        )


class _Names:
    """What is added to the sequence and to the method of each entry."""

    def __init__(self, entries: Sequence[Entry]) -> None:
        self.entries = entries
        self.added: dict[int, dict[str, list[Label]]] = {
            id(entry): {"sequence": [], "method": []} for entry in entries
        }
        self.notes: list[str] = []
        self.spellings: dict[tuple[_Column, str], Label] = {}

    def name(self, entry: Entry, role: str) -> str:
        added = ", ".join(map(str, self.added[id(entry)][role]))
        name = str(getattr(entry.record, role))
        return f"{name} ({added})" if name and added else name or added

    def of(self, entry: Entry) -> tuple[str, str, str]:
        return entry.suite, self.name(entry, "sequence"), self.name(entry, "method")

    def curves(self) -> list[list[Entry]]:
        return _grouped(self.entries, self.of)

    def part_sequences(self, column: _Column) -> None:
        """Part each sequence whose rows differ in a fact of the source."""
        groups = _grouped(self.entries, lambda entry: self.name(entry, "sequence"))
        if column[1] == "set":  # Each file has its own words for its sets.
            groups = [part for group in groups for part in _grouped(group, lambda e: e.path)]
        self._part([g for g in groups if len(_values(g, column) - {""}) > 1], column, "sequence")

    def part_runs(self, column: _Column) -> None:
        """Part the sequences if every method was run under each value, or else the methods."""
        mixed = [curve for curve in self.curves() if len(_values(curve, column)) > 1]
        sequences = {self.name(curve[0], "sequence") for curve in mixed}
        there = [entry for entry in self.entries if self.name(entry, "sequence") in sequences]
        there = [entry for entry in there if column in entry.labels]
        # An anchor's file and a test's may well give their codec the same name.
        crossed = any(
            len(methods) > 1 and all(len(_values(group, column)) > 1 for group in methods)
            for methods in (
                _grouped(there, lambda entry: self.name(entry, "method")),
                _grouped(there, lambda entry: (entry.path, self.name(entry, "method"))),
            )
        )
        if crossed and column[0] != Kind.SETTING:
            self._part([list(self.entries)], column, "sequence")
        else:
            names = {self.name(curve[0], "method") for curve in mixed}
            groups = _grouped(self.entries, lambda entry: self.name(entry, "method"))
            self._part([g for g in groups if self.name(g[0], "method") in names], column, "method")

    def _part(self, groups: list[list[Entry]], column: _Column, role: str) -> None:
        labelled = [
            (e, label) for group in groups for e in group if (label := e.labels.get(column))
        ]
        for entry, label in labelled:
            if label.value:
                spelling = self.spellings.setdefault((column, label.key), label)
                self.added[id(entry)][role].append(spelling)
        for entry in self.entries if column[0] == Kind.UNKNOWN else []:
            metrics = {k: v for k, v in entry.record.metrics.items() if k != column[1]}
            entry.record = replace(entry.record, metrics=metrics)
        if labelled:
            label = labelled[0][1]
            headed = label.heading and label.role != TITLE
            undo = f" --column {quote(f'ignore={label.heading}')} merges them." if headed else ""
            self.notes.append(
                f"Rows that differ in {label.heading or 'an unheaded column'} are kept "
                f"apart, as {role}s such as {self.name(labelled[-1][0], role)}.{undo}"
            )

    def apply(self) -> list[str]:
        """Give the records their new names, and return the notes."""
        for entry in self.entries:
            group = entry.record.set
            tests = [str(x) for x in self.added[id(entry)]["sequence"] if x.role != "set"]
            entry.record = replace(
                entry.record,
                sequence=self.name(entry, "sequence"),
                method=self.name(entry, "method"),
                set=f"{group} ({', '.join(tests)})" if group and tests else group,
            )
            entry.labels = {}
        return self.notes
