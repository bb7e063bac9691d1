"""Cells as people and spreadsheets write them: names, numbers in any style, and gaps."""

import re
import unicodedata
from collections.abc import Iterable
from functools import lru_cache

from wavebench.report.exports import FORMULA_STARTS

_ABSENT = ("", "-", "--", "\u2013", "\u2014", "na", "n/a", "nan", "-nan", "null", "none")
_SPREADSHEET_ERRORS = ("#n/a", "#div/0!", "#value!", "#ref!", "#num!", "#name?", "#null!")
_WITH_UNIT = re.compile(r"([+-]?(?:[\d.,]+(?:e[+-]?\d+)?|inf(?:inity)?)) ?([a-z/%]*)", re.I)
_UNITS = re.compile(r"db|%|s|sec|fps|bpp|[km]|[kmg]?(b|bits?)(ps|/s)|", re.I)
_NUMBER = re.compile(r"[+-]?(\d+\.?\d*|\.\d+)(e[+-]?\d+)?|[+-]?inf(inity)?")
_GROUPED = re.compile(r"[+-]?\d{1,3}([.,])\d{3}(\1\d{3})*")
_AMBIGUOUS = re.compile(r"[+-]?[1-9]\d{0,2}[.,]\d{3}")
"""Such as 1,234, which is either 1234 or 1.234."""


def is_absent(cell: object) -> bool:
    """Return whether a cell is one of the usual ways to write that there is no figure."""
    return cell is None or str(cell).strip().lower() in _ABSENT + _SPREADSHEET_ERRORS


def text_of(cell: object) -> str:
    """Return a cell as a name, without what cannot be seen."""
    if isinstance(cell, float) and cell.is_integer():
        cell = int(cell)
    text = "" if cell is None else str(cell)
    if not text.isascii():
        text = unicodedata.normalize("NFC", re.sub("[\ufeff\u200b]", "", text)).replace("\xa0", " ")
    return text.strip()


@lru_cache(maxsize=4096)
def folded(name: str) -> str:
    """Return what is left of a name however its case, spaces and last full stop were typed."""
    return " ".join(unicodedata.normalize("NFKC", name).casefold().split()).removesuffix(".")


def carried(names: Iterable[str]) -> list[str]:
    """Let each name cover the empty cells after it, as a merged cell does."""
    last = ""
    return [last := name or last for name in names]


def unguarded(text: str) -> str:
    """Drop the apostrophe that keeps a name from being run as a formula."""
    guarded = text.startswith("'") and text.lstrip("' ").startswith(FORMULA_STARTS)
    return text[1:] if guarded else text


@lru_cache(maxsize=1 << 16)
def split_unit(cell: str) -> tuple[str, str]:
    """Return the digits and marks of a number, and its unit. Other text gives neither."""
    text = unicodedata.normalize("NFKC", cell[:100]).replace("\u2212", "-").replace("∞", "inf")
    text = re.sub(r"(?<=\d)[ '\u2019](?=\d{3}(\D|$))", "", text.strip().removeprefix("'"))
    found = _WITH_UNIT.fullmatch(re.sub("(?i)^lossless$", "inf", text))
    return (found[1].lower(), found[2]) if found and _UNITS.fullmatch(found[2]) else ("", "")


def last_mark(cell: object) -> str:
    """Return the point or comma that could be a number's decimal mark."""
    marks = re.findall("[.,]", split_unit(cell)[0]) if isinstance(cell, str) else []
    return marks[-1] if marks and marks.count(marks[-1]) == 1 else ""


def is_ambiguous(cell: object) -> bool:
    """Return whether a number's one mark could be decimal or stand between the thousands."""
    return isinstance(cell, str) and bool(_AMBIGUOUS.fullmatch(split_unit(cell)[0]))


def decimal_marks(cells: Iterable[object], small: bool) -> set[str]:
    """Return the decimal marks of the numbers that can be read in only one way.

    ``small`` says that no number is in the thousands, as no PSNR is.
    """
    return {last_mark(cell) for cell in cells if small or not is_ambiguous(cell)} - {""}


def number_in(cell: object, thousands: bool = False) -> float | None:
    """Return the number in a cell, if any. ``thousands`` settles one such as 1,234."""
    if isinstance(cell, int | float) and not isinstance(cell, bool):
        return float(max(min(cell, 1e300), -1e300) if isinstance(cell, int) else cell)
    return _parsed(cell, thousands) if isinstance(cell, str) else None


@lru_cache(maxsize=1 << 16)
def _parsed(cell: str, thousands: bool) -> float | None:
    text = split_unit(cell)[0]
    decimal = "" if thousands and is_ambiguous(cell) else last_mark(cell)
    whole, _, fraction = text.rpartition(decimal) if decimal else (text, "", "")
    if _GROUPED.fullmatch(whole):
        whole = re.sub("[.,]", "", whole)
    text = f"{whole}.{fraction}" if decimal else whole
    return float(text) if _NUMBER.fullmatch(text) else None


def is_number(cell: object) -> bool:
    """Return whether a cell holds a number, in any style."""
    return number_in(cell) is not None
