"""Takes apart a table whose methods stand side by side, as JVET's anchor and test do."""

from collections import Counter
from collections.abc import Hashable, Sequence
from dataclasses import replace
from itertools import pairwise

from wavebench.report.imports.cells import carried
from wavebench.report.imports.headings import IGNORED, LADDER, Kind, Rank, is_own_metric, plain
from wavebench.report.imports.table import Column, Table

_BLOCK = "the name over a block"


def fill_right(cells: Sequence[str], width: int) -> list[str]:
    """Return a row of ``width`` names, each carried over the empty cells to its right."""
    return carried([*cells, *[""] * width][:width])


def side_by_side(table: Table, above: Sequence[Sequence[str]]) -> list[Table]:
    """Return a table for each block of columns, or else the table as it is.

    ``above`` holds the rows over the headings, the nearest first.
    """
    return _by_repeats(table, above) or _by_owners(table) or [table]


def _block(table: Table, columns: Sequence[Column], titles: Sequence[str]) -> Table:
    block = Table(table.place, table.places, [replace(column) for column in columns])
    for title in titles:
        block.add_title(_BLOCK, title)
    return block


def _identity(column: Column) -> Hashable:
    """Return what a column has in common with its like in another block."""
    meaning = column.meaning
    if meaning.is_measure:
        return meaning.role, meaning.rank, meaning.owner
    return plain(column.heading) if column.heading and meaning is not IGNORED else object()


def _by_repeats(table: Table, above: Sequence[Sequence[str]]) -> list[Table]:
    """Find blocks that repeat their headings, under a row that names each block."""
    columns = table.columns
    keys = [_identity(column) for column in columns]
    counts = Counter(keys)

    def most(*kinds: Kind) -> int:
        return max((counts[_identity(c)] for c in columns if c.kind in kinds), default=0)

    rates, metrics = most(Kind.RATE), most(Kind.METRIC) or most(Kind.UNKNOWN)
    number = min(rates, metrics) if rates > 1 else metrics
    if number < 2:
        return []
    lead = next(key for key in keys if counts[key] == number)
    starts = [i for i, key in enumerate(keys) if key == lead]
    spans = [range(a, b) for a, b in pairwise([*starts, len(columns)])]
    titles = _titles(spans, above)
    if most(Kind.NAME) < number and len(set(titles)) < number:
        return []
    lone = {i for i, key in enumerate(keys) if counts[key] == 1}
    shared = {*range(starts[0]), *(i for i in lone if _is_common(columns[i]))}
    blocks = []
    for span, names in zip(spans, titles, strict=True):
        own = {keys[i]: i for i in reversed(span)}
        blocks.append(_block(table, [columns[i] for i in sorted({*shared, *own.values()})], names))
    return blocks


def _is_common(column: Column) -> bool:
    """Return whether a column that stands once speaks of all blocks, wherever it stands."""
    kinds = (Kind.NAME, Kind.SOURCE, Kind.CONDITION, Kind.RATE)
    return column.kind in kinds or column.role in (*LADDER, "frames", "name", "")


def _titles(spans: Sequence[range], above: Sequence[Sequence[str]]) -> list[tuple[str, ...]]:
    """Return the names over each block. A name in an upper row may cover several blocks."""
    rows: list[list[str]] = []
    for row in above:
        names = [next(filter(None, row[span.start : span.stop]), "") for span in spans]
        names[0] = names[0] or "".join(row[spans[0].start - 1 : spans[0].start])
        names = fill_right(names, len(names)) if rows else names
        if all(names) and len(set(names)) > 1:
            rows.append(names)
    return list(zip(*rows, strict=True)) or [()] * len(spans)


def _by_owners(table: Table) -> list[Table]:
    """Find blocks whose headings hold their names, as ``x264 kbps`` and ``x265 kbps`` do."""
    metrics = [c.meaning for c in table.columns if c.kind == Kind.METRIC]
    rates = [c.meaning for c in table.columns if c.kind == Kind.RATE]
    owners = {
        plain(m.owner): m.owner for m in reversed(metrics) if m.owner and not is_own_metric(m)
    }
    if any(not rate.owner for rate in rates):
        if table.find("method") or any(not metric.owner for metric in metrics):
            return []
    elif any(rate.rank == Rank.VAGUE for rate in rates):
        rated = {plain(rate.owner) for rate in rates}
        owners = {key: owner for key, owner in owners.items() if key in rated}
    if len(owners) < 2:
        return []
    order = dict.fromkeys(plain(metric.owner) for metric in metrics)
    blocks = []
    for key in filter(owners.__contains__, order):
        columns = []
        for column in table.columns:
            meaning, name = column.meaning, plain(column.heading)
            if plain(meaning.owner) == key:
                columns.append(replace(column, meaning=replace(meaning, owner="", rank=Rank.PLAIN)))
            elif not any(f"_{owner}_" in f"_{name}_" for owner in owners):
                columns.append(column)
            elif f"_{key}_" in f"_{name}_":
                role = f"_{name}_".replace(f"_{key}_", "_").strip("_")
                columns.append(replace(column, meaning=replace(meaning, role=role)))
        blocks.append(_block(table, columns, [owners[key]]))
    return blocks
