"""Sets of sequences, and the mean curve that stands for each."""

import hashlib
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import Any

from wavebench.report.figures.common import listed, mean
from wavebench.report.figures.curves import Panel, SetMean, target_label
from wavebench.results.record import Record, Run, Source

_AVERAGED = ("bpp", "kbps", "encode_seconds", "decode_seconds")


@dataclass
class SequenceSet:
    """The panels of one set."""

    name: str
    members: list[Panel] = field(default_factory=list)
    means: list[Panel] = field(default_factory=list)
    """The mean curves: several panels only if results under this name coded unlike material."""
    absent: list[str] = field(default_factory=list)
    """The members that no method has a point on."""

    def basis(self, method: str, anchor: str | None) -> list[Panel]:
        """Return the members, or the mean curves if only those have both methods."""
        for panels in (self.members, self.means):
            if any(method in panel.curves and anchor in panel.curves for panel in panels):
                return panels
        return self.members


def members_of_sets(runs: Iterable[Run]) -> dict[str, list[str]]:
    """Return the names of each set's members, whether they were measured or not."""
    found: dict[str, dict[str, None]] = {}
    for run in runs:
        pairs = [(name, member) for name, members in run.sets.items() for member in members]
        for name, member in pairs + [(r.set, r.sequence) for r in run.records if r.set]:
            if member != name:
                found.setdefault(name, {})[member] = None
    return {name: list(members) for name, members in found.items()}


def with_mean_curves(runs: Sequence[Run]) -> list[Run]:
    """Add each set's mean curves to the runs, with a note on every point that has no mean."""
    sets = members_of_sets(runs)
    return [_with_mean_curves(run, sets) for run in runs] if sets else list(runs)


def _with_mean_curves(run: Run, sets: Mapping[str, list[str]]) -> Run:
    set_of = {member: name for name, members in sets.items() for member in members}
    records, notes = [], []
    curves: dict[tuple[str, str], dict[str, list[Record]]] = {}
    for record in run.records:
        if record.sequence in sets and not record.source:
            record = replace(SetMean(**vars(record)), set=record.sequence)
        elif name := record.set or set_of.get(record.sequence):
            record = record if record.set else replace(record, set=name)
            by_member = curves.setdefault((name, record.method), {})
            by_member.setdefault(record.sequence, []).append(record)
        records.append(record)
    given = {(r.sequence, r.method) for r in records if isinstance(r, SetMean)}
    lacking: dict[tuple[str, str], list[str]] = {}
    for (name, method), by_member in curves.items():
        if (name, method) in given:
            continue
        if flaw := _flaw(by_member, sets[name]):
            lacking.setdefault((name, flaw), []).append(method)
            continue
        for rung in _rungs(by_member):
            working = [record for record in rung if record.status == "ok"]
            if gaps := sorted(by_member.keys() - {record.sequence for record in working}):
                point = f"{method} at {target_label(rung[0])}".removesuffix(" at ")
                lacking.setdefault((name, _without(gaps)), []).append(point)
            else:
                records.append(_mean_point(name, working))
    for (name, flaw), points in lacking.items():
        notes.append(f"The mean curves of {name} leave out {listed(points, 4)}: {flaw}.")
    return replace(run, records=records, notes=[*notes, *run.notes])


def _without(members: Sequence[str]) -> str:
    return f"there is no result on {listed(members, 4)}"


def _flaw(by_member: Mapping[str, list[Record]], members: Sequence[str]) -> str | None:
    if gaps := [member for member in members if member not in by_member]:
        return _without(gaps)
    imported = not any(curve[0].source for curve in by_member.values())
    if imported and len({len(curve) for curve in by_member.values()}) > 1:
        return "its members have unlike numbers of points"
    return None


def _rungs(by_member: Mapping[str, list[Record]]) -> Iterable[list[Record]]:
    """Return the members' points that belong together."""
    rungs: dict[int, list[Record]] = {}
    for curve in by_member.values():
        for place, record in enumerate(sorted(curve, key=lambda r: r.bpp or r.kbps or 0)):
            rungs.setdefault(place if record.rung is None else record.rung, []).append(record)
    return [rungs[rung] for rung in sorted(rungs)]


def _mean_point(name: str, points: Sequence[Record]) -> SetMean:
    """Return the mean rate and quality of one rung. A figure needs every member to have it."""
    first = points[0]
    figures: dict[str, Any] = _means([{key: getattr(p, key) for key in _AVERAGED} for p in points])
    return SetMean(
        name,
        first.method,
        target=_shared(point.target for point in points) or {},
        frames=_shared(point.frames for point in points),
        metrics=_means([point.metrics for point in points]),
        diagnostics=_means([point.diagnostics for point in points]),
        uncounted=first.uncounted,
        source=_joint_source([point.source for point in points if point.source]),
        recipe=first.recipe,
        conditions=_shared(point.conditions for point in points) or {},
        set=name,
        rung=first.rung,
        **figures,
    )


def _means(rows: Sequence[Mapping[str, float | None]]) -> dict[str, float]:
    columns = {key: [row.get(key) for row in rows] for key in rows[0]}
    return {key: mean(column) or 0.0 for key, column in columns.items() if None not in column}


def _shared(values: Iterable[Any]) -> Any:
    first, *others = values
    return first if all(other == first for other in others) else None


def _joint_source(sources: Sequence[Source]) -> Source | None:
    """Describe all members at once. What they do not share is left empty."""
    if not sources:
        return None
    content = " ".join(sorted(source.content for source in sources))
    width, height = _shared((source.width, source.height) for source in sources) or (0, 0)
    return Source(
        hashlib.sha256(content.encode()).hexdigest(),
        width,
        height,
        _shared(source.chroma for source in sources) or "",
        _shared(source.bit_depth for source in sources) or 0,
        _shared(source.fps for source in sources),
    )


def group_panels(panels: Iterable[Panel], runs: Sequence[Run]) -> list[SequenceSet]:
    """Return the sets that ``panels`` belong to."""
    present = {record.sequence for run in runs for record in run.records}
    sets = {
        name: SequenceSet(name, absent=[member for member in members if member not in present])
        for name, members in members_of_sets(runs).items()
    }
    for panel in panels:
        if found := sets.get(panel.set or ""):
            (found.means if panel.is_mean else found.members).append(panel)
    return [one for one in sets.values() if one.members or one.means]
