"""Turns tables, from any imported file, into records."""

import math
import re
from collections import Counter
from collections.abc import Mapping
from dataclasses import replace
from pathlib import Path
from typing import Any

from wavebench.errors import InputError, suggest
from wavebench.report.figures.scales import LOSSLESS_PSNR, from_decibels, has_decibels
from wavebench.report.imports.apart import Entry, Label, tell_apart
from wavebench.report.imports.cells import is_absent as is_absent
from wavebench.report.imports.cells import is_number, number_in, text_of
from wavebench.report.imports.columns import option, settle
from wavebench.report.imports.glossary import Glossary
from wavebench.report.imports.headings import LADDER, Kind, Rank, meaning_of, plain
from wavebench.report.imports.names import drop_summaries, fill_down
from wavebench.report.imports.numbers import read_numbers
from wavebench.report.imports.table import TITLE, Column, Table
from wavebench.results.record import Record, Run

PERFECT_PSNR = 100.0
STATUSES = ("ok", "failed", "unavailable")
_LABELS = (Kind.SOURCE, Kind.SETTING, Kind.CONDITION, Kind.REMARK, Kind.UNKNOWN)
_NOT_NEGATIVE = ("frames", "bytes", "encode_seconds", "decode_seconds")
_ANCHORS = ("anchor", "reference", "ref", "baseline")
_DELAYS = {
    "intra": "ai|intra|all_?intra|still",
    "low": "ld[bp]?|low|low_?delay(_?[bp])?",
    "random-access": "ra|random_?access",
}
_MOST_NOTES = 8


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
        read_numbers(table)
        self._describe(table)
        numeric = [c for c in table.columns if c.kind == Kind.UNKNOWN and _holds_numbers(c)]
        for i, place in enumerate(table.places):
            row = [(column, column.cells[i]) for column in table.columns]
            others = {c.role: v for c in numeric if (v := number_in(c.cells[i])) is not None}
            if entry := self._entry(place, row, others):
                self.entries.append(entry)
                if entry.record.method in titles and plain(entry.record.method) in _ANCHORS:
                    self._anchor = entry.record.method
        if not numeric and not any(c.kind == Kind.METRIC for c in table.columns):
            _check_is_all_failed(table)

    def _describe(self, table: Table) -> None:
        """Keep what each column was taken as, unless its heading says just that."""
        own = table.find("suite") is not None
        for column in table.columns:
            role, factor = column.role, column.meaning.factor
            if column.kind == Kind.UNKNOWN and _holds_numbers(column):
                role = "" if own else "a metric"
            elif column.kind in _LABELS:
                role = "" if own or role in ("planes", TITLE) or not column.heading else "labels"
            elif column.kind == Kind.IGNORED:
                role = "nothing"
            elif factor != 1:
                role = f"{role} (x {factor:g})"
            elif plain(column.heading) == plain(role):
                role = ""
            if role:
                self._taken.setdefault(role, {})[column.heading or "a column without heading"] = (
                    None
                )

    def _entry(
        self, place: str, row: list[tuple[Column, Any]], others: dict[str, float]
    ) -> Entry | None:
        text = {column.role: text_of(cell) for column, cell in row if column.kind == Kind.NAME}
        status = text.get("status", "").lower() or "ok"
        status = "ok" if status in ("done", "success", "pass", "passed", "completed") else status
        if status not in STATUSES:
            raise InputError(f"{place}: unknown status '{status}'. {suggest(status, STATUSES)}")
        figures = _of_kind(row, Kind.RATE) | _of_kind(row, Kind.FIGURE)
        scores = _of_kind(row, Kind.METRIC)
        labels = [Label.of(c, cell) for c, cell in row if c.kind in _LABELS or c.role == "set"]
        about = {label.role: label.value for label in labels}
        expected = any(column.kind == Kind.METRIC for column, _ in row)
        if not any(column.kind == Kind.RATE for column, _ in row) and figures.get("bytes"):
            figures |= _rate_of_size(place, figures, about, row)
        rates = [figures[unit] for unit in ("bpp", "kbps") if unit in figures]
        if status == "ok" and not any(rates) and not any((scores if expected else others).values()):
            self.notes.append(f"{place}: left out, as it has no figures.")
            return None
        if status == "ok" and not rates:
            raise InputError(f"{place}: there is no rate: give bpp or kbps")
        if status == "ok" and expected and not scores:
            self.notes.append(f"{place}: left out, as it has no figure of quality.")
            return None
        metrics = _metrics(scores) | {k: v for k, v in others.items() if abs(v) < 1e15}
        _check(place, figures | metrics)
        target = _group(figures, "target") or {k: figures[k] for k in LADDER if k in figures}
        target.pop("rate", None)
        record = Record(
            text.get("sequence", ""),
            text.get("method") or self.name,
            status,  # type: ignore[arg-type]
            text.get("error") or None,
            target={key: int(v) if v.is_integer() else v for key, v in target.items()},
            frames=int(figures["frames"]) if "frames" in figures else None,
            bytes=int(figures["bytes"]) if "bytes" in figures else None,
            bpp=figures.get("bpp"),
            kbps=figures.get("kbps"),
            metrics=metrics,
            bits={key: int(value) for key, value in _group(figures, "bits").items()},
            uncounted=text.get("uncounted", "").split(),
            encode_seconds=figures.get("encode_seconds"),
            decode_seconds=figures.get("decode_seconds"),
            diagnostics=_group(figures, "diagnostics"),
            conditions=_conditions(about),
            set=text.get("set") or None,
            rung=int(figures["rung"]) if "rung" in figures else None,
        )
        return Entry(record, place, self.path, text.get("suite", ""), labels, "method" in text)

    @property
    def reading(self) -> str:
        """One line on what was taken as what. It is empty if the headings say it all."""
        taken = {role: ", ".join(list(headings)[:12]) for role, headings in self._taken.items()}
        unused, labels = taken.pop("nothing", ""), taken.pop("labels", "")
        parts = [f"{headings} as {role}" for role, headings in taken.items()]
        parts += [f"{labels} as labels of runs"] * bool(labels)
        return "; ".join(parts + [f"not {unused}"] * bool(unused))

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


