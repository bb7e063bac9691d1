"""Finds the tables in delimited text or in a workbook: their headings, titles and rows."""

import csv
import io
import re
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from itertools import islice, pairwise
from typing import Any

from wavebench.errors import InputError
from wavebench.report.imports.blocks import fill_right, side_by_side
from wavebench.report.imports.cells import is_absent, is_number, text_of, unguarded
from wavebench.report.imports.columns import NEEDS
from wavebench.report.imports.glossary import Glossary
from wavebench.report.imports.headings import IGNORED, Kind, Rank, meaning_of, plain
from wavebench.report.imports.rows import RowReader
from wavebench.report.imports.table import Column, Table

_SPACES = (r"\s{2,}", r"\s+")
_DELIMITERS = (",", ";", "\t", "|", *_SPACES)
_TITLE_ROWS = 50
_PLANES = ("y", "u", "v", "cb", "cr", "yuv", "rgb")

_Row = tuple[int, list[Any]]


@dataclass
class _Part:
    """A row of headings, with the rows just above it and the points below it."""

    line: int
    headings: list[str]
    above: list[list[str]]
    rows: list[_Row] = field(default_factory=list)
    titles: list[str] = field(default_factory=list)


def read_csv(text: str, reader: RowReader) -> None:
    """Find the delimiter and the tables of a text, and hand them to ``reader``."""
    if not text.strip():
        raise InputError(f"{reader.path} is empty: {NEEDS}")

    def promise(delimiter: str) -> tuple[int, int]:
        rows = [cells for _, cells in islice(_split(text, delimiter, reader), _TITLE_ROWS)]
        # Spaces also part the words of a title, so they get a chance only after the others.
        score = max((_score(cells, reader.glossary) for cells in rows), default=0)
        numbers = sum(is_number(cell) for cells in rows for cell in cells)
        return min(score, 1) if delimiter in _SPACES else score, numbers

    delimiter = max(_DELIMITERS, key=promise)
    rows = list(_split(text, delimiter, reader))
    tables = list(_tables(rows, str(reader.path), reader, delimiter))
    if not tables:
        raise InputError(_no_headings(rows, str(reader.path)))
    for table in tables:
        reader.add_table(table)


def read_workbook(sheets: Mapping[str, Sequence[_Row]], reader: RowReader) -> None:
    """Hand the tables of each sheet to ``reader``. Sheets without points are noted."""
    found = {}
    for name, rows in sheets.items():
        tidy = [(n, [c if is_number(c) else text_of(c) for c in cells]) for n, cells in rows]
        tables = list(_tables(tidy, f"{reader.path}[{name}]", reader))
        if tables and (len(sheets) == 1 or any(map(_has_points, tables))):
            found[name] = tables
    if not found:
        first = next(iter(sheets.values()), [])
        raise InputError(_no_headings(first, str(reader.path)))
    if others := ", ".join(name for name in sheets if sheets[name] and name not in found):
        reader.notes.append(f"{reader.path.name}: sheets without points are left out: {others}.")
    for name, tables in found.items():
        for table in tables:
            if len(found) > 1:
                table.add_title("sheet", name)
            reader.add_table(table)


def _has_points(table: Table) -> bool:
    rates = [c for c in table.columns if c.kind == Kind.RATE or c.role == "bytes"]
    return any(is_number(cell) for column in rates for cell in column.cells)


def _no_headings(rows: Sequence[_Row], place: str) -> str:
    line, cells = next(
        (row for row in rows if sum(c not in ("", None) for c in row[1]) > 1), (1, [])
    )
    start = ", ".join(text_of(cell) for cell in cells[:8])[:80]
    if any(map(is_number, cells)):
        return (
            f"{place}:{line}: the heading row is missing, so '{start}' could be anything. Add a "
            "header such as `bpp,psnr_y`, or number the columns: --column bpp=1 --column psnr_y=2"
        )
    return (
        f"{place}:{line}: no heading row is known{f' in {start!r}' * bool(start)}: {NEEDS}. "
        "--column ROLE=HEADING says which is which"
    )


