"""Sorts the points of several runs into curves, and keeps apart what must not be merged."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Any

from wavebench.results.record import Record, Run

UNITS = ("bpp", "kbps")
_PLANES = {"mono": "luma", "rgb": "RGB"}


@dataclass(frozen=True)
class Point:
    """A record, named as the report shows it, and the suite or file that it came from."""

    suite: str
    record: Record


class SetMean(Record):
    """A point of a set's mean curve. It is worked out or imported, and was never coded."""


@dataclass
class Panel:
    """The curves of one sequence, by method. All of them coded the same samples."""

    sequence: str
    curves: dict[str, list[Record]] = field(default_factory=dict)

    @property
    def records(self) -> list[Record]:
        return [record for curve in self.curves.values() for record in curve]

    @cached_property
    def is_mean(self) -> bool:
        """Whether these are the mean curves of a set."""
        return any(isinstance(record, SetMean) for record in self.records)

    @cached_property
    def set(self) -> str | None:
        """The set that this is a member or the mean of."""
        return next((record.set for record in self.records if record.set), None)

    @property
    def unit(self) -> str:
        """The unit of rate that most points have; in a tie, the one that the suite asked in."""
        records = self.records
        return max(
            UNITS,
            key=lambda unit: (
                sum(getattr(record, unit) is not None for record in records),
                sum(unit in record.target for record in records),
            ),
        )


def rd_points(curve: Iterable[Record], unit: str, metric: str) -> list[tuple[float, float]]:
    """Return the (rate, quality) of each point that has both, from the lowest rate up."""
    return sorted(
        (getattr(record, unit), record.metrics[metric])
        for record in curve
        if record.status == "ok" and getattr(record, unit) is not None and metric in record.metrics
    )


def target_label(record: Record) -> str:
    """Return what was asked of a point, such as ``0.25 bpp`` or ``qp 27``; else its rate."""
    rates = {unit: getattr(record, unit) for unit in UNITS if getattr(record, unit) is not None}
    asked = record.target or dict(list(rates.items())[:1])
    return ", ".join(
        f"{value:g} {key}" if key in UNITS else f"{key.rpartition('.')[2]} {value}"
        for key, value in asked.items()
    )


def conditions(record: Record) -> dict[str, str]:
    """Return, in words, all that is known of what a point coded and how its rate was counted."""
    known = {}
    if record.frames is not None and record.status == "ok":
        known["frames"] = f"{record.frames} frame{'s' * (record.frames != 1)}"
    if source := record.source:
        if source.chroma:
            known["planes"] = _PLANES.get(source.chroma, f"colour {source.chroma}")
        if source.width:
            known["size"] = f"{source.width}x{source.height}"
        if source.bit_depth:
            known["bit depth"] = f"{source.bit_depth} bits"
        if source.fps is not None:
            known["frame rate"] = f"{source.fps:.5g} fps"
        known["content"] = f"content {source.content[:8]}"
    if record.uncounted or (record.source and record.status == "ok"):
        left_out = " and ".join(sorted(record.uncounted))
        known["counted bits"] = f"{left_out} not counted" if left_out else "all bits counted"
    return known


def gather(runs: Sequence[Run]) -> tuple[list[Point], list[Panel], list[str]]:
    """Return the points of ``runs``, the same points by sequence and method, and notes."""
    notes: list[str] = []
    tables = _part_methods(runs, _part_sequences(runs, notes), notes)
    points = [Point(run.name, r) for run, table in zip(runs, tables, strict=True) for r in table]
    points = _with_both_rates(points)
    panels: dict[str, Panel] = {}
    for record in (point.record for point in points):
        panel = panels.setdefault(record.sequence, Panel(record.sequence))
        panel.curves.setdefault(record.method, []).append(record)
    return points, list(panels.values()), notes


@dataclass
class _Version:
    """One of the things that go by a sequence's name."""

    known: dict[str, str] = field(default_factory=dict)
    members: list[tuple[int, int]] = field(default_factory=list)
    runs: set[int] = field(default_factory=set)

    def admits(self, known: dict[str, str]) -> bool:
        return all(self.known.get(key, value) == value for key, value in known.items())


def _part_sequences(runs: Sequence[Run], notes: list[str]) -> list[list[Record]]:
    """Give each version of a sequence a name of its own."""
    tables = [list(run.records) for run in runs]
    places = [(conditions(r), t, i) for t, table in enumerate(tables) for i, r in enumerate(table)]
    by_name: dict[str, list[_Version]] = {}
    # The best-described points go first, so that imported and failed ones find a version to join.
    for known, t, i in sorted(places, key=lambda place: -len(place[0])):
        versions = by_name.setdefault(tables[t][i].sequence, [])
        fits = [version for version in versions if version.admits(known)]
        if not fits:
            versions.append(_Version())
        version = next((v for v in fits if t in v.runs), fits[0] if fits else versions[-1])
        version.known.update(known)
        version.members.append((t, i))
        version.runs.add(t)
    for name, versions in by_name.items():
        if len(versions) == 1:
            continue
        keys = _telling_conditions(versions)
        notes.append(
            f"Results named {name} differ in {' and '.join(keys)}, so they are "
            f"{len(versions)} sequences here: their points are not merged or compared."
        )
        for version in versions:
            label = ", ".join(version.known[key] for key in keys if key in version.known)
            for t, i in version.members:
                tables[t][i] = replace(tables[t][i], sequence=f"{name} ({label})")
    return tables


