"""Reads a table of points as people and spreadsheets save it."""

import csv
import io
import re
import unicodedata
from collections.abc import Iterable, Iterator
from difflib import get_close_matches
from itertools import islice
from typing import Any

from wavebench.errors import InputError
from wavebench.report.exports import FORMULA_STARTS
from wavebench.report.imports.rows import (
    TEXT_COLUMNS,
    RowReader,
    column_name,
    is_absent,
    is_metric,
)

_DELIMITERS = ",;\t|"
_NEEDED = ({"sequence"}, {"method"}, {"bpp", "kbps"})
_TITLE_ROWS = 50
_NUMBER = re.compile(r"[+-]?(\d+\.?\d*|\.\d+)(e[+-]?\d+)?|[+-]?inf(inity)?")
_AMBIGUOUS = re.compile(r"[+-]?[1-9]\d{0,2}([.,])\d{3}")
"""Such as 1,234, which is either 1234 or 1.234."""

_Row = tuple[int, list[str]]


def read_csv(text: str, reader: RowReader) -> None:
    """Find the header and the delimiter, and hand each row below to ``reader``."""
    delimiter, line, header = _find_header(text, reader)
    rows = []
    for number, cells in _rows(text, delimiter, reader):
        filled = [cell for cell in cells if cell]
        if number <= line or not filled or [*map(column_name, cells)] == header:
            continue
        place = f"{reader.path}:{number}"
        if len(filled) == 1 or re.fullmatch(r"[-:= ]+", "".join(filled)):
            if not filled[0].startswith(("#", "-", ":", "=")):
                reader.notes.append(f"{place}: left out, as it is not a point: {filled[0]:.40}")
        elif any(cells[len(header) :]):
            raise InputError(
                f"{place}: {len(cells)} cells under {len(header)} headings. Put quotes around "
                f"any name or number that holds a {delimiter!r}"
            )
        elif not (filled[0].startswith("#") and not any(map(_is_number, filled))):
            rows.append((place, {k: cell for k, cell in zip(header, cells, strict=False) if k}))
    numeric = (cell for _, row in rows for key, cell in row.items() if _holds_figures(key))
    marks = _decimal_marks(numeric)
    for place, row in rows:
        if not row.get("sequence"):
            raise InputError(f"{place}: the sequence is empty: name it in every row")
        cells_read = {
            key: _unguarded(cell) if key in TEXT_COLUMNS else _number(cell, marks, place, key)
            for key, cell in row.items()
        }
        reader.add(place, dict.fromkeys(header) | cells_read)


def _unguarded(text: str) -> str:
    """Drop the apostrophe that keeps a name from being run as a formula."""
    guarded = text.startswith("'") and text.lstrip("' ").startswith(FORMULA_STARTS)
    return text[1:] if guarded else text


def _holds_figures(column: str) -> bool:
    return column in ("bpp", "kbps") or is_metric(column)


def _rows(text: str, delimiter: str, reader: RowReader) -> Iterator[_Row]:
    rows = csv.reader(io.StringIO(text, newline=""), delimiter=delimiter, skipinitialspace=True)
    line = 1
    try:
        for cells in rows:
            if any(cell.count("\n") > 0 and delimiter in cell for cell in cells[:2]) and line > 1:
                raise csv.Error("a quote is not closed")
            yield line, [cell.strip() for cell in cells]
            line = rows.line_num + 1
    except csv.Error as error:
        raise InputError(f"{reader.path}:{line}: cannot be read as CSV ({error})") from None


def _find_header(text: str, reader: RowReader) -> tuple[str, int, list[str]]:
    """Return the delimiter, line and columns of the row that most looks like a header."""
    candidates = [
        (delimiter, line, [column_name(cell) for cell in cells])
        for delimiter in _DELIMITERS
        for line, cells in islice(_rows(text, delimiter, reader), _TITLE_ROWS)
    ]
    needs = "a table needs the columns sequence, method, bpp or kbps, and a metric such as psnr_y"
    if not candidates:
        raise InputError(f"{reader.path} is empty: {needs}")
    delimiter, line, header = max(
        candidates, key=lambda found: sum(bool(names & set(found[2])) for names in _NEEDED)
    )
    for names in _NEEDED:
        if not names & set(header):
            near = [h for name in sorted(names) for h in get_close_matches(name, header, 1, 0.7)]
            hint = f" (is '{near[0]}' misspelt?)" if near else ""
            missing = " or ".join(sorted(names))
            raise InputError(f"{reader.path}:{line}: there is no column {missing}{hint}: {needs}")
    for name in header:
        if name and header.count(name) > 1:
            raise InputError(f"{reader.path}:{line}: two columns mean {name}: rename or drop one")
    return delimiter, line, header


def _bare(cell: str) -> str:
    """Strip a number of its unit, and of spaces and apostrophes between its thousands."""
    text = unicodedata.normalize("NFKC", cell).lower().replace("\u2212", "-").replace("∞", "inf")
    text = re.sub(r"^'|\s*(db|bpp|kbps)$", "", text.strip())
    return re.sub(r"(?<=\d)[ '\u2019](?=\d{3}(\D|$))", "", text)


def _is_number(cell: str) -> bool:
    return bool(_NUMBER.fullmatch(_bare(cell).replace(",", ".")))


def _decimal_marks(cells: Iterable[str]) -> set[str]:
    """Return the decimal marks of the numbers that can be read in only one way."""
    marks = set()
    for text in map(_bare, cells):
        found = re.findall("[.,]", text)
        if found and found.count(found[-1]) == 1 and not _AMBIGUOUS.fullmatch(text):
            marks.add(found[-1])
    return marks


def _number(cell: str, marks: set[str], place: str, column: str) -> Any:
    """Return the number in a cell, or else the cell as it is."""
    if is_absent(cell):
        return None
    text = _bare(cell)
    found = re.findall("[.,]", text)
    decimal = found[-1] if found and found.count(found[-1]) == 1 else ""
    if _AMBIGUOUS.fullmatch(text) and marks != {decimal}:
        # No metric is in the thousands, and neither is a rate in bits per pixel.
        small = column == "bpp" or is_metric(column)
        if len(marks) == 1 and not small:
            decimal = ""
        elif (marks or decimal == ",") and column == "kbps":
            raise InputError(
                f"{place}: {cell} could be {text.replace(',', '.')} or "
                f"{re.sub('[.,]', '', text)}: write it without a mark between the thousands"
            )
    whole, _, fraction = text.rpartition(decimal) if decimal else (text, "", "")
    if re.fullmatch(r"[+-]?\d{1,3}([.,]\d{3})+", whole):
        whole = re.sub("[.,]", "", whole)
    text = f"{whole}.{fraction}" if decimal else whole
    return float(text) if _NUMBER.fullmatch(text) else cell
