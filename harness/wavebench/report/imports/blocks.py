"""Takes apart a table whose methods stand side by side, as JVET's anchor and test do."""

from collections import Counter
from collections.abc import Sequence
from dataclasses import replace
from itertools import accumulate, pairwise

from wavebench.report.imports.headings import LADDER, Kind, Rank, is_own_metric, plain
from wavebench.report.imports.table import Column, Table

_BLOCK = "the name above a block"


def fill_right(cells: Sequence[str], width: int) -> list[str]:
    """Return a row of names in which each covers the empty cells after it, as a merged one does."""
    padded = [*cells, *[""] * width][:width]
    return list(accumulate(padded, lambda left, cell: cell or left))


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


def _by_repeats(table: Table, above: Sequence[Sequence[str]]) -> list[Table]:
    """Find blocks that repeat their headings, under a row that names each block."""
    columns = table.columns
    keys = [
        (c.role, c.meaning.owner) if c.heading and c.kind != Kind.IGNORED else None for c in columns
    ]
    keys = [
        key and (*key, plain(column.heading)) for key, column in zip(keys, columns, strict=True)
    ]
    counts = Counter(filter(None, keys))
    repeats = {
        kind: max(
            (counts[k] for k, c in zip(keys, columns, strict=True) if k and c.kind == kind),
            default=0,
        )
        for kind in (Kind.RATE, Kind.METRIC)
    }
    number = repeats[Kind.RATE] if repeats[Kind.RATE] > 1 else repeats[Kind.METRIC]
    if number < 2:
        return []
    lead = next(key for key in keys if key and counts[key] >= number)
    starts = [i for i, key in enumerate(keys) if key == lead]
    spans = [range(a, b) for a, b in pairwise([*starts, len(columns)])][:number]
    titles = _titles(spans, above)
    named = any(
        c.role in ("method", "sequence") and counts[k] > 1
        for k, c in zip(keys, columns, strict=True)
        if k
    )
    if not named and len(set(titles)) < number:
        return []
    shared = [
        i
        for i, (key, column) in enumerate(zip(keys, columns, strict=True))
        if i < starts[0] or (key and counts[key] == 1 and _is_common(column))
    ]
    blocks = []
    for span, names in zip(spans, titles, strict=True):
        own = {keys[i]: i for i in reversed(span) if keys[i] and i not in shared}
        chosen = sorted([*shared, *own.values()])
        blocks.append(_block(table, [columns[i] for i in chosen], names))
    return blocks


def _is_common(column: Column) -> bool:
    """Return whether a column that stands once speaks of all blocks, wherever it stands."""
    return column.kind in (Kind.NAME, Kind.SOURCE, Kind.CONDITION, Kind.RATE) or (
        column.role in (*LADDER, "frames", "name")
    )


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
