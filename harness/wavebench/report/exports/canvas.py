"""Draws a chart in text: lines in Braille dots, and a letter for each method on its points.

The letters make the legend work without colour. A plotting library would take longer to import
than the whole report takes to print.
"""

from itertools import pairwise, zip_longest
from string import ascii_letters

from rich.cells import cell_len, set_cell_size

from wavebench.report.views.document import (
    COLOURS,
    ROWS,
    Axis,
    Chart,
    Series,
    printable,
    tick_label,
)

Line = list[tuple[str, str]]
"""Pieces of text, each with its style."""

_LETTERS = ascii_letters.swapcase()
_BRAILLE = 0x2800
_DOTS = ((0x01, 0x08), (0x02, 0x10), (0x04, 0x20), (0x40, 0x80))
_WIDEST = 110


def _letter(series: Series) -> str:
    return _LETTERS[series.index % len(_LETTERS)]


def _colour(series: Series) -> str:
    return COLOURS[series.index % len(COLOURS)]


class _Canvas:
    """Character cells of 2 by 4 dots. Letters cover dots, and never each other."""

    def __init__(self, columns: int, rows: int, x_axis: Axis, y_axis: Axis) -> None:
        self.columns, self.rows, self.x_axis, self.y_axis = columns, rows, x_axis, y_axis
        self.dots: dict[tuple[int, int], tuple[int, str]] = {}
        self.letters: dict[tuple[int, int], tuple[str, str]] = {}

    def x(self, value: float) -> int:
        return round(self.x_axis.place(value) * (2 * self.columns - 1))

    def y(self, value: float) -> int:
        return round((1 - self.y_axis.place(value)) * (4 * self.rows - 1))

    def trace(self, series: Series) -> None:
        corners = [(self.x(x), self.y(y)) for x, y in series.points]
        for (x0, y0), (x1, y1) in pairwise(corners):
            steps = max(abs(x1 - x0), abs(y1 - y0), 1)
            for step in range(steps + 1):
                x, y = round(x0 + (x1 - x0) * step / steps), round(y0 + (y1 - y0) * step / steps)
                mask = self.dots.get((y // 4, x // 2), (0, ""))[0]
                self.dots[y // 4, x // 2] = mask | _DOTS[y % 4][x % 2], _colour(series)

    def mark(self, chart: Chart) -> None:
        """Put each series' letter on its points. Those that share a cell stand side by side."""
        cells: dict[tuple[int, int], dict[str, str]] = {}
        for place, series in enumerate(chart.series):
            for x, y in _marked(chart, series, place):
                cell = cells.setdefault((self.y(y) // 4, self.x(x) // 2), {})
                cell[_letter(series)] = _colour(series)
        for (row, column), letters in sorted(cells.items()):
            start = max(min(column - (len(letters) - 1) // 2, self.columns - len(letters)), 0)
            nearest = sorted(range(self.columns), key=lambda c: (c < start, abs(c - start)))
            free = (c for c in nearest if (row, c) not in self.letters and abs(c - column) < 8)
            for place, letter in zip(free, letters.items(), strict=False):
                self.letters[row, place] = letter

    def line(self, row: int, unicode: bool) -> Line:
        line: Line = []
        for column in range(self.columns):
            text, style = " ", line[-1][1] if line else ""
            if letter := self.letters.get((row, column)):
                text, style = letter[0], f"bold {letter[1]}"
            elif dots := self.dots.get((row, column)):
                text, style = chr(_BRAILLE + dots[0]) if unicode else ".", dots[1]
            if line and line[-1][1] == style:
                text = line.pop()[0] + text
            line.append((text, style))
        return line


def draw(chart: Chart, width: int, unicode: bool = True) -> list[Line]:
    """Return the lines of a chart with its axes and legend, at most ``width`` cells wide."""
    rows, y_axis = _rows(chart, ROWS if width < 110 else 22)
    names = [printable(series.name) for series in chart.series]
    legend_width = 4 + max(map(cell_len, names))
    beside = len(names) <= rows and legend_width <= width // 3
    margin = max(len(tick_label(tick)) for tick in y_axis.ticks) + 1
    columns = max(min(width - margin - 1 - legend_width * beside, _WIDEST), 8)
    canvas = _Canvas(columns, rows, chart.axes(max(columns // 8, 2), 1)[0], y_axis)
    for series in reversed(chart.series):
        canvas.trace(series)
    canvas.mark(chart)
    labels = {canvas.y(tick) // 4: tick_label(tick) for tick in y_axis.ticks}
    legend = [
        [(f"  {_letter(series)} ", f"bold {_colour(series)}"), (name, "")]
        for series, name in zip(chart.series, names, strict=True)
    ]
    lines = []
    for row, entry in zip_longest(range(rows), legend if beside else []):
        axis = f"{labels.get(row, ''):>{margin - 1}} {'┤' if row in labels else '│'}"
        lines.append([(axis, "dim"), *canvas.line(row, unicode), *(entry or [])])
    lines += _x_axis(canvas, margin, f"  {chart.x_label}" * beside)
    return lines if beside else lines + _flow(legend, width)


def _rows(chart: Chart, about: int) -> tuple[int, Axis]:
    """Return a number of rows, and an axis that puts each tick on the middle of a row."""
    _, axis = chart.axes(1, about * 2 // 3)
    step = axis.ticks[1] - axis.ticks[0]
    row = step / max(round(about * step / (axis.high - axis.low)), 1)
    lowest, highest = round(axis.low / row), round(axis.high / row)
    return highest - lowest + 1, Axis((lowest - 0.5) * row, (highest + 0.5) * row, axis.ticks)


def _marked(chart: Chart, series: Series, place: int) -> list[tuple[float, float]]:
    """Return the points that get a letter: all of a curve, and a few staggered ones of frames."""
    if chart.kind != "frames":
        return list(series.points)
    shift = (place + 0.5) / len(chart.series)
    return [series.points[int((i + shift) / 4 * len(series.points))] for i in range(4)]


def _x_axis(canvas: _Canvas, margin: int, unit: str) -> list[Line]:
    rule, labels = ["─"] * canvas.columns, ""
    for tick in canvas.x_axis.ticks:
        column, label = canvas.x(tick) // 2, tick_label(tick)
        start = min(column - len(label) // 2, canvas.columns - len(label)) + margin + 1
        if start > len(labels):
            rule[column] = "┬"
            labels = labels.ljust(start) + label
    labels = labels.ljust(margin + 1 + canvas.columns) + unit
    return [[(" " * margin + "└" + "".join(rule), "dim")], [(labels, "dim")]]


def _flow(legend: list[Line], width: int) -> list[Line]:
    lines: list[Line] = []
    used = width
    for key, (name, _) in legend:
        name = set_cell_size(name, min(cell_len(name), width - 4))
        if used + 4 + cell_len(name) > width:
            lines.append([])
            used = 0
        lines[-1] += [key, (name, "")]
        used += 4 + cell_len(name)
    return lines
