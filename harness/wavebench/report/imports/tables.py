"""Finds the tables in delimited text or in a workbook: their headings, titles and rows."""

import csv
import io
import re
from collections.abc import Iterator, Mapping, Sequence
from itertools import islice
from typing import Any

from wavebench.errors import InputError
from wavebench.report.imports.blocks import side_by_side
from wavebench.report.imports.cells import is_number, text_of, unguarded
from wavebench.report.imports.glossary import Glossary
from wavebench.report.imports.headings import IGNORED, Kind, meaning_of
from wavebench.report.imports.parts import Part
from wavebench.report.imports.rows import RowReader
from wavebench.report.imports.table import NEEDS, Column, Table

_SPACES = (r"\s{2,}", r"\s+")
_DELIMITERS = (",", ";", "\t", "|", *_SPACES)
_TITLE_ROWS = 50

_Row = tuple[int, list[Any]]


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


def _first_headings(rows: Sequence[_Row], glossary: Glossary) -> int | None:
    """Return the index of the row that heads the first table."""
    scores = [_score(cells, glossary) for _, cells in rows[:_TITLE_ROWS]]
    if not any(scores):
        return None
    best = scores.index(max(scores))
    heads = (i for i in range(best) if _starts_a_table(rows[i][1], glossary))
    return next((i for i in heads if any(map(is_number, rows[i + 1][1]))), best)


def _parts(rows: Sequence[_Row], place: str, reader: RowReader) -> list[Part]:
    """Cut rows into the tables that stand one below the other."""
    rows = [(line, cells) for line, cells in rows if not _is_decoration(cells, reader.glossary)]
    if (first := _first_headings(rows, reader.glossary)) is None:
        if not (reader.glossary.by_number and rows):
            return []
        width = max(len(cells) for _, cells in rows)
        rows, first = [(rows[0][0], [f"column {i + 1}" for i in range(width)]), *rows], 0
    parts: list[Part] = []
    lone: dict[str, int] = {}
    title, summary = "", False
    for i, (line, cells) in enumerate(rows):
        filled = [cell for cell in cells if cell != ""]
        wordy = not any(map(is_number, filled))
        if i == first or (i > first and _starts_a_table(cells, reader.glossary)):
            above = _rows_above(rows[max(i - 3, 0) : i], parts[-1] if parts else None)
            parts.append(Part(line, [text_of(cell) for cell in cells], above))
            summary = False
        elif len(filled) == 1 and wordy:
            title = filled[0]
            lone |= {title: line} if parts else {}
        elif i < first or summary:
            continue
        elif wordy and any(meaning_of(c) is IGNORED and "bd" in c.lower() for c in filled):
            reader.notes.append(f"{place}:{line}: the table of BD figures is left out.")
            summary = True
        elif not (wordy and parts[-1].continue_headings(cells)):
            parts[-1].rows.append((line, cells))
            parts[-1].titles.append(title)
    titles = _sections(parts)
    for text, line in lone.items():
        if text not in titles:
            reader.notes.append(f"{place}:{line}: left out, as it is not a point: {text:.40}")
    return parts


def _rows_above(rows: Sequence[_Row], earlier: Part | None) -> list[list[str]]:
    """Return the rows over some headings, the nearest first. No earlier table keeps them."""
    above = []
    for line, cells in reversed(rows):
        if earlier and (line <= earlier.line or sum(map(is_number, cells)) > 1):
            break
        if earlier and earlier.rows and earlier.rows[-1][0] == line:
            del earlier.rows[-1], earlier.titles[-1]
        above.append([text_of(cell) for cell in cells])
    return above


def _sections(parts: Sequence[Part]) -> set[str]:
    """Return the titles that stand over points, if there are several."""
    titles = {title for part in parts for title in part.titles} - {""}
    return titles if len(titles) > 1 else set()


def _is_decoration(cells: Sequence[Any], glossary: Glossary) -> bool:
    """Return whether a row is empty, a rule, a code fence or a comment."""
    text = "".join(map(str, cells))
    if text.startswith("#") and not _score(cells, glossary):
        return sum(map(is_number, cells)) < 2 or text.startswith("# ")
    return bool(re.fullmatch(r"[-:=+ ]*|```\w*", text))


def _tables(
    rows: Sequence[_Row], place: str, reader: RowReader, delimiter: str = ""
) -> Iterator[Table]:
    parts = _parts(rows, place, reader)
    titled = bool(_sections(parts))
    for part in parts:
        headings = part.full_headings()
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
