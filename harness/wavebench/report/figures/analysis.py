"""Works out all that a report states: BD figures, the ranking, verdicts and caveats."""

import math
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property

from wavebench.errors import InputError, suggest
from wavebench.report.figures.bd import Delta, bd_delta, check_interpolation
from wavebench.report.figures.caveats import caveats
from wavebench.report.figures.claims import Verdict, judge
from wavebench.report.figures.common import listed, mean
from wavebench.report.figures.curves import UNITS, Panel, gather, rd_points, target_label
from wavebench.report.figures.interval import bootstrap_interval
from wavebench.report.figures.recipes import Sweep, coding_conditions, find_sweeps
from wavebench.report.figures.scales import better, is_lossless, with_decibels
from wavebench.report.figures.selection import select
from wavebench.report.figures.sets import SequenceSet, group_panels, with_mean_curves
from wavebench.results.record import Record, Run

__all__ = [
    "DEFAULT_METRIC", "Report", "Standing", "analyse", "compare_curves", "default_metric",
    "find_metric", "listed", "mean", "select", "unbeaten",
]  # fmt: skip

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
    gaps: tuple[str, ...] = ()
    """The sequences on which the method has no figure."""
    of_mean_curve: bool = False
    """Whether a set counts by its mean curve, since the method or the anchor has no more."""
    other_conditions: bool = False
    """Whether the delay or the intra period is not the anchor's."""
    saw_frames: bool = False
    """Whether the method or the anchor was trained on frames that these figures rest on."""


