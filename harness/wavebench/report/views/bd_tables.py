"""The views that break the BD figures down by sequence and by set."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass

from wavebench.report.figures.analysis import Report, Standing
from wavebench.report.figures.bd import Delta
from wavebench.report.figures.curves import Panel
from wavebench.report.figures.scales import better
from wavebench.report.figures.sets import SequenceSet
from wavebench.report.views.document import Cell, Table
from wavebench.report.views.wording import (
    bd_label,
    gain_cell,
    key_to_marks,
    metric_label,
    percent_cell,
)

_MOST_ACROSS = 8
"""More sequences or sets than this go down the page."""


def measure(report: Report) -> str:
    """Return what the figures are measured against and by, to end a title."""
    how = f", {report.interpolation.upper()}" if report.has_bd else " at equal rate"
    return f"against {report.anchor}: {metric_label(report.metric, unit=False)}{how}"


def marks(standing: Standing) -> str:
    """Return the marks that qualify a method's mean."""
    of_basis = "~" * standing.partial + "^" * standing.of_mean_curve
    return of_basis + "?" * standing.other_conditions + "#" * standing.saw_frames


def headline_cell(report: Report, standing: Standing) -> Cell:
    """Return a method's mean BD-rate or, where there are no curves, its gain."""
    if standing.method == report.anchor:
        return Cell("anchor", "dim")
    if report.has_bd:
        return percent_cell(standing.rate_percent, marks(standing))
    return gain_cell(standing.gain, report.metric, marks(standing))


@dataclass(frozen=True)
class _Line:
    """The figures of all methods on one sequence, or their means."""

    name: str
    figures: Sequence[tuple[float | None, float | None, str]]
    """Each method's change in rate and in quality, and its marks."""


def _rivals(report: Report) -> list[Standing]:
    return [standing for standing in report.standings if standing.method != report.anchor]


def _of_panel(report: Report, panel: Panel, name: str = "") -> _Line:
    figures = []
    for method in (standing.method for standing in _rivals(report)):
        delta = report.deltas.get((panel.sequence, method), Delta())
        mark = "!" * delta.small_overlap + "#" * report.saw_frames(method, [panel])
        figures.append((delta.rate_percent, delta.quality_delta, mark))
    return _Line(name or panel.sequence, figures)


def _of_means(report: Report, name: str, within: SequenceSet | None = None) -> _Line:
    standings = [report.standing(s.method, within) if within else s for s in _rivals(report)]
    figures = [
        (s.rate_percent, s.quality_delta if report.has_bd else s.gain, marks(s)) for s in standings
    ]
    return _Line(name, figures)


def _cells(report: Report, line: _Line, of_rate: bool) -> list[Cell]:
    """Return a line's changes in rate or in quality, with the best stressed."""
    if of_rate:
        scores = [rate and -rate for rate, _, _ in line.figures]
        cells = [percent_cell(rate, mark) for rate, _, mark in line.figures]
    else:
        scores = [gain and gain * better(report.metric) for _, gain, _ in line.figures]
        cells = [gain_cell(gain, report.metric, m.strip("!")) for _, gain, m in line.figures]
    if len(known := [score for score in scores if score is not None]) > 1:
        best = scores.index(max(known))
        cells[best] = Cell(cells[best].text, "strong")
    return cells


def _table(
    report: Report, what: str, groups: Sequence[Sequence[_Line]], of_rate: bool, down: bool
) -> Table:
    """Set lines out as columns or, with ``down``, as rows in groups."""
    lines = [line for group in groups for line in group]
    grid = [_cells(report, line, of_rate) for line in lines]
    names, methods = [line.name for line in lines], [s.method for s in _rivals(report)]
    breaks = [sum(map(len, groups[:i])) for i in range(1, len(groups))] if down else []
    caption = key_to_marks(cell for cells in grid for cell in cells)
    if down:
        header = ["Sequence", *methods]
        rows = [[Cell(name), *cells] for name, cells in zip(names, grid, strict=True)]
    else:
        header = ["Method", *names]
        rows = [[Cell(name), *cells] for name, *cells in zip(methods, *grid, strict=True)]
    align = "l" + "r" * (len(header) - 1)
    return Table(f"{what} {measure(report)}", header, align, rows, caption, True, breaks=breaks)


def by_sequence(report: Report) -> Iterator[Table]:
    """Yield BD-rate, and then the BD figure in quality, for each sequence and as means."""
    if not report.has_bd:
        return
    groups = [
        [
            *(_of_panel(report, panel) for panel in one.members),
            _of_means(report, f"Mean of {one.name}", one),
            *(_of_panel(report, panel, f"{panel.sequence}, mean curve") for panel in one.means),
        ]
        for one in report.sets
    ]
    if alone := [_of_panel(report, panel) for panel in report.sequences if not panel.set]:
        groups.append(alone)
    if len(alone) > 1 or len(groups) > 1:
        groups.append([_of_means(report, "Mean of all" if report.sets else "Mean")])
    # Sets are groups of rows, unless that would make the table wider than it is long.
    lines, methods = sum(map(len, groups)), len(report.methods)
    down = (
        methods <= max(_MOST_ACROSS, lines)
        if report.sets
        else len(alone) > max(_MOST_ACROSS, methods)
    )
    yield _table(report, "BD-rate", groups, True, down)
    yield _table(report, bd_label(report.metric), groups, False, down)


def by_set(report: Report) -> Iterator[Table]:
    """Yield the mean BD-rate of each set and of all sequences."""
    if not report.sets or not _rivals(report):
        return
    lines = []
    for one in report.sets:
        means = _of_means(report, f"{one.name}\nmean of {len(one.members):,}", one)
        by_curve = ["^" in mark for _, _, mark in means.figures]
        curves = report.has_bd and (len(report.sets) == 1 or any(by_curve))
        lines += [means] * (not (curves and all(by_curve)))
        lines += [_of_panel(report, p, f"{p.sequence}\nmean curve") for p in one.means] * curves
    if len(report.sets) > 1 or any(not panel.set for panel in report.sequences):
        lines.append(_of_means(report, f"All\nmean of {len(report.sequences):,}"))
    what = "BD-rate by set" if report.has_bd else "Gain by set"
    yield _table(report, what, [lines], report.has_bd, down=len(report.sets) > _MOST_ACROSS)
