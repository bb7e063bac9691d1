"""Works out all that a report states: BD figures, the ranking, verdicts and caveats."""

import math
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from statistics import fmean

from wavebench.errors import InputError, suggest
from wavebench.report.figures.bd import SMALL_OVERLAP, Delta, bd_delta, check_interpolation
from wavebench.report.figures.claims import Verdict, judge
from wavebench.report.figures.curves import UNITS, Panel, gather, rd_points, target_label
from wavebench.report.figures.interval import bootstrap_interval
from wavebench.report.figures.scales import better, is_lossless, with_decibels
from wavebench.results.record import Record, Run

DEFAULT_METRIC = "psnr_y"


@dataclass(frozen=True)
class Standing:
    """A method's figures against the anchor, as means over the sequences that have them."""

    method: str
    rate_percent: float | None
    quality_delta: float | None
    overlap: float | None
    """The smallest on any sequence."""
    partial: bool
    """Whether the mean leaves a sequence out."""
    gain: float | None
    """The difference in quality at the rates that the method shares with the anchor."""
    encode_fps: float | None
    decode_fps: float | None
    interval: tuple[float, float] | None = None
    """The 95% bootstrap interval of ``rate_percent``, if five or more sequences have one."""


class Report:
    """The comparison of all methods in some runs, on one metric and against one anchor."""

    def __init__(
        self,
        runs: Sequence[Run],
        anchor: str | None = None,
        metric: str | None = None,
        interpolation: str = "pchip",
    ) -> None:
        check_interpolation(interpolation)
        self.runs = list(runs)
        self.name = " + ".join(dict.fromkeys(run.name for run in runs))
        self.interpolation = interpolation
        self.points, self.panels, self._merge_notes = gather(runs)
        self.records = [point.record for point in self.points]
        self.methods = list(dict.fromkeys(record.method for record in self.records))
        self.metrics = list(dict.fromkeys(name for r in self.records for name in r.metrics))
        usual = DEFAULT_METRIC in self.metrics or not self.metrics
        self.metric = metric or (DEFAULT_METRIC if usual else self.metrics[0])
        working = [record.method for record in self.records if self.metric in record.metrics]
        named = [anchor, *(run.anchor for run in runs), *working[:1], *self.methods]
        self.anchor = next((name for name in named if name in self.methods), None)

    @cached_property
    def verdicts(self) -> list[tuple[str, Verdict]]:
        """Each claim's suite and verdict."""
        return [(run.name, verdict) for run in self.runs for verdict in judge(run)]

    @cached_property
    def deltas(self) -> dict[tuple[str, str], Delta]:
        """The BD figures of each sequence and method but the anchor."""
        return {
            (panel.sequence, method): self._delta(panel.curves.get(self.anchor or "", []), curve)
            for panel in self.panels
            for method, curve in panel.curves.items()
            if method != self.anchor
        }

    def _delta(self, anchor: list[Record], curve: list[Record]) -> Delta:
        return compare_curves(anchor, curve, self.metric, self.interpolation)

    @cached_property
    def has_bd(self) -> bool:
        """False if there is no BD figure at all, as when each method has one rate."""
        deltas = self.deltas.values()
        return any(d.rate_percent is not None or d.quality_delta is not None for d in deltas)

    def records_of(self, method: str) -> list[Record]:
        """Return a method's successful points on all sequences."""
        curves = (panel.curves.get(method, []) for panel in self.panels)
        return [record for curve in curves for record in curve if record.status == "ok"]

    @cached_property
    def standings(self) -> list[Standing]:
        """The methods that have any result, best first."""
        standings = [self._standing(method) for method in self.methods if self.records_of(method)]
        return sorted(standings, key=lambda s: (self.score(s) is None, -(self.score(s) or 0)))

    def score(self, standing: Standing) -> float | None:
        """Return the figure that ranks a method; larger is better."""
        if all(delta.rate_percent is None for delta in self.deltas.values()):
            gain = standing.quality_delta if self.has_bd else standing.gain
            return gain and gain * better(self.metric)
        return None if standing.rate_percent is None else -standing.rate_percent

    def _standing(self, method: str) -> Standing:
        records = self.records_of(method)
        speeds = _fps(records, "encode_seconds"), _fps(records, "decode_seconds")
        if method == self.anchor:
            return Standing(method, 0.0, 0.0, None, False, 0.0, *speeds)
        deltas = [self.deltas.get((panel.sequence, method), Delta()) for panel in self.panels]
        rated = [delta for delta in deltas if delta.rate_percent is not None]
        gains = [self._gain(panel, method) for panel in self.panels]
        counted = len(rated) if self.has_bd else sum(gain is not None for gain in gains)
        return Standing(
            method,
            mean(delta.rate_percent for delta in rated),
            mean(delta.quality_delta for delta in rated or deltas),
            min((delta.overlap or 0 for delta in rated), default=None),
            0 < counted < len(self.panels),
            mean(gains),
            *speeds,
            bootstrap_interval(delta.rate_percent or 0.0 for delta in rated),
        )

    def _gain(self, panel: Panel, method: str) -> float | None:
        mine, anchor = (
            {target_label(r): r.metrics[self.metric] for r in curve if self._at_a_rate(r)}
            for curve in (panel.curves.get(method, []), panel.curves.get(self.anchor or "", []))
        )
        return mean(mine[target] - anchor[target] for target in mine if target in anchor)

    def _at_a_rate(self, record: Record) -> bool:
        return self.metric in record.metrics and record.target.keys() <= set(UNITS)

    @cached_property
    def notes(self) -> list[str]:
        """All that a reader must know before trusting the figures."""
        notes = [note for run in self.runs for note in run.notes] + self._merge_notes
        for run in self.runs:
            notes += [f"Skipped {name}: {remedy}" for name, remedy in run.skipped.items()]
        for parts in dict.fromkeys(tuple(r.uncounted) for r in self.records if r.uncounted):
            notes.append(
                f"Rates leave out the {' and the '.join(parts)}: those bits are uncounted."
            )
        notes += self._rate_notes() + self._bd_notes()
        return list(dict.fromkeys(notes + self._clip_notes()))

    def _clip_notes(self) -> list[str]:
        sources = {record.sequence: record.source for record in self.records if record.source}
        swaps = [f"{s.stand_in} for {name}" for name, s in sources.items() if s.stand_in]
        notes = [f"Stand-ins: {listed(swaps)}."] if swaps else []
        kinds = ["stand-in"] * bool(swaps) + ["shortened"] * any(
            s.shortened for s in sources.values()
        )
        if kinds and self.verdicts:
            notes.append(
                f"On {' and '.join(kinds)} clips only gains and orderings are judged, "
                "as absolute values depend on the clip."
            )
        return notes

    def _rate_notes(self) -> list[str]:
        cheaper = [
            record.method
            for record in self.records
            if any("fallback" in name and count for name, count in record.diagnostics.items())
        ]
        if not cheaper:
            return []
        return [f"{listed(cheaper)} fell back to cheaper motion where the rate was too low for it."]

    def _bd_notes(self) -> list[str]:
        lacking: dict[tuple[str, str], dict[str, list[str]]] = {}
        for (sequence, method), delta in self.deltas.items():
            if delta.reason:
                what = "BD-rate" if delta.quality_delta is not None else "BD figure"
                what = "BD-quality" if delta.rate_percent is not None else what
                lacking.setdefault((what, delta.reason), {}).setdefault(method, []).append(sequence)
        notes = []
        for (what, reason), sequences_of in lacking.items():
            if not self.has_bd and "single point" in reason:
                if not self.verdicts:
                    notes.append("No BD figures: they need two or more rates, not a single point.")
                continue
            alike: dict[tuple[str, ...], list[str]] = {}
            for method, sequences in sequences_of.items():
                alike.setdefault(tuple(sequences), []).append(method)
            for where, methods in alike.items():
                notes.append(f"No {what} for {listed(methods)} on {listed(where)}: {reason}.")
        for standing in self.standings:
            if standing.partial:
                gaps = [p.sequence for p in self.panels if not self._counts(p, standing.method)]
                notes.append(f"The mean of {standing.method} leaves out {listed(gaps)}.")
        if cut := [f"{m} on {s}" for (s, m), delta in self.deltas.items() if delta.left_out]:
            notes.append(
                "Lossless, capped and saturated points, where quality no longer follows the "
                f"rate, are left out of the BD figures of {listed(cut)}."
            )
        small = [f"{m} on {s} ({d.overlap:.0%})" for (s, m), d in self.deltas.items()
                 if d.small_overlap]  # fmt: skip
        if small:
            notes.append(
                f"Small overlap with the anchor (under {SMALL_OVERLAP:.0%} of the range of "
                f"quality), so the figure covers only part of the curves: {listed(small)}."
            )
        return notes

    def _counts(self, panel: Panel, method: str) -> bool:
        if not self.has_bd:
            return self._gain(panel, method) is not None
        return self.deltas.get((panel.sequence, method), Delta()).rate_percent is not None


