"""Picks the points to show from result folders, by sequence, method and rate."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path

from wavebench.codec import Rate
from wavebench.errors import InputError, suggest
from wavebench.report.figures.recipes import conditions_in_words
from wavebench.results import Record, ResultFolder, Source
from wavebench.results.folder import find_folders, to_record
from wavebench.results.stored import DamagedError, Manifest, Measurement

RATE_TOLERANCE = 0.02
"""Rates that differ by a larger share are not the same rate. It is worth about 0.1 dB."""


@dataclass(frozen=True)
class Point:
    """A point that was coded, and where it is kept."""

    folder: ResultFolder
    stored: Measurement
    record: Record
    source: Source

    @property
    def target(self) -> Rate | None:
        """The rate that was asked for; None on a ladder."""
        for unit in ("bpp", "kbps"):
            if unit in self.record.target:
                return Rate(unit, self.record.target[unit])
        return None

    @property
    def setting(self) -> str:
        """The step of its ladder, such as ``scheme.qp 32``; empty if it has a target."""
        steps = () if self.target else self.record.target.items()
        return ", ".join(f"{key} {value}" for key, value in steps)

    def rate(self, unit: str = "bpp") -> float:
        """Return the rate that was measured."""
        if (value := getattr(self.record, unit)) is None:
            raise InputError(f"'{self.record.sequence}' has no frame rate. Use --bpp")
        return float(value)


def choose(
    results: Path, sequence: str | None, methods: Sequence[str], rates: Sequence[Rate]
) -> list[Point]:
    """Return a point for each method, or for each rate of one method.

    Without a rate, the first method shows its middle point. Where one rate or none is given, the
    other methods come as near as they can to the first.
    """
    if len(methods) == 1:
        methods = list(methods) * max(len(rates), 1)
    if len(rates) not in (0, 1, len(methods)):
        raise InputError(f"give one rate, or one for each method, not {len(rates)}")
    manifests = {folder: folder.read_manifest() for folder in find_folders(results)}
    sequence = _sequence(sequence, list(manifests.values()))
    if not methods:
        names = ", ".join(_methods(list(manifests.values()), sequence))
        raise InputError(f"name a method to show with --method. Choose from: {names}")
    first, *others = (_curve(manifests, sequence, method) for method in methods)
    lead = _nearest(first, rates[0]) if rates else sorted(first, key=Point.rate)[len(first) // 2]
    if len(rates) > 1:
        points = [lead, *map(_nearest, others, rates[1:])]
    else:
        points = [lead, *(_beside(curve, lead) for curve in others)]
    if len({point.source.content for point in points}) > 1:
        raise InputError(f"these methods coded different frames under the name '{sequence}'")
    return points


def _sequence(name: str | None, manifests: list[Manifest]) -> str:
    names = list(dict.fromkeys(known for manifest in manifests for known in manifest.sources))
    if name is None and len(names) != 1:
        raise InputError(f"name a sequence with --sequence. Choose from: {', '.join(names)}")
    if name is not None and name not in names:
        raise InputError(f"these results have no sequence '{name}'. {suggest(name, names)}")
    return name or names[0]


def _methods(manifests: list[Manifest], sequence: str) -> list[str]:
    points = (point for manifest in manifests for point in manifest.points)
    return list(dict.fromkeys(p["method"] for p in points if p["sequence"] == sequence))


def _curve(manifests: dict[ResultFolder, Manifest], sequence: str, method: str) -> list[Point]:
    holders = [f for f, manifest in manifests.items() if method in _methods([manifest], sequence)]
    if not holders:
        hint = suggest(method, _methods(list(manifests.values()), sequence))
        raise InputError(f"these results have no method '{method}' on '{sequence}'. {hint}")
    if len(holders) > 1:
        paths = ", ".join(str(folder.path) for folder in holders)
        raise InputError(f"several folders have '{method}' on '{sequence}'. Name one of: {paths}")
    folder, manifest = holders[0], manifests[holders[0]]
    source, points, cause = manifest.source(sequence), [], "it is not measured yet"
    for entry in manifest.points:
        if (entry["sequence"], entry["method"]) != (sequence, method):
            continue
        try:
            stored = folder.read(entry["key"])
        except DamagedError as error:
            stored, cause = None, f"its record is damaged ({error})"
        if stored and stored.coded:
            # A stream that decoded is worth a look even if a metric then failed.
            record = to_record(entry, stored, list(stored.scores), source)
            points.append(Point(folder, stored, record, source))
        elif stored and stored.error:
            cause = stored.error
    if not points:
        raise InputError(f"'{method}' has no coded point on '{sequence}': {cause}")
    return points


def _nearest(curve: list[Point], rate: Rate) -> Point:
    def distance(point: Point) -> tuple[bool, float]:
        return point.target != rate, abs(math.log(point.rate(rate.unit) / rate.value))

    return min(curve, key=distance)


def _beside(curve: list[Point], lead: Point) -> Point:
    twins = [point for point in curve if lead.target and point.target == lead.target]
    return twins[0] if twins else _nearest(curve, Rate("bpp", lead.rate()))


def caveats(points: Sequence[Point], rates: Sequence[Rate]) -> list[str]:
    """Return the ways in which the points are not what was asked for, or not alike."""
    notes, lead = [], points[0]
    for point, rate in zip(points, rates, strict=False):
        if point.target != rate and abs(point.rate(rate.unit) / rate.value - 1) > RATE_TOLERANCE:
            notes.append(
                f"{point.record.method} has no point at {rate}. The nearest is at "
                f"{point.rate(rate.unit):.4g} {rate.unit}"
            )
    for point in points[1:]:
        if abs(excess := point.rate() / lead.rate() - 1) > RATE_TOLERANCE:
            notes.append(
                f"the rates differ: {point.record.method} at {point.rate():.4g} bpp has "
                f"{abs(excess):.1%} {'more' if excess > 0 else 'fewer'} bits than "
                f"{lead.record.method} at {lead.rate():.4g} bpp"
            )
    stated = {p.record.method: words for p in points if (words := conditions_in_words(p.record))}
    if len(set(stated.values())) > 1:
        each = "; ".join(f"{method} has {words}" for method, words in stated.items())
        notes.append(f"the conditions differ: {each}")
    if uncounted := sorted({part for point in points for part in point.record.uncounted}):
        notes.append(f"the rates leave out the bits of: {', '.join(uncounted)}")
    return notes
