"""Chooses the views of a report and puts them in order."""

from collections.abc import Callable, Iterable, Sequence

from wavebench.errors import InputError, suggest
from wavebench.report.figures.analysis import Report
from wavebench.report.views import bd_tables, charts, claim_tables, methods, rankings, tables
from wavebench.report.views.document import Block, Heading, Notes
from wavebench.report.views.screen import one_screen
from wavebench.report.views.wording import counted

VIEWS: dict[str, Callable[[Report], Iterable[Block]]] = {
    "recipes": methods.recipes,
    "points": tables.points,
    "metrics": tables.metrics,
    "curves": charts.curves,
    "difference": charts.difference,
    "frames": charts.frames,
    "bits": tables.bits,
    "diagnostics": tables.diagnostics,
    "speed": rankings.speed,
    "sweep": methods.sweeps,
    "bd": bd_tables.by_sequence,
    "sets": bd_tables.by_set,
    "ranking": rankings.ranking,
    "claims": claim_tables.claims,
}
"""The conclusions come last, where they stay on a terminal's screen."""

_FIRST_IN_DOCUMENTS = "ranking", "sets", "sweep", "bd", "claims", "curves", "difference", "frames"
_DOCUMENT_ORDER = tuple(dict.fromkeys([*_FIRST_IN_DOCUMENTS, *VIEWS]))

USUAL_VIEWS = tuple(v for v in VIEWS if v not in ("difference", "frames", "diagnostics", "speed"))


def compose(
    reports: Sequence[Report],
    views: Sequence[str] = (),
    per_frame: bool = False,
    document: bool = False,
) -> list[Block]:
    """Return the blocks of the named views, or of the usual ones, for a terminal or document."""
    for name in views:
        if name not in (*VIEWS, "all", "notes"):
            raise InputError(f"unknown view '{name}'. {suggest(name, [*VIEWS, 'all', 'notes'])}")
    if len(reports) == 1 and not (views or per_frame or document):
        return one_screen(reports[0], _heading(reports[0]), VIEWS)
    chosen = set(VIEWS) - {"frames"} if "all" in views else set()
    chosen |= set(views) or set(USUAL_VIEWS if len(reports) == 1 else ("points", "claims"))
    chosen |= {"frames"} if per_frame else set()
    blocks: list[Block] = []
    for report in reports:
        blocks.append(_heading(report))
        notes = []
        # The ranking already has the BD figures of a lone sequence.
        wanted = chosen - {"bd"} if len(report.panels) < 2 and "bd" not in views else chosen
        for name in filter(wanted.__contains__, _DOCUMENT_ORDER if document else VIEWS):
            shown = list(VIEWS[name](report))
            if not shown and (name in views or name == "frames"):
                notes.append(f"These results hold nothing for the view '{name}'.")
            blocks += shown
        blocks += tables.problems(report)
        if notes := report.notes + notes:
            blocks.append(Notes(notes))
    if len(reports) > 1 and "claims" in chosen:
        totals = list(claim_tables.summary(reports))
        blocks = totals + blocks if document else blocks + totals
    return blocks


def _heading(report: Report) -> Heading:
    counts = counted(len(report.sequences), "sequence")
    if report.sets:
        alone = any(not panel.set for panel in report.sequences)
        counts += f"{',' if alone else ' in'} {counted(len(report.sets), 'set')}"
    points = sum(len(panel.records) for panel in report.sequences) or len(report.records)
    counts += f", {counted(len(report.methods), 'method')}, {counted(points, 'point')}"
    descriptions = dict.fromkeys(run.description.strip() for run in report.runs if run.description)
    return Heading(f"{report.name}: {counts}", " ".join(descriptions))