def _holds_numbers(column: Column) -> bool:
    cells = [cell for cell in column.cells if not is_absent(cell)]
    return 2 * sum(map(is_number, cells)) > len(cells)


def _check_is_all_failed(table: Table) -> None:
    """Refuse a table without a metric, unless it tells only of points that have no result."""
    status = table.find("status")
    if not status or any(text_of(cell).lower() in ("", "ok") for cell in status.cells):
        quality = table.find("quality")
        example = option("psnr_y", quality) if quality else "--column psnr_y=HEADING"
        raise InputError(
            f"{table.place}: the table has no metric: add a column such as psnr_y, or name one, "
            f"as in {example}"
        )


def _of_kind(row: list[tuple[Column, Any]], kind: Kind) -> dict[str, float]:
    return {column.role: cell for column, cell in row if column.kind == kind and cell is not None}


def _metrics(scores: Mapping[str, float]) -> dict[str, float]:
    """Give no error at all one spelling, and an SSIM in dB its plain form as well."""
    metrics = {}
    for name, value in scores.items():
        in_decibels = "psnr" in name or name.endswith("_db")
        lossless = in_decibels and value in (math.inf, LOSSLESS_PSNR, 999.99)
        metrics[name] = PERFECT_PSNR if lossless else value
        if name.endswith("_db") and has_decibels(name[:-3]) and name[:-3] not in scores:
            metrics[name[:-3]] = 1.0 if lossless else from_decibels(value)
    return metrics


def _check(place: str, figures: Mapping[str, float]) -> None:
    for key, value in figures.items():
        if not abs(value) < 1e15:
            raise InputError(f"{place}: {key} is {value:g}: give a finite figure, or none")
        if (key in ("bpp", "kbps") and value < 1e-15) or (key in _NOT_NEGATIVE and value < 0):
            raise InputError(f"{place}: {key} must be above zero, not {value:g}")


def _rate_of_size(
    place: str,
    figures: Mapping[str, float],
    about: Mapping[str, str],
    row: list[tuple[Column, Any]],
) -> dict[str, float]:
    """Work out a rate from the size of a stream and what the row says of its source."""
    pictures = any(re.search("image|img|picture", plain(c.heading)) for c, _ in row)
    frames = figures.get("frames") or (pictures or about.get("config", "").lower() == "still")
    sides = about.get("size", "").split("x") if "size" in about else []
    sides = sides or [about.get("width", ""), about.get("height", "")]
    pixels = math.prod(number_in(side) or 0 for side in sides) * (len(sides) == 2)
    bits = 8 * figures["bytes"] / (frames or math.inf)
    if bits and pixels:
        return {"bpp": bits / pixels}
    if bits and (fps := number_in(about.get("fps"))):
        return {"kbps": bits * fps / 1000}
    raise InputError(
        f"{place}: there is no column bpp or kbps, and a size in bytes gives a rate only with "
        "the columns frames, and size or fps"
    )


def _conditions(about: Mapping[str, str]) -> dict[str, Any]:
    stated = plain(about.get("delay") or about.get("config", ""))
    delay = next((name for name, words in _DELAYS.items() if re.fullmatch(words, stated)), None)
    period = "1" if delay == "intra" else about.get("intra_period", "")
    known = {"intra_period": int(period)} if re.fullmatch("[0-9]{1,9}", period) else {}
    return {"delay": delay, **known} if delay else {}


def _group(figures: Mapping[str, float], group: str) -> dict[str, float]:
    prefix = group + "."
    return {key.removeprefix(prefix): v for key, v in figures.items() if key.startswith(prefix)}
