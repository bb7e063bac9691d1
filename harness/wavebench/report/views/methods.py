"""The views of what the methods are: their recipes beside the anchor's, and sweeps."""

from collections.abc import Iterator, Mapping
from typing import Any

from wavebench.report.figures.analysis import Report, listed
from wavebench.report.figures.recipes import Sweep, as_text, differences, varied_parameters
from wavebench.report.views.bd_tables import headline_cell, measure
from wavebench.report.views.document import Cell, Table
from wavebench.report.views.wording import NOTHING, key_to_marks
from wavebench.results.record import Record


def recipes(report: Report) -> Iterator[Table]:
    """Yield what each measured method changes in the anchor's recipe."""
    records = {s.method: found for s in report.standings if (found := _recipes(report, s.method))}
    if not (anchors := records.pop(report.anchor or "", None)):
        return
    usual = next(iter(anchors.values()))
    varied = varied_parameters(record for found in records.values() for record in found.values())

    def changes(name: str, without: tuple[str, ...] = ()) -> str:
        """Give a method's changes; for each group of sequences, if they are not the same on all."""
        groups: dict[str, list[str]] = {}
        for sequence, record in records[name].items():
            found = differences(record, anchors.get(sequence, usual), without, varied)
            groups.setdefault(_joined(found), []).append(sequence)
        if len(groups) == 1:
            return next(iter(groups))
        return "; ".join(f"on {listed(on, 3)}: {text or 'nothing'}" for text, on in groups.items())

    rows = {name: (name, changes(name)) for name in records}
    for sweep in report.sweeps:
        variants = [name for name in sweep.variants if name in records]
        others = {changes(name, sweep.keys) for name in variants}
        if len(others) == 1:  # They differ in what is swept alone, so one row tells all.
            text = "; ".join(filter(None, [*others, f"sweeps {', '.join(sweep.keys)}"]))
            rows |= dict.fromkeys(variants, (f"{sweep.name}/...", text))
    if rows:
        cells = [
            [Cell(name), Cell(text or "nothing")] for name, text in dict.fromkeys(rows.values())
        ]
        title = f"Recipes: what differs from {report.anchor} (its value in brackets)"
        yield Table(title, ["Method", "Differs in"], "ll", cells)


def _recipes(report: Report, method: str) -> dict[str, Record]:
    """Return a point with a recipe from each sequence. A ladder's key is all that others change."""
    return {record.sequence: record for record in report.records_of(method) if record.recipe}


def _joined(changes: list[str]) -> str:
    """Name a slot once: ``estimator=lbs .precision=1 (4), predictor=lbs``."""
    text, last = "", None
    for change in changes:
        slot, dot, rest = change.partition(".")
        text += f" .{rest}" if dot and slot == last else f", {change}"
        last = slot.partition("=")[0]
    return text.removeprefix(", ")


def sweeps(report: Report) -> Iterator[Table]:
    """Yield each sweep's mean BD-rate over its parameters: a list for one, a grid for more."""
    for sweep in report.sweeps:
        standings = [s for s in report.standings if s.method in sweep.variants]
        if not standings:
            continue
        cells = {s.method: headline_cell(report, s) for s in standings}
        caption = key_to_marks(cells.values())
        if report.score(best := standings[0]) is not None:
            cells[best.method] = Cell(cells[best.method].text, "strong")
            caption = f"Best: {best.method}. {caption}".strip()
        what = "BD-rate" if report.has_bd else "Gain"
        header, rows = _grid(sweep, cells, what)
        align = "l" + "r" * (len(header) - 1)
        yield Table(f"{what} of {sweep.name} {measure(report)}", header, align, rows, caption, True)


def _grid(sweep: Sweep, cells: Mapping[str, Cell], what: str) -> tuple[list[str], list[list[Cell]]]:
    """Put the last key across, unless it is the only one, and the others down."""
    down, across = sweep.keys[:-1] or sweep.keys, sweep.keys[1:][-1:]
    grid: dict[str, dict[str, Cell]] = {}
    for method, values in sweep.variants.items():
        row = grid.setdefault(_values(values, down), {})
        row[_values(values, across) or what] = cells.get(method, NOTHING)
    columns = list(dict.fromkeys(name for row in grid.values() for name in row))
    corner = "".join(f"{key} across\n" for key in across) + ", ".join(down)
    rows = [[Cell(name), *(row.get(c, NOTHING) for c in columns)] for name, row in grid.items()]
    return [corner, *columns], rows


def _values(values: Mapping[str, Any], keys: tuple[str, ...]) -> str:
    return ", ".join(as_text(values[key]) for key in keys)
