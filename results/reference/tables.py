"""Rewrite docs/claim-tables.md, and the generated figures of docs/claims.md, from this folder."""

import re
from collections.abc import Iterator
from functools import cache
from pathlib import Path

from wavebench.report import Report
from wavebench.report.exports.markup import markdown_table
from wavebench.report.figures.claims import Verdict, judge
from wavebench.report.views.claim_tables import number_cell, order_cell, summary
from wavebench.report.views.document import Cell, Table
from wavebench.results import Run, load_runs

HERE = Path(__file__).resolve().parent
DOCS = HERE.parents[1] / "docs"
VERDICT = "papers-verdict"

_PAIR = re.compile(r"^(\| `([a-z\d-]+)` \| `([a-z\d-]+)` \|)[^|]*", re.MULTILINE)
"""The start of a verdict's row: a method, its baseline, and the cell for their BD-rate."""
_COUNT = re.compile(r"\*\*\d+ of \d+ hold\*\*, and \d+ more")
_INTRODUCTION = """\
# Tables of claims

The five papers' claims, beside what is measured on the [stand-in clips](claims.md#the-clips).
[Claims](claims.md) says what it comes to. `results/reference/tables.py` writes this page.

Cells hold reported / measured, in dB unless the row names another figure. An ordering shows the
measured figures. A value has no mark, since it depends on the clip. A row that starts with *or* is
the claim above it under another reading, or with a test of a cause, and is not counted. Each
heading is a shipped suite, which defines the methods named."""


def _table(corner: str, columns: list[str], rows: dict[tuple[str, ...], dict[str, Cell]]) -> str:
    """Return a table whose rows are titled by the last part of their keys."""
    cells = [[Cell(key[-1]), *(row.get(c, Cell()) for c in columns)] for key, row in rows.items()]
    return markdown_table(Table("", [corner, *columns], "l" * (1 + len(columns)), cells))


def _cell(verdict: Verdict, primary: bool) -> Cell:
    claim = verdict.claim
    measured = order_cell(verdict).text
    if not claim.order:
        figures = (claim.reported, verdict.measured) if primary else (verdict.measured,)
        measured = " / ".join(number_cell(claim, figure).text for figure in figures)
    if verdict.status == "fails":
        text = f"{measured} ✗ {verdict.reason}"
        return Cell(text, "strong") if primary else Cell(text)
    return Cell(measured + " ✓" * (verdict.status == "holds"))


def claims_table(run: Run) -> str:
    """Return a row for each claim and each of its readings, and a column for each sequence."""
    claims: dict[str, dict[tuple[str, ...], dict[str, Cell]]] = {}
    kinds, verdicts = ("gain", "order", "value"), judge(run)
    for verdict in sorted(verdicts, key=lambda verdict: kinds.index(verdict.claim.kind)):
        rate = "".join(f" at {value:g} {unit}" for unit, value in verdict.claim.target.items())
        rows = claims.setdefault(title := f"{verdict.claim}{rate}", {})
        rows.setdefault((title,), {})[verdict.sequence] = _cell(verdict, primary=True)
        for name, other in verdict.readings:
            row = rows.setdefault((title, f"or: {name}"), {})
            row[verdict.sequence] = _cell(other, primary=False)
    sequences = list(dict.fromkeys(verdict.sequence for verdict in verdicts))
    return _table("Claim", sequences, {k: v for rows in claims.values() for k, v in rows.items()})


def points_table(run: Run) -> str:
    """Return each method's PSNR and invertibility error on each sequence."""
    rows: dict[tuple[str, ...], dict[str, Cell]] = {}
    for r in run.records:
        text = f"{r.metrics['psnr_y']:.2f}, {r.diagnostics['invertibility_error']:.2f}"
        rows.setdefault((r.method,), {})[r.sequence] = Cell(text)
    sequences = list(dict.fromkeys(record.sequence for record in run.records))
    return _table("PSNR, invertibility error", sequences, rows)


def count(runs: list[Run]) -> str:
    """Return the headline: how many claims hold, and how many more fail only by their size."""
    judged = [v for run in runs for v in judge(run) if v.status in ("holds", "fails")]
    held = sum(verdict.status == "holds" for verdict in judged)
    smaller = sum(verdict.reason == "smaller" for verdict in judged)
    return f"**{held} of {len(judged)} hold**, and {smaller} more"


def pages(runs: list[Run]) -> dict[Path, str]:
    """Return what each of the two pages should hold."""
    (verdict,) = (run for run in runs if run.name == VERDICT)
    text = (DOCS / "claims.md").read_text("utf-8")
    against = cache(lambda anchor: Report([verdict], anchor))

    def mean(row: re.Match[str]) -> str:
        start, method, anchor = row.groups()
        found = next((s for s in against(anchor).standings if s.method == method), None)
        if found is None or found.partial or found.interval is None:
            raise SystemExit(f"{method} has no BD-rate against {anchor} on some clip")
        low, high = found.interval
        return f"{start} {found.rate_percent:+.1f}% ({low:+.1f} to {high:+.1f}) "

    def by_clip() -> str:
        clips = list(dict.fromkeys(record.sequence for record in verdict.records))
        rows: dict[tuple[str, ...], dict[str, Cell]] = {
            (f"{method} against {anchor}",): {
                clip: Cell(f"{against(anchor).deltas[clip, method].rate_percent:+.1f}%")
                for clip in clips
            }
            for _, method, anchor in _PAIR.findall(text)
        }
        return _table("BD-rate", clips, rows)

    def sections() -> Iterator[str]:
        totals = summary([Report([run]) for run in runs if run.claims])
        yield from (_INTRODUCTION, "## In all")
        yield markdown_table(next(block for block in totals if isinstance(block, Table)))
        for run in runs:
            yield from (f"## {run.name}", run.description)
            table = claims_table if run.claims else points_table
            yield by_clip() if run is verdict else table(run)

    return {
        DOCS / "claims.md": _COUNT.sub(count(runs), _PAIR.sub(mean, text)),
        DOCS / "claim-tables.md": "\n\n".join(sections()) + "\n",
    }


if __name__ == "__main__":
    for path, page in pages(load_runs(HERE)).items():
        path.write_text(page, "utf-8")