def compare_curves(
    anchor: Sequence[Record], curve: Sequence[Record], metric: str, interpolation: str
) -> Delta:
    """Return the BD figures of two methods' points, in whichever unit of rate both have."""
    scored = []
    for who, records in (("the curve", curve), ("the anchor", anchor)):
        working = [record for record in records if record.status == "ok"]
        scored += [record for record in working if metric in record.metrics]
        if not records:
            return Delta(reason=f"{who} has no points there")
        if not working:
            return Delta(reason=f"{who} has only {records[0].status} points")
        if not any(metric in record.metrics for record in working):
            family = metric.partition("_")[0]
            akin = [name for name in working[0].metrics if name.startswith(family)]
            only = f", only {listed(akin, 3)}: --metric chooses" if akin else ""
            return Delta(reason=f"{who} has no {metric}{only}")
    for unit in UNITS:
        if all(getattr(record, unit) is not None for record in scored):
            points = _fit_points(anchor, unit, metric), _fit_points(curve, unit, metric)
            return bd_delta(*points, interpolation, metric)
    return Delta(reason="some rates are in bpp and others in kbps")


def _fit_points(curve: Sequence[Record], unit: str, metric: str) -> list[tuple[float, float]]:
    """A lossless point is off the scale of every metric, whatever figure it scores."""
    lossless = set(rd_points(filter(is_lossless, curve), unit, metric))
    best = better(metric) * math.inf
    return [(p[0], best) if p in lossless else p for p in rd_points(curve, unit, metric)]


