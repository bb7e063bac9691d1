"""A report as Markdown. Charts are left to ``--plot``."""

import re
from collections.abc import Iterable

from wavebench.report.exports.latex import to_latex
from wavebench.report.views.document import Block, Cell, Heading, Notes, Table, printable

__all__ = ["markdown_table", "to_latex", "to_markdown"]


def to_markdown(blocks: Iterable[Block], level: int = 2) -> str:
    """Return GitHub's Markdown, with headings of the given level."""
    parts = []
    for block in blocks:
        if isinstance(block, Heading):
            parts += [f"{'#' * level} {_markdown(block.text)}", _markdown(block.detail)]
        elif isinstance(block, Table):
            parts += [f"**{_markdown(block.title)}**", markdown_table(block)]
            parts.append(_markdown(block.caption))
        elif isinstance(block, Notes):
            parts.append("\n".join(f"- {_markdown(line)}" for line in block.lines))
    return "\n\n".join(filter(None, parts)) + "\n"


def markdown_table(table: Table) -> str:
    """Return a table without its title and caption."""
    table = table.without_bars()
    lines = [
        [_markdown(name) for name in table.header],
        ["---:" if side == "r" else "---" for side in table.align],
        *([_markdown_cell(cell) for cell in row] for row in table.rows),
    ]
    return "\n".join(f"| {' | '.join(line)} |" for line in lines)


def _markdown_cell(cell: Cell) -> str:
    text = _markdown(cell.text)
    return f"**{text}**" if text and cell.tone == "strong" else text


def _markdown(text: str) -> str:
    text = printable(text).replace("&", "&amp;").replace("<", "&lt;")
    # An underscore inside a word starts no emphasis.
    return re.sub(r"[\\`*\[\]|~$]|(?<![^\W_])_|_(?![^\W_])|^[#>]", r"\\\g<0>", text)
