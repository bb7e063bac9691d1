"""Lays a report out for a terminal of any width, or for a pipe.

Tables are set here and not by Rich, whose own take seconds for a few thousand cells.
"""

import os
import sys
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import replace
from itertools import accumulate, pairwise, zip_longest
from typing import IO

from rich.cells import cell_len, chop_cells
from rich.console import Console
from rich.segment import Segment, Segments
from rich.style import Style

from wavebench.report.exports.canvas import Line, draw
from wavebench.report.views.document import Block, Cell, Chart, Heading, Hint, Table, printable
from wavebench.report.views.wording import key_to_marks, unmarked

_STYLES = {"good": "green", "bad": "red", "warn": "yellow", "strong": "bold"}
_GAP = 2
_BAR_WIDTHS = (6, 30)
_ASCII = str.maketrans("─━│┤└┬█▒░•", "-=|+++#=.-")


def show(blocks: Iterable[Block], file: IO[str] | None = None, width: int | None = None) -> None:
    """Print ``blocks``: in colour on a terminal, and in ASCII where Unicode cannot be encoded."""
    file = file or sys.stdout
    if width is None and not file.isatty():
        width = _piped_width()
    console = Console(file=file, width=width, force_jupyter=False)
    unicode = console.encoding.startswith("utf")
    segments: list[Segment] = []
    for index, block in enumerate(blocks):
        segments += [Segment.line()] * bool(index)
        for line in _lines(block, max(console.width, 30), unicode):
            while line and not line[-1][0].strip():
                line = line[:-1]
            for place, (text, style) in enumerate(line, 1):
                text = text.rstrip() if place == len(line) else text
                if not unicode:
                    data = text.translate(_ASCII).encode(console.encoding, "replace")
                    text = data.decode(console.encoding)
                segments.append(Segment(text, Style.parse(_STYLES.get(style, style or "none"))))
            segments.append(Segment.line())
    console.print(Segments(segments), crop=False, end="")


def _piped_width() -> int:
    """A file should not depend on the window that made it, unless COLUMNS asks for a width."""
    columns = os.environ.get("COLUMNS", "")
    return int(columns) if columns.isdecimal() and int(columns) else 80


def _lines(block: Block, width: int, unicode: bool) -> Iterator[Line]:
    if isinstance(block, Heading):
        yield from _paragraph(block.text, width, "bold")
        yield [("━" * width, "dim")]
        yield from _paragraph(block.detail, width, "")
    elif isinstance(block, Table):
        yield from _paragraph(block.title, width, "bold")
        block = _narrowed(block, width)
        widths = [size + _GAP for size in _natural_widths(block)]
        for index, part in enumerate(block.parts(widths, width + _GAP)):
            yield from [[]] * bool(index)
            yield from _table(part, width)
        yield from _paragraph(block.caption, width, "dim")
    elif isinstance(block, Chart):
        yield from _paragraph(f"{block.title}: {block.y_label} by {block.x_label}", width, "bold")
        yield from draw(block, width, unicode)
    elif isinstance(block, Hint):
        yield from _paragraph(block.text, width, "dim")
    else:
        yield [("Notes", "bold")]
        for note in block.lines:
            for index, text in enumerate(_wrap(note, width - 2)):
                yield [("  " if index else "• ", "warn"), (text, "")]


def _paragraph(text: str, width: int, style: str) -> list[Line]:
    return [[(line, style)] for line in _wrap(text, width) if line]


def _wrap(text: str, width: int) -> list[str]:
    text = printable(text)
    if cell_len(text) <= width:
        return [text]
    lines: list[str] = []
    for word in text.split():
        if lines and cell_len(lines[-1]) + 1 + cell_len(word) <= width:
            lines[-1] += " " + word
        else:
            lines += chop_cells(word, width)
    return lines


def _texts(table: Table, column: int) -> list[str]:
    """Return a column's cells, with marks hung in a margin so that the digits line up."""
    texts = [printable(row[column].text) for row in table.rows]
    if table.align[column] != "r":
        return texts
    marks = [len(text) - len(unmarked(text)) for text in texts]
    margin = max(marks, default=0)
    return [text + " " * (margin - count) for text, count in zip(texts, marks, strict=True)]