def analyse(
    runs: Sequence[Run],
    anchor: str | None = None,
    metric: str | None = None,
    interpolation: str = "pchip",
) -> list[Report]:
    """Return one report of all runs or, if several state claims, one for each of those.

    Suites with claims are experiments with conditions of their own, so their points stay apart.
    """
    runs = with_decibels(runs, metric)
    papers = [run for run in runs if run.claims]
    groups = [list(runs)]
    if len({run.name for run in papers}) > 1:
        groups = [[run] for run in papers] + [[run for run in runs if not run.claims]]
    metric = metric and find_metric(metric, runs)
    reports = [Report(group, anchor, metric, interpolation) for group in groups if group]
    methods = {method for report in reports for method in report.methods}
    if anchor is not None and anchor not in methods:
        raise InputError(f"these results have no method '{anchor}'. {suggest(anchor, methods)}")
    return reports


def find_metric(name: str, runs: Iterable[Run]) -> str:
    """Return the recorded figure that ``name`` means: ``psnr`` and ``PSNR-Y`` are ``psnr_y``."""
    known = {metric for run in runs for record in run.records for metric in record.metrics}
    plain = name.lower().replace("-", "_")
    for spelling in (name, plain, f"{plain}_y", plain.removesuffix("_y")):
        if spelling in known:
            return spelling
    raise InputError(
        f"these results have no metric '{name}', only: {', '.join(sorted(known)) or 'none'}. "
        "To measure another, add it to the suite's `metrics` and run that again."
    )


def select(runs: Sequence[Run], sequences: Sequence[str], methods: Sequence[str]) -> list[Run]:
    """Keep only the named sequences and methods. An empty list keeps all."""
    for key, names in (("sequence", sequences), ("method", methods)):
        known = {getattr(record, key) for run in runs for record in run.records}
        for name in names:
            if name not in known:
                raise InputError(f"these results have no {key} '{name}'. {suggest(name, known)}")
    if not sequences and not methods:
        return list(runs)

    def wanted(sequence: str | None, involved: Iterable[str | None]) -> bool:
        return (not sequences or sequence in (None, *sequences)) and (
            not methods or set(involved) <= {None, *methods}
        )

    kept = [
        replace(
            run,
            records=[r for r in run.records if wanted(r.sequence, [r.method])],
            claims=[
                claim
                for claim in run.claims
                if wanted(
                    claim.get("sequence"),
                    [claim.get("method"), claim.get("over"), *(claim.get("order") or ())],
                )
            ],
            skipped={name: remedy for name, remedy in run.skipped.items() if wanted(name, [])},
        )
        for run in runs
    ]
    return [run for run in kept if run.records]


def unbeaten(figures: Mapping[str, tuple[float | None, float | None]]) -> set[str]:
    """Return the names whose two figures no other name beats both of. Larger is better."""
    known = {name: (a, b) for name, (a, b) in figures.items() if a is not None and b is not None}
    return {
        name
        for name, (a, b) in known.items()
        if len(known) > 1 and not any(c > a and d > b for c, d in known.values())
    }


def mean(values: Iterable[float | None]) -> float | None:
    """Return the mean of the values that are not None, if there are any."""
    known = [value for value in values if value is not None]
    return fmean(known) if known else None


def listed(names: Iterable[str], most: int = 8) -> str:
    """Join names as a sentence would, and count those beyond the first ``most``."""
    unique = list(dict.fromkeys(names))
    if len(unique) > most + 1:
        unique[most:] = [f"{len(unique) - most} more"]
    return " and ".join(filter(None, [", ".join(unique[:-1]), unique[-1]]))


def _fps(records: Iterable[Record], seconds: str) -> float | None:
    timed = [(r.frames, getattr(r, seconds)) for r in records if r.frames and getattr(r, seconds)]
    return sum(frames for frames, _ in timed) / sum(time for _, time in timed) if timed else None
