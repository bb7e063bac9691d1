"""Reports for documents: Markdown and LaTeX. Charts are left to ``--plot``."""

import re
from collections.abc import Iterable

from wavebench.report.views.document import Block, Cell, Heading, Notes, Table, printable

_LATEX = str.maketrans(
    {
        **{character: "\\" + character for character in "&%$#_{}"},
        "\\": r"\textbackslash{}",
        "~": r"\textasciitilde{}",
        "^": r"\textasciicircum{}",
        "<": r"\textless{}",
        ">": r"\textgreater{}",
        "|": r"\textbar{}",
        # After the \\ that ends a row, these two would be read as its options.
        "[": "{[}",
        "]": "{]}",
        "*": "{*}",
    }
)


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


def to_latex(blocks: Iterable[Block]) -> str:
    """Return a ``table`` environment for each table. They need the booktabs package."""
    parts = [r"% Needs \usepackage{booktabs}."]
    for block in blocks:
        if isinstance(block, Heading):
            parts.append(f"% {_latex(block.text)}")
        elif isinstance(block, Table):
            parts.append(_latex_table(block.without_bars()))
        elif isinstance(block, Notes):
            items = [rf"  \item {_latex(line)}" for line in block.lines]
            parts.append("\n".join([r"\begin{itemize}", *items, r"\end{itemize}"]))
    return "\n\n".join(parts) + "\n"


def _latex_table(table: Table) -> str:
    columns = ""
    for index, side in enumerate(table.align):
        long = any(len(row[index].text) > 28 for row in table.rows)
        columns += r"p{0.28\linewidth}" if long else side
    rows = [
        [_latex_cell(*pair) for pair in zip(row, table.align, strict=True)] for row in table.rows
    ]
    caption = f"{table.title}. {table.caption}".strip()
    lines = [
        r"\begin{table}[htbp]",
        r"  \centering\small",
        rf"  \caption{{{_latex(caption)}}}",
        rf"  \begin{{tabular}}{{{columns}}}",
        r"    \toprule",
        rf"    {' & '.join(map(_latex_heading, table.header))} \\",
        r"    \midrule",
        *(rf"    {' & '.join(row)} \\" for row in rows),
        r"    \bottomrule",
        r"  \end{tabular}",
        r"\end{table}",
    ]
    return "\n".join(lines)


def _latex_heading(name: str) -> str:
    lines = [_latex(line) for line in name.split("\n")]
    return lines[0] if len(lines) == 1 else r"\shortstack[r]{" + r"\\".join(lines) + "}"


def _latex_cell(cell: Cell, side: str) -> str:
    text = _latex(cell.text)
    if side == "r":
        text = "--" if text == "-" else re.sub(r"^[+-]", r"$\g<0>$", text)
    return rf"\textbf{{{text}}}" if text and cell.tone == "strong" else text


def _latex(text: str) -> str:
    return printable(text).translate(_LATEX).replace("--", "-{}-")