def _natural_widths(table: Table) -> list[int]:
    return [
        max(map(cell_len, [*map(printable, name.split("\n")), *_texts(table, column), " "]))
        for column, name in enumerate(table.header)
    ]


def _narrowed(table: Table, width: int) -> Table:
    """Drop spare columns until no name has to wrap, and say which."""
    whole, dropped = table, []
    for name in table.spare:
        widths = _natural_widths(table.without_bars())
        if name in table.header and sum(widths) + _GAP * (len(widths) - 1) > width:
            table = table.columns([i for i, other in enumerate(table.header) if other != name])
            dropped.append(name.replace("\n", " "))
    if not dropped:
        return table
    caption = table.caption.replace(_key(whole), _key(table))
    return replace(table, caption=f"{caption.strip()} No room for {', '.join(dropped)}.".strip())


def _key(table: Table) -> str:
    figures = table.columns([i for i, side in enumerate(table.align) if side == "r"])
    return key_to_marks(cell for row in figures.rows for cell in row)


def _fit(table: Table, width: int) -> tuple[Table, list[int]]:
    """Give a bar the spare room or drop it, and then narrow the columns that can best wrap."""
    widths = _natural_widths(table)
    if "b" in table.align:
        bar = table.align.index("b")
        room = width - sum(widths) - _GAP * (len(widths) - 1) + widths[bar]
        if room < _BAR_WIDTHS[0]:
            return _fit(table.without_bars(), width)
        widths[bar] = min(room, _BAR_WIDTHS[1])
        return table, widths
    words = [_longest_word(table, column) for column in range(len(widths))]
    widths = [min(one, width) for one in widths]
    for _ in range(sum(widths) + _GAP * (len(widths) - 1) - width):
        # A column that breaks between words goes before one that would break inside a word.
        widest = max(range(len(widths)), key=lambda c: (widths[c] > words[c], widths[c]))
        widths[widest] = max(widths[widest] - 1, 2)
    return table, widths


def _longest_word(table: Table, column: int) -> int:
    """Return the least width at which no word breaks, and no figure parts from its unit."""
    texts = _texts(table, column)
    words = texts if table.align[column] == "r" else " ".join(texts).split()
    return max(map(cell_len, [*table.header[column].split(), *words, "-"]))


def _table(table: Table, width: int) -> Iterator[Line]:
    table, widths = _fit(table, width)
    names = [
        [line for part in name.split("\n") for line in _wrap(part, size)]
        for name, size in zip(table.header, widths, strict=True)
    ]
    depth = max(map(len, names))
    names = [[""] * (depth - len(lines)) + lines for lines in names]
    yield from _row(names, [Cell(tone="dim")] * len(names), table.align, widths)
    rule = [("─" * (sum(widths) + _GAP * (len(widths) - 1)), "dim")]
    yield rule
    columns = [_texts(table, column) for column in range(len(widths))]
    for index, row in enumerate(table.rows):
        yield from [rule] * (index in table.breaks)
        texts = [column[index] for column in columns]
        cells = [
            [_bar(cell, size)] if cell.bar else _wrap(text, size)
            for cell, text, size in zip(row, texts, widths, strict=True)
        ]
        yield from _row(cells, row, table.align, widths)


def _row(
    texts: Sequence[list[str]], cells: Sequence[Cell], align: str, widths: Sequence[int]
) -> Iterator[Line]:
    for parts in zip_longest(*texts, fillvalue=""):
        line: Line = []
        for text, cell, side, size in zip(parts, cells, align, widths, strict=True):
            padding = " " * (size - cell_len(text))
            padded = padding + text if side == "r" else text + padding
            line.append((padded + " " * _GAP, cell.tone))
        yield line


def _bar(cell: Cell, width: int) -> str:
    shades = "█▒░" if len(cell.bar) > 1 else "░" if cell.tone == "bad" else "█"
    ends = [0, *(round(share * width) for share in accumulate(cell.bar))]
    return "".join(s * (b - a) for s, (a, b) in zip(shades, pairwise(ends), strict=False))
