"""Chooses the views of a report and puts them in order."""

from collections.abc import Callable, Iterable, Sequence

from wavebench.errors import InputError, suggest
from wavebench.report.figures.analysis import Report
from wavebench.report.views import charts, claim_tables, rankings, tables
from wavebench.report.views.document import Block, Heading, Hint, Notes
from wavebench.report.views.wording import counted

VIEWS: dict[str, Callable[[Report], Iterable[Block]]] = {
    "points": tables.points,
    "metrics": tables.metrics,
    "curves": charts.curves,
    "frames": charts.frames,
    "bits": tables.bits,
    "diagnostics": tables.diagnostics,
    "speed": rankings.speed,
    "bd": rankings.by_sequence,
    "ranking": rankings.ranking,
    "claims": claim_tables.claims,
}
"""The conclusions come last, where they stay on a terminal's screen."""

_DOCUMENT_ORDER = tuple(dict.fromkeys(["ranking", "bd", "claims", "curves", "frames", *VIEWS]))

USUAL_VIEWS = ("points", "metrics", "curves", "bits", "bd", "ranking", "claims")
MOST_CHARTS = 6
"""How many sequences get their curves drawn, unless curves are asked for by name."""


def compose(
    reports: Sequence[Report],
    views: Sequence[str] = (),
    per_frame: bool = False,
    document: bool = False,
) -> list[Block]:
    """Return the blocks of the named views, or of the usual ones, for a terminal or document."""
    for name in views:
        if name not in (*VIEWS, "all"):
            raise InputError(f"unknown view '{name}'. {suggest(name, [*VIEWS, 'all'])}")
    chosen = set(VIEWS) - {"frames"} if "all" in views else set()
    chosen |= set(views) or set(USUAL_VIEWS if len(reports) == 1 else ("points", "claims"))
    chosen |= {"frames"} if per_frame else set()
    blocks: list[Block] = []
    for report in reports:
        blocks.append(_heading(report))
        notes = []
        for name in filter(chosen.__contains__, _DOCUMENT_ORDER if document else VIEWS):
            shown = list(VIEWS[name](report))
            if name == "curves" and not views and len(shown) > MOST_CHARTS:
                notes.append(f"{len(shown) - MOST_CHARTS} more charts are left to --view curves.")
                shown = shown[:MOST_CHARTS]
            if not shown and (name in views or name == "frames"):
                notes.append(f"These results hold nothing for the view '{name}'.")
            blocks += shown
        blocks += tables.problems(report)
        if notes := report.notes + notes:
            blocks.append(Notes(notes))
    if len(reports) > 1 and "claims" in chosen:
        totals = list(claim_tables.summary(reports))
        blocks = totals + blocks if document else blocks + totals
    if not views and not document and any(r.per_frame for one in reports for r in one.records):
        blocks.append(Hint("`wavebench report` shows more with --view all and --per-frame."))
    return blocks


def _heading(report: Report) -> Heading:
    sizes = (len(report.panels), "sequence"), (len(report.methods), "method")
    counts = ", ".join(counted(*size) for size in (*sizes, (len(report.records), "point")))
    descriptions = dict.fromkeys(run.description.strip() for run in report.runs if run.description)
    return Heading(f"{report.name}: {counts}", " ".join(descriptions))
