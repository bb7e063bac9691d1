"""A report as one HTML page that needs no script, no network and no other file."""

from collections.abc import Mapping, Sequence
from html import escape
from itertools import groupby

from wavebench.report.views.document import (
    Block,
    Cell,
    Chart,
    Heading,
    Hint,
    Table,
    printable,
    tick_label,
)
from wavebench.report.views.looks import Look, assign_looks

_WIDTH, _HEIGHT, _LEFT, _RIGHT, _TOP, _BOTTOM = 560, 370, 62, 14, 10, 46
_MARKERS = {
    "o": "M-4 0a4 4 0 1 0 8 0a4 4 0 1 0-8 0",
    "s": "M-3.6-3.6h7.2v7.2h-7.2z",
    "^": "M0-5l4.6 8.4h-9.2z",
    "D": "M0-5l5 5-5 5-5-5z",
    "v": "M0 5l4.6-8.4h-9.2z",
    "<": "M-5 0l8.4 4.6v-9.2z",
    ">": "M5 0l-8.4 4.6v-9.2z",
    "P": "M-1.6-5h3.2v3.4h3.4v3.2h-3.4v3.4h-3.2v-3.4h-3.4v-3.2h3.4z",
    "X": "M0-2.2l2.4-2.4 2.2 2.2-2.4 2.4 2.4 2.4-2.2 2.2-2.4-2.4-2.4 2.4-2.2-2.2 2.4-2.4-2.4-2.4 "
    "2.2-2.2z",
    "*": "M0-6l1.5 4h4.2l-3.3 2.8 1.1 4.1-3.5-2.4-3.5 2.4 1.1-4.1-3.3-2.8h4.2z",
}
_STYLE = """
:root { color-scheme: light dark; --ink: #1c2127; --paper: #fff; --dim: #667080; --rule: #dde1e6;
  --good: #0b7a4b; --bad: #c0362c; --warn: #946200 }
@media (prefers-color-scheme: dark) { :root { --ink: #e3e6ea; --paper: #15181c; --dim: #98a2b0;
  --rule: #323842; --good: #4fc78f; --bad: #ff8478; --warn: #e5b546 } }
body { font: 15px/1.45 system-ui, sans-serif; color: var(--ink); background: var(--paper);
  max-width: 74rem; margin: 2rem auto; padding: 0 1.2rem; overflow-wrap: break-word }
h1 { font-size: 1.45rem; margin: 2.5rem 0 .4rem; padding-bottom: .3rem;
  border-bottom: 2px solid var(--ink) }
h2 { font-size: 1rem; margin: 1.8rem 0 .4rem }
p { margin: .4rem 0 }
.scroll { overflow-x: auto }
table { border-collapse: collapse; font-variant-numeric: tabular-nums }
th, td { padding: .25rem .7rem; text-align: left; border-bottom: 1px solid var(--rule) }
th { color: var(--dim); font-weight: 500; vertical-align: bottom; border-color: var(--dim) }
.group td { border-top: 2px solid var(--dim) }
tbody tr:hover { background: #8881 }
.r { text-align: right; white-space: nowrap }
.good { color: var(--good) } .bad { color: var(--bad) } .warn { color: var(--warn) }
.dim { color: var(--dim) } .strong { font-weight: 700 }
.bar { display: flex; width: 11rem; height: .75rem }
.bar span { background: currentColor }
.bar span:nth-child(2) { opacity: .55 } .bar span:nth-child(3) { opacity: .18 }
.charts { display: grid; gap: 0 2rem;
  grid-template-columns: repeat(auto-fill, minmax(min(30rem, 100%), 1fr)) }
figure { margin: 0; break-inside: avoid }
figure > svg { width: 100% }
svg text { fill: var(--dim); font-size: 13px } svg line { stroke: var(--rule) }
figcaption { display: flex; flex-wrap: wrap; gap: .1rem 1rem; font-size: .9rem }
"""


def to_html(blocks: Sequence[Block]) -> str:
    """Return the page."""
    headings = [block.text for block in blocks if isinstance(block, Heading)]
    title = headings[0] if len(headings) == 1 else "wavebench report"
    return (
        '<!DOCTYPE html>\n<html lang="en">\n<head>\n<meta charset="utf-8">\n'
        '<meta name="viewport" content="width=device-width, initial-scale=1">\n'
        f"<title>{_text(title)}</title>\n<style>{_STYLE}</style>\n</head>\n"
        f"<body>\n{_body(blocks)}\n</body>\n</html>\n"
    )


def _text(text: str) -> str:
    return escape(printable(text))


def _body(blocks: Sequence[Block]) -> str:
    parts = []
    looks = assign_looks(one.name for b in blocks if isinstance(b, Chart) for one in b.series)
    for charts, group in groupby(blocks, lambda block: isinstance(block, Chart)):
        inner = "\n".join(_block(block, looks) for block in group)
        parts.append(f'<div class="charts">\n{inner}\n</div>' if charts else inner)
    return "\n".join(parts)


