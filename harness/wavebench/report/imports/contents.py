"""What the cells of a column say of its role, where its heading could mislead."""

import math
import re
from dataclasses import replace

from wavebench.errors import InputError, suggest
from wavebench.report.figures.scales import has_decibels
from wavebench.report.imports.cells import split_unit, text_of
from wavebench.report.imports.headings import (
    IGNORED,
    NO_UNIT,
    Kind,
    Meaning,
    Rank,
    metric_name,
    plain,
    plane_of,
)
from wavebench.report.imports.numbers import unit_in
from wavebench.report.imports.table import Column, Table

_COMMON_ROLES = ("sequence", "method", "set", "setting", "size", "frames", "kbps", "bpp", "ignore")


def by_cells(column: Column, table: Table) -> Meaning:
    """Return a column's meaning in the light of its cells."""
    meaning = column.meaning
    if meaning.kind == Kind.RATE and meaning.role == NO_UNIT:
        roles = {unit and unit[0] for unit in map(unit_in, column.filled)}
        return replace(meaning, role=roles.pop() or NO_UNIT) if len(roles) == 1 else meaning
    if meaning.kind == Kind.METRIC:
        return _metric(column, table)
    if meaning.rank == Rank.CHOSEN:
        return meaning
    if meaning.kind == Kind.UNKNOWN and (plane := plane_of(column.heading)):
        return _plane(column, f"psnr_{plane}", table)
    if (meaning.kind == Kind.SOURCE and not _describes_a_source(column)) or (
        meaning.kind == Kind.FIGURE and len(column.figures) < len(column.filled)
    ):
        return Meaning(plain(column.heading), Kind.REMARK)
    return meaning


def _metric(column: Column, table: Table) -> Meaning:
    meaning, figures = column.meaning, column.figures
    if meaning.rank == Rank.CHOSEN and column.filled and not figures:
        raise InputError(
            f"{table.place}: '{column.heading}' holds no numbers, so it cannot be the metric "
            f"{meaning.role}. {suggest(meaning.role, _COMMON_ROLES)}"
        )
    if meaning.owner:
        return Meaning(metric_name(column.heading), Kind.METRIC)
    if len(figures) == len(column.filled) > 1 and not any(figures) and not table.find("suite"):
        return IGNORED  # Scripts write zeros for a metric that they were not asked to measure.
    return _ssim(column, table) if has_decibels(meaning.role) else meaning


def _ssim(column: Column, table: Table) -> Meaning:
    """No SSIM is above 1, so larger figures are in dB or in percent."""
    figures = [value for value in column.figures if math.isfinite(value)]
    units = {split_unit(cell)[1].lower() for cell in column.cells if isinstance(cell, str)}
    if max(figures, default=0) <= 1.001:
        return column.meaning
    if "%" in column.heading or "%" in units or (min(figures) > 50 and max(figures) <= 100):
        return replace(column.meaning, factor=0.01)
    if "db" in units or 1 < min(figures) < 30:
        return replace(column.meaning, role=f"{column.role}_db")
    raise InputError(
        f"{table.place}: '{column.heading}' runs from {min(figures):g} to {max(figures):g}, but "
        f"an SSIM is at most 1. If it is in dB, give {column.option(f'{column.role}_db')}"
    )


def _plane(column: Column, role: str, table: Table) -> Meaning:
    """A column headed Y is a PSNR if its figures could be, and no other says that it is."""
    named = any(other.role == role and other.meaning.rank > Rank.VAGUE for other in table.columns)
    if not named and min(column.figures, default=0) > 10:
        return Meaning(role, Kind.METRIC)
    return column.meaning


def _describes_a_source(column: Column) -> bool:
    """Tell a picture's size from a file's, and a clip's frames per second from an encoder's."""
    figures = [value for value in column.figures if math.isfinite(value)]
    if column.role == "fps":
        usual = all(
            min(abs(math.remainder(f * k, 0.5)) for k in (1, 1.001)) < 0.011 for f in figures
        )
        return usual and len(set(figures)) <= max(len(figures) // 2, 1)
    if column.role == "size" and "size" in plain(column.heading):
        return not any(
            re.fullmatch(r"(?i)[\d., ]+([kmg]?i?b|bytes)?", str(c)) for c in column.filled
        )
    return all(value.is_integer() for value in figures)


def join_sides(table: Table) -> None:
    """Make one column, the size, of the width and the height."""
    width, height = table.find("width"), table.find("height")
    if width and height and not table.find("size"):
        sides = zip(map(text_of, width.cells), map(text_of, height.cells), strict=True)
        width.cells = [f"{w}x{h}" if w and h else "" for w, h in sides]
        width.meaning = Meaning("size", Kind.SOURCE)
        table.columns.remove(height)
