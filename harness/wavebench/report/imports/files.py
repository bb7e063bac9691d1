"""From a file's bytes to its text, or to the cells of a workbook's sheets."""

import codecs
import io
import warnings
import zipfile
from pathlib import Path
from typing import Any

from wavebench.errors import InputError

WHAT = "give a result folder, or a CSV, Excel (.xlsx) or JSON file"

_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
_LARGEST = 200 << 20
_MOST_COLUMNS = 1024
_MOST_ROWS = 1 << 20


def read_bytes(path: Path) -> bytes:
    """Return the content of a file that is small enough to be a table."""
    with path.open("rb") as file:
        data = file.read(_LARGEST)
    if len(data) == _LARGEST:
        raise InputError(f"{path} is not a table of results: {WHAT}")
    return data


def is_workbook(data: bytes) -> bool:
    """Return whether a file is a ZIP archive, as .xlsx is, or in Office's older container."""
    return data.startswith((b"PK\x03\x04", b"\xd0\xcf\x11\xe0"))


def decode(path: Path, data: bytes, notes: list[str]) -> str:
    """Return the text of a file in any usual encoding."""
    encoding = next((name for mark, name in _MARKS if data.startswith(mark)), "utf-8-sig")
    if encoding == "utf-8-sig" and data[:2].count(0) == 1:
        encoding = "utf-16-le" if data[0] else "utf-16-be"
    try:
        text = data.decode(encoding)
    except UnicodeDecodeError as error:
        if encoding != "utf-8-sig" or not data.decode("utf-8", "ignore").isascii():
            line = data.count(b"\n", 0, error.start) + 1
            raise InputError(f"{path}:{line}: this is not text: save the file as UTF-8") from None
        text = data.decode("cp1252", "replace")
        notes.append(f"{path.name} is not UTF-8, so its names are read as Windows-1252.")
    text = text.lstrip("\ufeff").rstrip("\x00\x1a")
    if "\x00" in text:
        raise InputError(f"{path} is not a table of results: {WHAT}")
    return text


def read_sheets(path: Path, data: bytes) -> dict[str, list[tuple[int, list[Any]]]]:
    """Return the numbered rows of each visible sheet. A formula gives its last saved value."""
    from openpyxl import load_workbook

    sheets = {}
    try:
        if (
            sum(member.file_size for member in zipfile.ZipFile(io.BytesIO(data)).filelist)
            > _LARGEST
        ):
            raise ValueError("it is too large")
        with warnings.catch_warnings(action="ignore"):
            book = load_workbook(io.BytesIO(data), read_only=True, data_only=True)
            for sheet in book.worksheets:
                if sheet.sheet_state == "visible":
                    sheet.reset_dimensions()
                    rows = sheet.iter_rows(max_row=_MOST_ROWS, values_only=True)
                    sheets[sheet.title] = [
                        (line, list(row[:_MOST_COLUMNS])) for line, row in enumerate(rows, 1) if row
                    ]
    except Exception as error:  # A damaged workbook raises whatever its parsers happen to meet.
        raise InputError(
            f"{path} cannot be read as an Excel workbook ({error!s:.80}): "
            "save its table as CSV or as .xlsx"
        ) from None
    return sheets