def _block(block: Block, looks: Mapping[str, Look]) -> str:
    if isinstance(block, Heading):
        return f"<h1>{_text(block.text)}</h1>" + _aside(block.detail)
    if isinstance(block, Table):
        return _table(block)
    if isinstance(block, Chart):
        return _chart(block, looks)
    if isinstance(block, Hint):
        return ""
    return f"<h2>Notes</h2><ul>{''.join(f'<li>{_text(line)}</li>' for line in block.lines)}</ul>"


def _aside(text: str) -> str:
    return f'<p class="dim">{_text(text)}</p>' if text else ""


def _table(table: Table) -> str:
    head = "".join(
        f'<th class="{side}">{"<br>".join(map(_text, name.splitlines()))}</th>'
        for name, side in zip(table.header, table.align, strict=True)
    )
    rows = "\n".join(
        ('<tr class="group">' if index in table.breaks else "<tr>")
        + f"{''.join(map(_cell, row, table.align))}</tr>"
        for index, row in enumerate(table.rows)
    )
    return (
        f'<h2>{_text(table.title)}</h2><div class="scroll"><table><thead><tr>{head}</tr></thead>\n'
        f"<tbody>\n{rows}\n</tbody></table></div>{_aside(table.caption)}"
    )


def _cell(cell: Cell, side: str) -> str:
    content = _text(cell.text)
    if cell.bar:
        spans = "".join(f'<span style="width:{share:.1%}"></span>' for share in cell.bar)
        content = f'<div class="bar">{spans}</div>'
    return f'<td class="{f"{side} {cell.tone}".strip()}">{content}</td>'


def _chart(chart: Chart, looks: Mapping[str, Look]) -> str:
    x_axis, y_axis = chart.axes(8, 12)
    right, bottom = _WIDTH - _RIGHT, _HEIGHT - _BOTTOM

    def x(value: float) -> str:
        return f"{_LEFT + x_axis.place(value) * (right - _LEFT):.1f}"

    def y(value: float) -> str:
        return f"{bottom - y_axis.place(value) * (bottom - _TOP):.1f}"

    parts = [
        f'<line x1="{x(tick)}" x2="{x(tick)}" y1="{_TOP}" y2="{bottom}"/>'
        f'<text x="{x(tick)}" y="{bottom + 18}" text-anchor="middle">{tick_label(tick)}</text>'
        for tick in x_axis.ticks
    ]
    parts += [
        f'<line x1="{_LEFT}" x2="{right}" y1="{y(tick)}" y2="{y(tick)}"/>'
        f'<text x="{_LEFT - 7}" y="{y(tick)}" dy="4" text-anchor="end">{tick_label(tick)}</text>'
        for tick in y_axis.ticks
    ]
    parts.append(
        f'<text x="{(_LEFT + right) // 2}" y="{_HEIGHT - 8}" text-anchor="middle">'
        f'{_text(chart.x_label)}</text><text transform="translate(13 {bottom // 2}) rotate(-90)" '
        f'text-anchor="middle">{_text(chart.y_label)}</text>'
    )
    for series in reversed(chart.series):
        look = looks[series.name]
        parts.append(_line(look, " ".join(f"{x(a)},{y(b)}" for a, b in series.points)))
        every = len(series.points) // 12 + 1 if chart.kind == "frames" else 1
        for a, b in series.points[::every]:
            tip = f"{series.name}: {b:.4f} at {chart.x_label} {a:.5g}"
            parts.append(_marker(look, x(a), y(b), tip))
    legend = "".join(
        f'<span><svg width="30" height="12">{_line(looks[series.name], "0,6 30,6")}'
        f"{_marker(looks[series.name], '15', '6', series.name)}</svg> {_text(series.name)}</span>"
        for series in chart.series
    )
    return (
        f'<figure><h2>{_text(chart.title)}</h2><svg viewBox="0 0 {_WIDTH} {_HEIGHT}" role="img" '
        f'aria-label="{_text(chart.y_label)} by {_text(chart.x_label)}">{"".join(parts)}</svg>'
        f"<figcaption>{legend}</figcaption></figure>"
    )


def _line(look: Look, points: str) -> str:
    dashes = " ".join(f"{1.8 * length:g}" for length in look.dashes) or "none"
    return (
        f'<polyline points="{points}" fill="none" stroke="{look.colour}" '
        f'stroke-width="1.8" stroke-dasharray="{dashes}"/>'
    )


def _marker(look: Look, x: str, y: str, tip: str) -> str:
    fill = "var(--paper)" if look.hollow else look.colour
    return (
        f'<path transform="translate({x} {y})" d="{_MARKERS[look.marker]}" stroke="{look.colour}" '
        f'fill="{fill}"><title>{_text(tip)}</title></path>'
    )