def _split(text: str, delimiter: str, reader: RowReader) -> Iterator[_Row]:
    lines = io.StringIO(text, newline="")
    if delimiter in _SPACES:
        yield from enumerate((re.split(delimiter, line.strip()) for line in lines), 1)
        return
    rows = csv.reader(lines, delimiter=delimiter, skipinitialspace=True)
    line = 1
    try:
        for cells in rows:
            if line > 1 and any("\n" in cell and delimiter in cell for cell in cells[:2]):
                raise csv.Error("a quote is not closed")
            yield line, [unguarded(cell.strip()) for cell in cells]
            line = rows.line_num + 1
    except csv.Error as error:
        raise InputError(f"{reader.path}:{line}: cannot be read as CSV ({error})") from None


def _score(cells: Sequence[Any], glossary: Glossary) -> int:
    """Return how many known roles a row names, if it could be the headings of points."""
    filled = [cell for cell in cells if cell != ""]
    words = [cell for cell in filled if not is_number(cell)]
    if len(words) < 2 or 2 * len(words) <= len(filled):
        return 0
    known = [m for m in map(glossary, words) if m.kind not in (Kind.UNKNOWN, Kind.REMARK)]
    roles = {meaning.role for meaning in known}
    measures = {meaning.kind for meaning in known if meaning.is_measure}
    if len(words) < len(filled) and len(measures) < 2:
        return 0
    return len(roles) + 3 * len(measures) if measures or {"sequence", "method"} <= roles else 0


def _starts_a_table(cells: Sequence[Any], glossary: Glossary) -> bool:
    if any(map(is_number, cells)):
        return False
    return {Kind.RATE, Kind.METRIC} <= {glossary(cell).kind for cell in cells}


def _parts(rows: Sequence[_Row], place: str, reader: RowReader) -> list[_Part]:
    """Cut rows into the tables that stand one below the other."""
    rows = [(line, cells) for line, cells in rows if not _is_decoration(cells, reader.glossary)]
    scores = [_score(cells, reader.glossary) for _, cells in rows[:_TITLE_ROWS]]
    if not any(scores):
        if not (reader.glossary.by_number and rows):
            return []
        width = max(len(cells) for _, cells in rows)
        rows, scores = [(rows[0][0], [f"column {i + 1}" for i in range(width)]), *rows], [1]
    first = scores.index(max(scores))
    for i in range(first):
        if _starts_a_table(rows[i][1], reader.glossary) and any(map(is_number, rows[i + 1][1])):
            first = i
            break
    parts: list[_Part] = []
    title, summary = "", False
    for i, (line, cells) in enumerate(rows):
        filled = [cell for cell in cells if cell != ""]
        wordy = not any(map(is_number, filled))
        if i == first or (i > first and _starts_a_table(cells, reader.glossary)):
            above = []
            for _, upper in reversed(rows[max(i - 3, 0) : i]):
                if sum(map(is_number, upper)) > 1 and parts:
                    break
                above.append([text_of(cell) for cell in upper])
            parts.append(_Part(line, [text_of(cell) for cell in cells], above))
            summary = False
        elif len(filled) == 1 and wordy:
            title = filled[0]
        elif i < first or summary:
            continue
        elif wordy and _heads_a_summary(filled):
            reader.notes.append(f"{place}:{line}: the table of BD figures is left out.")
            summary = True
        elif not (wordy and not parts[-1].rows and _continue_headings(parts[-1], cells)):
            parts[-1].rows.append((line, cells))
            parts[-1].titles.append(title)
    for part, following in pairwise(parts):
        while part.rows and [*map(text_of, part.rows[-1][1])] in following.above:
            del part.rows[-1], part.titles[-1]
    return parts


