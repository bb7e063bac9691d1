"""Gives each column of a table its one role, from its heading, its cells and its neighbours."""

import math
import re
from dataclasses import replace
from difflib import get_close_matches
from shlex import quote

from wavebench.errors import InputError, suggest
from wavebench.report.figures.scales import has_decibels
from wavebench.report.imports.cells import is_absent, is_number, number_in, split_unit, text_of
from wavebench.report.imports.headings import IGNORED, NO_UNIT, Kind, Meaning, Rank, plain
from wavebench.report.imports.numbers import unit_in
from wavebench.report.imports.table import TITLE, Column, Table

NEEDS = "a table needs a rate (bpp or kbps) and a metric such as psnr_y"
_COMMON_ROLES = ("sequence", "method", "set", "preset", "size", "frames", "kbps", "bpp", "ignore")
_STAND_INS = {"method": ("encoder", "variant", TITLE), "sequence": ("set", TITLE)}
"""The roles that name the method or the sequence in a table that has no column for it."""


def option(role: str, column: Column) -> str:
    """Return the option that gives a column a role, as it must be typed in a shell."""
    return "--column " + quote(f"{role}={column.heading}")


def settle(table: Table) -> None:
    """Leave one column to each role, and refuse a table that could be read in two ways."""
    table.columns = [c for c in table.columns if c.heading or any(map(text_of, c.cells))]
    for column in table.columns:
        column.meaning = _by_cells(column, table)
    _name_unheaded(table)
    _settle_rates(table)
    rivals: dict[str, list[Column]] = {}
    for column in table.columns:
        if column.kind in (Kind.NAME, Kind.METRIC, Kind.FIGURE):
            rivals.setdefault(column.role, []).append(column)
    for columns in rivals.values():
        best = max(columns, key=lambda column: column.meaning.rank)
        for column in columns:
            if column is not best:
                column.meaning = _second(column, best, table)
    _find_names(table)


def _filled(column: Column) -> list[object]:
    return [cell for cell in column.cells if not is_absent(cell)]


def _figures(column: Column) -> list[float]:
    return [value for value in map(number_in, _filled(column)) if value is not None]


def _by_cells(column: Column, table: Table) -> Meaning:
    """Return a column's meaning where its cells say more than its heading."""
    meaning, cells, figures = column.meaning, _filled(column), _figures(column)
    numeric = len(figures) == len(cells)
    if meaning.kind == Kind.RATE and meaning.role == NO_UNIT:
        units = {unit_in(cell) for cell in cells}
        if None not in units and len(roles := {unit[0] for unit in units if unit}) == 1:
            return replace(meaning, role=roles.pop())
    if meaning.rank == Rank.CHOSEN:
        if meaning.kind == Kind.METRIC and cells and not figures:
            raise InputError(
                f"{table.place}: '{column.heading}' holds no numbers, so it cannot be the metric "
                f"{meaning.role}. {suggest(meaning.role, _COMMON_ROLES)}"
            )
    elif meaning.kind == Kind.METRIC and meaning.owner:
        return Meaning(re.sub("(psnr.*)_db$", r"\1", plain(column.heading)), Kind.METRIC)
    elif meaning.kind == Kind.METRIC and len(figures) > 1 and numeric and not any(figures):
        return IGNORED
    elif (meaning.role == "size" and figures and "size" in plain(column.heading)) or (
        meaning.role == "fps" and not _are_frame_rates(figures)
    ):
        return Meaning(plain(column.heading), Kind.REMARK)
    elif meaning.kind == Kind.FIGURE and not numeric:
        return Meaning(meaning.role, Kind.REMARK)
    if meaning.kind == Kind.METRIC and has_decibels(meaning.role):
        return _ssim_scale(column, [value for value in figures if math.isfinite(value)], table)
    return meaning


