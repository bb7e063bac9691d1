"""A report's tables for a paper. They need no package but booktabs."""

import re
from collections.abc import Iterable, Iterator
from dataclasses import replace

from wavebench.report.views.document import Block, Cell, Heading, Notes, Table, printable

_ESCAPES = str.maketrans(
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
_COLUMN, _PAGE = 46, 76
"""About how many small letters fit across one column of two, and across a narrow page."""
_GAP = 2
_LONGEST_CELL = 28
_MOST_ROWS = 42
"""A float cannot break across pages, so a longer table goes on in another."""


def to_latex(blocks: Iterable[Block]) -> str:
    """Return a float, with a caption and a label, for each table."""
    parts = [r"% Needs \usepackage{booktabs}."]
    suite, labels = "", set[str]()
    for block in blocks:
        if isinstance(block, Heading):
            suite = block.text.rpartition(":")[0]
            parts.append(f"% {_latex(block.text)}")
        elif isinstance(block, Table):
            name = f"{suite} {re.split(' against |[:,(]', block.title)[0]}"
            for table in _pages(block.without_bars()):
                parts.append(_float(table, _new_label(name, labels)))
        elif isinstance(block, Notes):
            items = [rf"  \item {_latex(line)}" for line in block.lines]
            parts.append("\n".join([r"\begin{itemize}", *items, r"\end{itemize}"]))
    return "\n\n".join(parts) + "\n"


def _new_label(name: str, taken: set[str]) -> str:
    stem = label = "tab:" + "-".join(re.findall("[a-z0-9]+", name.lower()))
    count = 1
    while label in taken:
        count += 1
        label = f"{stem}-{count}"
    taken.add(label)
    return label


def _widths(table: Table) -> list[int]:
    columns = zip(table.header, *([cell.text for cell in row] for row in table.rows), strict=True)
    longest = (max(map(len, [*name.split("\n"), *texts])) for name, *texts in columns)
    return [_GAP + min(length, _LONGEST_CELL) for length in longest]


def _pages(table: Table) -> Iterator[Table]:
    """Cut a table that is too wide or too long for a page."""
    title = table.title
    for part in table.parts(_widths(table), _PAGE):
        for start in range(0, len(part.rows), _MOST_ROWS):
            rows = part.rows[start : start + _MOST_ROWS]
            breaks = [row - start for row in part.breaks if row > start]
            yield replace(part, title=title, rows=rows, breaks=breaks)
            title = f"{table.title} (continued)"


def _float(table: Table, label: str) -> str:
    long = [
        any(len(c.text) > _LONGEST_CELL for c in cells) for cells in zip(*table.rows, strict=True)
    ]
    share = (0.6 if not all(long) else 0.44) if len(long) == 2 else 0.28
    wrapped = rf"p{{{share}\linewidth}}"
    columns = "".join(
        wrapped if is_long else side for is_long, side in zip(long, table.align, strict=True)
    )
    body = []
    for index, row in enumerate(table.rows):
        body += [r"\midrule"] * (index in table.breaks)
        body.append(" & ".join(map(_cell, row, table.align)) + r" \\")
    figures = table.columns([i for i, side in enumerate(table.align) if side == "r"])
    bold = any(cell.tone == "strong" for row in figures.rows for cell in row)
    caption = " ".join(filter(None, [f"{table.title}.", table.caption, "Bold is best." * bold]))
    # The starred float spans both columns of a paper that has two.
    narrow = sum(_widths(table)) <= _COLUMN and "p" not in columns
    kind, place = ("table", "htbp") if narrow else ("table*", "tp")
    header = " & ".join(map(_heading, table.header, table.align)) + r" \\"
    lines = [
        rf"\begin{{{kind}}}[{place}]",
        r"  \centering\small\setlength{\tabcolsep}{4pt}",
        rf"  \caption{{{_latex(caption)}}}",
        rf"  \label{{{label}}}",
        rf"  \begin{{tabular}}{{{columns}}}",
        *(f"    {line}" for line in (r"\toprule", header, r"\midrule", *body, r"\bottomrule")),
        r"  \end{tabular}",
        rf"\end{{{kind}}}",
    ]
    return "\n".join(lines)


def _heading(name: str, side: str) -> str:
    lines = [_latex(line) for line in name.split("\n")]
    return lines[0] if len(lines) == 1 else rf"\shortstack[{side}]{{" + r"\\".join(lines) + "}"


def _cell(cell: Cell, side: str) -> str:
    text = _latex(cell.text)
    if side == "r":
        text = "--" if text == "-" else re.sub(r"(?<!\S)[+-](?=\d)", r"$\g<0>$", text)
    return rf"\textbf{{{text}}}" if text and cell.tone == "strong" else text


def _latex(text: str) -> str:
    return printable(text).translate(_ESCAPES).replace("--", "-{}-")
