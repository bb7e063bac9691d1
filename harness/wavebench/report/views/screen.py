"""The default report of a terminal: the conclusions, then whatever else fits about one screen."""

import math
from collections.abc import Callable, Iterable, Iterator, Mapping
from dataclasses import replace
from itertools import islice

from wavebench.report.figures.analysis import Report, listed
from wavebench.report.views import charts, rankings, tables
from wavebench.report.views.document import ROWS, Block, Chart, Heading, Hint, Notes, Table

LINES, COLUMNS = 72, 80
"""The size of a screen. Claims do not count, as they are what their suite is for."""
_MOST_RANKED, _MOST_VARIANTS, _MOST_CURVES = 24, 3, 6
_MOST_RECIPES, _MOST_PROBLEMS, _MOST_NOTES = 6, 4, 6
_HINT_LINES = 3


def one_screen(
    report: Report, heading: Heading, views: Mapping[str, Callable[[Report], Iterable[Block]]]
) -> list[Block]:
    """Return the blocks, in the order of ``views``, and a last line on what they leave out."""
    ranked = _ranked(report)
    shown: dict[str, list[Block]] = {"ranking": list(rankings.ranking(report, ranked))}
    closing, cut = _closing(report)
    left_out = ["ranking"] * (len(ranked) < len(report.standings)) + ["notes"] * cut
    room = LINES - _HINT_LINES - sum(map(_height, [heading, *shown["ranking"], *closing]))
    always = {"sets": _MOST_RANKED // 2, "recipes": _MOST_RECIPES}
    for name, most in always.items():
        shown[name] = [_head(block, most, name, left_out) for block in views[name](report)]
        room -= sum(map(_height, shown[name]))
    # The most telling first. A chart goes before the points, and further charts after them.
    curves = _charts(report, left_out)
    by_sequence = len(report.panels) > 1 and not report.sets
    for name, blocks in (
        ("sweep", views["sweep"](report)),
        ("bd", _first(views["bd"](report), left_out) if by_sequence else ()),
        ("curves", islice(curves, 1)),
        ("points", views["points"](report)),
        ("curves", curves),
        ("bits", views["bits"](report)),
        ("metrics", views["metrics"](report)),
    ):
        for block in blocks:
            if _height(block) > room:
                left_out.append(name)
                break
            room -= _height(block)
            shown.setdefault(name, []).append(block)
    shown["claims"] = list(views["claims"](report))
    left_out += ["bd"] * bool(report.sets and report.has_bd)
    body = [block for name in views for block in shown.get(name, [])]
    return [heading, *body, *closing, *_hint(report, left_out)]


def _ranked(report: Report) -> set[str]:
    """Return the anchor and the best methods; of a large sweep, only its best few."""
    methods = [standing.method for standing in report.standings]
    for sweep in report.sweeps:
        variants = [method for method in methods if method in sweep.variants]
        if len(variants) > 2 * _MOST_VARIANTS:
            rest = set(variants[_MOST_VARIANTS:])
            methods = [method for method in methods if method not in rest]
    anchor = [s.method for s in report.standings if s.method == report.anchor]
    return {*methods[:_MOST_RANKED], *anchor}


def _closing(report: Report) -> tuple[list[Block], bool]:
    """Return the first failures and notes, and whether there are more."""
    cut: list[str] = []
    blocks = [_head(table, _MOST_PROBLEMS, "notes", cut) for table in tables.problems(report)]
    notes = report.notes
    if len(notes) > _MOST_NOTES + 1 and not report.verdicts:
        notes = [*notes[:_MOST_NOTES], f"And {len(notes) - _MOST_NOTES:,} more notes."]
        cut.append("notes")
    return [*blocks, *[Notes(notes)] * bool(notes)], bool(cut)


def _head(block: Block, most: int, view: str, left_out: list[str]) -> Block:
    if not isinstance(block, Table) or len(block.rows) <= most + 1:
        return block
    left_out.append(view)
    return replace(block, rows=block.rows[:most], caption=f"And {len(block.rows) - most:,} more.")


def _first(blocks: Iterable[Block], left_out: list[str]) -> Iterator[Block]:
    """Yield the table of BD-rate, but not its twin in quality."""
    for block in islice(blocks, 1):
        left_out.append("bd")
        yield block


def _charts(report: Report, left_out: list[str]) -> Iterator[Chart]:
    """Yield each sequence's chart of the anchor and the best methods, measured before imported."""
    measured = {record.method for record in report.records if record.recipe}
    for chart in charts.curves(report):
        if len(chart.series) > _MOST_CURVES:
            order = sorted(
                chart.series, key=lambda s: (s.name != report.anchor, s.name not in measured)
            )
            series = [one for one in chart.series if one in order[:_MOST_CURVES]]
            title = f"{chart.title}, {len(series)} of {len(chart.series)} methods"
            chart = replace(chart, title=title, series=series)
            left_out.append("curves")
        yield charts.clearest(report, chart)


def _height(block: Block) -> int:
    """Return about how many lines a block takes, with the blank one before it."""
    if isinstance(block, Chart):
        return ROWS + 5
    if isinstance(block, Table):
        return 1 + _wrapped(block.title) + _table_height(block) + _wrapped(block.caption)
    if isinstance(block, Notes):
        return 2 + sum(map(_wrapped, block.lines))
    return 1 + sum(map(_wrapped, vars(block).values()))


def _table_height(table: Table) -> int:
    header = [name.split("\n") for name in table.header]
    widths = [
        2 + max(map(len, [*name, *(row[column].text for row in table.rows)]))
        for column, name in enumerate(header)
    ]
    frame = 1 + max(map(len, header)) + len(table.breaks)
    if table.splits or table.align[-1] != "l":
        return sum(1 + frame + len(table.rows) for _ in table.parts(widths, COLUMNS + 2)) - 1
    room = max(COLUMNS - sum(widths[:-1]), 20)
    return frame + sum(_wrapped(row[-1].text, room) or 1 for row in table.rows)


def _wrapped(text: str, width: int = COLUMNS) -> int:
    """Lines that break between words hold a few letters less than their width."""
    return bool(text) if len(text) <= width else math.ceil(len(text) / (width - 4))


def _hint(report: Report, left_out: list[str]) -> Iterator[Hint]:
    options = [f"--view {','.join(dict.fromkeys(left_out))}"] * bool(left_out)
    options += ["--members"] * (len(report.shown) < len(report.panels))
    if options:
        yield Hint(f"Cut to fit a screen. `wavebench report` has the rest: {listed(options)}.")
    elif any(record.per_frame for record in report.records):
        yield Hint("`wavebench report` shows more with --view all and --per-frame.")