def _are_frame_rates(figures: list[float]) -> bool:
    """Tell a source's frames per second from an encoder's, which differ at every point."""
    usual = all(
        any(abs(math.remainder(f * k, 0.5)) < 0.011 for k in (1, 1.001))
        for f in figures
        if math.isfinite(f)
    )
    return usual and len(set(figures)) <= max(len(figures) // 2, 1)


def _ssim_scale(column: Column, figures: list[float], table: Table) -> Meaning:
    """No SSIM is above 1, so larger figures are in dB or in percent."""
    units = {split_unit(cell)[1].lower() for cell in column.cells if isinstance(cell, str)}
    if max(figures, default=0) <= 1.001:
        return column.meaning
    if "%" in column.heading or "%" in units or (min(figures) > 50 and max(figures) <= 100):
        return replace(column.meaning, factor=0.01)
    if "db" in units or 1 < min(figures) < 30:
        return replace(column.meaning, role=f"{column.role}_db")
    raise InputError(
        f"{table.place}: '{column.heading}' runs from {min(figures):g} to {max(figures):g}, but "
        f"an SSIM is at most 1. If it is in dB, give {option(f'{column.role}_db', column)}"
    )


def _name_unheaded(table: Table) -> None:
    """JVET's sheets put the class and the sequence in columns without a heading."""
    nameless = [c for c in table.columns if not c.heading and c.kind == Kind.REMARK]
    texts = [column for column in nameless if _filled(column) and not _figures(column)]
    for column in texts:
        classes = [text_of(cell) for cell in column.cells]
        classes = [name if re.match(r"(?i)class\b", name) else "" for name in classes]
        if any(classes) and len(texts) > 1 and not table.find("set"):
            column.cells, column.meaning = classes, Meaning("set", Kind.NAME)
    left = [column for column in texts if column.kind == Kind.REMARK]
    if left and not table.find("sequence") and (len(left) == 1 or table.find(TITLE)):
        most = max(reversed(left), key=lambda column: len(set(map(text_of, column.cells))))
        most.meaning = Meaning("sequence", Kind.NAME)


def _settle_rates(table: Table) -> None:
    rates = [column for column in table.columns if column.kind == Kind.RATE]
    usable = [c for c in rates if c.role != NO_UNIT and c.meaning.rank > Rank.PART]
    highest = max((column.meaning.rank for column in usable), default=Rank.PART)
    for column in rates:
        if column.role == NO_UNIT and column.meaning.rank > highest and not _sized(table, usable):
            raise InputError(
                f"{table.place}: '{column.heading}' has no unit that is sure. Give "
                f"{option('kbps', column)}, or likewise bpp, bps or mbps"
            )
    for column in rates:
        same = [other for other in usable if other.role == column.meaning.role]
        best = max(same, key=lambda other: (other.meaning.rank, bool(_filled(other))), default=None)
        if not any(column is other for other in usable):
            column.meaning = IGNORED
        elif best and column is not best:
            column.meaning = _second_rate(column, best, table)
    if not usable and not _sized(table, usable):
        raise InputError(f"{table.place}: there is no column bpp or kbps{_rate_hint(table)}")


def _sized(table: Table, usable: list[Column]) -> bool:
    """Return whether the rate must come from the size of the stream."""
    return not usable and any(c.role == "bytes" and c.kind == Kind.FIGURE for c in table.columns)


def _rate_hint(table: Table) -> str:
    for column in table.columns:
        if column.role in ("target.bpp", "target.kbps"):
            role = column.role.removeprefix("target.")
            return (
                f": '{column.heading}' is what was asked for, not what was spent. If the two are "
                f"the same, give {option(role, column)}"
            )
    numeric = [c for c in table.columns if _figures(c) and c.kind in (Kind.UNKNOWN, Kind.REMARK)]
    example = option("kbps", numeric[0]) if numeric else "--column kbps=HEADING"
    return f": {NEEDS}. If a column holds the rate, name it, as in {example}"


def _ratios(column: Column, best: Column) -> list[float]:
    pairs = zip(map(number_in, column.cells), map(number_in, best.cells), strict=True)
    return [a * column.meaning.factor / (b * best.meaning.factor or 1) for a, b in pairs if a and b]


def _second_rate(column: Column, best: Column, table: Table) -> Meaning:
    rank, ratios = column.meaning.rank, _ratios(column, best)
    if all(abs(ratio - 1) < 0.002 for ratio in ratios) or best.meaning.rank == Rank.CHOSEN > rank:
        return IGNORED
    if best.meaning.rank == Rank.EXPLICIT > rank:
        asked = replace(column.meaning, role=f"target.{best.role}", kind=Kind.FIGURE)
        return IGNORED if column.meaning.owner else asked
    if rank == best.meaning.rank or all(0.5 < ratio < 2 for ratio in ratios):
        raise _two_readings(best, column, table)
    return IGNORED


def _second(column: Column, best: Column, table: Table) -> Meaning:
    """Return what becomes of a column whose role a better one has taken."""
    name, level = plain(column.heading), column.meaning.rank == best.meaning.rank
    if column.kind == Kind.FIGURE or column.cells == best.cells:
        return IGNORED
    if level and (column.kind == Kind.METRIC or name == plain(best.heading)):
        raise _two_readings(best, column, table)
    if column.kind == Kind.METRIC:
        name = re.sub("(psnr.*)_db$", r"\1", name)
        return IGNORED if table.find(name) else replace(column.meaning, role=name)
    if best.meaning.rank == Rank.CHOSEN:
        return Meaning(name, Kind.REMARK)
    return Meaning(name, Kind.SETTING if column.role == "method" else Kind.SOURCE)


def _two_readings(first: Column, second: Column, table: Table) -> InputError:
    remedy = f"choose one, as in {option(first.role, second)}"
    if plain(first.heading) == plain(second.heading):
        remedy = (
            "put each method's name above its columns if they stand side by side, or else "
            f"choose one by its number, as in --column {first.role}=3"
        )
    return InputError(
        f"{table.place}: two columns mean {first.role}, '{first.heading}' and "
        f"'{second.heading}': {remedy}"
    )


def _find_names(table: Table) -> None:
    """Find the method and the sequence in a table that has no plain heading for one."""
    for role in ("method", "sequence"):
        _stand_in(table, role, tuple(r for r in _STAND_INS[role] if r != TITLE and r != "set"))
    titles = [column for column in table.columns if column.role == TITLE]
    if bool(table.find("method")) != bool(table.find("sequence")) or titles:
        # A heading such as Name stands for whichever of the two is missing.
        for role in ("sequence", "method"):
            if not (titles and role == "method"):
                _stand_in(table, role, ("name",))
    for role, others in _STAND_INS.items():
        _stand_in(table, role, others)
    for role in ("sequence", "method"):
        if not table.find(role):
            _check_none_could_be(role, table)


def _stand_in(table: Table, role: str, others: tuple[str, ...]) -> None:
    if table.find(role):
        return
    for other in others:
        for column in table.columns:
            if column.role == other and _names_curves(column):
                column.meaning = Meaning(role, Kind.NAME, Rank.VAGUE)
                return


def _names_curves(column: Column) -> bool:
    """Return whether a column's cells could name curves: one that never repeats names points."""
    names = [text_of(cell) for cell in column.cells]
    return any(names) and len(set(names)) <= max(len(names) - 1, 1)


def _check_none_could_be(role: str, table: Table) -> None:
    for column in table.columns:
        wordy = not all(map(is_number, _filled(column)))
        if wordy and (column.kind == Kind.UNKNOWN or column.role == "name"):
            near = get_close_matches(role, [plain(column.heading)], 1, 0.7)
            if near or (_names_curves(column) and len(set(map(text_of, _filled(column)))) > 1):
                hint = f" (is '{column.heading}' misspelt?)" if near else ""
                raise InputError(
                    f"{table.place}: there is no column {role}{hint}. If '{column.heading}' "
                    f"holds it, give {option(role, column)}, and if it holds neither a method nor "
                    f"a sequence, {option('setting', column)}"
                )
