"""Collects the points of one imported file, and what the reader must be told of them."""

from collections import Counter
from collections.abc import Mapping
from dataclasses import replace
from pathlib import Path
from typing import Any

from wavebench.errors import InputError
from wavebench.report.imports.apart import Entry, tell_apart
from wavebench.report.imports.cells import is_absent as is_absent
from wavebench.report.imports.cells import text_of
from wavebench.report.imports.columns import settle
from wavebench.report.imports.glossary import Glossary
from wavebench.report.imports.headings import Kind, Rank, meaning_of, plain
from wavebench.report.imports.names import drop_summaries, fill_down, respell
from wavebench.report.imports.numbers import read_numbers
from wavebench.report.imports.points import LABELS, holds_scores, read_points
from wavebench.report.imports.points import PERFECT_PSNR as PERFECT_PSNR
from wavebench.report.imports.points import STATUSES as STATUSES
from wavebench.report.imports.table import TITLE, Column, Table
from wavebench.results.record import Record, Run

_ANCHORS = ("anchor", "reference", "ref", "baseline")
_MOST_NOTES = 8
_LABEL, _UNUSED = "labels of runs", "unused"


def column_name(heading: str) -> str:
    """Return the role that a heading has by itself: ``Y-PSNR (dB)`` is ``psnr_y``."""
    meaning = meaning_of(heading)
    sure = meaning.rank >= Rank.PLAIN and meaning.kind not in (Kind.REMARK, Kind.IGNORED)
    return meaning.role if sure and meaning.factor == 1 else plain(heading)


def is_metric(column: str) -> bool:
    """Return whether a column is a metric by its very name."""
    return meaning_of(column).kind == Kind.METRIC


def may_be_metric(column: str) -> bool:
    """Return whether a column would be taken for a metric if it held numbers."""
    return meaning_of(column).kind in (Kind.METRIC, Kind.UNKNOWN)


class RowReader:
    """Collects the records of one file. Curves that name no method are called ``name``."""

    def __init__(self, path: Path, glossary: Glossary | None = None, name: str = "") -> None:
        self.path = path
        self.name = name or path.stem
        self.glossary = glossary or Glossary()
        self.notes: list[str] = []
        self.entries: list[Entry] = []
        self._taken: dict[str, dict[str, None]] = {}
        self._anchor: str | None = None

    def add(self, place: str, cells: Mapping[str, Any]) -> None:
        """Add the one point that is found at ``place``."""
        columns = [Column(key, self.glossary(key), [cell]) for key, cell in cells.items()]
        self.add_table(Table(place, [place], columns))

    def add_table(self, table: Table) -> None:
        """Add the points of a table."""
        if not table.places:
            return
        titles = {text_of(c.cells[0]) for c in table.columns if c.role == TITLE}
        settle(table)
        drop_summaries(table, self.notes, self.path.name)
        fill_down(table)
        respell(table, self.notes, self.path.name)
        read_numbers(table)
        self._describe(table)
        for place, record, suite, labels in read_points(table, self.notes):
            if record.method in titles and plain(record.method) in _ANCHORS:
                self._anchor = record.method
            named = replace(record, method=record.method or self.name)
            self.entries.append(Entry(named, place, self.path, suite, labels, bool(record.method)))

    def _describe(self, table: Table) -> None:
        """Keep what each column was taken as, unless its heading says just that."""
        exported = table.find("suite") is not None
        for column in table.columns:
            role, factor = column.role, column.meaning.factor
            if column.kind == Kind.IGNORED:
                role = _UNUSED
            elif column.kind in LABELS:
                if exported or role in ("planes", TITLE) or not column.heading:
                    continue
                role = "a metric" if holds_scores(column) else _LABEL
            elif factor != 1:
                role = f"{role} (x {factor:g})"
            elif plain(column.heading).replace("coding_time", "code_seconds") == plain(role):
                continue
            self._taken.setdefault(role, {})[column.heading or "an unheaded column"] = None

    @property
    def reading(self) -> str:
        """One line on what was taken as what. It is empty if the headings say it all."""
        taken = {role: ", ".join(list(headings)[:12]) for role, headings in self._taken.items()}
        roles = sorted(taken, key=lambda role: (role == _UNUSED, role == _LABEL))
        return "; ".join(f"{taken[role]} as {role}" for role in roles)

    def runs(self) -> list[Run]:
        """Return a run for each suite that the file names, or one named after the file."""
        if not self.entries:
            raise InputError(f"{self.path} holds no points: each needs a rate and a metric")
        notes = list(dict.fromkeys(tell_apart(self.entries) + self.notes + self._gaps()))
        if more := len(notes[_MOST_NOTES:]):
            notes[_MOST_NOTES:] = [f"{self.path.name}: and {more} more like these."]
        suites: dict[str, list[Record]] = {}
        for entry in self.entries:
            suites.setdefault(entry.suite, []).append(entry.record)
        if "" in suites:
            suites[""] = _without_lone_sets(suites[""])
        return [
            Run(suite or self.name, records, anchor=self._anchor, notes=notes)
            for suite, records in suites.items()
        ]

    def _gaps(self) -> list[str]:
        """Note the points that lack a metric which the rest of their curve has."""
        had: dict[tuple[str, str, str], set[str]] = {}
        for entry in self.entries:
            had.setdefault(entry.curve, set()).update(entry.record.metrics)
        return [
            f"{entry.place}: there is no {', '.join(sorted(gaps))}, so that curve lacks a point."
            for entry in self.entries
            if entry.record.status == "ok"
            and (gaps := had[entry.curve] - set(entry.record.metrics))
        ]


def _without_lone_sets(records: list[Record]) -> list[Record]:
    """The mean curve of a class with one member would only repeat that member."""
    sizes = Counter(group for group, _ in {(record.set, record.sequence) for record in records})
    return [record if sizes[record.set] > 1 else replace(record, set=None) for record in records]
