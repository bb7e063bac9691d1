"""The notes of a report: what a reader must know before trusting its figures."""

from collections.abc import Iterator
from typing import TYPE_CHECKING

from wavebench.report.figures.bd import SMALL_OVERLAP, Delta
from wavebench.report.figures.common import listed

if TYPE_CHECKING:
    from wavebench.report.figures.analysis import Report

_MOST_REASONS = 3
"""Reasons that differ only in their detail are told one by one up to this number."""


def caveats(report: "Report") -> list[str]:
    """Return the notes, the gravest first."""
    notes = [*report.merge_notes, *_training(report), *_conditions(report), *_means(report)]
    notes += [note for run in report.runs for note in run.notes]
    notes += [*_rates(report), *_missing_figures(report), *_weak_figures(report), *_clips(report)]
    return list(dict.fromkeys(notes))


def _training(report: "Report") -> Iterator[str]:
    for method in report.methods:
        seen = {
            record.sequence: f"{record.sequence} ({count:.0f} of {record.frames or '?'})"
            for record in report.records_of(method)
            if (count := record.diagnostics.get("trained_frames"))
        }
        if seen:
            where = listed(seen.values(), 4)
            yield f"{method} is measured on frames that it was trained on: {where}."


def _conditions(report: "Report") -> Iterator[str]:
    methods: dict[str, list[str]] = {}
    for on_sequence in report.conditions:
        for method, words in on_sequence.items():
            methods.setdefault(words, []).append(method)
    if methods:
        groups = "; ".join(f"{words} for {listed(names, 3)}" for words, names in methods.items())
        yield f"Conditions differ: {groups}."


def _means(report: "Report") -> Iterator[str]:
    for one in report.sets:
        if one.absent:
            total = len(one.absent) + len(one.members)
            yield (
                f"{one.name} lacks {len(one.absent)} of its {total} members, which every mean "
                f"leaves out: {listed(one.absent, 4)}."
            )
    alike: dict[tuple[str, ...], list[str]] = {}
    for standing in report.standings:
        if standing.partial and standing.gaps:
            alike.setdefault(standing.gaps, []).append(standing.method)
    for gaps, methods in alike.items():
        yield f"The mean of {listed(methods, 4)} leaves out {listed(gaps)}."


def _rates(report: "Report") -> Iterator[str]:
    for parts in dict.fromkeys(tuple(r.uncounted) for r in report.records if r.uncounted):
        yield f"Rates leave out the {' and the '.join(parts)}: those bits are uncounted."
    cheaper = [
        record.method
        for record in report.records
        if any("fallback" in name and count for name, count in record.diagnostics.items())
    ]
    if cheaper:
        yield f"{listed(cheaper)} fell back to cheaper motion where the rate was too low for it."


def _shown_deltas(report: "Report") -> Iterator[tuple[str, str, Delta]]:
    """Yield the BD figures, but for members that a mean curve stands in for."""
    means = [panel for panel in report.panels if panel.is_mean]
    for method in report.methods:
        for sequence in dict.fromkeys(panel.sequence for panel in report.basis(method) + means):
            if delta := report.deltas.get((sequence, method)):
                yield sequence, method, delta


def _missing_figures(report: "Report") -> Iterator[str]:
    lacking = [item for item in _shown_deltas(report) if item[2].reason]
    flaws = {delta.reason for *_, delta in lacking if "monotonic" in (delta.reason or "")}
    groups: dict[tuple[str, str], dict[str, list[str]]] = {}
    for sequence, method, delta in lacking:
        reason = delta.reason or ""
        if reason in flaws and len(flaws) > _MOST_REASONS:
            reason = reason.partition(":")[0]
        what = "BD-rate" if delta.quality_delta is not None else "BD figure"
        what = "BD-quality" if delta.rate_percent is not None else what
        groups.setdefault((what, reason), {}).setdefault(method, []).append(sequence)
    for (what, reason), sequences_of in groups.items():
        if not report.has_bd and "single point" in reason:
            if not report.verdicts:
                yield "No BD figures: they need two or more rates, not a single point."
            continue
        alike: dict[tuple[str, ...], list[str]] = {}
        for method, sequences in sequences_of.items():
            alike.setdefault(tuple(sequences), []).append(method)
        for where, methods in alike.items():
            yield f"No {what} for {listed(methods)} on {listed(where)}: {reason}."


def _weak_figures(report: "Report") -> Iterator[str]:
    deltas = list(_shown_deltas(report))
    if cut := [f"{method} on {sequence}" for sequence, method, delta in deltas if delta.left_out]:
        yield (
            "Lossless, capped and saturated points, where quality no longer follows the "
            f"rate, are left out of the BD figures of {listed(cut, 4)}."
        )
    if small := [f"{m} on {s} ({d.overlap:.0%})" for s, m, d in deltas if d.small_overlap]:
        yield (
            f"Small overlap with the anchor (under {SMALL_OVERLAP:.0%} of the range of "
            f"quality), so the figure covers only part of the curves: {listed(small, 4)}."
        )


def _clips(report: "Report") -> Iterator[str]:
    sources = {record.sequence: record.source for record in report.records if record.source}
    if swaps := [f"{s.stand_in} for {name}" for name, s in sources.items() if s.stand_in]:
        yield f"Stand-ins: {listed(swaps)}."
    kinds = ["stand-in"] * bool(swaps) + ["shortened"] * any(s.shortened for s in sources.values())
    if kinds and report.verdicts:
        yield (
            f"On {' and '.join(kinds)} clips only gains and orderings are judged, "
            "as absolute values depend on the clip."
        )
    for run in report.runs:
        yield from (f"Skipped {name}: {remedy}" for name, remedy in run.skipped.items())