class Report:
    """The comparison of all methods in some runs, on one metric and against one anchor."""

    def __init__(
        self,
        runs: Sequence[Run],
        anchor: str | None = None,
        metric: str | None = None,
        interpolation: str = "pchip",
        members: bool = False,
    ) -> None:
        check_interpolation(interpolation)
        self.runs = with_mean_curves(runs)
        self._given = list(runs)
        self._members = members
        names = list(dict.fromkeys(run.name for run in runs))
        self.name = " + ".join(names if len(names) < 5 else [names[0], f"{len(names) - 1} more"])
        self.interpolation = interpolation
        self.points, self.panels, self.merge_notes = gather(self.runs)
        self.sequences = [panel for panel in self.panels if not panel.is_mean]
        """The panels that are not the mean of a set."""
        self.sets = group_panels(self.panels, runs)
        self.records = [point.record for point in self.points]
        self.methods = list(dict.fromkeys(record.method for record in self.records))
        self.metrics = list(dict.fromkeys(name for r in self.records for name in r.metrics))
        self.metric = metric or default_metric(self.records)
        working = [record.method for record in self.records if self.metric in record.metrics]
        named = [anchor, *(run.anchor for run in runs), *working[:1], *self.methods]
        self.anchor = next((name for name in named if name in self.methods), None)

    @cached_property
    def verdicts(self) -> list[tuple[str, Verdict]]:
        """Each claim's suite and verdict."""
        return [(run.name, verdict) for run in self._given for verdict in judge(run)]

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

    @cached_property
    def shown(self) -> list[Panel]:
        """The panels to draw and tabulate. Unless asked for, members give way to their mean."""
        summed = {p.set for p in self.panels if p.is_mean and self.anchor in p.curves}
        panels = [p for p in self.panels if self._members or p.is_mean or p.set not in summed]
        return sorted(panels, key=lambda panel: not panel.is_mean)

    def basis(self, method: str) -> list[Panel]:
        """Return the panels that a method's means are taken over: nothing is in them twice."""
        alone = [panel for panel in self.sequences if not panel.set]
        return [panel for one in self.sets for panel in one.basis(method, self.anchor)] + alone

    def records_of(self, method: str) -> list[Record]:
        """Return a method's successful points on all sequences, or else those of its means."""
        for panels in (self.sequences, self.panels):
            curves = (panel.curves.get(method, []) for panel in panels)
            if records := [r for curve in curves for r in curve if r.status == "ok"]:
                break
        return records

    @cached_property
    def standings(self) -> list[Standing]:
        """The methods that have any result, best first."""
        standings = [self.standing(method) for method in self.methods if self.records_of(method)]
        return sorted(standings, key=lambda s: (self.score(s) is None, -(self.score(s) or 0)))

    def score(self, standing: Standing) -> float | None:
        """Return the figure that ranks a method; larger is better."""
        if all(delta.rate_percent is None for delta in self.deltas.values()):
            gain = standing.quality_delta if self.has_bd else standing.gain
            return gain and gain * better(self.metric)
        return None if standing.rate_percent is None else -standing.rate_percent

    def standing(self, method: str, within: SequenceSet | None = None) -> Standing:
        """Return a method's means over all sequences, or over one set."""
        panels = within.basis(method, self.anchor) if within else self.basis(method)
        records = self.records_of(method)
        speeds = _fps(records, "encode_seconds"), _fps(records, "decode_seconds")
        if method == self.anchor:
            return Standing(method, 0.0, 0.0, None, False, 0.0, *speeds)
        deltas = [self.deltas.get((panel.sequence, method), Delta()) for panel in panels]
        rated = [delta for delta in deltas if delta.rate_percent is not None]
        gains = [self._gain(panel, method) for panel in panels]
        figures = [delta.rate_percent for delta in deltas] if self.has_bd else gains
        gaps = tuple(p.sequence for p, x in zip(panels, figures, strict=True) if x is None)
        absent = any(one.absent for one in ([within] if within else self.sets))
        return Standing(
            method,
            mean(delta.rate_percent for delta in rated),
            mean(delta.quality_delta for delta in rated or deltas),
            min((delta.overlap or 0 for delta in rated), default=None),
            len(gaps) < len(panels) and (absent or bool(gaps)),
            mean(gains),
            *speeds,
            bootstrap_interval(delta.rate_percent or 0.0 for delta in rated),
            gaps,
            any(panel.is_mean for panel in panels),
            any(self._unlike_the_anchor(method, words) for words in self.conditions),
            self.saw_frames(method, panels),
        )

    def saw_frames(self, method: str, panels: Sequence[Panel]) -> bool:
        """Say whether a method, or the anchor that it is held against, trained on these frames."""
        means = {panel.set for panel in panels if panel.is_mean}
        if means:
            panels = [*panels, *(p for one in self.sets if one.name in means for p in one.members)]
        curves = (p.curves.get(name or "", ()) for p in panels for name in (method, self.anchor))
        return any(r.diagnostics.get("trained_frames") for curve in curves for r in curve)

    def _unlike_the_anchor(self, method: str, conditions: Mapping[str, str]) -> bool:
        both = {conditions.get(method), conditions.get(self.anchor or "")}
        return len(both - {None}) == 2

    def _gain(self, panel: Panel, method: str) -> float | None:
        mine, anchor = (
            {target_label(r): r.metrics[self.metric] for r in curve if self._at_a_rate(r)}
            for curve in (panel.curves.get(method, []), panel.curves.get(self.anchor or "", []))
        )
        return mean(mine[target] - anchor[target] for target in mine if target in anchor)

    def _at_a_rate(self, record: Record) -> bool:
        return self.metric in record.metrics and record.target.keys() <= set(UNITS)

    @cached_property
    def conditions(self) -> list[dict[str, str]]:
        """The methods' delay and intra period, on each sequence where they are not all alike."""
        found = (coding_conditions(panel) for panel in self.sequences)
        return [words for words in found if len(set(words.values())) > 1]

    @cached_property
    def sweeps(self) -> list[Sweep]:
        """The sweeps that made two methods or more."""
        return [sweep for sweep in find_sweeps(self.records) if len(sweep.variants) > 1]

    @cached_property
    def notes(self) -> list[str]:
        """All that a reader must know before trusting the figures, the gravest first."""
        return caveats(self)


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
    members: bool = False,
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
    reports = [Report(group, anchor, metric, interpolation, members) for group in groups if group]
    methods = {method for report in reports for method in report.methods}
    if anchor is not None and anchor not in methods:
        raise InputError(f"these results have no method '{anchor}'. {suggest(anchor, methods)}")
    return reports


def default_metric(records: Sequence[Record]) -> str:
    """Return ``psnr_rgb`` for RGB sources, else ``psnr_y``, else the first figure that there is."""
    known = [*dict.fromkeys(name for record in records for name in record.metrics)]
    rgb = {record.source.chroma for record in records if record.source} == {"rgb"}
    usual = [name for name in ["psnr_rgb"] * rgb + [DEFAULT_METRIC] if name in known]
    return [*usual, *known, DEFAULT_METRIC][0]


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


def unbeaten(figures: Mapping[str, tuple[float | None, float | None]]) -> set[str]:
    """Return the names whose two figures no other name beats both of. Larger is better."""
    known = {name: (a, b) for name, (a, b) in figures.items() if a is not None and b is not None}
    return {
        name
        for name, (a, b) in known.items()
        if len(known) > 1 and not any(c > a and d > b for c, d in known.values())
    }


def _fps(records: Iterable[Record], seconds: str) -> float | None:
    timed = [(r.frames, getattr(r, seconds)) for r in records if r.frames and getattr(r, seconds)]
    return sum(frames for frames, _ in timed) / sum(time for _, time in timed) if timed else None