def _telling_conditions(versions: Sequence[_Version]) -> list[str]:
    """Return the conditions that tell the versions apart; the content only if nothing else does."""
    keys = dict.fromkeys(key for version in versions for key in version.known)
    differing = [k for k in keys if len({v.known[k] for v in versions if k in v.known}) > 1]
    plain = [key for key in differing if key != "content"]
    labels = {tuple(version.known.get(key) for key in plain) for version in versions}
    return plain if len(labels) == len(versions) else differing


def _part_methods(
    runs: Sequence[Run], tables: list[list[Record]], notes: list[str]
) -> list[list[Record]]:
    """Merge a method's points from several runs if they agree, and rename it where they do not."""
    seen: dict[str, list[Record]] = {}
    # Measured methods keep their plain names.
    for t in sorted(range(len(runs)), key=lambda t: not any(r.recipe for r in tables[t])):
        mine: dict[str, list[Record]] = {}
        for record in tables[t]:
            mine.setdefault(record.method, []).append(record)
        names, repeats = {}, set()
        for method, records in mine.items():
            name = method
            if why := _conflict(seen.get(method, []), records):
                name = f"{method} ({runs[t].name})"
                name = f"{method} ({runs[t].name} #{t + 1})" if name in seen else name
                notes.append(f"Two methods are named {method}, and {why}. One is shown as {name}.")
            earlier = {_place(record) for record in seen.get(name, []) if record.status == "ok"}
            repeats |= {id(record) for record in records if _place(record) in earlier}
            seen.setdefault(name, []).extend(records)
            names[method] = name
        tables[t] = [
            record if names[record.method] == record.method else _renamed(record, names)
            for record in tables[t]
            if id(record) not in repeats
        ]
    return tables


def _renamed(record: Record, names: dict[str, str]) -> Record:
    return replace(record, method=names[record.method])


def _place(record: Record) -> tuple[str, str]:
    return record.sequence, target_label(record)


def _conflict(earlier: Sequence[Record], later: Sequence[Record]) -> str | None:
    old = {_place(record): record for record in earlier if record.status == "ok"}
    by_sequence = {record.sequence: record for record in old.values()}
    for record in later:
        if record.status != "ok" or not (other := by_sequence.get(record.sequence)):
            continue
        if bool(record.recipe) != bool(other.recipe):
            return "only one was measured here"
        ladder = {*record.target, *other.target}
        if flat_recipe(record, ladder) != flat_recipe(other, ladder):
            return "their recipes differ"
        twin = old.get(_place(record))
        if twin is None and not record.recipe:
            return "they come from different files"
        if twin and any(record.metrics.get(k, v) != v for k, v in twin.metrics.items()):
            return "their results differ"
        if twin and not record.recipe and (twin.bpp, twin.kbps) != (record.bpp, record.kbps):
            return "their rates differ"
    return None


def flat_recipe(record: Record, without: Iterable[str] = ()) -> dict[str, Any]:
    """Return a point's recipe with keys such as ``estimator.block``."""
    flat = {
        f"{kind}.{key}": value
        for kind, stage in record.recipe.items()
        for key, value in (stage.items() if isinstance(stage, dict) else [("name", stage)])
    }
    return {key: flat[key] for key in sorted(flat.keys() - set(without))}


def _with_both_rates(points: list[Point]) -> list[Point]:
    """Give imported points the rate that they lack, where their sequence's geometry is known."""
    records = [point.record for point in points if _has_one_geometry(point.record)]
    kbps_per_bpp = {r.sequence: r.kbps / r.bpp for r in records if r.bpp and r.kbps}
    filled = []
    for point in points:
        record, factor = point.record, kbps_per_bpp.get(point.record.sequence)
        if factor and record.bpp is None and record.kbps is not None:
            point = Point(point.suite, replace(record, bpp=record.kbps / factor))
        elif factor and record.kbps is None and record.bpp is not None and not record.source:
            point = Point(point.suite, replace(record, kbps=record.bpp * factor))
        filled.append(point)
    return filled


def _has_one_geometry(record: Record) -> bool:
    source = record.source
    return not isinstance(record, SetMean) or bool(source and source.width and source.fps)
