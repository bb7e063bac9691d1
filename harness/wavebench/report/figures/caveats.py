"""The notes of a report: what a reader must know before trusting its figures."""

from collections.abc import Iterator, Sequence
from typing import TYPE_CHECKING

from wavebench.report.figures.bd import SMALL_OVERLAP, Delta
from wavebench.report.figures.common import listed
from wavebench.report.figures.curves import UNITS, target_label
from wavebench.results.record import Record

if TYPE_CHECKING:
    from wavebench.report.figures.analysis import Report

_MOST_REASONS = 3
"""Reasons that differ only in their detail are told one by one up to this number."""
_FEW_BYTES = 0.03
"""Uncounted bytes are told once they are more than this share of the counted ones."""


def caveats(report: "Report") -> list[str]:
    """Return the notes, the gravest first."""
    notes = [*report.merge_notes, *_training(report), *_free_bytes(report), *_conditions(report)]
    notes += [*_unlike_rungs(report), *_means(report)]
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


def _free_bytes(report: "Report") -> Iterator[str]:
    worst = (max(report.records_of(s.method), key=_free_share) for s in report.standings)
    if over := [
        f"{r.method} {share:.0%} on {r.sequence} at {target_label(r)}"
        for r in sorted(worst, key=_free_share, reverse=True)
        if (share := _free_share(r)) > _FEW_BYTES
    ]:
        yield (
            "Some methods send much for free, which flatters them. Uncounted bytes beyond the "
            f"stream's header, as a share of the counted ones, reach: {listed(over, 4)}."
        )


def _free_share(record: Record) -> float:
    """Return a point's uncounted bytes beyond the stream's header, over its counted bytes."""
    free = {part: record.bits.get(part, 0) / 8 for part in record.uncounted}
    if (header := free.pop("header", 0)) and record.stream_header_bytes is not None:
        free["side"] = header - record.stream_header_bytes
    return 0 if record.bytes is None else sum(free.values()) / max(record.bytes, 1)


def _conditions(report: "Report") -> Iterator[str]:
    methods: dict[str, list[str]] = {}
    for on_sequence in report.conditions:
        for method, words in on_sequence.items():
            methods.setdefault(words, []).append(method)
    if methods:
        groups = "; ".join(f"{words} for {listed(names, 3)}" for words, names in methods.items())
        yield f"Conditions differ: {groups}."


def _unlike_rungs(report: "Report") -> Iterator[str]:
    """Equal rates share bits among members better than equal steps do, whatever the codec."""
    for one in report.sets:
        for panel in one.means if len(one.members) != 1 else ():
            equal = {method: _equal_rates(curve) for method, curve in panel.curves.items()}
            unlike = [
                method
                for method in equal
                if report.deltas.get((panel.sequence, method), Delta()).rate_percent is not None
                and equal[method] != equal[report.anchor or ""]
            ]
            if unlike:
                pair = listed(unlike, 3), report.anchor
                flattered, others = pair if equal[unlike[0]] else pair[::-1]
                yield (
                    f"The mean curve of {panel.sequence} tends to flatter {flattered} against "
                    f"{others}: only the former's rungs ask one rate of every member. "
                    "The mean of the members' BD figures is free of that."
                )


def _equal_rates(curve: Sequence[Record]) -> bool:
    """A point of a mean curve keeps a target only if all members share it."""
    return all(record.target and record.target.keys() <= set(UNITS) for record in curve)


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