def _is_decoration(cells: Sequence[Any], glossary: Glossary) -> bool:
    """Return whether a row is empty, a rule, a code fence or a comment."""
    text = "".join(map(str, cells))
    if text.startswith("#") and not _score(cells, glossary):
        return sum(map(is_number, cells)) < 2 or text.startswith("# ")
    return bool(re.fullmatch(r"[-:=+ ]*|```\w*", text))


def _heads_a_summary(cells: Sequence[str]) -> bool:
    return any(meaning_of(cell) is IGNORED and "bd" in cell.lower() for cell in cells)


def _continue_headings(part: _Part, cells: Sequence[str]) -> bool:
    """Join a row of units, planes or methods to the headings above it, if it is one."""
    lower = [*cells, *[""] * len(part.headings)][: max(len(cells), len(part.headings))]
    upper = fill_right(part.headings, len(lower))
    pairs = [(meaning_of(top), cell) for top, cell in zip(upper, lower, strict=True)]
    under = [(meaning, cell) for meaning, cell in pairs if not is_absent(cell)]
    if not any(m.is_measure for m, _ in under) or any(m.kind == Kind.NAME for m, _ in under):
        return False
    own = [*part.headings, *[""] * len(lower)]
    part.headings = [
        own[i] if is_absent(cell) else f"{upper[i]} {cell}".strip() for i, cell in enumerate(lower)
    ]
    return True


def _full_headings(part: _Part) -> list[str]:
    """Complete the headings from the row above: PSNR over Y, or Sequence over an empty cell."""
    headings = list(part.headings)
    if headings[0].startswith(("#", "%")) and _is_marker(headings[0], part):
        del headings[0]
    upper = part.above[0] if part.above else []
    headings += [""] * (len(upper) - len(headings))
    groups = (
        fill_right(upper, len(headings)) if sum(map(bool, upper)) > 1 or upper[:1] == [""] else []
    )
    for i, group in enumerate(groups):
        over = meaning_of(group)
        if not headings[i]:
            known = over.kind not in (Kind.UNKNOWN, Kind.IGNORED) and not over.owner
            headings[i] = upper[i] if known and i < len(upper) else ""
        elif (over is IGNORED and meaning_of(headings[i]).kind != Kind.NAME) or (
            over.kind == Kind.METRIC and over.rank != Rank.PART and plain(headings[i]) in _PLANES
        ):
            headings[i] = f"{group} {headings[i]}"
    return headings


def _is_marker(heading: str, part: _Part) -> bool:
    """Return whether a lone # starts a commented row of headings, and heads no column."""
    return len(heading) == 1 and all(len(cells) < len(part.headings) for _, cells in part.rows)


def _tables(
    rows: Sequence[_Row], place: str, reader: RowReader, delimiter: str = ""
) -> Iterator[Table]:
    parts = _parts(rows, place, reader)
    titled = len({title for part in parts for title in part.titles}) > 1
    for part in parts:
        headings = _full_headings(part)
        for line, cells in part.rows:
            _check_width(f"{place}:{line}", cells, headings, delimiter)
        table = Table(f"{place}:{part.line}", [f"{place}:{line}" for line, _ in part.rows])
        for i, heading in enumerate(headings):
            cells = [row[i] if i < len(row) else "" for _, row in part.rows]
            reader.glossary.saw(heading, i + 1)
            table.columns.append(Column(heading, reader.glossary(heading, i + 1), cells))
        for block in side_by_side(table, part.above):
            if titled:
                block.add_title("section", part.titles, Kind.REMARK)
            yield block


def _check_width(place: str, cells: Sequence[Any], headings: list[str], delimiter: str) -> None:
    problem = f"{place}: {len(cells)} cells under {len(headings)} headings."
    if delimiter in _SPACES and len(cells) != len(headings):
        raise InputError(f"{problem} Put commas between the cells, not spaces")
    if delimiter and any(cells[len(headings) :]):
        raise InputError(
            f"{problem} Put quotes around any name or number that holds a {delimiter!r}"
        )
